"""Run `qiime dacomp discover` on a simulated study, and compare what it finds with the truth."""

from __future__ import annotations

import argparse
import shlex
import shutil
import subprocess
from pathlib import Path

import biom
import pandas as pd
import qiime2

from .example import Example, example_study


class Demo(Example):
    """The example, as QIIME 2 takes it."""

    def table_artifact(self) -> qiime2.Artifact:
        table = self.study.table
        counts = biom.Table(table.to_numpy().T, list(table.columns), list(table.index))
        return qiime2.Artifact.import_data("FeatureTable[Frequency]", counts)

    def taxonomy_artifact(self) -> qiime2.Artifact:
        return qiime2.Artifact.import_data("FeatureData[Taxonomy]", self.taxonomy())


def demo_study(samples: int = 100, features: int = 600) -> Demo:
    return Demo(**vars(example_study(samples, features)))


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
    demo.save_truth(folder / "truth.tsv")
    print(demo.introduction(folder))
    if arguments.data_only:
        return

    command = (
        "qiime dacomp discover --i-table table.qza --i-taxonomy taxonomy.qza "
        "--m-metadata-file metadata.tsv --p-column group --p-baseline control "
        "--o-references references.qza --o-results results.qza --o-report report.qzv"
    )
    print(f"\n{command}\n", flush=True)
    subprocess.run(shlex.split(command), cwd=folder, check=True)
    results = qiime2.Artifact.load(str(folder / "results.qza")).view(pd.DataFrame)
    print(
        f"\n{demo.verdict(results)}"
        f"\n\nThe report is {folder / 'report.qzv'}. Drop it on https://view.qiime2.org, or run:\n"
        f"{shutil.which('qiime')} tools view {folder / 'report.qzv'}"
    )


if __name__ == "__main__":
    main()
