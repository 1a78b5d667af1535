// A figure as an SVG or a PNG file.
"use strict";

// For each figure that has been drawn, a function that gives it as an SVG element with whole labels.
const exporters = new Map();

// Enlarge the sheet to hold any label that reaches beyond it.
function uncropped(svg) {
  const bench = document.body.appendChild(element("div"));
  bench.style = "position: fixed; visibility: hidden";
  bench.append(svg);
  const origin = svg.getBoundingClientRect();
  let [left, top, right, bottom] = [0, 0, origin.width, origin.height];
  for (const text of svg.querySelectorAll("text")) {
    const { x, y, width, height } = text.getBoundingClientRect();
    if (!width) continue;
    [left, right] = [Math.min(left, x - origin.x - 2), Math.max(right, x - origin.x + width + 2)];
    [top, bottom] = [Math.min(top, y - origin.y - 2), Math.max(bottom, y - origin.y + height + 2)];
  }
  bench.remove();
  const [x, y] = [Math.floor(left), Math.floor(top)];
  const [width, height] = [Math.ceil(right) - x, Math.ceil(bottom) - y];
  for (const [name, value] of Object.entries({ width, height, viewBox: `${x} ${y} ${width} ${height}` })) svg.setAttribute(name, value);
  svg.prepend(box(x, y, width, height, "#fff"));
  return svg;
}

async function fileOf(svg, format) {
  const text = new XMLSerializer().serializeToString(uncropped(svg));
  if (format === "svg") return new Blob([text], { type: "image/svg+xml" });
  const image = new Image();
  image.src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}`;
  await image.decode();
  // Safari's canvas holds 16 million pixels.
  const scale = Math.min(4, Math.sqrt(16e6 / (image.width * image.height)));
  const canvas = Object.assign(element("canvas"), { width: image.width * scale, height: image.height * scale });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

async function saveFigure({ figure, format }) {
  saveBlob(await fileOf(await exporters.get(figure)(), format), `dacomp-${figure}.${format}`);
}
