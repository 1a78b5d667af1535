"""Unused columns that explain the findings, split the table, or hold a load."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.common import public_study
from q2_dacomp import stats
from q2_dacomp.stats.core import Context, Job, Options, Variables

from ...studies import margin, named, series

EACH = np.arange(60)
GROUP = np.where(EACH < 30, "a", "b")
UNEVEN, EVEN = np.where((EACH < 25) | (EACH > 54), "x", "y"), np.where(EACH % 2, "x", "y")


def table(cause=None, seed=0, features=40):
    """Five features follow the group, and all follow the cause."""
    rng = np.random.default_rng(seed)
    logs = rng.normal(3, 1.5, features) + rng.normal(0, 1, (60, features))
    logs[30:, :5] += 2
    if cause is not None:
        logs += np.outer(cause / np.std(cause), rng.normal(0, 0.8, features))
    return named(rng.poisson(np.exp(logs + rng.normal(0, 0.5, (60, 1)))))


def notes(counts, used=None, **columns):
    metadata = pd.DataFrame({name: series(x) for name, x in {"group": GROUP, **columns}.items()})
    roles = {role: metadata[name] for role, name in (used or {}).items()}
    job = Job(
        counts, Variables.of(metadata["group"], **roles), Options(), None, None, Context(metadata)
    )
    return {note.code: f"{note.text} {note.advice}" for note in job.discover().notes}


@pytest.mark.parametrize("name", ["study_name", "freezer"])
def test_a_confounding_batch_is_named(name):
    counts = table(UNEVEN == "x")
    assert f"give '{name}' as `strata`" in notes(counts, **{name: UNEVEN})["unused-confounder"]
    assert "unused-confounder" not in notes(counts, {"strata": name}, **{name: UNEVEN})


def test_so_are_numbers_and_dates():
    days = EACH + np.random.default_rng(0).integers(0, 40, 60)
    dates = (pd.Timestamp("2021-01-01") + pd.to_timedelta(days, unit="D")).strftime("%Y-%m-%d")
    for name, values in {"age": days, "collection_date": dates, "calories": days}.items():
        said = notes(table(days), **{name: values})
        assert f"name '{name}' in `covariates`" in said["unused-confounder"]


def test_a_batch_for_each_group_is_named():
    assert (
        "no analysis can tell" in notes(table(), run=np.char.add(GROUP, "1"))["unused-confounder"]
    )


def test_a_column_must_go_with_both():
    assert "unused-confounder" not in notes(table(EVEN == "x"), batch=EVEN)
    assert "unused-confounder" not in notes(table(EACH), score=EACH, dose=EACH)
    alarms = ["unused-confounder" in notes(table(seed=s), batch=UNEVEN) for s in range(60)]
    assert np.mean(alarms) <= 0.01 + margin(0.01, 60)


def merged(runs, shared=0):
    counts = table()
    apart = [counts.mul(runs == run, axis=0).add_prefix(run) for run in np.unique(runs)]
    return pd.concat(apart, axis=1).assign(**{f"both{k}": 1 for k in range(shared)})


@pytest.mark.parametrize("runs", [EVEN, UNEVEN, np.array(list("xyz"))[EACH % 3]])
@pytest.mark.parametrize("shared", [0, 2])
def test_runs_without_a_feature_in_common(runs, shared):
    said = notes(merged(runs, shared), sex=EACH // 2 % 2, seq=runs)
    assert "column 'seq'" in said["unshared-features"] and "unused-confounder" not in said
    assert all(cure in said["unshared-features"] for cure in ("Trim", "`level`", "`strata`"))


def test_they_are_seen_without_a_column_and_advice_fits_the_options():
    with pytest.warns(stats.DacompWarning, match="30 samples, such as 's0000', 's0002'"):
        stats.discover(merged(EVEN), series(GROUP))
    assert "`strata`" not in notes(merged(EVEN), {"strata": "run"}, run=EVEN)["unshared-features"]
    assert "unshared-features" not in notes(table(EVEN == "x"), run=EVEN)


CELLS = np.random.default_rng(0).lognormal(20, 1, 60)


@pytest.mark.parametrize(
    "name", ["cells-per-gram", "load", "qPCR", "16S_copies_per_g", "MicrobialLoad", "Cell count"]
)
def test_an_unused_load_is_named(name):
    assert f"give '{name}' as the `load`" in notes(table(), **{name: CELLS})["unused-load"]
    assert "unused-load" not in notes(table(), {"load": name}, **{name: CELLS})


def test_other_loads_are_not():
    names = ["viral_load", "glycemic load", "CD4 cells", "ruber-load", "reads", "upload"]
    assert "unused-load" not in notes(table(), load=EVEN, **dict.fromkeys(names, CELLS))


def test_a_formula_says_it_once():
    metadata = pd.DataFrame({"group": series(GROUP), "sex": series(EVEN), "load": series(CELLS)})
    said = stats.associate(table(), metadata, "group + sex").attrs["notes"]
    assert [note["code"] for note in said].count("unused-load") == 1


@pytest.mark.usefixtures("data_folder")
@pytest.mark.parametrize(
    ("name", "formula", "expected"),
    [
        ("crohn", "diagnosis", {"unused-load"}),
        ("spike-in", "dilution", set()),
        ("vaginosis", "condition", set()),
        ("vaginosis", "ph", set()),
        ("antibiotics", "treatment + (1|mouse)", set()),
        ("keto", "diet + strata(site) + (1|cage/mouse)", {"unused-load"}),
        ("crohn-cohorts", "diagnosis + (1|cohort)", set()),
        ("crohn-cohorts", "diagnosis", {"unused-confounder"}),
    ],
)
def test_real_studies(name, formula, expected):
    counts, metadata = public_study(name)[:2]
    said = stats.associate(counts, metadata, formula, min_prevalence=0.2).attrs["notes"]
    about = ("unused", "unshared", "unnamed", "batches", "random", "likely")
    assert {note["code"] for note in said if note["code"].startswith(about)} == expected
