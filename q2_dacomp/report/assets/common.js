// Shared by every page. Users' text reaches the page only as text nodes or through plotText.
"use strict";

// The Okabe-Ito palette. Groups also differ in marker shape.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const SYMBOLS = ["circle", "diamond", "square", "triangle-up", "cross", "triangle-down", "star", "x"];
const GREY = "#98a1ac";
const INK = "#1c2430";
const UNPRINTABLE = /[\x00-\x09\x0b-\x1f\ufffe\uffff]/g;
const GAP = "\u2003\u2003"; // Between an axis's two ends. A mark there would be read as the zero.
const FONT = "Arial, Helvetica, sans-serif";

const byId = (id) => document.getElementById(id);
const count = (n) => n.toLocaleString("en-US");

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function digits(value, precision = 2) {
  if (value === null) return "";
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e6)) return value.toExponential(precision - 1);
  return String(Number(value.toPrecision(precision)));
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return sorted.length ? (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2 : null;
}

// The range of the values and zero.
function extent(values) {
  return values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [0, 0]);
}

const plotOf = (id) => byId(id).querySelector(".plot");
const captionOf = (id) => byId(id).querySelector(".caption");

const painters = new Map();
const resized = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const painter = painters.get(target);
    if (!target.clientWidth || target.clientWidth === painter.width) continue;
    painter.width = target.clientWidth;
    requestAnimationFrame(() => painters.get(target).paint(painters.get(target).width));
  }
});

// Paint a figure for its width, now and whenever that changes.
function follow(id, paint) {
  const width = plotOf(id).clientWidth || SAVED_PLOT_WIDTH; // A hidden one has none.
  painters.set(plotOf(id), { paint, width });
  resized.observe(plotOf(id));
  return paint(width);
}

async function copyMethods() {
  getSelection().selectAllChildren(byId("methods"));
  // The clipboard is closed to some frames. The text is then left selected.
  const copied = await navigator.clipboard?.writeText(byId("methods").textContent).then(() => true, () => false);
  byId("copy").textContent = copied ? "Copied" : "Selected: press Ctrl+C";
}

async function start(drawPage) {
  await loadPlotly();
  for (const button of document.querySelectorAll("button[data-figure]")) {
    button.onclick = () => saveFigure(button.dataset);
  }
  await drawPage();
  document.body.dataset.ready = "true";
}
