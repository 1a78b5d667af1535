"""`discover` and its peers on real studies: known biology, seeds and shuffled labels."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from q2_dacomp import stats

from .common import markdown, public_data, public_study, with_error
from .peers import installed, peer

LEVEL = 0.05
# The column, its baseline and the other group.
TWO_GROUPS = {
    "plaque": ("site", "subgingival", "supragingival"),
    "vaginosis": ("condition", "healthy", "vaginosis"),
    "ibd-stool": ("diagnosis", "Healthy", "Crohn's disease"),
    "ileum": ("diagnosis", "control", "crohn"),
    "tumour": ("tissue", "healthy", "tumor"),
    "diabetes": ("glucose", "normal", "diabetes"),
    "antibiotics": ("treatment", "Control", "Vancomycin"),
    "diet": ("diet", "plant", "animal"),
}
EXPECTED = {"aerobic": 1, "anaerobic": -1, "bv-associated": 1, "hv-associated": -1}


def two_groups(name: str, prevalence: float = 0.1) -> tuple[pd.DataFrame, pd.Series]:
    """The table and whether each sample is a case. Any pairing is ignored."""
    table, metadata = public_study(name)
    column, *groups = TWO_GROUPS[name]
    table = table[metadata[column].isin(groups)]
    table = table.loc[:, table.any() & ((table > 0).mean() >= prevalence)]
    table = table[table.any(axis=1)]
    return table, metadata[column][table.index] == groups[1]


def as_designed(name: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The raw table, and the arguments that describe its design."""
    table, m = public_study(name)
    column, baseline, _ = TWO_GROUPS[name]
    more: dict[str, Any] = {}
    if name == "tumour":
        more = {"subjects": m["patient"]}
    elif name == "antibiotics":
        more = {"subjects": m["mouse"], "strata": m["site"]}
    elif name == "diet":
        more = {"subjects": m["subject"], "interaction": m["phase"], "where": m["type"] == "stool"}
    return table, {"trait": m[column], "baseline": baseline, **more}


def signs(method: str, table: pd.DataFrame, case: pd.Series) -> pd.Series:
    """The direction of each discovery."""
    if method != "discover":
        found = peer(method, table, case)
        return found["sign"][found["q_value"] <= LEVEL]
    results = stats.discover(table, case.astype(int))
    return np.sign(results["statistic"][results["significant"]])


def real_studies() -> str:
    rows: dict[str, dict[str, str]] = {}
    for name in TWO_GROUPS:
        table, design = as_designed(name)
        found = [stats.discover(table, **design, random_seed=s)["significant"] for s in range(5)]
        overlaps = [
            (a & b).sum() / (a | b).sum() for a, b in combinations(found, 2) if (a | b).any()
        ]
        rows[name] = {
            "Raw, as designed": f"{np.mean([f.sum() for f in found]):.0f}",
            "Overlap of seeds": f"{np.mean(overlaps):.2f}" if overlaps else "",
        }
        for method in ["discover", *installed()] * (name not in ("antibiotics", "diet")):
            directions = signs(method, *two_groups(name))
            rows[name][method] = str(len(directions))
            if name in ("plaque", "vaginosis") and method != "ZicoSeq":
                known: Any = public_data(f"studies/{name}/taxonomy.tsv")
                agree = directions * known["annotation"].map(EXPECTED)[directions.index]
                rows[name][method] += f" ({(agree > 0).sum()} for, {(agree < 0).sum()} against)"
    return markdown(pd.DataFrame(rows).T.rename_axis("Study"))


def shuffled(name: str, design: dict[str, Any], seed: int) -> dict[str, Any]:
    """Deal out the mice's treatments again, or swap the diets of a random half of the people."""
    rng, trait, subjects = np.random.default_rng(seed), design["trait"], design["subjects"]
    each = trait.groupby(subjects).first()
    if name == "antibiotics":
        return {**design, "trait": subjects.map(dict(zip(each.index, rng.permutation(each))))}
    swapped = subjects.isin(each.index[rng.random(len(each)) < 0.5])
    other = trait.map({"plant": "animal", "animal": "plant"})
    return {**design, "trait": trait.mask(swapped, other)}


def shuffled_labels(shuffles: int = 100) -> str:
    rows = {}
    for name in ("diet", "antibiotics"):
        table, design = as_designed(name)
        runs = []
        for seed in range(shuffles):
            results = stats.discover(
                table, **shuffled(name, design, seed), fdr_level=0.1, random_seed=seed
            )
            common = results["p_value"][results["prevalence"] >= 0.25]
            runs.append((results["significant"].any(), (common <= 0.05).mean()))
        alarms, level = (column for _, column in pd.DataFrame(runs).items())
        rows[name] = {
            "FDR at 0.1": with_error(alarms),
            "Common features with p ≤ 0.05": with_error(level),
        }
    return markdown(pd.DataFrame(rows).T.rename_axis("Study"))
