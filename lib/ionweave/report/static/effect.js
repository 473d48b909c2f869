// The chosen protein against what is being compared: groups, a slope, a dose curve or an interaction.
"use strict";

(() => {
  const plot = byId("effect");
  if (!plot) return;
  const MOST_JOINED = 12; // values of a number, beyond which it gets a line and not their means
  const columnOf = (name) => study.columns.find((column) => column.name === name);
  const scatter = (x, y, more) => ({ type: "scatter", x, y, hoverinfo: "skip", showlegend: false, ...more });

  // Each level's place. Doses that span decades go by their logs, with a zero set off to the left.
  function scale({ name, numeric, levels }) {
    const values = levels.map(Number);
    const least = values.find((value) => value > 0);
    const logged = numeric && values[0] >= 0 && values.at(-1) / least >= 30 && levels.length <= MOST_JOINED;
    const gap = Math.log10(values.at(-1) / least) / levels.length;
    const place = !numeric
      ? levels.map((_, level) => level)
      : values.map((value) => (logged ? (value ? Math.log10(value) : Math.log10(least) - 1.5 * gap) : value));
    const text = (level, at) =>
      logged && values[at] >= 1e5 ? values[at].toExponential().replace("+", "") : level;
    const ticks = { tickvals: place, ticktext: levels.map((level, at) => label(text(level, at), 14)) };
    const stepped = !numeric || levels.length <= MOST_JOINED;
    const settings = {
      automargin: true,
      ...(stepped && ticks),
      ...(!numeric && { range: [-0.6, levels.length - 0.4] }),
    };
    const step = Math.min(...place.slice(1).map((at, level) => at - place[level]));
    return { place, stepped, step, axis: axis(label(name) + (logged ? " (log scale)" : ""), settings) };
  }

  function trend(x, y) {
    const [across, up] = [average(x), average(y)];
    const slope =
      average(x.map((at, i) => (at - across) * (y[i] - up))) / average(x.map((at) => (at - across) ** 2));
    const ends = [Math.min(...x), Math.max(...x)];
    return [ends, ends.map((at) => up + slope * (at - across))];
  }

  function series(runs, column, { place, stepped, step }, values, { colour, name, shift, joined }) {
    const x = runs.map((run) => place[column.code[run]]);
    const y = runs.map((run) => values.mean[run]);
    const spread = (at, i) => (stepped ? at + step * (shift + 0.22 * (((i * 0.618) % 1) - 0.5)) : at);
    const colours = runs.map(
      (run) => colour ?? (column.numeric ? study.palette[0] : colourOf(column, column.code[run])),
    );
    const points = scatter(x.map(spread), y, {
      mode: "markers",
      name: label(name, 20),
      showlegend: Boolean(name),
      marker: {
        size: runs.length > 60 ? 5 : 7,
        opacity: 0.75,
        color: runs.map((run, i) => (values.seen[run] ? colours[i] : "#fff")),
        line: { width: 1, color: colours },
      },
      hovertext: runs.map((run, i) => `${runLabel(run)}<br>${fixed(y[i])}`),
      hoverinfo: "text",
    });
    const line = { color: colour ?? INK, width: 1.5 };
    if (!stepped) return [points, scatter(...trend(x, y), { mode: "lines", line })];
    const steps = place.filter((at) => x.includes(at));
    const means = steps.map((at) => average(y.filter((_, i) => x[i] === at)));
    const marker = { symbol: "line-ew", size: 20, line: { ...line, width: 2.5 } };
    const mode = joined ? "lines+markers" : "markers";
    return [
      points,
      scatter(
        steps.map((at) => at + step * shift),
        means,
        { mode, line, marker },
      ),
    ];
  }

  watch(["protein", "contrast"], () => {
    const values = study.profileOf(chosen.protein);
    const named = chosen.contrast.columns.map(columnOf).filter(Boolean);
    const column = named.find((each) => each.numeric) ?? named[0];
    const figure = plot.closest("figure");
    figure.hidden = !values || !column;
    if (figure.hidden) return;
    const by = named.find((each) => each !== column && each.levels.length <= study.palette.length);
    const runs = study.everyRun.filter((run) => study.runs.tested[run] && Number.isFinite(values.mean[run]));
    const along = scale(column);
    const parts = by
      ? by.levels.map((name, level) => [
          runs.filter((run) => by.code[run] === level),
          {
            name,
            colour: colourOf(by, level),
            shift: (0.5 * (level + 0.5)) / by.levels.length - 0.25,
            joined: true,
          },
        ])
      : [[runs, { name: "", shift: 0, joined: column.numeric }]];
    figure.dataset.name = `${shortName(chosen.protein)}-${chosen.contrast.name}`;
    draw(
      plot,
      parts.flatMap(([members, look]) => series(members, column, along, values, look)),
      {
        height: 240,
        margin: { l: 60, r: 10, t: by ? 30 : 10, b: 45 },
        showlegend: Boolean(by),
        xaxis: along.axis,
        yaxis: axis(`${label(shortName(chosen.protein), 20)} (log2)`),
      },
    );
    const summary = along.stepped ? "Bars are means" : "The line is a plain fit";
    byId("effect-caption").textContent =
      `Each run${by ? `, coloured by ${by.name}` : ""}. ${summary}, with no adjustment.`;
  });
})();
