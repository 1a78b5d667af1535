import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from q2_dacomp import report

from ..cohorts import SHARED, UNSEEN_IN_LAST, collection, together
from .conftest import save, saved

TABLE, M = collection()
TABLE = TABLE.rename(columns={"f0010": "=SUM(A1)", "f0011": "007", "f0012": "NA"})
RUN = "table.tsv metadata.tsv --column group --baseline control"


def test_studies_give_the_librarys_results_and_a_papers_files(dacomp):
    save(TABLE, M)
    printed = dacomp(f"{RUN} --studies Cohort --covariates age --out out")
    expected = report.save_table(together(TABLE, M, covariates=M["age"]), "expected.tsv")
    assert Path("out/results.tsv").read_bytes() == expected.read_bytes()
    assert "3 features differ between case and control in at least 2 of 3 studies" in printed
    assert {path.name for path in Path("out/figures").iterdir()} == {"forests.pdf", "forests.png"}
    found = pd.read_csv("out/discoveries.tsv", sep="\t")
    assert set(found["label"][:3]) == {*SHARED, UNSEEN_IN_LAST} and not found["replicated"][3]
    assert pd.read_csv("out/studies.tsv", sep="\t")["study"].nunique() == 3


def test_studies_are_named_as_they_are_written(dacomp):
    save(
        TABLE, M.assign(cohort=M["cohort"].map({"site 1": "1.1", "site 2": "1.10", "site 3": "2"}))
    )
    assert "all 3 studies" in dacomp(f"{RUN} --studies cohort --min-studies 3 --out o --no-figures")
    assert "1.10: p_value" in saved("o")


def test_saved_runs_combine_to_the_same(dacomp):
    save(TABLE, M)
    dacomp(f"{RUN} --studies cohort --out together --no-figures")
    for name in M["cohort"].unique():
        dacomp(f"{RUN} --where \"cohort='{name}'\" --out '{name}' --no-figures")
    with zipfile.ZipFile("site 3.qza", "w") as artifact:
        for name in ("results.tsv", "settings.json"):
            artifact.write(f"site 3/{name}", f"uuid/data/{name}")
    dacomp("combine 'site 1' 'site 2/results.tsv' 'site 3.qza' --out out --no-figures")
    assert Path("out/results.tsv").read_bytes() == Path("together/results.tsv").read_bytes()

    shutil.copy("site 2/results.tsv", "bare.tsv")
    printed = dacomp("combine 'site 1' bare.tsv --names a,b --out bare --no-figures")
    assert "'b' came as bare tables" in printed and "in both studies" in printed

    record = json.loads(Path("site 2/settings.json").read_text())
    record["settings"]["min_fold_change"] = 2
    Path("site 2/settings.json").write_text(json.dumps(record))
    assert "differ in `--min-fold-change`" in dacomp("combine 'site 1' 'site 2' --out x", 1)
    dacomp(f"{RUN} --where \"cohort='site 2'\" --relative-to total --out total --no-figures")
    assert "differ in `--relative-to`" in dacomp("combine 'site 1' total --out x", 1)
    Path("cut.tsv").write_bytes(Path("bare.tsv").read_bytes()[:1500])
    for other, said in {
        "cut.tsv": "cells. Give the results as they were saved",
        "'site 2/discoveries.tsv'": "lack the columns 'status'",
        "metadata.tsv": "first line",
        "missing": "no such file",
        "'site 1'": "a name of its own",
    }.items():
        assert said in dacomp(f"combine 'site 1' {other} --out x", 1)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (f"{RUN} --min-studies 3", "Add --studies"),
        (f"{RUN} --studies cohort --published", "takes no --published"),
        (f"{RUN} --studies cohort --save-normalized", "takes no --save-normalized"),
        ("table.tsv metadata.tsv --formula group --studies cohort", "takes no --studies"),
        ("combine one", "at least two"),
    ],
)
def test_refusals(dacomp, line, said):
    assert said in dacomp(f"{line} --out out", 2)
