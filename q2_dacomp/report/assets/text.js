// Fitting text into a figure. On the page a label may be cut short, but never in a saved figure.
"use strict";

// Whether the figure that is being laid out is for a file. Only `forFile` sets it.
let saving = false;

function forFile(layOut) {
  saving = true;
  try {
    return layOut();
  } finally {
    saving = false;
  }
}

function shorten(text, most) {
  const letters = [...text];
  return letters.length > most && !saving ? letters.slice(0, most - 1).join("") + "…" : text;
}

// The page gives labels no more than a limit. A saved figure grows to hold them.
const roomFor = (needed, limit) => (saving ? needed : Math.min(needed, limit));

const ruler = document.createElement("canvas").getContext("2d");

function widthOf(text, weight = "normal", size = 11) {
  ruler.font = `${weight} ${size}px ${FONT}`;
  return ruler.measureText(text).width;
}

const widest = (texts, weight, size) => texts.reduce((most, text) => Math.max(most, widthOf(text, weight, size)), 0);

// The longest form that fits. `form` shortens a text to a number of letters.
function fitted(form, room, weight, size) {
  const cut = typeof form === "string" ? (most) => shorten(form, most) : form;
  let most = 120;
  while (most > 2 && widthOf(cut(most), weight, size) > room) most -= 2;
  return cut(most);
}

// Plotly reads labels as a subset of HTML.
function plotText(text, most = 120) {
  return shorten(String(text), most).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
}

const fittedPlotText = (text, room, size) => plotText(fitted(text, room, "normal", size));
