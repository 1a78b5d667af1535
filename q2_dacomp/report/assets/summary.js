// The report's state, and the controls that change it.
"use strict";

const state = {
  comparison: DATA.comparisons[0], rows: [], selected: null, page: 0, column: 0,
  sort: { title: "q-value", descending: false },
};

const FILTERS = ["search", "taxon", "max-q", "min-fold", "status"];
const chosenTaxon = () => Number(byId("taxon").value);
const inTaxon = (rows) => (chosenTaxon() ? rows.filter(isInTaxon(chosenTaxon())) : rows);
const isInTaxon = (k) => (i) => isWithin(taxonOf(i).node, k);

// Every filter but the taxon, which the tree shows rather than obeys.
function matching(c, rows = [...DATA.features.ids.keys()]) {
  const { ids } = DATA.features;
  // Word by word, so that "R. gnavus" finds "[Ruminococcus] gnavus".
  const words = byId("search").value.toLowerCase().split(/\.?\s+/).filter(Boolean);
  const [wanted, maxQ, fold] = ["status", "max-q", "min-fold"].map((id) => byId(id).value);
  const leastChange = Number(fold) > 0 ? Math.abs(isOdds(c) ? Math.log(fold) : Math.log2(fold)) : 0;
  const mentions = (i) => {
    const text = words.length ? `${ids[i]} ${nameOf(i, Infinity)} ${taxonOf(i).lineage}`.toLowerCase() : "";
    return words.every((word) => text.includes(word));
  };
  return rows.filter((i) =>
    (wanted === "all" || wanted === c.status[i] || (wanted === "significant" && carrierOf(c, i).significant[i])) &&
    (maxQ === "" || (c.q[i] !== null && c.q[i] <= Number(maxQ))) &&
    Math.abs(c.effect[i]) >= leastChange &&
    mentions(i));
}

function showPage(page) {
  state.page = page;
  drawRows(state.comparison, state.rows, page, pick);
  markRow(state.selected);
}

function sortBy(title) {
  state.sort = { title, descending: state.sort.title === title && !state.sort.descending };
  arrange(state.rows);
  byId("results").querySelector("th[aria-sort] button").focus();
}

function arrange(rows) {
  state.rows = sorted(state.comparison, rows, state.sort);
  drawHead(state.comparison, state.sort, sortBy);
  showPage(0);
}

async function select(i) {
  const c = state.comparison;
  state.selected = i;
  markRow(i);
  drawFacts(c, i);
  byId("samples").hidden = !isTested(c, i);
  if (!isTested(c, i)) byId("subjects").hidden = true;
  await Promise.all([drawVolcano(c, state.rows, i), drawRanked(c, state.rows, i)]);
  if (!isTested(c, i) || !state.rows.length) return;
  const reads = await readsOf(i);
  if (state.selected !== i || state.comparison !== c) return;
  await Promise.all([drawSamples(c, i, reads, state.column), drawSubjects(c, i, reads, state.column)]);
}

function pick(i) {
  select(i);
  byId("detail").scrollIntoView({ block: "nearest" });
}

function pickFeature(i, c = state.comparison) {
  if (c !== state.comparison) {
    byId("comparison").value = DATA.comparisons.indexOf(c);
    state.comparison = c;
    state.selected = i;
    refresh();
  }
  showPage(Math.floor(Math.max(state.rows.indexOf(i), 0) / PAGE_ROWS));
  pick(i);
}

function chooseTaxon(k) {
  byId("taxon").value = k || "";
  refresh();
}

function drawPatterns(rows) {
  drawTree(state.comparison, rows, chosenTaxon(), chooseTaxon);
  if (PARTS.size > 1) {
    const found = (c) => [...c.significant.keys()].filter((i) => c.significant[i]);
    drawComparisons(DATA.comparisons.map((c) => inTaxon(matching(c, found(c)))), pickFeature);
  }
  const c = state.comparison;
  return Promise.all([drawHeatmap(c, state.rows, state.column, pickFeature), drawParts(c, state.rows, pickFeature), drawZeros(c)]);
}

function refresh() {
  const rows = matching(state.comparison);
  arrange(inTaxon(rows));
  byId("min-fold").previousSibling.textContent = `Smallest ${state.comparison.words.ratio} `;
  byId("detail").hidden = !state.rows.length;
  byId("clear").disabled = FILTERS.every((id) => ["", "all"].includes(byId(id).value));
  const keep = state.rows.includes(state.selected) || !state.rows.length;
  return Promise.all([drawPatterns(rows), select(keep ? state.selected ?? 0 : state.rows[0])]);
}

function clearFilters(status = "all") {
  for (const id of FILTERS) byId(id).value = id === "status" ? status : "";
  refresh();
}

function fill(menu, entries) {
  menu.append(...entries.map(([text, value]) => new Option(shorten(text, 60), value)));
  menu.parentElement.hidden = menu.length < 2;
}

function addTraitMenu() {
  const menu = element("select");
  const label = element("label", "Plot against ");
  label.append(menu);
  byId("samples").append(label);
  fill(menu, DATA.traits.map((name, k) => [name, k]));
  menu.onchange = () => {
    state.column = Number(menu.value);
    refresh();
  };
}

start(async () => {
  fill(byId("comparison"), DATA.comparisons.map(({ title }, k) => [title, k]));
  fill(byId("taxon"), taxonChoices());
  const first = partsOf(state.comparison).findIndex((part) => part.significant.includes(1));
  const { comparison = Math.max(first, 0), feature } = window.OPENING ?? {}; // From a model's heatmap.
  state.comparison = DATA.comparisons[comparison] ?? state.comparison;
  byId("comparison").value = DATA.comparisons.indexOf(state.comparison);
  byId("min-fold").parentElement.hidden = !hasEffect(state.comparison);
  byId("tree-layout").value = suitedLayout(state.comparison);
  addTraitMenu();
  await refresh();

  for (const id of [...FILTERS, "tree-layout", "heatmap-rows", "comparisons-rows"]) byId(id).oninput = refresh;
  byId("clear").onclick = () => clearFilters();
  byId("comparison").oninput = ({ target }) => {
    state.comparison = DATA.comparisons[target.value];
    refresh();
  };
  byId("previous").onclick = () => showPage(state.page - 1);
  byId("next").onclick = () => showPage(state.page + 1);
  byId("copy").onclick = copyMethods;
  for (const id of ["volcano", "ranked"]) plotOf(id).on("plotly_click", ({ points }) => pickFeature(points[0].customdata));
  plotOf("volcano").on("plotly_clickannotation", ({ annotation }) => pickFeature(Number(annotation.name)));
  for (const button of document.querySelectorAll("button[data-status]")) {
    button.onclick = () => {
      clearFilters(button.dataset.status);
      byId("results").querySelector("tbody button").focus();
    };
  }
  if (DATA.references) await drawScores(DATA.references);
  if (feature in DATA.features.ids) pickFeature(feature);
});
