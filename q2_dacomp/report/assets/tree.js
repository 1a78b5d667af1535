// The taxonomy: which taxa a figure has room for, and what was found in each.
"use strict";

const NODES = DATA.features.nodes;
const RANKS = ["phylum", "class", "order", "family", "genus", "species"];

// Taxa of one rank share a ring, even where a lineage skips a rank. A rank that is not stated is "level 3".
const usedRanks = RANKS.filter((rank) => NODES.some((node) => node.rank === rank));
const ringOf = (rank) => (rank.startsWith("level ") ? Number(rank.slice(6)) - 1 : usedRanks.indexOf(rank) + 1);
for (const node of NODES) {
  node.children = [];
  node.ring = node.parent === null ? 0 : Math.max(NODES[node.parent].ring + 1, ringOf(node.rank));
}
NODES.forEach((node, k) => NODES[node.parent]?.children.push(k));

const titleOf = (k) => `${NODES[k].rank} ${NODES[k].name}`.trim();
const isWithin = (k, ancestor) => k >= ancestor && k < NODES[ancestor].end;

// For the menu: by rank, and with the parent where one name stands in several places.
function taxonChoices() {
  const taxa = [...NODES.keys()].slice(1);
  const places = grouped(taxa, titleOf);
  const text = (k) => titleOf(k) + (places.get(titleOf(k)).length > 1 && NODES[k].parent ? ` in ${NODES[NODES[k].parent].name}` : "");
  const ring = (k) => (NODES[k].rest ? Infinity : NODES[k].ring);
  const { compare } = new Intl.Collator("en", { numeric: true });
  return taxa.sort((a, b) => ring(a) - ring(b) || compare(NODES[a].name, NODES[b].name)).map((k) => [text(k), k]);
}

// For each taxon: its numbers of tested and of significant features, and the discoveries among `rows`.
function tally(c, rows) {
  const tallies = NODES.map(() => ({ tested: 0, significant: 0, found: [] }));
  const upwards = (i, add) => {
    for (let k = taxonOf(i).node; k !== null; k = NODES[k].parent) add(tallies[k]);
  };
  for (const i of DATA.features.ids.keys()) {
    if (isTested(c, i)) upwards(i, (own) => { own.tested++; own.significant += c.significant[i]; });
  }
  for (const i of rows) if (c.significant[i]) upwards(i, (own) => own.found.push(i));
  return tallies;
}

function subtree(tallies, k, keep, lastRing) {
  const below = NODES[k].children.filter((child) => keep(tallies[child]));
  const children = NODES[k].ring < lastRing ? below.map((child) => subtree(tallies, child, keep, lastRing)) : [];
  return { k, ...NODES[k], ...tallies[k], children };
}

const tipsOf = (taxon) => (taxon.children.length ? taxon.children.flatMap(tipsOf) : [taxon]);
const taxaOf = (taxon) => [taxon, ...taxon.children.flatMap(taxaOf)];

// The fullest tree with at most so many tips: taxa without discoveries go first, and then the lowest ranks.
function pruned(tallies, top, most, context) {
  const deepest = NODES.reduce((ring, node) => Math.max(ring, node.ring), 0);
  const whole = context && subtree(tallies, top, ({ tested }) => tested, deepest);
  if (whole && tipsOf(whole).length <= most) return { root: whole, complete: true, cut: false };
  for (let ring = deepest; ; ring--) {
    const root = subtree(tallies, top, ({ significant }) => significant, ring);
    if (tipsOf(root).length <= most) return { root, complete: false, cut: ring < deepest };
    if (ring <= NODES[top].ring + 1) {
      root.children = root.children.sort((a, b) => b.significant - a.significant).slice(0, most).sort((a, b) => a.k - b.k);
      return { root, complete: false, cut: true };
    }
  }
}

// A tree that had to be cut short opens at the chosen taxon.
function treeFor(tallies, chosen, most, context) {
  const tree = pruned(tallies, 0, most, context);
  const opens = tree.cut && chosen && NODES[chosen].children.length && tallies[chosen].significant;
  return opens ? { ...pruned(tallies, chosen, most, context), cut: true } : tree;
}

// The first taxa that part ways, such as the phyla.
function mainBranches(root) {
  const forks = root.children.length === 1 && root.children[0].children.length ? mainBranches(root.children[0]) : null;
  return forks?.length > 1 ? forks : root.children;
}
