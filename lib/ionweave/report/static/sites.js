// The sites of the chosen site's protein, along its sequence.
"use strict";

(() => {
  const plot = byId("along");
  if (!plot) return;
  const parts = study.proteins.name.map((name) => /^([^;]*)_([A-Z](\d+)[^;_:]*)(;|$)/.exec(name));

  watch(["protein", "contrast"], () => {
    const { contrast } = chosen;
    const protein = parts[chosen.protein]?.[1];
    const sites = study.all.filter((k) => protein && parts[k]?.[1] === protein && isTested(contrast, k));
    const figure = plot.closest("figure");
    figure.hidden = !sites.length || contrast.kind === "test";
    if (figure.hidden) return;
    figure.dataset.name = `sites-${protein}`;
    const trace = {
      ...{ type: "scatter", mode: "markers", hoverinfo: "text", customdata: sites },
      x: sites.map((k) => Number(parts[k][3])),
      y: sites.map((k) => contrast.change[k]),
      error_y: {
        array: sites.map((k) => contrast.upper[k] - contrast.change[k]),
        arrayminus: sites.map((k) => contrast.change[k] - contrast.lower[k]),
        ...{ color: RULE, thickness: 1, width: 0 },
      },
      hovertext: sites.map((k) => `${label(parts[k][2])}<br>${signed(contrast.change[k])}`),
      marker: {
        size: sites.map((k) => (k === chosen.protein ? 13 : 8)),
        color: sites.map((k) => callColour(contrast.call[k])),
      },
    };
    draw(plot, [trace], {
      ...{ height: 220, margin: { l: 60, r: 10, t: 10, b: 45 }, showlegend: false },
      xaxis: axis(`Position in ${label(protein, 30)}`, { rangemode: "tozero" }),
      yaxis: axis("log2 change", { zeroline: true, rangemode: "tozero" }),
    });
    plot.removeAllListeners("plotly_click");
    plot.on("plotly_click", ({ points: [point] }) => openProtein(point.customdata));
  });
})();
