"""What the seed, the draws and the choice of references do to the Crohn's disease result."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from q2_dacomp import stats
from q2_dacomp.stats.records.results import as_results

from .common import markdown, public_study

SEEDS = 20
SETTINGS: dict[str, dict[str, Any]] = {
    "1 draw": {},
    "Ratio": {"normalization": "ratio"},
    "100 draws, harmonic": {"draws": 100},
    "100 draws, median-bound": {"draws": 100, "merge": "median-bound"},
}


def seeds() -> str:
    table, metadata = public_study("crohn")
    trait = metadata["diagnosis"]
    published = stats.select_references(table, 1.3, 10, 200)
    rows = {}
    for name, options in SETTINGS.items():
        options = {"fdr_method": "bh", "fdr_level": 0.1, **options}
        found = [
            stats.differential_abundance(table, trait, published, random_seed=seed, **options)[
                "significant"
            ]
            for seed in range(SEEDS)
        ]
        overlap = np.mean([(a & b).sum() / (a | b).sum() for a, b in combinations(found, 2)])
        rows[name] = {
            "Mean discoveries": f"{np.mean([f.sum() for f in found]):.0f}",
            "In any seed": f"{np.any(found, axis=0).sum()}",
            "In every seed": f"{np.all(found, axis=0).sum()}",
            "Overlap (Jaccard)": f"{overlap:.3f}",
        }
    return markdown(pd.DataFrame(rows).T.rename_axis(f"{SEEDS} seeds"))


def load() -> str:
    """How far each kind of references fell by cell counts, and what the counts themselves give."""
    table, metadata = public_study("crohn")
    trait, cells = metadata["diagnosis"], metadata["cells-per-gram"]
    found = stats.discover(table, trait, "healthy", fdr_level=0.1)
    absolute = stats.discover(table, trait, "healthy", load=cells, fdr_level=0.1)
    pools = {
        "Published references": stats.select_references(table, 1.3, 10, 200),
        "Refined references": stats.refine_references(table, trait),
        "discover": as_results(found).references,
    }
    rows: dict[str, dict[str, str]] = {"discover, with the load": {}}
    for name, chosen in pools.items():
        assert chosen is not None
        share = chosen.samples["reference_reads"] / chosen.samples["total_reads"]
        medians = (share * cells).groupby(trait).median()
        rows[name] = {"Depleted in patients": f"{medians['healthy'] / medians['crohn']:.1f}×"}
    for name, results in (("discover", found), ("discover, with the load", absolute)):
        signs = results["statistic"][results["significant"]]
        rows[name].update({"Discoveries": f"{len(signs)}", "Falls": f"{(signs < 0).mean():.0%}"})
    return markdown(pd.DataFrame(rows).T.rename_axis("Crohn's disease"))
