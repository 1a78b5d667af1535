// What is known of a feature. `c` is a comparison, and `i` a feature's position in DATA.features.
"use strict";

// The data leaves out a column that is blank.
for (const [keys, blank] of [
  [["effect", "lower", "upper", "error", "statistic", "p", "q", "featureQ", "depth", "prevalence", "share", "shift", "keeps", "meanUnchanged"], null],
  [["enriched", "depleted", "absent", "caveat"], ""],
]) {
  const column = new Array(DATA.features.ids.length).fill(blank);
  for (const c of DATA.comparisons) for (const key of keys) c[key] ??= column;
}
for (const c of DATA.comparisons) c.floor = new Set(c.floor);

// A lone baseline takes the first colour, as a fall does.
const GROUPS = DATA.groups.length === 2 ? DATA.comparisons[0].levels : DATA.groups;
const UNITS = `${DATA.unit}s`;

const taxonOf = (i) => DATA.features.taxa[DATA.features.taxon[i]];
const isTested = (c, i) => c.status[i] === "tested";
const hasEffect = (c) => c.trait !== "several columns";
const isOdds = (c) => c.change === "presence";
// Where presence and amount were both tested, each is an entry of its own, with the discoveries that it carries.
const PARTS = grouped(DATA.comparisons, (c) => c.name);
const partsOf = (c) => PARTS.get(c.name);
const carrierOf = (c, i) => partsOf(c).find((part) => part.significant[i]) ?? c;
// Where nearly everything changes in one comparison, all reads take the references' place there.
const hasOwnScale = (c) => c.words.scale !== DATA.words.scale;
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const namesGroups = (c) => c.trait === "two groups" || c.trait === "several groups";
// Among ordered groups, a change from the lowest to the highest that runs against the order is drawn as a fall.
const sideOf = (c, i) => c.side?.[i] ?? 1;
const sizeOf = (c, i) => (hasEffect(c) ? c.effect[i] && sideOf(c, i) * c.effect[i] : c.statistic[i]);
// The end of the interval nearest to zero, so that a huge but vague estimate doesn't lead.
const assured = (c, i) => (hasEffect(c) ? Math.max(c.lower[i], -c.upper[i]) : c.statistic[i]);

// The first so many of the ranked features, taken from each direction in turn so that none is crowded out.
function fromEachWay(ranked, most, wayOf) {
  const turns = [...grouped(ranked, wayOf).values()].flatMap((own) => own.map((i, turn) => ({ i, turn })));
  return turns.sort((a, b) => a.turn - b.turn).slice(0, most).map(({ i }) => i);
}

const wayIn = (c) => (i) => (c.side ? c.side[i] : c.enriched[i]);
const largest = (c, found, most) => fromEachWay([...found].sort((a, b) => assured(c, b) - assured(c, a)), most, wayIn(c));
const leading = (c, found, most) => fromEachWay([...found].sort((a, b) => c.p[a] - c.p[b] || assured(c, b) - assured(c, a)), most, wayIn(c));

// What `largest` chose.
const EACH_WAY = ", taken from each direction in turn";
const largestHow = (c) => (hasEffect(c) ? "whose 95% intervals lie farthest from no change" : "with the largest statistics");

function largestNote(c, rows, found) {
  const which = partsOf(c).length > 1 ? `${UNITS} carried by ${c.change}` : `significant ${UNITS}`;
  if (rows.length === found.length) return `All ${which} that match the filters`;
  const each = new Set(rows.map(wayIn(c))).size > 1 ? EACH_WAY : "";
  return `Of ${count(found.length)} ${which}, these are the ${rows.length} ${largestHow(c)}${each}`;
}

// Where one group lacks a feature, the size of its change is only a limit of detection.
function measured(c, rows) {
  const seen = rows.filter((i) => !c.absent[i]);
  return seen.length ? seen : rows;
}

