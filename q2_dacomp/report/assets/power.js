// The page of power.
"use strict";

const SIZES = [...new Set(DATA.curves.map(({ size }) => size))];
const chosen = { reads: DATA.first.reads, fold_change: DATA.first.fold_change };
const having = (rows, ...keys) => rows.filter((row) => keys.every((key) => row[key] === chosen[key]));
const foldOf = ({ fold_change }) => DATA.folds.find(({ fold }) => fold === fold_change);
const foldName = (row) => foldOf(row).label;
const bandName = (row) => `${100 * row.prevalence_from}–${100 * row.prevalence_to}% (${count(row.features)})`;

// Points along a curve, at even steps and where the pilot ends. Powers are joined as the sizes are
// read off them: in log odds against log size.
function joined(rows, measure) {
  const odds = (p) => Math.log(1 / (1 / Math.min(Math.max(p, 0.02), 0.98) - 1));
  const points = rows.slice(1).flatMap((high, k) => {
    const [low, ratio] = [rows[k], high.size / rows[k].size];
    const [from, to] = [low[measure], high[measure]];
    const at = (t) => 1 / (1 + Math.exp(-(1 - t) * odds(from) - t * odds(to)));
    const bent = measure === "power" && odds(from) !== odds(to);
    const between = (t) => from + (to - from) * (bent ? (at(t) - at(0)) / (at(1) - at(0)) : t);
    const sizes = Array.from({ length: 12 }, (_, step) => low.size * ratio ** (step / 12));
    if (low.size < DATA.filled && DATA.filled < high.size) sizes.push(DATA.filled);
    return sizes.sort((a, b) => a - b).map((size) => ({ size, [measure]: between(Math.log(size / low.size) / Math.log(ratio)) }));
  });
  return [...points, rows.at(-1)];
}

// One curve: its line, which is dotted beyond the pilot, its marks, and its entry in the legend.
function curve(name, rows, k, measure, shift) {
  const [color, symbol] = [COLOURS[k % COLOURS.length], SYMBOLS[k % SYMBOLS.length]];
  const common = { name, legendgroup: name, showlegend: false, hoverinfo: "skip" };
  const through = (part) => ({ ...common, x: part.map(({ size }) => size * shift), y: part.map((row) => row[measure]) });
  const points = joined(rows, measure);
  const reach = (room) => rows.map((row) => Math.min(2 * row[`${measure}_error`], room(row[measure])));
  const told = (row) => `${name}, size ${count(row.size)}: ${(100 * row[measure]).toFixed(1)}% ± ${(100 * row[`${measure}_error`]).toFixed(1)}`;
  return [
    { ...through(points.filter(({ size }) => size <= DATA.filled)), mode: "lines", line: { color } },
    { ...through(points.filter(({ size }) => size >= DATA.filled)), mode: "lines", line: { color, dash: "dot" } },
    {
      ...through(rows), mode: "markers", hoverinfo: "text", cliponaxis: false,
      text: rows.map((row) => told(row) + (row.extrapolated ? ", extrapolated" : "")),
      marker: { symbol, size: 9, color: rows.map(({ extrapolated }) => (extrapolated ? "#fff" : color)), line: { color, width: 1.5 } },
      error_y: { array: reach((value) => 1 - value), arrayminus: reach((value) => value), color, thickness: 1, width: 3 },
    },
    { ...common, x: [null], y: [null], showlegend: true, mode: "lines+markers", line: { color }, marker: { symbol, size: 9, color } },
  ];
}

// As many of the sizes as have room for a label.
function sizeTicks(room, span) {
  const gap = ((widthOf(count(SIZES.at(-1)), "normal", 12) + 8) * span) / room;
  return SIZES.reduce((kept, size) => (kept.length && Math.log10(size / kept.at(-1)) < gap ? kept : [...kept, size]), []);
}

function drawCurves(id, rows, nameOf, measure = "power") {
  const groups = [...grouped(rows, nameOf)];
  const range = [Math.log10(SIZES[0]) - 0.06, Math.log10(SIZES.at(-1)) + 0.06];
  const isPower = measure === "power";
  // Rates of false discoveries lie on top of each other, so those curves are set a little apart.
  const shift = (k) => (isPower ? 1 : 1.07 ** (k / Math.max(groups.length - 1, 1) * 2 - 1));
  const top = isPower ? 1 : Math.min(Math.max(2 * DATA.level, ...rows.map((row) => row.fdr + 2 * row.fdr_error)), 1);
  return draw(id, (width) => {
    const tickvals = sizeTicks(width - MARGIN.l - MARGIN.r, range[1] - range[0]);
    return {
      traces: groups.flatMap(([name, own], k) => curve(name, own, k, measure, shift(k))),
      layout: {
        xaxis: axis(DATA.sizeTitle, { type: "log", range, tickvals, ticktext: tickvals.map(count) }),
        yaxis: axis(isPower ? "Power" : "False discovery rate", { range: [0, 1.03 * top], tickformat: ".1~%" }),
        shapes: [rule("y", isPower ? DATA.target : DATA.level)],
      },
    };
  });
}

const MENUS = { reads: ["curves-reads", "fdr-reads"], fold_change: ["prevalence-change", "depths-change"] };

async function drawAll() {
  for (const [key, ids] of Object.entries(MENUS)) {
    for (const menu of ids.map(byId).filter(Boolean)) {
      menu.selectedIndex = [...menu.options].findIndex(({ value }) => Number(value) === chosen[key]);
      menu.onchange = () => {
        chosen[key] = Number(menu.value);
        drawAll();
      };
    }
  }
  byId("prevalence-of").textContent = `${foldOf(chosen).changes} at ${count(chosen.reads)} reads`;
  const bands = having(DATA.bands, "reads", "fold_change").sort((a, b) => a.prevalence_from - b.prevalence_from);
  await drawCurves("curves", having(DATA.curves, "reads"), foldName);
  await drawCurves("prevalence", bands, bandName);
  if (byId("depths")) await drawCurves("depths", having(DATA.curves, "fold_change"), ({ reads }) => `${count(reads)} reads`);
  await drawCurves("fdr", having(DATA.curves, "reads"), foldName, "fdr");
}

start(async () => {
  byId("copy").onclick = copyMethods;
  await drawAll();
});
