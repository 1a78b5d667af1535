import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from q2_dacomp import stats

from .conftest import save, saved

TABLE = stats.simulate.template(subjects=30, features=60)
METADATA = pd.DataFrame(
    {"group": ["control"] * 24 + ["case"] * 6, "mouse": [f"1.{i // 2}" for i in range(30)]},
    TABLE.index,
)
QUICK = "--fold-changes 8 --max-error 0.5 --out out"


@pytest.fixture(autouse=True)
def files(dacomp):
    save(TABLE, METADATA)


def test_it_gives_the_librarys_result(dacomp):
    printed = dacomp(
        "power --sizes 5,40 table.tsv metadata.tsv --where \"[group]='control'\" "
        f"--subjects Mouse {QUICK}"
    )
    where = METADATA["group"] == "control"
    expected = stats.power(
        TABLE, [5, 40], 8, where=where, subjects=METADATA["mouse"], max_error=0.5
    )
    pd.testing.assert_frame_equal(
        pd.read_csv("out/power.tsv", sep="\t"), expected, check_dtype=False
    )
    assert "To find 80% of eightfold changes" in printed
    assert "points are done" in printed
    assert json.loads(Path("out/power.json").read_text())["settings"]["pilot_units"] == 12


def test_it_plans_for_presence_from_fractions(dacomp):
    save(TABLE / 400, METADATA.assign(reads=40_000))
    line = f"power table.tsv metadata.tsv --change presence --sizes 15 {QUICK}"
    assert "`--fractions` and give each sample's reads in `--read-totals`" in dacomp(line, 1)
    assert "`--read-totals`" in dacomp(f"{line} --fractions", 1)
    assert "an odds ratio of 8" in dacomp(f"{line} --fractions --read-totals Reads")
    totals = pd.Series(40_000, TABLE.index)
    expected = stats.power(
        TABLE / 400, 15, 8, max_error=0.5, change="presence", fractions=True, read_totals=totals
    )
    pd.testing.assert_frame_equal(
        pd.read_csv("out/power.tsv", sep="\t"), expected, check_dtype=False
    )


def test_a_table_is_enough_and_a_run_is_never_overwritten(dacomp):
    assert "points are done" not in dacomp(f"power table.tsv --sizes 4 5 --quiet {QUICK}")
    assert sorted(os.listdir("out")) == ["power.html", "power.json", "power.tsv"]
    assert "nothing is overwritten" in dacomp(f"power table.tsv {QUICK}", 1)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("table.tsv", 2, "Add --out"),
        ("table.tsv --subjects mouse --out out", 2, "Add METADATA"),
        ("table.tsv --fractions --read-totals reads --out out", 2, "Add METADATA"),
        ("table.tsv --sizes ten --out out", 2, "'ten' is not a valid integer"),
        ("table.tsv --sizes 1 --out out", 1, "each of `--sizes`"),
        ("table.tsv --reads 50000 --out out", 1, "Keep `--reads` to at most 40000"),
        ("table.tsv metadata.tsv --where \"[group]='case'\" --out out", 1, "too small"),
    ],
)
def test_mistakes_get_a_remedy(dacomp, line, status, message):
    assert message in dacomp(f"power {line}", status)
    assert not os.path.exists("out")


def test_a_table_named_power_is_still_analysed(dacomp):
    os.rename("table.tsv", "power")
    dacomp("power metadata.tsv --column group --out out")
    assert len(saved()) == TABLE.shape[1]


def test_its_help_loads_nothing_of_the_scientific_stack():
    command = [sys.executable, "-X", "importtime", "-m", "q2_dacomp", "power", "--help"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert "--fold-changes" in done.stdout
    assert "numpy" not in done.stderr
