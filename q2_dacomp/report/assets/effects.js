// What the volcano plot and the ranked effects draw alike.
"use strict";

function effectTitle(c, room) {
  const name = effectName(c);
  const fit = (text) => fittedPlotText(text, room, 14);
  if (!hasEffect(c)) return name;
  if (c.trait === "several groups" && !c.side) return `${name}${room < 340 ? "<br>" : ", "}highest over lowest group`;
  if (c.trait === "an interaction") return `${name}<br>${fit(c.name)}`;
  if (c.trait === "a number") return `${fit(`${name} of ${c.name}`)}<br>← falls with it${GAP}rises with it →`;
  const ends = c.side ? DATA.groups : c.levels;
  // A short name leaves its room to the other.
  const [low, high] = [[ends[0], ends.at(-1)], [ends.at(-1), ends[0]]].map(([own, other]) => (
    fittedPlotText(own, Math.max((room - 56) / 2, room - 56 - widthOf(other, "normal", 14)), 14)));
  return `${name}${c.side && room >= 340 ? ", later group over earlier" : ""}<br>← ${low}${GAP}${high} →`;
}

function hoverOf(c, i) {
  const pair = c.side?.[i] < 0 ? [c.depleted[i], c.enriched[i]] : [c.enriched[i], c.depleted[i]];
  const groups = c.trait === "several groups" && pair[0] ? `<br>${plotText(pair.join(" over "))}` : "";
  return `${plotText(nameOf(i))}<br>${effectName(c)} ${digits(sizeOf(c, i))}, q = ${digits(c.q[i])}${groups}`;
}

// One trace for the features that are not significant, and one for each direction.
function classes(c, rows) {
  const rest = { members: rows.filter((i) => !c.significant[i]), name: c.unfound, marker: { color: GREY, size: 6, opacity: 0.7 } };
  const found = leanings(c, rows.filter((i) => c.significant[i])).map(({ members, name, color, symbol }) => (
    { members, name, marker: { color, symbol, size: 8, opacity: 0.85 } }));
  return rest.members.length ? [rest, ...found] : found;
}

// A feature that one group lacks is drawn hollow: its fold change is only a limit of detection.
// The legend shows a trace's first point, so the solid ones come first.
function points(c, { members: all, name, marker }, y, width) {
  const members = [...all.filter((i) => !c.absent[i]), ...all.filter((i) => c.absent[i])];
  const { symbol: shape = "circle" } = marker;
  const symbol = (i) => (c.absent[i] && !shape.endsWith("-open") ? `${shape}-open` : shape);
  return {
    type: "scatter", mode: "markers", name: fittedPlotText(name, width - 120, 12), customdata: members, hoverinfo: "text",
    marker: { ...marker, symbol: members.some((i) => c.absent[i]) ? members.map(symbol) : shape },
    x: members.map((i) => sizeOf(c, i)), y: members.map(y), text: members.map((i) => hoverOf(c, i)),
  };
}

// What a saved figure can't leave to the caption: the legend's entries for marks on the points.
const markEntry = (name, marker) => ({ type: "scatter", mode: "markers", meta: "key", name, marker, x: [null], y: [null] });
const hollowEntry = (c, rows) => (rows.some((i) => c.absent[i]) ? [markEntry("Absent from a group", { symbol: "circle-open", color: SOFT, size: 7 })] : []);

function ring(c, rows, selected, y) {
  const marker = { symbol: "circle-open", size: 17, color: "#000", line: { width: 2 } };
  const members = rows.filter((i) => i === selected);
  return saving ? [] : [{ ...points(c, { members, name: "Selected", marker }, y, Infinity), showlegend: false, meta: "ring" }];
}

const hollowNote = (c, rows) => (rows.some((i) => c.absent[i]) ? ` Hollow points were never seen in one group, so their ${c.words.ratio} can't be measured: where they lie depends on ${c.words.unmeasured}.` : "");

const scaleNote = (c) => (DATA.comparisons.some(hasOwnScale) ? ` In this comparison, changes are ${c.words.scale}.` : "");

function sideNote(c) {
  if (c.side) return ` Each change is between a ${DATA.unit}'s lowest and highest group, and is drawn as a fall if the highest comes first in the order ${DATA.groups.join(", ")}.`;
  return c.trait === "several groups" && partsOf(c).length < 2 ? " If the groups have a natural order, such as mild to severe, give it with the order option. Rises and falls are then drawn on opposite sides." : "";
}
