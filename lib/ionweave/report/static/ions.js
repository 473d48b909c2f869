// A protein's ions as a heat map, to stand under its profile.
"use strict";

// An ion is set at the protein's level in each batch, over the runs that show both, so gaps do not shift it.
function levelled(intensity, profile, centre) {
  const apart = new Map(study.runs.batch.map((batch) => [batch, []]));
  for (const run of study.everyRun) {
    const gap = intensity[run] - (profile.mean[run] - centre || 0);
    if (Number.isFinite(gap)) apart.get(study.runs.batch[run]).push(gap);
  }
  const offsets = new Map([...apart].map(([batch, values]) => [batch, average(values)]));
  return intensity.map((value, run) =>
    Number.isNaN(value) ? null : value - offsets.get(study.runs.batch[run]),
  );
}

function ionMap(ions, profile, centre, top) {
  const z = ions.map((ion) => levelled(ion.intensity, profile, centre));
  const describe = (ion, run) =>
    `${label(ion.name)}<br>${runLabel(run)}<br>log2 intensity ${fixed(ion.intensity[run])}`;
  const title = { text: "Relative log2", side: "right", font: { size: 10 } };
  return {
    ...heatMapOf(z),
    yaxis: "y2",
    colorbar: {
      title,
      thickness: 8,
      lenmode: "pixels",
      len: 110,
      y: top,
      yanchor: ions.length > 6 ? "top" : "middle",
      ypad: 4,
      xpad: 2,
      outlinewidth: 0,
      tickfont: { size: 10 },
    },
    hovertext: ions.map((ion) => study.everyRun.map((run) => describe(ion, run))),
  };
}
