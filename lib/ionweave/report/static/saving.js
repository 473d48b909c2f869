// Saving to a file: the buttons under each figure, and the download that others use too.
"use strict";

function download(address, name) {
  const link = document.createElement("a");
  link.href = address;
  link.download = name.replace(/[^\p{L}\p{N}_.-]+/gu, "_");
  link.click();
}

function downloadText(text, type, name) {
  const address = URL.createObjectURL(new Blob([text], { type }));
  download(address, name);
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}

async function asPng(svg) {
  const SHARPNESS = 3;
  const image = Object.assign(new Image(), { src: svg });
  await image.decode();
  const size = { width: SHARPNESS * image.naturalWidth, height: SHARPNESS * image.naturalHeight };
  const canvas = Object.assign(document.createElement("canvas"), size);
  canvas.getContext("2d").drawImage(image, 0, 0, size.width, size.height);
  return canvas.toDataURL("image/png");
}

// `picture` gives the figure as the address of an SVG.
function addSaveButtons(figure, picture) {
  const buttons = Object.assign(document.createElement("span"), { className: "saving" });
  for (const [kind, convert] of [
    ["svg", String],
    ["png", asPng],
  ]) {
    const button = Object.assign(document.createElement("button"), { type: "button" });
    button.textContent = `Save as ${kind.toUpperCase()}`;
    button.addEventListener("click", async () =>
      download(await convert(await picture()), `${figure.dataset.name}.${kind}`),
    );
    buttons.append(" ", button);
  }
  figure.querySelector("figcaption").append(buttons);
}

for (const image of document.querySelectorAll("figure img"))
  addSaveButtons(image.closest("figure"), () => image.src);
