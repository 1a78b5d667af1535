// The report's three figures. `c` is a comparison, and `i` a feature's position in DATA.features.
"use strict";

const RANKED_ROWS = 25;
const MOST_POINTS = 2500;
const GROUPS = [...new Set(DATA.comparisons.flatMap((c) => c.levels))];

const taxonOf = (i) => DATA.features.taxa[DATA.features.taxon[i]];
const isTested = (i) => DATA.features.status[i] === "tested";
const hasEffect = (c) => c.trait !== "several columns";
const sizeOf = (c, i) => (hasEffect(c) ? c.effect[i] : c.statistic[i]);

// Many features share a name, so part of the ID follows it. Sequences all begin alike, so they get a number.
function nameOf(i, most = 60) {
  const id = DATA.features.ids[i];
  const { name, lineage } = taxonOf(i);
  if (name && lineage === id) return shorten(name, most);
  const sequence = /^[ACGTN]{40,}$/.test(id);
  const hash = /^[0-9a-f]{32}$/.test(id);
  const tag = sequence ? `seq ${i + 1}` : hash ? id.slice(0, 6) : shorten(id, 12);
  if (name) return `${shorten(name, most - tag.length - 3)} · ${tag}`;
  return sequence ? `${id.slice(0, 8)}… · ${tag}` : shorten(id, hash ? 11 : most);
}

function styleOf(group) {
  const position = GROUPS.length ? GROUPS.indexOf(group) : Number(group.startsWith("higher "));
  const k = Math.max(position, 0);
  return { color: COLOURS[k % COLOURS.length], symbol: SYMBOLS[k % SYMBOLS.length] };
}

function directionOf(c, group) {
  if (!group) return "Significant";
  return `${{ "two groups": "Enriched in", "several groups": "Highest in" }[c.trait] ?? "More at"} ${group}`;
}

const perStep = (c) => (c.trait !== "a number" ? "" : c.step === 1 ? " per unit" : ` per ${digits(c.step, 1)} units`);

function effectTitle(c) {
  if (!hasEffect(c)) return c.test === "permanova" ? "Pseudo-F" : "Distance correlation";
  if (c.trait === "several groups") return "log2 fold change, highest over lowest group";
  if (c.trait === "a number") {
    const name = plotText(c.name, 24);
    return `log2 fold change${perStep(c)} of ${name}<br>← falls with it  |  rises with it →`;
  }
  const [baseline, other] = c.levels.map((level) => plotText(level, 16));
  return `log2 fold change<br>← ${baseline}  |  ${other} →`;
}

function hoverOf(c, i) {
  const size = hasEffect(c) ? "log2 fold change" : "statistic";
  return `${plotText(nameOf(i))}<br>${size} ${digits(sizeOf(c, i))}, q = ${digits(c.q[i])}`;
}

// One trace for the features that are not significant, and one for each direction.
function classes(c, rows) {
  const found = new Map([[null, []]]);
  for (const i of rows) {
    const key = c.significant[i] ? c.enriched[i] : null;
    if (!found.has(key)) found.set(key, []);
    found.get(key).push(i);
  }
  return [...found].filter(([, members]) => members.length).map(([key, members]) => ({
    members,
    name: key === null ? "Not significant" : plotText(directionOf(c, key), 36),
    marker: key === null ? { color: GREY, size: 6, opacity: 0.7 } : { ...styleOf(key), size: 8, opacity: 0.85 },
  }));
}

// A feature that one group lacks is drawn hollow: its fold change is only a limit of detection.
function points(c, { members, name, marker }, y) {
  const { symbol: shape = "circle" } = marker;
  const symbol = (i) => (c.absent[i] && !shape.endsWith("-open") ? `${shape}-open` : shape);
  return {
    type: "scatter", mode: "markers", name, marker: { ...marker, symbol: members.some((i) => c.absent[i]) ? members.map(symbol) : shape }, customdata: members, hoverinfo: "text",
    x: members.map((i) => sizeOf(c, i)), y: members.map(y), text: members.map((i) => hoverOf(c, i)),
  };
}

function ring(c, rows, y) {
  const marker = { symbol: "circle-open", size: 17, color: "#000", line: { width: 2 } };
  return { ...points(c, { members: rows, name: "Selected", marker }, y), showlegend: false, meta: "screen only" };
}

const hollowNote = (c, rows) => (rows.some((i) => c.absent[i]) ? " Hollow points are absent from one group, so their size only reflects the limit of detection." : "");

