// The table of results, and the facts about the selected feature.
"use strict";

const PAGE_ROWS = 15;

function verdictOf(c, i) {
  if (!isTested(c, i)) return `Not tested (${c.status[i]})`;
  return c.significant[i] ? directionOf(c, c.enriched[i]) : "Not significant";
}

const percent = (share) => (share === null ? "" : `${digits(100 * share)}%`);
const intervalOf = (c, i) => (c.lower[i] === null ? "" : `${digits(c.lower[i])} to ${digits(c.upper[i])}`);
const isKnown = (values) => values.some((value) => value !== null);

// `key` orders a column, and `text` shows it.
function columnsOf(c) {
  const number = (title, values, text = digits) => ({ title, number: true, key: (i) => values[i], text: (i) => text(values[i]) });
  const words = (title, text) => ({ title, key: (i) => text(i).toLowerCase(), text });
  return [
    words(DATA.unit === "clade" ? "Clade" : "Feature", (i) => nameOf(i)),
    words("Result", (i) => shorten(verdictOf(c, i), 48)),
    hasEffect(c) ? number(effectName(c), c.effect) : number("Statistic", c.statistic),
    isKnown(c.error) && number("Standard error", c.error),
    hasEffect(c) && { ...number("95% interval", c.lower), text: (i) => intervalOf(c, i), aside: (i) => c.caveat[i] && `† ${c.caveat[i]}` },
    { ...number("p-value", c.p), text: (i) => pValueOf(c, i) },
    number("q-value", c.q),
    isKnown(c.featureQ) && number(`q-value of the ${DATA.unit}`, c.featureQ),
    number("Prevalence", c.prevalence, percent),
    isKnown(c.share) && number("Rarefactions that found it", c.share, percent),
  ].filter(Boolean);
}

// Rows without a value go last in either direction.
function sorted(c, rows, { title, descending }) {
  const { key } = columnsOf(c).find((column) => column.title === title) ?? { key: (i) => c.q[i] };
  const order = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
  const keyed = rows.map((i) => ({ i, key: key(i), p: c.p[i] ?? 2, size: Math.abs(c.statistic[i]) }));
  keyed.sort((a, b) => (a.key === null) - (b.key === null) || (descending ? -1 : 1) * order(a.key, b.key) ||
    a.p - b.p || b.size - a.size);
  return keyed.map(({ i }) => i);
}

function drawHead(c, sort, onSort) {
  const cells = columnsOf(c).map(({ title, number }) => {
    const cell = Object.assign(element("th", "", number ? "number" : ""), { scope: "col" });
    if (title === sort.title) cell.setAttribute("aria-sort", sort.descending ? "descending" : "ascending");
    cell.append(Object.assign(element("button", title), { type: "button", onclick: () => onSort(title) }));
    return cell;
  });
  byId("results").tHead.rows[0].replaceChildren(...cells);
}

function drawRows(c, rows, page, onSelect) {
  const [first, ...others] = columnsOf(c);
  const start = page * PAGE_ROWS;
  const lines = rows.slice(start, start + PAGE_ROWS).map((i) => {
    const line = element("tr", "", c.significant[i] ? "significant" : isTested(c, i) ? "" : "untested");
    const title = [taxonOf(i).lineage, DATA.features.ids[i]].filter(Boolean).join("\n");
    line.dataset.row = i;
    line.onclick = () => onSelect(i);
    line.insertCell().append(Object.assign(element("button", first.text(i)), { type: "button", title }));
    for (const { text, number, aside } of others) {
      const cell = line.appendChild(element("td", text(i), number ? "number" : ""));
      if (aside?.(i)) cell.append(Object.assign(element("small", aside(i)), { title: "Why the interval may be too narrow" }));
    }
    return line;
  });
  byId("results").tBodies[0].replaceChildren(...lines);
  byId("shown").textContent = rows.length
    ? `${count(start + 1)} to ${count(start + lines.length)} of ${count(rows.length)}` : "Nothing matches the filters.";
  byId("previous").disabled = page === 0;
  byId("next").disabled = start + PAGE_ROWS >= rows.length;
}

function markRow(selected) {
  for (const line of byId("results").tBodies[0].rows) {
    if (Number(line.dataset.row) === selected) line.setAttribute("aria-current", "true");
    else line.removeAttribute("aria-current");
  }
}

