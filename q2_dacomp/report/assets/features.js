// What is known of a feature. `c` is a comparison, and `i` a feature's position in DATA.features.
"use strict";

// The data leaves out a column that is blank.
for (const [keys, blank] of [
  [["effect", "lower", "upper", "error", "statistic", "p", "q", "featureQ", "depth", "prevalence", "share"], null],
  [["enriched", "depleted", "absent", "caveat"], ""],
]) {
  const column = new Array(DATA.features.ids.length).fill(blank);
  for (const c of DATA.comparisons) for (const key of keys) c[key] ??= column;
}

// A lone baseline takes the first colour, as a fall does.
const GROUPS = DATA.groups.length === 2 ? DATA.comparisons[0].levels : DATA.groups;
const UNITS = `${DATA.unit}s`;

const taxonOf = (i) => DATA.features.taxa[DATA.features.taxon[i]];
const isTested = (c, i) => c.status[i] === "tested";
const hasEffect = (c) => c.trait !== "several columns";
const namesGroups = (c) => c.trait === "two groups" || c.trait === "several groups";
const sizeOf = (c, i) => (hasEffect(c) ? c.effect[i] : c.statistic[i]);
// The end of the interval nearest to zero, so that a huge but vague estimate doesn't lead.
const assured = (c, i) => (hasEffect(c) ? Math.max(c.lower[i], -c.upper[i]) : c.statistic[i]);

// Where one group lacks a feature, the size of its change is only a limit of detection.
function measured(c, rows) {
  const seen = rows.filter((i) => !c.absent[i]);
  return seen.length ? seen : rows;
}

// Many features share a name, so part of the ID follows it. Sequences all begin alike, so they get a number.
function nameOf(i, most = 60) {
  const id = DATA.features.ids[i];
  const { name, lineage } = taxonOf(i);
  if (name && lineage === id) return shorten(name, most);
  if (name.length > 3 && id.startsWith(name.split(" (")[0])) return shorten(id, most); // It holds the name already.
  const sequence = /^[ACGTN]{40,}$/.test(id);
  const hash = /^[0-9a-f]{32}$/.test(id);
  const letters = [...id]; // Long IDs tend to differ at their ends.
  const tag = sequence ? `seq ${i + 1}` : hash ? id.slice(0, 6) : letters.length > 12 ? `${letters.slice(0, 6).join("")}…${letters.slice(-5).join("")}` : id;
  if (name) return `${shorten(name, Math.max(most - tag.length - 3, 4))} · ${tag}`;
  return sequence ? `${id.slice(0, 8)}… · ${tag}` : shorten(id, hash ? 11 : most);
}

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

function directionOf(c, way) {
  if (!way) return "Significant";
  if (c.trait === "an interaction") {
    const group = c.levels.find((level) => way === `${level}, at ${c.within[1]}`);
    return group === undefined ? way : `Rises more or falls less in ${group}`;
  }
  const words = { "two groups": "Enriched in", "several groups": "Highest in" }[c.trait];
  return `${words ?? (c.levels.includes(way) ? "More towards" : "More at")} ${way}`;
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
  return c.trait === "an interaction" ? "log2 ratio of fold changes" : `log2 fold change${perStep(c)}`;
}

const AMOUNT = DATA.load ? "Absolute amount, in units of load" : DATA.fractions ? "Ratio to the references" : "Reads per reference read";
const UNRAREFIED = DATA.fractions ? "" : ", before rarefaction";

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
  const divisor = (s) => (DATA.load ? `amount ${digits(10 ** log(s))}` : `${count(Number(pool(s).toFixed(1)))} reference reads`);
  const amount = (s) => `${digits(10 ** log(s))} ${DATA.load ? "by the load" : "of the references"}`;
  return { log, describe: (s) => (DATA.fractions ? amount(s) : `${count(reads(s))} reads, ${divisor(s)}`) };
}
