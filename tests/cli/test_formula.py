from pathlib import Path

import pytest

from q2_dacomp import report, stats

from .conftest import saved

RUN = "table.tsv metadata.tsv --no-figures --out out"


def test_a_formula_gives_the_librarys_results(dacomp, study):
    table, metadata, _ = study
    model = "--formula '~ Group + age + (1|patient)' --baselines group::b"
    printed = dacomp(f"{RUN} {model} --save-normalized")
    results = stats.associate(table, metadata, "group + age + (1|patient)", {"group": "b"})
    assert Path("out/results.tsv").read_bytes() == report.save_table(results, "x.tsv").read_bytes()
    assert "within each term" in printed and Path("out/normalized.tsv").exists()


def test_a_screen_needs_no_formula(dacomp, study):
    assert "over all variables" in dacomp(
        f"{RUN} --screen age,cells --taxonomy taxonomy.tsv --level 2"
    )
    assert saved()["term"].unique().tolist() == ["age", "cells"]


@pytest.mark.parametrize(
    ("options", "status", "said"),
    [
        ("--formula group --subjects patient", 2, "Write (1|column) in --formula"),
        ("--formula group --column age", 2, "takes no --column"),
        ("--column group --baselines group::a", 2, "give --baseline"),
        ("--formula group --baselines a", 1, "`--baselines` as column::group"),
        ("--formula ''", 1, "model is empty"),
    ],
)
def test_refusals(dacomp, study, options, status, said):
    assert said in dacomp(f"{RUN} {options}", status)
