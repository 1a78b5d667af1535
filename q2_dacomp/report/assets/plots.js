// The figures that Plotly draws.
"use strict";

const SAVED_PLOT_WIDTH = 720;
const MARGIN = { l: 56, r: 12, t: 12, b: 48 };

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

// Plotly sets a legend in one line if it fits, and otherwise in columns as wide as its widest entry.
function legendHeight(traces, room) {
  const widths = traces.filter(({ showlegend }) => showlegend !== false).map(({ name }) => widthOf(name, "normal", 12) + 46);
  const columns = Math.max(Math.floor(room / Math.max(...widths)), 1);
  return 14 + 19 * (widths.reduce((sum, width) => sum + width, 0) < room ? 1 : Math.ceil(widths.length / columns));
}

// A layout's height and top margin leave out its legend, whose room is added here.
function completed({ traces, layout }, width) {
  const all = {
    width, height: 340, margin: MARGIN, hovermode: "closest", showlegend: true, font: { family: FONT, size: 12, color: INK },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", maxheight: 0.9 }, hoverlabel: { align: "left" }, ...layout,
  };
  const key = all.showlegend ? legendHeight(traces, all.width - all.margin.l - all.margin.r) : 0;
  // Plotly 5 scrolls a legend that takes more than half the height.
  return { data: traces, layout: { ...all, height: Math.max(all.height, key) + key, margin: { ...all.margin, t: all.margin.t + key } } };
}

// `figure` gives the traces and the layout for a width: the page's now, and a fixed one when it is
// saved. A saved layout may ask for a greater `width`.
function draw(id, figure) {
  const plot = plotOf(id);
  exporters.set(id, () => savedPlot(plot, figure));
  return follow(id, (width) => {
    const { data, layout } = completed(figure(width), width);
    plot.style.height = layout.height + "px";
    return Plotly.react(plot, data, layout, { displayModeBar: false });
  });
}

async function savedPlot(plot, figure) {
  const { data, layout } = forFile(() => completed(figure(SAVED_PLOT_WIDTH), SAVED_PLOT_WIDTH));
  for (const [name, drawn] of Object.entries(figure(plot.layout.width).layout)) {
    const { range, autorange } = (/^[xy]axis/.test(name) && plot.layout[name]) || {};
    const zoomed = range && !autorange && String(range) !== String(drawn.range);
    if (zoomed) layout[name] = { ...layout[name], range: [...range] };
  }
  const url = await Plotly.toImage({ data, layout }, { format: "svg", width: layout.width, height: layout.height });
  const text = decodeURIComponent(url.slice(url.indexOf(",") + 1));
  // XML has no place for control characters.
  const svg = new DOMParser().parseFromString(text.replace(UNPRINTABLE, " "), "image/svg+xml").documentElement;
  for (const part of svg.querySelectorAll(".legend [clip-path]")) part.removeAttribute("clip-path");
  return svg;
}
