// Every protein as a point to click: a volcano plot, or with no contrast its spread against its mean.
"use strict";

(() => {
  const plot = byId("volcano");
  const { proteins } = study;
  const MOST_RINGED = 300;
  const TYPING_PAUSE = 300; // milliseconds
  const MOST_NAMED = 14;
  let view;
  let surest = [];

  function volcano(contrast) {
    const top = -Math.log10(study.smallestQ);
    const y = contrast.q.map((q) => Math.min(-Math.log10(q), top));
    const reach = 1.08 * contrast.plain.reduce((most, x) => Math.max(most, Math.abs(x) || 0), 1);
    const highest = y.reduce((most, value) => Math.max(most, value), 2);
    const line = -Math.log10(study.threshold);
    const kind = (call, name) => ({
      name,
      colour: callColour(call),
      holds: (k) => contrast.call[k] === call,
    });
    const higher = (name) => `Higher in ${label(name, 16)}`;
    const [down, up] = {
      pair: [higher(contrast.reference), higher(contrast.condition)],
      effect: ["Negative", "Positive"],
      test: ["", "Changes"],
    }[contrast.kind];
    // A term of several degrees of freedom has no one change to plot.
    const sized = contrast.kind !== "test";
    const change = (k) => `log2 change ${signed(contrast.change[k])} (${intervalText(contrast, k)})<br>`;
    return {
      x: sized ? contrast.plain : proteins.level.map((level, k) => (isTested(contrast, k) ? level : NaN)),
      y,
      kinds: [kind(0, "No clear change"), kind(-1, down), kind(1, up)],
      symbol: (protein) => (isOneSided(contrast, protein) ? "triangle-up" : "circle"),
      describe: (k) => `${sized ? change(k) : ""}q ${label(qText(contrast.q[k]))}`,
      xaxis: sized
        ? axis(`Observed log2 change, ${label(contrast.meaning || contrast.name, 44)}`, {
            range: [-reach, reach],
          })
        : axis("Mean abundance (log2)"),
      yaxis: axis(`−log10 q-value${highest === top ? `, up to ${top}` : ""}`, {
        range: [-0.03 * highest, 1.18 * highest],
      }),
      shapes: [
        {
          type: "line",
          xref: "paper",
          x0: 0,
          x1: 1,
          y0: line,
          y1: line,
          line: { color: RULE, width: 1, dash: "dot" },
        },
      ],
    };
  }

  function spreads() {
    const alone = study.runs.name.length === 1;
    return {
      x: proteins.level,
      y: alone ? proteins.ions : proteins.spread,
      kinds: [{ name: "", colour: study.colours.down, holds: () => true }],
      symbol: () => "circle",
      describe: (protein) => `seen in ${counted(proteins.seen[protein], "run")}`,
      xaxis: axis("Mean abundance (log2)"),
      yaxis: axis(alone ? "Ions" : "SD between runs (log2)", { rangemode: "tozero" }),
      shapes: [],
    };
  }

  const isDrawn = (protein) => Number.isFinite(view.x[protein] + view.y[protein]);

  // A trace for each symbol, as plotly is slow with styles that vary by point.
  function points({ name, colour, holds }) {
    const drawn = study.all.filter((protein) => holds(protein) && isDrawn(protein));
    const size = proteins.listed > 1000 ? 5 : 7;
    return Object.entries({ circle: size, "triangle-up": size + 3 })
      .map(([symbol, size]) => [drawn.filter((protein) => view.symbol(protein) === symbol), { symbol, size }])
      .filter(([members]) => members.length)
      .map(([members, shape], place) => ({
        type: "scatter",
        mode: "markers",
        x: members.map((protein) => view.x[protein]),
        y: members.map((protein) => view.y[protein]),
        name,
        showlegend: place === 0,
        customdata: members,
        hovertext: members.map((protein) => `${label(titleOf(protein))}<br>${view.describe(protein)}`),
        hoverinfo: "text",
        marker: { ...shape, color: colour, opacity: 0.7 },
      }));
  }

  function ring(protein, radius, width) {
    const visible = isDrawn(protein);
    return {
      type: "circle",
      visible,
      ...{ xsizemode: "pixel", xanchor: visible ? view.x[protein] : 0, x0: -radius, x1: radius },
      ...{ ysizemode: "pixel", yanchor: visible ? view.y[protein] : 0, y0: -radius, y1: radius },
      line: { color: INK, width },
    };
  }

  const found = () =>
    chosen.search?.rank.size <= MOST_RINGED ? [...chosen.search.rank.keys()].filter(isDrawn) : [];

  // The first marks the chosen protein.
  const shapes = () => [
    ring(chosen.protein, 7, 2),
    ...view.shapes,
    ...found().map((protein) => ring(protein, 5, 1)),
  ];

  function relabel() {
    const named = [...new Set([chosen.protein, ...found(), ...surest])].filter(isDrawn).slice(0, MOST_NAMED);
    labelPoints(
      plot,
      named.map((k) => ({
        x: view.x[k],
        y: view.y[k],
        text: shorten(shortName(k), named[0] === k ? 24 : 14),
      })),
    );
  }

  function moveMark() {
    const { xanchor, yanchor, visible } = ring(chosen.protein);
    Plotly.relayout(plot, {
      "shapes[0].xanchor": xanchor,
      "shapes[0].yanchor": yanchor,
      "shapes[0].visible": visible,
    });
    relabel();
  }

  watch(["contrast"], () => {
    view = chosen.contrast ? volcano(chosen.contrast) : spreads();
    plot.closest("figure").dataset.name = chosen.contrast ? `volcano-${chosen.contrast.name}` : "overview";
    const { xaxis, yaxis, kinds } = view;
    const frame = { margin: { l: 50, r: 10, t: 30, b: 45 }, height: 380, showlegend: kinds.length > 1 };
    surest = chosen.contrast
      ? surestFirst(study.all.filter((k) => chosen.contrast.call[k])).slice(0, MOST_NAMED)
      : [];
    const marks = { shapes: shapes(), annotations: labelSlots(MOST_NAMED) };
    draw(plot, kinds.flatMap(points), { xaxis, yaxis, ...marks, ...frame }).then(relabel);
  });
  onZoom(plot, relabel);
  onChange(["protein"], moveMark);
  let typing;
  onChange(["search"], () => {
    clearTimeout(typing);
    typing = setTimeout(() => Plotly.relayout(plot, { shapes: shapes() }).then(relabel), TYPING_PAUSE);
  });
  plot.on("plotly_click", ({ points: [point] }) => openProtein(point.customdata));
})();
