// The runs on their principal components, coloured by any column of the sample sheet.
"use strict";

(() => {
  const plot = byId("pca-plot");
  if (!plot) return;
  const MOST_NAMED = 12;
  const MOST_IN_LEGEND = 16;
  const { runs, everyRun } = study;
  const [colours, axes, before] = ["colour", "axes", "before"].map((name) => byId(`pca-${name}`));
  const pairs = [
    [0, 1],
    [0, 2],
    [1, 2],
    [2, 3],
  ].filter(([, y]) => y < study.components[0].shares.length);
  const plain = { name: "nothing", levels: [""], code: everyRun.map(() => 0) };
  const columns = study.columns.length ? study.columns : [plain];
  const named = everyRun.filter((run) => runs.flag[run] || everyRun.length <= MOST_NAMED);
  let points = [];

  function traces(column, x, y) {
    const trace = (members, name, marker) => ({
      ...{ type: "scatter", mode: "markers", name: label(name, 24), hoverinfo: "text" },
      x: members.map((run) => x[run]),
      y: members.map((run) => y[run]),
      hovertext: members.map(
        (run) => `${runLabel(run)}<br>${label(column.name)}: ${label(column.levels[column.code[run]] ?? "")}`,
      ),
      marker: { size: everyRun.length > 100 ? 7 : 10, opacity: 0.85, ...marker },
    });
    const having = (code) => everyRun.filter((run) => column.code[run] === code);
    const none = having(-1).length
      ? [trace(having(-1), "no value", { color: study.colours.level, symbol: "x" })]
      : [];
    if (column.numeric && column.levels.length > study.palette.length) {
      const members = everyRun.filter((run) => column.code[run] >= 0);
      const color = members.map((run) => Number(column.levels[column.code[run]]));
      const colorbar = {
        title: { text: label(column.name, 20) },
        thickness: 10,
        outlinewidth: 0,
        len: 0.8,
        y: 0,
        yanchor: "bottom",
      };
      return [
        { ...trace(members, "", { color, colorscale: "Viridis", colorbar }), showlegend: false },
        ...none,
      ];
    }
    const symbol = (level) =>
      ["circle", "square", "diamond", "triangle-up"][Math.floor(level / study.palette.length) % 4];
    const look = (level) => ({ color: colourOf(column, level), symbol: symbol(level) });
    return [...column.levels.map((name, level) => trace(having(level), name, look(level))), ...none];
  }

  async function update() {
    const { places, shares } = study.components[before.checked ? 0 : 1];
    const [pair, column] = [pairs[axes.selectedIndex], columns[colours.selectedIndex]];
    const [x, y] = pair.map((component) => places[component]);
    const [xaxis, yaxis] = pair.map((component) => {
      const ends = [Math.min(...places[component]), Math.max(...places[component])];
      const range = ends.map((end, side) => end + (side - 0.5) * 0.25 * (ends[1] - ends[0] || 1));
      return axis(`Component ${component + 1} (${Math.round(100 * shares[component])}% of the variance)`, {
        range,
      });
    });
    points = named
      .filter((run) => x[run] !== null)
      .slice(0, MOST_NAMED)
      .map((run) => ({ x: x[run], y: y[run], text: shorten(runs.name[run], 20) }));
    const showlegend = column !== plain && (column.numeric || column.levels.length <= MOST_IN_LEGEND);
    const frame = {
      height: 420,
      margin: { l: 60, r: 10, t: 30, b: 50 },
      annotations: labelSlots(MOST_NAMED),
    };
    await draw(plot, traces(column, x, y), { xaxis, yaxis, showlegend, ...frame });
    labelPoints(plot, points);
  }

  colours.append(...columns.map(({ name }) => new Option(name)));
  colours.selectedIndex = Math.max(
    columns.findIndex(({ name }) => name === (chosen.contrast?.columns[0] ?? "condition")),
    0,
  );
  axes.append(...pairs.map(([x, y]) => new Option(`${x + 1} and ${y + 1}`)));
  byId("pca-controls").addEventListener("change", update);
  byId("pca-controls").hidden = false;
  update();
  onZoom(plot, () => labelPoints(plot, points));
})();
