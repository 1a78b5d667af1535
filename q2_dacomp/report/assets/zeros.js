// The fold changes' distribution, with the three zeros on it.
"use strict";

const ZERO_BINS = 50;
const ZERO_LINES = [{ color: INK, dash: "solid" }, { color: COLOURS[2], dash: "dash" }, { color: COLOURS[3], dash: "dot" }];

function drawZeroCounts({ zeros }) {
  const rows = zeros.map(({ name, used, rises, falls, shared }) => {
    const line = element("tr");
    const cells = [rises, falls, shared].map((n) => element("td", `${used ? "" : "≈ "}${count(n)}`, "number"));
    line.append(element("td", name + (used ? " (used here)" : "")), ...cells);
    return line;
  });
  byId("zero-counts").tBodies[0].replaceChildren(...rows);
}

function drawZeros(shown) {
  if (!byId("three-zeros")) return;
  byId("three-zeros").hidden = !shown.zeros.length;
  drawZeroCounts(shown);
  byId("zeros-of").textContent = PARTS.size > 1 ? `: ${shown.name}` : "";
  const c = partsOf(shown).find((part) => !isOdds(part)); // A zero has no one place among odds ratios.
  const rows = c ? [...c.effect.keys()].filter((i) => c.effect[i] !== null && !c.absent[i]) : [];
  byId("zeros").hidden = !shown.zeros.length || !rows.length;
  if (byId("zeros").hidden) return;
  const [low, high] = extent([...rows.map((i) => c.effect[i]), ...c.zeros.map(({ place }) => place)]);
  const size = (high - low || 1) / ZERO_BINS;
  const bars = (name, color, significant) => {
    const y = new Array(ZERO_BINS).fill(0);
    for (const i of rows) y[Math.min(Math.floor((c.effect[i] - low) / size), ZERO_BINS - 1)] += c.significant[i] === significant;
    return { type: "bar", name, y, x: y.map((_, k) => low + (k + 0.5) * size), width: size, marker: { color } };
  };
  const counted = [bars(partsOf(c).length > 1 ? "Carried by amount" : "Significant", COLOURS[5], 1), bars(c.unfound, "#c3c9d1", 0)];
  const top = 1.08 * Math.max(...counted[0].y.map((n, k) => n + counted[1].y[k]));
  const lines = c.zeros.map(({ name, place }, k) => (
    { type: "scatter", mode: "lines", name, x: [place, place], y: [0, top], line: { width: 2, ...ZERO_LINES[k] } }));
  captionOf("zeros").textContent =
    `Each line shows where no change would lie with that zero. A ${DATA.unit} between two lines rises by one of them and falls by the other. ` +
    (c.absent.some(Boolean) ? "Those that one group lacks are not drawn, because their fold change can't be measured." : "");
  return draw("zeros", (width) => ({
    traces: [...counted, ...lines],
    layout: {
      height: 330, barmode: "stack", margin: { ...MARGIN, b: 70 },
      xaxis: axis(effectTitle(c, width - 70)), yaxis: axis(`Number of ${UNITS}`, { range: [0, top] }),
    },
  }));
}
