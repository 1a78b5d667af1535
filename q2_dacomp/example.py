"""The simulated study of the demos, and its truth. It imports nothing of QIIME 2."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from .stats import simulate
from .stats.core import stream

# Phylum, class, order and family → genera. The names are real, but are dealt out at random.
_GENERA = {
    "Firmicutes Clostridia Clostridiales Lachnospiraceae": "Blautia Roseburia Dorea Coprococcus",
    "Firmicutes Clostridia Clostridiales Ruminococcaceae": "Faecalibacterium Oscillospira",
    "Firmicutes Clostridia Clostridiales Veillonellaceae": "Dialister Veillonella",
    "Firmicutes Bacilli Lactobacillales Streptococcaceae": "Streptococcus Lactococcus",
    "Bacteroidetes Bacteroidia Bacteroidales Bacteroidaceae": "Bacteroides",
    "Bacteroidetes Bacteroidia Bacteroidales Prevotellaceae": "Prevotella",
    "Actinobacteria Coriobacteriia Coriobacteriales Coriobacteriaceae": "Collinsella Eggerthella",
    "Proteobacteria Betaproteobacteria Burkholderiales Alcaligenaceae": "Sutterella",
}


@dataclass(frozen=True)
class Example:
    study: simulate.Simulated
    metadata: pd.DataFrame
    lineages: pd.Series

    def taxonomy(self) -> pd.DataFrame:
        return self.lineages.rename_axis("Feature ID").to_frame("Taxon")

    def save_truth(self, path: Path) -> None:
        truth = self.study.truth.rename_axis("feature-id").rename("true_log2_fold_change")
        truth.to_csv(path, sep="\t")

    def introduction(self, folder: Path) -> str:
        samples, features = self.study.table.shape
        return (
            f"Simulated {samples} samples and {features} features in {folder}. "
            f"{len(self.study.changed)} truly differ."
        )

    def verdict(self, results: pd.DataFrame, fdr_level: float = 0.05) -> str:
        """How the results of comparing the two groups agree with the truth."""
        found, changed = results[results["significant"]], self.study.changed
        direction = np.where(found["enriched_in"] == "case", 1, -1)
        right = int((np.sign(self.study.truth[found.index]) == direction).sum())
        hidden = (results["status"][changed] == "reference").sum()
        untested = f"; {hidden} of those were taken as references, and so not tested"
        return (
            f"Found {len(found)} features at a false discovery rate of {100 * fdr_level:g}%: "
            f"{right} true and in the right direction, {len(found) - right} false.\nMissed "
            f"{len(changed) - right} of the {len(changed)} true changes{untested * bool(hidden)}."
        )


def example_study(samples: int = 100, features: int = 600) -> Example:
    """Cases and controls from a made-up gut population. Some features rise, and some fall."""
    study = simulate.resample(
        simulate.template(features=features), (samples // 2,) * 2, share=0.12, fold=(8, 1 / 8)
    )
    ids = [hashlib.sha256(name.encode()).hexdigest()[:32] for name in study.table.columns]
    study = simulate.Simulated(
        study.table.set_axis(ids, axis=1), study.trait, study.truth.set_axis(ids)
    )
    rng = stream(0, "demo")
    lineages = [
        "; ".join(
            f"{rank}__{name}" for rank, name in zip("kpcofg", ["Bacteria", *above.split(), genus])
        )
        for above, genera in _GENERA.items()
        for genus in [*genera.split(), ""]
    ]
    metadata = study.trait.to_frame().assign(
        age=rng.integers(20, 70, samples).astype(float),
        batch=rng.choice(["run-a", "run-b"], samples),
    )
    return Example(study, metadata, pd.Series(rng.choice(lineages, len(ids)), ids, dtype=object))