function extent(values) {
  return values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [0, 0]);
}

// Of the points that would cover one another, keep one.
function thinned(rows, x, y) {
  if (rows.length <= MOST_POINTS) return rows;
  const [[left, right], [, top]] = [extent(rows.map(x)), extent(rows.map(y))];
  const cell = (i) => Math.round((70 * x(i)) / (right - left || 1)) * 1000 + Math.round((60 * y(i)) / (top || 1));
  return [...new Map(rows.map((i) => [cell(i), i])).values()];
}

function drawVolcano(c, visible, selected) {
  const rows = visible.filter((i) => isTested(i) && sizeOf(c, i) !== null);
  const y = (i) => -Math.log10(c.p[i]);
  const groups = classes(c, rows).map((group) => ({ ...group, members: thinned(group.members, (i) => sizeOf(c, i), y) }));
  const drawn = groups.reduce((sum, group) => sum + group.members.length, 0);
  const traces = [...groups.map((group) => points(c, group, y)), ring(c, rows.filter((i) => i === selected), y)];
  captionOf("volcano").textContent =
    `Tested ${DATA.unit}s that match the filters: ${count(rows.length)}. ` +
    (DATA.cutoff ? "Those above the line are significant after the correction. " : "") +
    (drawn < rows.length ? "Overlapping points are drawn once. " : "") +
    "Click a point to select it, drag to zoom, and double-click to zoom out." + hollowNote(c, rows);
  return draw("volcano", traces, {
    height: 500, showlegend: true, uirevision: `${c.name} ${rows.length}`,
    shapes: DATA.cutoff ? [rule("y", -Math.log10(DATA.cutoff))] : [],
    xaxis: axis(effectTitle(c), { zeroline: true, zerolinecolor: "#c3c9d1" }),
    yaxis: axis("−log10 p-value", { rangemode: "tozero" }),
  });
}

function drawRanked(c, visible, selected) {
  const tested = visible.filter((i) => isTested(i) && sizeOf(c, i) !== null);
  const found = tested.filter((i) => c.significant[i]);
  // The end of the interval nearest to zero, so that a huge but vague estimate doesn't lead.
  const assured = (i) => (hasEffect(c) ? Math.max(c.lower[i], -c.upper[i]) : c.statistic[i]);
  const best = found.length ? found.sort((a, b) => assured(b) - assured(a)) : tested.sort((a, b) => c.p[a] - c.p[b]);
  const rows = best.slice(0, RANKED_ROWS).sort((a, b) => sizeOf(c, a) - sizeOf(c, b));
  const y = (i) => rows.indexOf(i);
  const traces = classes(c, rows).map((group) => ({
    ...points(c, group, y),
    error_x: {
      visible: hasEffect(c), symmetric: false, color: group.marker.color, thickness: 1.3, width: 0,
      array: group.members.map((i) => c.upper[i] - c.effect[i]),
      arrayminus: group.members.map((i) => c.effect[i] - c.lower[i]),
    },
  }));
  const which = !found.length ? `Nothing here is significant. These are the ${rows.length} smallest p-values`
    : found.length > rows.length ? `Of ${count(found.length)} significant ${DATA.unit}s, the ${rows.length} with the largest assured change`
    : `All significant ${DATA.unit}s that match the filters`;
  captionOf("ranked").textContent = !rows.length ? "Nothing that was tested matches the filters."
    : `${which}${hasEffect(c) ? ", with 95% intervals" : ""}.${hollowNote(c, rows)}`;
  const room = plotOf("ranked").clientWidth < 460 ? 22 : 36;
  return draw("ranked", [...traces, ring(c, rows.filter((i) => i === selected), y)], {
    height: Math.min(500, 150 + 28 * rows.length), showlegend: c.trait === "several groups", shapes: [rule("x", 0)],
    xaxis: axis(effectTitle(c)), meta: { fullNames: rows.map((i) => plotText(nameOf(i))) },
    yaxis: axis("", {
      tickvals: rows.map(y), ticktext: rows.map((i) => plotText(nameOf(i, room))), tickfont: { size: 11 },
      range: [-0.8, Math.max(rows.length, 1) - 0.2], fixedrange: true,
    }),
  });
}