function sentenceOf(c, i) {
  if (!isTested(c, i)) return `Not tested: it is ${DATA.statuses[c.status[i]]}. This says nothing about whether it changed.`;
  const q = `(q = ${digits(c.q[i])})`;
  if (!c.significant[i] && c.featureQ[i] > c.q[i]) {
    return `Tested, and not significant (q = ${digits(c.q[i])} here, and ${digits(c.featureQ[i])} for the ${DATA.unit} over all comparisons; both must pass).`;
  }
  if (!c.significant[i]) return `Tested, and not significant ${q}.`;
  if (c.trait === "an interaction") {
    const way = c.enriched[i];
    if (c.levels.some((level) => way === `${level}, at ${c.within[1]}`)) return `${directionOf(c, way)}, from ${c.within.join(" to ")} ${q}.`;
    return `Significant ${q}${way && `: more abundant in ${way} than the two variables' separate effects would predict`}.`;
  }
  if (c.absent[i]) {
    return `${verdictOf(c, i)} ${q}. It was not seen in any ${c.absent[i]} sample, so the fold change can't be measured: the number shown depends on how deeply the samples were sequenced.`;
  }
  const agrees = c.trait === "several groups" || (c.effect[i] > 0) === (c.enriched[i] === c.levels[1]);
  if (!namesGroups(c) || !c.enriched[i] || c.effect[i] === null || !agrees) return `${verdictOf(c, i)} ${q}.`;
  return `${verdictOf(c, i)} ${q}: about ${digits(2 ** Math.abs(c.effect[i]))} times its level ${inGroup(c.depleted[i])}, ${DATA.words.scale}.`;
}

function disagreement(c, i) {
  if (c.lower[i] === null) return "";
  const excludesZero = c.lower[i] > 0 || c.upper[i] < 0;
  if (c.significant[i]) return excludesZero ? "" : "The test finds a difference, but its size is uncertain: the interval includes zero.";
  return excludesZero ? "The interval excludes zero, but that can happen by chance when many features are tested. Go by the q-value, which allows for this." : "";
}

function presenceOf({ prevalence, abundance }, i) {
  if (prevalence[i] === null) return "";
  return `prevalence ${percent(prevalence[i])}` + (abundance[i] === null ? "" : `; typically ${digits(100 * abundance[i])}% of reads where present`);
}

function drawFacts(c, i) {
  const { ids, reference, members } = DATA.features;
  const { lineage } = taxonOf(i);
  const caveat = c.caveat[i] && `, which may be too narrow: ${c.caveat[i]}`;
  const facts = {
    [effectName(c)]: c.effect[i] !== null && digits(c.effect[i]) + (intervalOf(c, i) && ` (95% interval ${intervalOf(c, i)}${caveat})`),
    "Standard error": digits(c.error[i]),
    "Note": disagreement(c, i),
    "p-value": pValueOf(c, i) + (c.floor.has(i) ? ", the smallest that this many permutations can give" : ""),
    [`q-value of the ${DATA.unit}`]: c.featureQ[i] !== null && `${digits(c.featureQ[i])}, over all comparisons`,
    "Statistic": c.statistic[i] !== null && `${digits(c.statistic[i], 3)} (${c.test})`,
    "Present in": c.prevalence[i] !== null && `${percent(c.prevalence[i])} of samples`,
    ...Object.fromEntries(DATA.byGroup.map((group) => [`In ${group.name}`, presenceOf(group, i)])),
    "If the references changed": c.shift[i] !== null && (c.shift[i] > 1 ? `It still holds if they changed ${c.shift[i]}-fold` : "It may not hold if they changed even 1.5-fold"),
    "Rarefied to": c.depth[i] !== null && `${count(c.depth[i])} reads${DATA.words.pooled}`,
    "Found in": c.share[i] !== null && `${percent(c.share[i])} of the random rarefactions, each tested alone`,
    "Role": reference?.[i] && isTested(c, i) && DATA.words.role,
    "Features": members && count(members[i]),
    "Lineage": lineage !== ids[i] && lineage,
    "ID": ids[i],
  };
  byId("detail-name").textContent = nameOf(i, 200);
  byId("detail-verdict").textContent = sentenceOf(c, i);
  const shown = Object.entries(facts).filter(([, value]) => value);
  byId("detail-facts").replaceChildren(...shown.flatMap(([term, value]) => [element("dt", term), element("dd", value)]));
}
