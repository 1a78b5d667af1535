// The volcano plot and the ranked effects.
"use strict";

const RANKED_ROWS = 25;
const MOST_POINTS = 2500;

function effectTitle(c) {
  const name = effectName(c);
  if (!hasEffect(c)) return name;
  if (c.trait === "several groups") return `${name}, highest over lowest group`;
  if (c.trait === "an interaction") return `${name}<br>${plotText(c.name, 44)}`;
  if (c.trait === "a number") return `${name} of ${plotText(c.name, 24)}<br>← falls with it  |  rises with it →`;
  return `${name}<br>← ${plotText(c.levels[0], 16)}  |  ${plotText(c.levels.at(-1), 16)} →`;
}

function hoverOf(c, i) {
  return `${plotText(nameOf(i))}<br>${effectName(c)} ${digits(sizeOf(c, i))}, q = ${digits(c.q[i])}`;
}

// One trace for the features that are not significant, and one for each direction.
function classes(c, rows) {
  const rest = { members: rows.filter((i) => !c.significant[i]), name: "Not significant", marker: { color: GREY, size: 6, opacity: 0.7 } };
  const found = leanings(c, rows.filter((i) => c.significant[i])).map(({ members, name, color, symbol }) => (
    { members, name: plotText(name, 44), marker: { color, symbol, size: 8, opacity: 0.85 } }));
  return rest.members.length ? [rest, ...found] : found;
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

// Of the points that would cover one another, keep one.
function thinned(rows, x, y, most) {
  if (rows.length <= most) return rows;
  const [[left, right], [, top]] = [extent(rows.map(x)), extent(rows.map(y))];
  const cell = (i) => Math.round((70 * x(i)) / (right - left || 1)) * 1000 + Math.round((60 * y(i)) / (top || 1));
  return [...new Map(rows.map((i) => [cell(i), i])).values()];
}

function drawVolcano(c, visible, selected) {
  const tested = visible.filter((i) => isTested(c, i));
  const rows = tested.filter((i) => sizeOf(c, i) !== null);
  const y = (i) => -Math.log10(c.p[i]);
  const most = rows.length > 4 * MOST_POINTS ? MOST_POINTS / 5 : MOST_POINTS; // A large report must open fast too.
  const groups = classes(c, rows).map((group) => ({ ...group, members: thinned(group.members, (i) => sizeOf(c, i), y, most) }));
  const drawn = groups.reduce((sum, group) => sum + group.members.length, 0);
  const traces = [...groups.map((group) => points(c, group, y)), ring(c, rows.filter((i) => i === selected), y)];
  const why = DATA.weighted ? `: the correction asks more of rare ${UNITS}, and of any that go against most other changes` : "";
  captionOf("volcano").textContent =
    `Tested ${UNITS} that match the filters: ${count(tested.length)}. ` +
    (rows.length < tested.length ? `Not drawn, for want of a fold change: ${count(tested.length - rows.length)}. ` : "") +
    (DATA.cutoff ? "Those above the line are significant after the correction. " : "") +
    (!DATA.cutoff && groups.some(({ members }) => c.significant[members[0]]) ? `No single p-value divides the significant ones from the rest${why}. ` : "") +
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
  const tested = visible.filter((i) => isTested(c, i) && sizeOf(c, i) !== null);
  const found = tested.filter((i) => c.significant[i]);
  const best = found.length ? found.sort((a, b) => assured(c, b) - assured(c, a)) : tested.sort((a, b) => c.p[a] - c.p[b]);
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
  const which = !found.length ? `Nothing here is significant. ${rows.length > 1 ? `These are the ${rows.length} smallest p-values` : "This is the only match"}`
    : found.length > rows.length ? `Of ${count(found.length)} significant ${UNITS}, the ${rows.length} with the largest assured change`
    : `All significant ${UNITS} that match the filters`;
  captionOf("ranked").textContent = !rows.length ? "Nothing that was tested matches the filters."
    : `${which}${hasEffect(c) ? ", with 95% intervals" : ""}.${hollowNote(c, rows)}` +
      (rows.some((i) => c.caveat[i]) ? " An interval marked † may be too narrow." : "");
  const name = (i, most) => plotText(nameOf(i, most), 80) + (c.caveat[i] ? " †" : "");
  const room = plotOf("ranked").clientWidth < 460 ? 22 : 36;
  return draw("ranked", [...traces, ring(c, rows.filter((i) => i === selected), y)], {
    height: Math.min(500, 150 + 28 * rows.length), showlegend: c.trait === "several groups", shapes: [rule("x", 0)],
    xaxis: axis(effectTitle(c)), meta: { fullNames: rows.map((i) => name(i)) },
    yaxis: axis("", {
      tickvals: rows.map(y), ticktext: rows.map((i) => name(i, room)), tickfont: { size: 11 },
      range: [-0.8, Math.max(rows.length, 1) - 0.2], fixedrange: true,
    }),
  });
}