// A label is cut short before its ID, which tells namesakes apart. Long IDs tend to differ at their ends.
function nameOf(i, most = 60) {
  const whole = DATA.features.labels[i] ?? DATA.features.ids[i];
  const at = whole.lastIndexOf(" · ");
  if (at < 0 || shorten(whole, most) === whole) return shorten(whole, most);
  const id = [...whole.slice(at + 3)];
  const tag = id.length > 12 ? `…${id.slice(-8).join("")}` : id.join("");
  return `${shorten(whole.slice(0, at), Math.max(most - tag.length - 3, 4))} · ${tag}`;
}

const pValueOf = (c, i) => (c.floor.has(i) ? "≤ " : "") + digits(c.p[i]);

const nthStyle = (k) => ({ color: COLOURS[k % COLOURS.length], symbol: SYMBOLS[k % SYMBOLS.length] });
const groupStyle = (group) => nthStyle(Math.max(GROUPS.indexOf(group), 0));

// The style of features that all lean the same way: their group's, or that of a fall or a rise.
function leaningStyle(c, members) {
  const way = c.enriched[members[0]];
  if (!way) return { color: "#55606e", symbol: "square" };
  if (namesGroups(c) || c.trait === "a trend") return groupStyle(way);
  if (c.trait === "a number") return nthStyle(Number(way.startsWith("higher ")));
  return nthStyle(Number(members.reduce((sum, i) => sum + Math.sign(c.effect[i] ?? c.statistic[i]), 0) > 0));
}

// Some names say nothing without their column.
const inGroup = (name) => (/^(yes|no|true|false|-?[0-9.]+)$/i.test(name) ? `where ${DATA.traits[0]} is ${name}` : `in ${name}`);

function directionOf(c, way) {
  if (!way) return "Significant";
  const { aspect, enriched, highest } = c.words;
  const more = aspect ? capital(c.words.more) : "More";
  if (c.trait === "an interaction") {
    const group = c.levels.find((level) => way === `${level}, at ${c.within[1]}`);
    return group === undefined ? `${more} in ${way}` : `Rises more or falls less ${aspect && `${aspect} `}in ${group}`;
  }
  const word = { "two groups": enriched, "several groups": highest }[c.trait];
  return word ? `${capital(word)} ${inGroup(way)}` : `${more} ${c.levels.includes(way) ? "towards" : "at"} ${way}`;
}

// Discoveries by the way that they lean, in the order of the groups.
function leanings(c, found) {
  const ways = [...grouped(found, (i) => c.enriched[i])].map(([way, members]) => (
    { way, members, name: directionOf(c, way), ...leaningStyle(c, members) }));
  const place = ({ way, color }) => (DATA.groups.includes(way) && namesGroups(c) ? DATA.groups.indexOf(way) : 1000 + COLOURS.indexOf(color));
  return ways.sort((a, b) => place(a) - place(b));
}

function perStep(c) {
  if (c.trait === "a trend") return " per step";
  return c.trait !== "a number" ? "" : c.step === 1 ? " per unit" : ` per ${digits(c.step, 1)} units`;
}

function effectName(c) {
  if (!hasEffect(c)) return c.test === "permanova" ? "Pseudo-F" : "Distance correlation";
  return c.words.measure + perStep(c);
}

// A feature's reads in each sample, and the base-10 logarithm of its amount.
async function readsOf(i) {
  const file = DATA.features.file[i];
  await loadScript(`counts/${file}.js`);
  const [own, shared] = window[`COUNTS_${file}`][i].map(([samples, reads]) => new Map(samples.map((s, k) => [s, reads[k]])));
  const { referenceReads, analysed } = DATA.samples;
  const reads = (s) => own.get(s) ?? 0;
  const pool = (s) => {
    const rest = referenceReads[s] - (shared.get(s) ?? 0);
    return rest > 1e-9 * referenceReads[s] ? rest : 0;
  };
  // A sample with nothing to divide by is drawn as if it had the least that could be seen.
  const least = analysed.reduce((low, s) => Math.min(low, pool(s) || 1), 1);
  const log = (s) => Math.log10(reads(s) / (pool(s) || least));
  const describe = (s) => {
    const parts = { reads: count(reads(s)), pool: count(Number(pool(s).toFixed(1))), amount: digits(10 ** log(s)) };
    return DATA.words.sample.replace(/\{(\w+)\}/g, (_, part) => parts[part]);
  };
  return { log, describe };
}
