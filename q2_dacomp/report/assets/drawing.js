// The figures that Plotly has no type for, drawn as plain SVG so that they stay sharp and editable.
"use strict";

const SVG = "http://www.w3.org/2000/svg";
const SAVED_WIDTH = 900;
const SOFT = "#55606e";

function shape(tag, attributes = {}, ...children) {
  const node = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) {
    node.setAttribute(name, typeof value === "number" ? Number(value.toFixed(2)) : value);
  }
  // XML has no place for control characters.
  node.append(...children.flat(Infinity).filter(Boolean).map((child) => (
    typeof child === "string" ? child.replace(UNPRINTABLE, " ") : child)));
  return node;
}

// Centred on `y` by hand, since drawing programs differ on baselines.
const label = (text, x, y, more = {}) => shape("text", { x, y: y + 4, ...more }, text);
const box = (x, y, width, height, fill) => shape("rect", { x, y, width, height, fill });
const line = (d, stroke, width = 1) => shape("path", { d, stroke, "stroke-width": width, fill: "none" });

function sheet(width, height, ...children) {
  const size = { width, height: Math.ceil(height), viewBox: `0 0 ${width} ${Math.ceil(height)}` };
  return shape("svg", { ...size, "font-family": FONT, "font-size": 11, fill: INK }, box(0, 0, width, height, "#fff"), children);
}

// The colour at a position from 0 to 1 along a list of colours.
function blend(stops, position) {
  const at = Math.min(Math.max(position, 0), 1) * (stops.length - 1);
  const k = Math.min(Math.floor(at), stops.length - 2);
  const channel = (colour, n) => parseInt(colour.slice(1 + 2 * n, 3 + 2 * n), 16);
  const mixed = [0, 1, 2].map((n) => Math.round(channel(stops[k], n) * (k + 1 - at) + channel(stops[k + 1], n) * (at - k)));
  return `#${mixed.map((value) => value.toString(16).padStart(2, "0")).join("")}`;
}

// A round number that few of the sizes exceed, for the end of a colour scale.
function roundTop(sizes) {
  const sorted = sizes.filter((size) => size !== null).map(Math.abs).sort((a, b) => a - b);
  const top = sorted[Math.floor(0.9 * sorted.length)] || 1;
  const unit = 10 ** Math.floor(Math.log10(top));
  return Math.ceil(top / unit) * unit;
}

// Entries of a legend. Each has a size, and draws itself at the origin.
function rampKey(title, colourAt, ticks, room) {
  const [length, steps] = [Math.max(132, ticks.reduce((sum, tick) => sum + widthOf(tick) + 4, 0)), 22];
  const text = fitted(title, room);
  const anchor = (k) => (k === 0 ? "start" : k === ticks.length - 1 ? "end" : "middle");
  return {
    width: Math.max(length, widthOf(text)), height: 46,
    parts: [
      label(text, 0, 6),
      Array.from({ length: steps }, (_, k) => box((k * length) / steps, 15, length / steps + 0.5, 9, colourAt(k / (steps - 1)))),
      ticks.map((tick, k) => label(tick, (k * length) / (ticks.length - 1), 32, { "text-anchor": anchor(k), fill: SOFT })),
    ],
  };
}

function markKey(text, mark, room, height = 18) {
  const short = fitted(text, room - 18);
  return { width: 18 + widthOf(short), height, parts: [shape("g", { transform: `translate(6 ${height > 18 ? 20 : 8})` }, mark), label(short, 18, height > 18 ? 20 : 8)] };
}

const swatch = (fill) => shape("rect", { x: -5, y: -5, width: 10, height: 10, fill, stroke: "#c3c9d1", "stroke-width": 0.5 });

// Set the entries in lines from the top, and say where they end.
function legend(entries, width, top) {
  let [x, y, bottom] = [2, top, top];
  const parts = entries.map((entry) => {
    if (x > 2 && x + entry.width > width) [x, y] = [2, bottom];
    const group = shape("g", { transform: `translate(${x.toFixed(1)} ${y})` }, entry.parts);
    x += entry.width + 24;
    bottom = Math.max(bottom, y + entry.height);
    return group;
  });
  return { parts, bottom };
}

// `render` makes the figure for a width: the page's now, and a fixed one when it is saved.
function drawOwn(id, render) {
  exporters.set(id, () => {
    const svg = forFile(() => render(SAVED_WIDTH));
    for (const node of svg.querySelectorAll(".screen-only")) node.remove();
    return svg;
  });
  follow(id, (width) => plotOf(id).replaceChildren(render(width)));
}
