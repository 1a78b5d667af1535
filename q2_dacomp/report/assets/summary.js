// The report's state, and the controls that change it.
"use strict";

const state = {
  comparison: DATA.comparisons[0], rows: [], selected: null, page: 0, column: 0,
  sort: { title: "q-value", descending: false },
};

function matching(c) {
  const { ids, taxa, taxon, status } = DATA.features;
  // Word by word, so that "R. gnavus" finds "[Ruminococcus] gnavus".
  const words = byId("search").value.toLowerCase().split(/\.?\s+/).filter(Boolean);
  const [rank, wanted, maxQ] = ["taxon", "status", "max-q"].map((id) => byId(id).value);
  const inTaxon = taxa.map(({ ranks }) => !rank || ranks.includes(rank));
  const mentions = (i) => {
    const text = words.length ? `${ids[i]} ${nameOf(i)} ${taxa[taxon[i]].lineage}`.toLowerCase() : "";
    return words.every((word) => text.includes(word));
  };
  return [...ids.keys()].filter((i) =>
    inTaxon[taxon[i]] &&
    (wanted === "all" || wanted === status[i] || (wanted === "significant" && c.significant[i])) &&
    (maxQ === "" || (c.q[i] !== null && c.q[i] <= Number(maxQ))) &&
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
  byId("samples").hidden = !isTested(i);
  await Promise.all([drawVolcano(c, state.rows, i), drawRanked(c, state.rows, i)]);
  if (!isTested(i) || !state.rows.length) return;
  const reads = await readsOf(i);
  if (state.selected === i) await drawSamples(state.comparison, i, reads, state.column);
}

function pick(i) {
  select(i);
  byId("detail").scrollIntoView({ block: "nearest" });
}

function pickPoint({ points: [{ customdata: i }] }) {
  showPage(Math.floor(state.rows.indexOf(i) / PAGE_ROWS));
  pick(i);
}

function refresh() {
  arrange(matching(state.comparison));
  byId("detail").hidden = !state.rows.length;
  const keep = state.rows.includes(state.selected) || !state.rows.length;
  return select(keep ? state.selected ?? 0 : state.rows[0]);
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
    select(state.selected);
  };
}

async function copyMethods() {
  getSelection().selectAllChildren(byId("methods"));
  // The clipboard is closed to some frames. The text is then left selected.
  const copied = await navigator.clipboard?.writeText(byId("methods").textContent).then(() => true, () => false);
  byId("copy").textContent = copied ? "Copied" : "Selected: press Ctrl+C";
}

start(async () => {
  fill(byId("comparison"), DATA.comparisons.map(({ name }, k) => [name, k]));
  const order = (rank) => ["phylum", "class", "order", "family", "genus"].indexOf(rank.split(" ")[0]);
  const ranks = [...new Set(DATA.features.taxa.flatMap((taxon) => taxon.ranks))].sort();
  fill(byId("taxon"), ranks.sort((a, b) => order(a) - order(b)).map((rank) => [rank, rank]));
  addTraitMenu();
  await refresh();

  for (const id of ["search", "taxon", "max-q", "status"]) byId(id).oninput = refresh;
  byId("comparison").oninput = ({ target }) => {
    state.comparison = DATA.comparisons[target.value];
    refresh();
  };
  byId("previous").onclick = () => showPage(state.page - 1);
  byId("next").onclick = () => showPage(state.page + 1);
  byId("copy").onclick = copyMethods;
  for (const id of ["volcano", "ranked"]) plotOf(id).on("plotly_click", pickPoint);
  for (const button of document.querySelectorAll("button[data-status]")) {
    button.onclick = () => {
      for (const id of ["search", "taxon", "max-q"]) byId(id).value = "";
      byId("status").value = button.dataset.status;
      refresh();
      byId("results").querySelector("tbody button").focus();
    };
  }
  if (DATA.references) await drawScores(DATA.references);
});
