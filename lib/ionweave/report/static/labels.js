// Labels for points, placed so that none covers another or a labelled point.
"use strict";

// `points` have x and y in pixels, and text. Gives each one's offset, or null if there is no room.
function placeLabels(points, width, height) {
  const [LETTER, LINE] = [8.2, 15];
  const overlap = (a, b) => Math.abs(a.x - b.x) < (a.w + b.w) / 2 && Math.abs(a.y - b.y) < (a.h + b.h) / 2;
  const taken = points.map(({ x, y }) => ({ x, y, w: 6, h: 6 }));
  const directions = [
    [0, -1],
    [1, 0],
    [-1, 0],
    [1, -1],
    [-1, -1],
    [0, 1],
    [1, 1],
    [-1, 1],
  ];
  return points.map(({ x, y, text }) => {
    if (!(x >= 0 && x <= width && y >= 0 && y <= height)) return null;
    const [w, h] = [LETTER * text.length + 6, LINE];
    const boxes = [8, 22, 38].flatMap((gap) =>
      directions.map(([across, down]) => ({
        x: x + across * (gap + w / 2),
        y: y + down * (gap + h / 2),
        w,
        h,
      })),
    );
    const inside = (box) => box.x > w / 2 && box.x < width - w / 2 && box.y > h / 2 && box.y < height - h / 2;
    const box = boxes.find((each) => inside(each) && !taken.some((other) => overlap(each, other)));
    if (box) taken.push(box);
    return box ? { ax: box.x - x, ay: box.y - y } : null;
  });
}

// Fills the plot's annotations, of which it has as many as `labelSlots` gave it, with these points' labels.
function labelPoints(plot, points) {
  const { xaxis, yaxis, annotations } = plot._fullLayout;
  const pixels = points.map(({ x, y, text }) => ({ x: xaxis.d2p(x), y: yaxis.d2p(y), text }));
  const offsets = placeLabels(pixels, xaxis._length, yaxis._length);
  const changes = annotations.flatMap((_, slot) => {
    const { x, y, text } = points[slot] ?? {};
    const fields = offsets[slot]
      ? { x, y, text: label(text), ...offsets[slot], visible: true }
      : { visible: false };
    return Object.entries(fields).map(([name, value]) => [`annotations[${slot}].${name}`, value]);
  });
  // Changing single fields spares plotly from drawing every point again.
  return Plotly.relayout(plot, Object.fromEntries(changes));
}

function labelSlots(count) {
  const look = {
    arrowhead: 0,
    arrowwidth: 0.6,
    arrowcolor: RULE,
    standoff: 3,
    borderpad: 0,
    font: { size: 11 },
  };
  return Array.from({ length: count }, () => ({
    ...look,
    visible: false,
    bgcolor: "rgba(255, 255, 255, 0.75)",
  }));
}

// Calls `relabel` after a zoom, or a change of the window's size.
function onZoom(plot, relabel) {
  plot.on("plotly_relayout", (changes) => {
    if (Object.keys(changes).some((key) => /^([xy]axis\.|autosize)/.test(key))) relabel();
  });
}
