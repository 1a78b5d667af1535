"""What the seed, the draws and the choice of references do to the Crohn's disease result."""

from __future__ import annotations

import warnings
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from q2_dacomp import stats

from .common import markdown, public_data

SEEDS = 20
SETTINGS: dict[str, dict[str, Any]] = {
    "1 draw": {},
    "Ratio": {"normalization": "ratio"},
    "100 draws, harmonic": {"draws": 100},
    "100 draws, median-bound": {"draws": 100, "merge": "median-bound"},
}


def main() -> None:
    table, metadata = public_data("crohn/table.tsv"), public_data("crohn/metadata.tsv")
    if table is None or metadata is None:
        print("Q2_DACOMP_DATA is unset, so the Crohn's disease study is NOT run.")
        return
    warnings.simplefilter("ignore", stats.DacompWarning)
    table, trait = table.T, metadata["diagnosis"]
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
    print(markdown(pd.DataFrame(rows).T.rename_axis(f"{SEEDS} seeds")))

    for name, chosen in (
        ("published", published),
        ("refined", stats.refine_references(table, trait)),
    ):
        cells = table[chosen.ids].sum(axis=1) / table.sum(axis=1) * metadata["cells-per-gram"]
        medians = cells.groupby(trait).median()
        depletion = medians["healthy"] / medians["crohn"]
        print(f"By cell counts, the {name} references are {depletion:.1f}× depleted in patients.")


if __name__ == "__main__":
    main()
