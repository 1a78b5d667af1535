import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from q2_dacomp.cli import main

from ..studies import small_study


def save(table, metadata):
    table.T.rename_axis("feature-id").to_csv("table.tsv", sep="\t")
    metadata.rename_axis("sample-id").to_csv("metadata.tsv", sep="\t")


def saved(folder="out"):
    return pd.read_csv(Path(folder, "results.tsv"), sep="\t", index_col=0)


@pytest.fixture
def dacomp(tmp_path, monkeypatch):
    """Run a command line in an empty folder, and give what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        done = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done.output

    return run


@pytest.fixture
def study(dacomp):
    """A table and its metadata, saved as table.tsv and metadata.tsv beside taxonomy.tsv."""
    table, group, _ = small_study()
    rng = np.random.default_rng(1)
    metadata = group.to_frame().assign(
        age=rng.integers(20, 70, 24).astype(float),
        batch=["x", "y"] * 12,
        stage=np.tile(np.repeat(["mild", "moderate", "severe"], 4), 2),
        patient=[f"1.{i % 12}" for i in range(24)],
        cells=rng.lognormal(20, 0.3, 24).round(),
    )
    save(table, metadata)
    lineages = [f"k__Bacteria; p__P{j // 3}" for j in range(30)]
    taxonomy = pd.Series(lineages, table.columns.rename("Feature ID"), name="Taxon")
    taxonomy.to_csv("taxonomy.tsv", sep="\t")
    return table, metadata, taxonomy