async function readsOf(i) {
  const file = Math.floor(i / DATA.featuresPerFile);
  if (!window[`COUNTS_${file}`]) await addScript(`counts/${file}.js`);
  return window[`COUNTS_${file}`][i].map(([samples, reads]) => new Map(samples.map((s, k) => [s, reads[k]])));
}

// The ratio is drawn as its logarithm, with the zeros in a row of their own below.
function ratioAxis(logs) {
  const seen = logs.filter(Number.isFinite);
  const low = Math.floor(seen.length ? Math.min(...seen) : -1);
  const high = Math.ceil(seen.length ? Math.max(...seen) : 0);
  const zero = low - 0.15 * Math.max(high - low, 1);
  const powers = Array.from({ length: high - low + 1 }, (_, k) => low + k);
  const zeros = seen.length < logs.length;
  return {
    place: (value) => (Number.isFinite(value) ? value : zero),
    yaxis: axis("Reads per reference read", {
      range: [(zeros ? zero : low) - 0.15, high + 0.15], tickvals: [zero, ...powers],
      ticktext: ["not seen", ...powers.map((k) => (Math.abs(k) > 3 ? `10<sup>${k}</sup>` : digits(10 ** k)))],
    }),
  };
}

function joinedSubjects(samples, x, y) {
  const { subjects } = DATA.samples;
  const visits = new Map();
  for (const s of samples) visits.set(subjects[s], [...(visits.get(subjects[s]) ?? []), s]);
  const path = [...visits.values()].flatMap((own) => [...own.sort((a, b) => x(a) - x(b)), null]);
  const along = (position) => path.map((s) => (s === null ? null : position(s)));
  return { mode: "lines", x: along(x), y: along(y), line: { color: "#b9c0c9", width: 1 }, hoverinfo: "skip" };
}

function drawSamples(c, i, [own, shared], column) {
  const { ids, analysed, referenceReads } = DATA.samples;
  const trait = DATA.samples.traits[column];
  const samples = analysed.filter((s) => !c.levels.length || c.levels.includes(trait[s]));
  const numeric = typeof trait[samples[0]] === "number";
  const levels = c.levels.length ? c.levels : numeric ? [] : [...new Set(samples.map((s) => trait[s]))].sort();
  const joined = c.scheme === "within-subjects";
  const reads = (s) => own.get(s) ?? 0;
  const pool = (s) => referenceReads[s] - (shared.get(s) ?? 0);
  const log = (s) => Math.log10(reads(s) / Math.max(pool(s), 1));
  const { place, yaxis } = ratioAxis(samples.map(log));
  const jitter = (s) => (joined ? 0.12 : 0.5) * (((s * 0.618034) % 1) - 0.5);
  const x = (s) => (numeric ? trait[s] : levels.indexOf(trait[s]) + jitter(s));
  const y = (s) => place(log(s));
  const dots = (members, style) => ({
    mode: "markers", x: members.map(x), y: members.map(y), hoverinfo: "text", marker: { ...style, size: 7, opacity: 0.75 },
    text: members.map((s) => `${plotText(ids[s])}<br>${count(reads(s))} reads, ${count(pool(s))} reference reads`),
  });
  const groups = levels.map((level) => samples.filter((s) => trait[s] === level));
  const medians = groups.map((members, k) => {
    const middle = members.map(y).sort((a, b) => a - b)[Math.floor(members.length / 2)];
    return { type: "line", x0: k - 0.32, x1: k + 0.32, y0: middle, y1: middle, line: { color: "#1c2430", width: 2 } };
  });
  const traces = numeric ? [dots(samples, { color: COLOURS[0] })] : groups.map((members, k) => dots(members, styleOf(levels[k])));
  const ticks = numeric ? {} : {
    tickvals: levels.map((_, k) => k), range: [-0.6, levels.length - 0.4], showgrid: false,
    ticktext: levels.map((level, k) => `${plotText(level, 18)}<br>n = ${groups[k].length}`),
  };
  captionOf("samples").textContent = "Each point is a sample, before rarefaction." +
    (numeric ? "" : " Bars mark the middle sample.") + (joined ? " Lines join a subject's samples." : "");
  return draw("samples", joined ? [joinedSubjects(samples, x, y), ...traces] : traces, {
    showlegend: false, shapes: medians, yaxis, xaxis: axis(plotText(DATA.traits[column]), ticks),
    title: { text: plotText(nameOf(i, 44)), font: { size: 13 } }, margin: { l: 56, r: 12, t: 34, b: 48 },
  });
}
