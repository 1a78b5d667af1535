"""The features' lineages: their names, and the tree that they make."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any, Mapping, Sequence

import pandas as pd

from ..stats.core import InputError, Results, ranked_names, short_name

_RANKED = re.compile(r"(level \d+|[a-z]+) (.+)", re.DOTALL)


def lineages_of(results: Results, taxonomy: Any) -> pd.Series:
    """From the taxonomy, or from the ID where that is a lineage, as in a collapsed table.

    A feature that has neither gets None, and one that the taxonomy leaves blank gets "".
    """
    if isinstance(taxonomy, pd.DataFrame) and "Taxon" in taxonomy:
        taxonomy = taxonomy["Taxon"]
    if not isinstance(taxonomy, (pd.Series, Mapping, type(None))):
        raise InputError("The taxonomy must be a Series or a dict from feature ID to lineage.")
    pairs = () if taxonomy is None else taxonomy.items()
    known = {str(i): lineage if isinstance(lineage, str) else "" for i, lineage in pairs}
    clades = results.settings["unit"] == "clade"
    texts = [i if clades or _is_lineage(i) else known.get(i) for i in map(str, results.ids)]
    return pd.Series(texts, results.ids, dtype=object)


def _is_lineage(feature: str) -> bool:
    return ";" in feature or feature.startswith(("k__", "d__"))


def taxon_names(lineages: pd.Series) -> list[str]:
    """The most specific name of each. Where IDs are lineages, namesakes get their parents."""
    texts = lineages.where(lineages.notna(), "").tolist()
    names = {lineage: short_name(lineage) for lineage in set(texts)}
    own = [text for feature, text in zip(lineages.index, texts) if text == feature and names[text]]
    uses = Counter(names[lineage] for lineage in own)
    for lineage in own:  # One genus name can stand in several families.
        if uses[names[lineage]] > 1 and (parent := short_name(lineage.rpartition(";")[0])):
            names[lineage] += f" in {parent}" * (parent != names[lineage])
    return [names[lineage] for lineage in texts]


def taxa_data(lineages: pd.Series) -> dict[str, Any]:
    """Each feature's `taxon`, a position in `taxa`, whose `node` is a position in `nodes`."""
    taxon, distinct = pd.factorize(lineages.where(lineages.notna(), ""))
    nodes, homes = _tree([ranked_names(lineage) for lineage in distinct])
    return {
        "taxon": taxon.tolist(),
        "taxa": [{"lineage": lineage, "node": node} for lineage, node in zip(distinct, homes)],
        "nodes": nodes,
    }


def _tree(paths: Sequence[Sequence[str]]) -> tuple[list[dict[str, Any]], list[int]]:
    """The taxa in preorder from the root, and the one where each path ends.

    A taxon's descendants follow it, up to its `end`. Where some lineages stop at a taxon and
    others go on, the first get a child of their own, so that every feature is at a tip.
    """
    if not any(paths):
        return [], [0] * len(paths)
    from skbio import TreeNode  # It takes a second or two to import.

    ordered = sorted(enumerate(paths), key=lambda pair: [name.casefold() for name in pair[1]])
    root = TreeNode.from_taxonomy([(str(k), list(path)) for k, path in ordered])
    nodes: list[dict[str, Any]] = []
    homes = [0] * len(paths)

    def add(taxon: Any, parent: int | None) -> None:
        ranked = _RANKED.fullmatch(taxon.name or "")
        rank, name = ranked.groups() if ranked else ("", taxon.name or "")
        own = len(nodes)
        nodes.append({"name": name, "rank": rank, "parent": parent})
        for child in taxon.children:
            if not child.is_tip():
                add(child, own)
        ending, home = [int(tip.name) for tip in taxon.children if tip.is_tip()], own
        if ending and len(nodes) > own + 1:
            home = len(nodes)
            rest = f"Other {name}" if name else "Unclassified"
            nodes.append({"name": rest, "rank": "", "parent": own, "end": home + 1, "rest": True})
        for k in ending:
            homes[k] = home
        nodes[own]["end"] = len(nodes)

    add(root, None)
    return nodes, homes
