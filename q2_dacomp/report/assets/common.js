// Shared by both pages. Users' text reaches the page only through textContent or plotText.
"use strict";

// The Okabe-Ito palette. Groups also differ in marker shape.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const SYMBOLS = ["circle", "diamond", "square", "triangle-up", "cross", "triangle-down", "star", "x"];
const GREY = "#98a1ac";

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

function addScript(source) {
  return new Promise((onload, onerror) => {
    document.head.append(Object.assign(element("script"), { src: source, onload, onerror }));
  });
}

async function loadPlotly() {
  const packed = atob(window.PLOTLY);
  const bytes = new Uint8Array(packed.length);
  for (let i = 0; i < packed.length; i++) bytes[i] = packed.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  document.head.append(element("script", await new Response(stream).text()));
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

function draw(id, traces, layout) {
  const standard = {
    height: 340, margin: { l: 56, r: 12, t: 12, b: 48 }, hovermode: "closest",
    font: { family: "Arial, Helvetica, sans-serif", size: 12, color: "#1c2430" },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" }, hoverlabel: { align: "left" },
  };
  const all = { ...standard, ...layout };
  plotOf(id).style.height = all.height + "px";
  return Plotly.react(plotOf(id), traces, all, { responsive: true, displayModeBar: false });
}

async function saveFigure({ figure, format }) {
  const plot = plotOf(figure);
  const data = plot.data.filter(({ meta }) => meta !== "screen only");
  const layout = structuredClone(plot.layout);
  if (layout.meta?.fullNames) layout.yaxis.ticktext = layout.meta.fullNames;
  const size = { width: 720, height: plot.clientHeight, scale: format === "png" ? 4 : 1 };
  const href = await Plotly.toImage({ data, layout }, { format, ...size });
  Object.assign(element("a"), { href, download: `dacomp-${figure}.${format}` }).click();
}

async function start(drawPage) {
  await loadPlotly();
  for (const button of document.querySelectorAll("button[data-figure]")) {
    button.onclick = () => saveFigure(button.dataset);
  }
  await drawPage();
  document.body.dataset.ready = "true";
}
