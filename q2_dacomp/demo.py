"""Run `qiime dacomp analyze` on a simulated study, and compare what it finds with the truth."""

from __future__ import annotations

import argparse
import hashlib
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import biom
import numpy as np
import pandas as pd
import qiime2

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
class Demo:
    study: simulate.Simulated
    metadata: pd.DataFrame
    lineages: pd.Series

    def table_artifact(self) -> qiime2.Artifact:
        table = self.study.table
        counts = biom.Table(table.to_numpy().T, list(table.columns), list(table.index))
        return qiime2.Artifact.import_data("FeatureTable[Frequency]", counts)

    def taxonomy_artifact(self) -> qiime2.Artifact:
        frame = self.lineages.rename_axis("Feature ID").to_frame("Taxon")
        return qiime2.Artifact.import_data("FeatureData[Taxonomy]", frame)


def demo_study(samples: int = 100, features: int = 600) -> Demo:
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
    return Demo(study, metadata, pd.Series(rng.choice(lineages, len(ids)), ids, dtype=object))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("demo"))
    parser.add_argument("--data-only", action="store_true", help="write the study, and stop")
    arguments = parser.parse_args()
    folder, demo = arguments.folder, demo_study()
    folder.mkdir(parents=True, exist_ok=True)
    demo.table_artifact().save(str(folder / "table.qza"))
    demo.taxonomy_artifact().save(str(folder / "taxonomy.qza"))
    qiime2.Metadata(demo.metadata).save(str(folder / "metadata.tsv"))
    truth = demo.study.truth.rename_axis("feature-id").rename("true_log2_fold_change")
    truth.to_csv(folder / "truth.tsv", sep="\t")
    samples, features = demo.study.table.shape
    changed = len(demo.study.changed)
    print(
        f"Simulated {samples} samples and {features} features in {folder}. {changed} truly differ."
    )
    if arguments.data_only:
        return

    command = (
        "qiime dacomp analyze --i-table table.qza --i-taxonomy taxonomy.qza "
        "--m-metadata-file metadata.tsv --p-column group --p-baseline control "
        "--o-references references.qza --o-results results.qza --o-report report.qzv"
    )
    print(f"\n{command}\n", flush=True)
    subprocess.run(shlex.split(command), cwd=folder, check=True)
    results = qiime2.Artifact.load(str(folder / "results.qza")).view(pd.DataFrame)
    found = results[results["significant"]]
    right = np.sign(truth[found.index]) == np.where(found["enriched_in"] == "case", 1, -1)
    hidden = (results["status"][demo.study.changed] == "reference").sum()
    print(
        f"\nFound {len(found)} features at a false discovery rate of 5%: {right.sum()} true and in "
        f"the right direction, {(~right).sum()} false.\nMissed {changed - right.sum()} of the "
        f"{changed} true changes; {hidden} of those were taken as references, and so not tested."
        f"\n\nThe report is {folder / 'report.qzv'}. Drop it on https://view.qiime2.org, or run:\n"
        f"{shutil.which('qiime')} tools view {folder / 'report.qzv'}"
    )


if __name__ == "__main__":
    main()
