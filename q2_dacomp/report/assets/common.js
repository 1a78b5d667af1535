// Shared by both pages. Users' text reaches the page only as text nodes or through plotText.
"use strict";

// The Okabe-Ito palette. Groups also differ in marker shape.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const SYMBOLS = ["circle", "diamond", "square", "triangle-up", "cross", "triangle-down", "star", "x"];
const GREY = "#98a1ac";
const INK = "#1c2430";
const FONT = "Arial, Helvetica, sans-serif";

const byId = (id) => document.getElementById(id);
const count = (n) => n.toLocaleString("en-US");
const shorten = (text, most) => {
  const letters = [...text];
  return letters.length > most ? letters.slice(0, most - 1).join("") + "…" : text;
};

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Plotly reads labels as a subset of HTML.
function plotText(text, most = 60) {
  return shorten(String(text), most).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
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

function axis(title, more = {}) {
  return {
    title: { text: title, standoff: 8 }, automargin: true, zeroline: false, showline: true,
    linecolor: "#55606e", gridcolor: "#edf0f3", ticks: "outside", exponentformat: "power", ...more,
  };
}

function rule(direction, at) {
  const across = direction === "x" ? "y" : "x";
  return {
    type: "line", line: { color: "#55606e", width: 1, dash: "dash" },
    [direction + "0"]: at, [direction + "1"]: at,
    [across + "ref"]: "paper", [across + "0"]: 0, [across + "1"]: 1,
  };
}

// For each figure that has been drawn, a function from a format to its file.
const exporters = new Map();

function draw(id, traces, layout) {
  const standard = {
    height: 340, margin: { l: 56, r: 12, t: 12, b: 48 }, hovermode: "closest",
    font: { family: FONT, size: 12, color: INK },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" }, hoverlabel: { align: "left" },
  };
  const all = { ...standard, ...layout };
  plotOf(id).style.height = all.height + "px";
  exporters.set(id, (format) => exportedPlot(plotOf(id), format));
  return Plotly.react(plotOf(id), traces, all, { responsive: true, displayModeBar: false });
}

async function exportedPlot(plot, format) {
  const data = plot.data.filter(({ meta }) => meta !== "screen only");
  const layout = structuredClone(plot.layout);
  if (layout.meta?.fullNames) layout.yaxis.ticktext = layout.meta.fullNames;
  const size = { width: 720, height: plot.clientHeight, scale: format === "png" ? 4 : 1 };
  const url = await Plotly.toImage({ data, layout }, { format, ...size });
  return (await fetch(url)).blob();
}

async function saveFigure({ figure, format }) {
  saveBlob(await exporters.get(figure)(format), `dacomp-${figure}.${format}`);
}

async function start(drawPage) {
  await loadPlotly();
  for (const button of document.querySelectorAll("button[data-figure]")) {
    button.onclick = () => saveFigure(button.dataset);
  }
  await drawPage();
  document.body.dataset.ready = "true";
}
