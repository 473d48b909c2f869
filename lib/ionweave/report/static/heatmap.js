// Proteins by runs: the hits of the chosen comparison, or any other proteins.
"use strict";

const MOST_MAPPED = 40;

// Returns how many of the proteins it drew.
function drawHeatMap(plot, wanted) {
  const shown = wanted.filter(study.hasProfile).slice(0, MOST_MAPPED);
  plot.closest("figure").hidden = !shown.length;
  if (!shown.length) return 0;
  const named = study.columns.filter(({ name }) => chosen.contrast?.columns.includes(name));
  const along = sortedBy(named, ({ numeric }) => Number(numeric), 1);
  // A run with no level goes last.
  const keyOf = (run) =>
    along.reduce(
      (key, { code, levels }) => key * (levels.length + 1) + (code[run] < 0 ? levels.length : code[run]),
      along.length ? 0 : study.runs.group[run],
    );
  const nameOf = (run) =>
    along.flatMap(({ code, levels }) => levels[code[run]] ?? []).join(", ") ||
    study.groups[study.runs.group[run]].name;
  const runs = sortedBy(study.everyRun, keyOf, 1);
  const z = shown.map((protein) => {
    const { mean } = study.profileOf(protein);
    return runs.map((run) => (Number.isNaN(mean[run]) ? null : mean[run] - study.proteins.level[protein]));
  });
  const starts = runs.flatMap((run, at) => (at && keyOf(run) === keyOf(runs[at - 1]) ? [] : [at]));
  const few = starts.length <= 20;
  const ticks = few
    ? starts.map((at, i) => (at + (starts[i + 1] ?? runs.length) - 1) / 2)
    : [0, runs.length - 1];
  const hovertext = shown.map((protein, row) =>
    runs.map((run, at) => `${label(titleOf(protein))}<br>${runLabel(run)}<br>${signed(z[row][at] ?? NaN)}`),
  );
  const colorbar = { title: { text: "log2, less its mean", side: "right" }, thickness: 10, outlinewidth: 0 };
  draw(
    plot,
    [
      {
        ...heatMapOf(z),
        hovertext,
        colorbar: { ...colorbar, lenmode: "pixels", len: 140, y: 1, yanchor: "top" },
      },
    ],
    {
      height: Math.max(16 * shown.length + 80, 220),
      margin: { l: 20, r: 10, t: 10, b: 50 },
      xaxis: axis(`Runs, by ${label(along.map(({ name }) => name).join(" and ") || "group")}`, {
        tickvals: ticks,
        ticktext: ticks.map((at) => label(nameOf(runs[Math.floor(at)]), 16)),
        automargin: true,
        fixedrange: true,
      }),
      yaxis: axis("", {
        tickvals: shown.map((_, row) => row),
        ticktext: shown.map((protein) => label(shortName(protein), 18)),
        range: [shown.length - 0.5, -0.5],
        ...{ automargin: true, fixedrange: true, ticks: "", showline: false, tickfont: { size: 11 } },
      }),
      shapes: (few ? starts.slice(1) : []).map((at) => ({
        ...{ type: "line", yref: "paper", x0: at - 0.5, x1: at - 0.5, y0: 0, y1: 1 },
        line: { color: INK, width: 1 },
      })),
    },
  );
  plot.removeAllListeners("plotly_click");
  plot.on("plotly_click", ({ points: [point] }) => openProtein(shown[point.y]));
  return shown.length;
}

if (byId("hits")) {
  watch(["contrast"], () => {
    const { contrast } = chosen;
    const called = surestFirst(study.all.filter((protein) => contrast.call[protein]));
    const shown = sortedBy(
      called.filter(study.hasProfile).slice(0, MOST_MAPPED),
      (k) => contrast.change[k],
      -1,
    );
    const count = drawHeatMap(byId("hits"), shown);
    byId("hits").closest("figure").dataset.name = `heat-map-${contrast.name}`;
    byId("hits-caption").textContent =
      `${count < called.length ? `The ${count} surest of ${whole(called.length)} calls` : "The calls"} in` +
      ` ${contrast.name}. White is no value. Click a row to see that ${study.noun}.`;
  });
}
