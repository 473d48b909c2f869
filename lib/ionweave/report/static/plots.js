// What the interactive plots share: their look, and names that stay text.
"use strict";

const INK = "#1f2933";
const RULE = "#7b8794";

// Plotly reads tags for bold type and links in any text, and XML refuses control characters.
function label(name, most = 60) {
  return shorten(name, most)
    .replace(/[\p{Cc}\uFFFE\uFFFF]/gu, " ")
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;");
}

const runLabel = (run) =>
  `${label(study.runs.name[run])} (${label(study.groups[study.runs.group[run]].name)})`;

function axis(title, settings) {
  const look = { showline: true, linecolor: RULE, ticks: "outside", ticklen: 4, tickcolor: RULE };
  return {
    ...look,
    title: { text: title, font: { size: 12 }, standoff: 8 },
    showgrid: false,
    zeroline: false,
    ...settings,
  };
}

function draw(plot, traces, layout) {
  const look = {
    font: { family: "Helvetica, Arial, sans-serif", size: 12, color: INK },
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", bordercolor: RULE, align: "left", font: { color: INK, size: 12 } },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must still scroll the page
  };
  plot.style.height = `${layout.height}px`;
  const settings = { responsive: true, displayModeBar: false, showTips: false, typesetMath: false };
  return Plotly.react(plot, traces, { ...look, ...layout }, settings);
}

// The same as in the other figures for a condition, and otherwise by the level's place.
function colourOf(column, level) {
  const group = column.name === "condition" && study.groups.find(({ name }) => name === column.levels[level]);
  return group?.colour ?? study.palette[level % study.palette.length];
}

// Rows of changes about 0, with null for no value.
function heatMapOf(z) {
  const sizes = Float64Array.from(
    z.flat().filter((value) => value !== null),
    Math.abs,
  ).sort();
  const reach = Math.max(sizes[Math.floor(0.95 * sizes.length)] ?? 0, 0.5);
  const colorscale = study.shades.map((shade, i) => [i / 2, shade]);
  return { type: "heatmap", z, zmin: -reach, zmax: reach, colorscale, hoverinfo: "text", hoverongaps: false };
}

for (const plot of document.querySelectorAll(".plot")) {
  addSaveButtons(plot.closest("figure"), () =>
    Plotly.toImage(plot, { format: "svg", width: plot.clientWidth, height: plot.clientHeight }),
  );
}
