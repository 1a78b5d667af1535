// The table of results, and the facts about the selected feature.
"use strict";

const PAGE_ROWS = 15;

function verdictOf(c, i) {
  if (!isTested(c, i)) return `Not tested (${c.status[i]})`;
  const own = carrierOf(c, i);
  return own.significant[i] ? directionOf(own, own.enriched[i]) : "Not significant";
}

const percent = (share) => (share === null ? "" : `${digits(100 * share)}%`);
const intervalOf = (c, i) => (c.lower[i] === null ? "" : `${digits(c.lower[i])} to ${digits(c.upper[i])}`);
const isKnown = (values) => values.some((value) => value !== null);

const turns = (c, i) => c.keeps[i] === 0 && carrierOf(c, i).significant[i];
const marksOf = (c, i) => [c.meanUnchanged[i] && "mean shows no clear change", turns(c, i) && "depends on the zero"].filter(Boolean).join(" · ");

// `key` orders a column, and `text` shows it.
function columnsOf(c) {
  const number = (title, values, text = digits) => ({ title, number: true, key: (i) => values[i], text: (i) => text(values[i]) });
  const words = (title, text) => ({ title, key: (i) => text(i).toLowerCase(), text });
  const parts = partsOf(c);
  const tested = (part) => {
    const titled = (title) => (parts.length > 1 ? `${capital(part.change)}: ${title}` : title);
    const caveat = (i) => part.lower[i] !== null && part.caveat[i] && `† ${part.caveat[i]}`;
    return [
      hasEffect(part) ? number(titled(effectName(part)), part.effect) : number(titled("Statistic"), part.statistic),
      parts.length < 2 && isKnown(part.error) && number("Standard error", part.error),
      hasEffect(part) && { ...number(titled("95% interval"), part.lower), text: (i) => intervalOf(part, i), aside: caveat, why: "Why the interval may be too narrow" },
      { ...number(titled("p-value"), part.p), text: (i) => pValueOf(part, i) },
    ];
  };
  return [
    words(DATA.unit === "clade" ? "Clade" : "Feature", (i) => nameOf(i)),
    { ...words("Result", (i) => shorten(verdictOf(c, i), 48)), aside: (i) => marksOf(c, i), why: "Select the row for an explanation" },
    ...parts.flatMap(tested),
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
    const line = element("tr", "", carrierOf(c, i).significant[i] ? "significant" : isTested(c, i) ? "" : "untested");
    const title = [taxonOf(i).lineage, DATA.features.ids[i]].filter(Boolean).join("\n");
    line.dataset.row = i;
    line.onclick = () => onSelect(i);
    line.insertCell().append(Object.assign(element("button", first.text(i)), { type: "button", title }));
    for (const { text, number, aside, why } of others) {
      const cell = line.appendChild(element("td", text(i), number ? "number" : ""));
      if (aside?.(i)) cell.append(Object.assign(element("small", aside(i)), { title: why }));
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
    return `Significant ${q}${way && `: ${c.words.more} in ${way} than the two variables' separate effects would predict`}.`;
  }
  if (c.absent[i]) {
    return `${verdictOf(c, i)} ${q}. It was not seen in any ${c.absent[i]} sample, so the ${c.words.ratio} can't be measured: the number shown depends on ${c.words.unmeasured}.`;
  }
  const agrees = c.trait === "several groups" || (c.effect[i] > 0) === (c.enriched[i] === c.levels[1]);
  if (!namesGroups(c) || !c.enriched[i] || c.effect[i] === null || !agrees) return `${verdictOf(c, i)} ${q}.`;
  if (isOdds(c)) return `${verdictOf(c, i)} ${q}: the odds of seeing it are about ${digits(Math.exp(Math.abs(c.effect[i])))} times those ${inGroup(c.depleted[i])}.`;
  const among = c.change === "amount" ? "where it is present, " : "";
  return `${verdictOf(c, i)} ${q}: ${among}about ${digits(2 ** Math.abs(c.effect[i]))} times its level ${inGroup(c.depleted[i])}, ${c.words.scale}.`;
}

function disagreement(c, i) {
  if (c.lower[i] === null) return "";
  const excludesZero = c.lower[i] > 0 || c.upper[i] < 0;
  if (c.significant[i]) return excludesZero ? "" : "The test finds a difference, but its size is uncertain: the interval includes zero.";
  return excludesZero ? "The interval excludes zero, but that can happen by chance when many features are tested. Go by the q-value, which allows for this." : "";
}

function presenceOf({ prevalence, abundance, equalDepth }, i) {
  if (prevalence[i] === null) return "";
  const share = `${percent(prevalence[i])} of samples`;
  return (equalDepth ? `would be seen in ${share} at equal sequencing depth` : `seen in ${share}`) +
    (abundance[i] === null ? "" : `; typically ${digits(100 * abundance[i])}% of reads where present`);
}

function drawFacts(shown, i) {
  const [c, alone] = [carrierOf(shown, i), partsOf(shown).length < 2];
  const { ids, reference, members } = DATA.features;
  const { lineage } = taxonOf(i);
  const caveat = c.caveat[i] && `, which may be too narrow: ${c.caveat[i]}`;
  const facts = {
    [effectName(c)]: alone && c.effect[i] !== null && digits(c.effect[i]) + (intervalOf(c, i) && ` (95% interval ${intervalOf(c, i)}${caveat})`),
    "Standard error": alone && digits(c.error[i]),
    "Note": disagreement(c, i),
    "p-value": alone && pValueOf(c, i) + (c.floor.has(i) ? ", the smallest that this many permutations can give" : ""),
    [`q-value of the ${DATA.unit}`]: c.featureQ[i] !== null && `${digits(c.featureQ[i])}, over all comparisons`,
    "Statistic": alone && c.statistic[i] !== null && `${digits(c.statistic[i], 3)} (${c.test})`,
    "Present in": c.prevalence[i] !== null && `${percent(c.prevalence[i])} of samples, as they were sequenced`,
    ...Object.fromEntries(DATA.byGroup.map((group) => [`In ${group.name}`, presenceOf(group, i)])),
    "The mean": c.meanUnchanged[i] && "The typical sample has less of it where samples vary more, but its mean there shows no clear change",
    "The three zeros": c.keeps[i] !== null && c.significant[i] && hasEffect(c) &&
      (c.keeps[i] ? "It keeps its direction against the references, all reads and the typical feature" : "Whether it rises or falls depends on what is taken as unchanged"),
    [`If the ${DATA.words.noun} changed`]: c.shift[i] !== null && (c.shift[i] > 1 ? `It still holds after a ${c.shift[i]}-fold change` : "It may not hold after even a 1.5-fold change"),
    "Rarefied to": c.depth[i] !== null && `${count(c.depth[i])} reads${DATA.words.pooled}`,
    "Found in": c.share[i] !== null && `${percent(c.share[i])} of the random rarefactions, each tested alone`,
    "Role": reference?.[i] && isTested(c, i) && DATA.words.role,
    "Features": members && count(members[i]),
    "Lineage": lineage !== ids[i] && lineage,
    "ID": ids[i],
  };
  byId("detail-name").textContent = nameOf(i, 200);
  byId("detail-verdict").textContent = sentenceOf(c, i);
  drawPartFacts(c, i);
  const known = Object.entries(facts).filter(([, value]) => value);
  byId("detail-facts").replaceChildren(...known.flatMap(([term, value]) => [element("dt", term), element("dd", value)]));
}
