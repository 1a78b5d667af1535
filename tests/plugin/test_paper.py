"""The files for a paper, in the reports of results that every release saved."""

from pathlib import Path

import pandas as pd
import pytest
import qiime2

from q2_dacomp.report import plot_forests, plot_ranked, plot_samples, plot_volcano, save_discoveries
from q2_dacomp.stats.core import Results

SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize("path", sorted(SAVED.glob("*results.qza")), ids=lambda path: path.stem)
def test_saved_results_are_drawn(path, tmp_path):
    results = qiime2.Artifact.load(str(path)).view(Results)
    for plot in [plot_forests] if results.studies else [plot_ranked, plot_volcano, plot_samples]:
        lines = plot(results).axes[0].lines
        assert sum(len(line.get_xdata()) for line in lines if line.get_linestyle() == "None")
    found = pd.read_csv(save_discoveries(results, tmp_path / "found.tsv"), sep="\t")
    assert len(found) == results.features["significant"].sum()


def test_the_report_offers_them(dacomp, tmp_path):
    (report,) = dacomp.summarize(qiime2.Artifact.load(str(SAVED / "v1-results.qza")))
    report.export_data(str(tmp_path))
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    for name in ("discoveries.tsv", "methods.txt", "figures/volcano.pdf", "figures/samples.png"):
        assert f'href="{name}"' in page and (tmp_path / name).stat().st_size
