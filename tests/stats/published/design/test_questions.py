"""Subsets, chosen contrasts, ordered groups, interactions and loads."""

from functools import partial

import numpy as np
import pytest
from scipy import stats as sp

from q2_dacomp import stats

from ....studies import against_reference, series, small_study, tested

TABLE, _, REFERENCES = small_study(samples=36)
DAYS = series(np.repeat(["D2", "D7", "D14"], [9, 9, 18]), "day")
ORDER = ["D2", "D7", "D14"]
BOTH = pytest.mark.parametrize(
    "run",
    [
        partial(stats.discover, TABLE),
        partial(stats.differential_abundance, TABLE, references=REFERENCES),
    ],
)


@BOTH
@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"comparisons": "all-pairs"}, ["D7 vs D2", "D14 vs D2", "D14 vs D7"]),
        ({"comparisons": "baseline"}, ["D2 vs D14", "D7 vs D14"]),
        (
            {"comparisons": "baseline", "order": ["D7", "D14", "D2", "D90"]},
            ["D14 vs D7", "D2 vs D7"],
        ),
        ({"contrasts": ["D2 vs D14", ("D7", "D2")]}, ["D2 vs D14", "D7 vs D2"]),
    ],
)
def test_which_comparisons_are_made(run, options, names):
    assert list(run(DAYS, **options)["comparison"].unique()) == names


@BOTH
def test_a_group_that_no_contrast_names_is_listed(run):
    left_out = run(DAYS, contrasts=["D14 vs D2"]).attrs["samples_left_out"]
    assert left_out == dict.fromkeys(DAYS.index[DAYS == "D7"], "not-compared")


@BOTH
def test_a_trend_follows_the_order(run):
    up, down = (run(DAYS, order=o, comparisons="trend").loc["f0000"] for o in (ORDER, ORDER[::-1]))
    assert up["significant"] and up["enriched_in"] == down["enriched_in"] == "D14"
    assert up["log2_fold_change"] > 1 > -1 > down["log2_fold_change"]


def test_the_published_trend_is_spearmans():
    results = tested(TABLE, DAYS, REFERENCES, order=ORDER, comparisons="trend")
    counts = stats.rarefied_counts(TABLE, REFERENCES)["f0004"]
    expected = sp.spearmanr(counts, DAYS.map(ORDER.index))[0]
    assert results.loc["f0004", "statistic"] == pytest.approx(expected)


@BOTH
def test_a_subset_is_as_if_the_rest_were_not_there(run):
    wanted = DAYS != "D7"
    results = run(DAYS.where(wanted), where=wanted)
    alone = run.func(TABLE[wanted], DAYS, **run.keywords)
    assert results["p_value"].equals(alone["p_value"])
    assert results.attrs["samples_left_out"] == dict.fromkeys(DAYS.index[~wanted], "not-selected")


@BOTH
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": ["D2", "D7"]}, "each group of column 'day' once"),
        ({"order": "D2"}, "to a list"),
        ({"comparisons": "trend"}, "List them in `order`"),
        ({"contrasts": ["D2-D7"]}, "as in 'D7 vs D2'"),
        ({"contrasts": ["D2 vs D7", "D7 vs D2"]}, "twice"),
        ({"contrasts": ["D2 vs D7"], "comparisons": "all-pairs"}, "Leave out `comparisons`"),
        ({"where": DAYS == "d2"}, "picks no sample"),
        ({"where": DAYS}, "True or False"),
        ({"interaction": DAYS}, "each of its four combinations"),
        ({"interaction": series(["x"] * 36)}, "single group"),
        ({"interaction": series(np.repeat([1.5, 2, 7], [9, 9, 18]))}, "don't vary apart"),
        ({"load": series(np.arange(36.0))}, "above 0.*'0' for 's0000'"),
    ],
)
def test_bad_questions(run, options, message):
    with pytest.raises(stats.InputError, match=message):
        run(DAYS, **options)


def test_an_interaction_is_a_ratio_of_fold_changes_from_the_first_visit():
    subject, after = np.divmod(np.arange(120), 2)
    drug = subject < 30
    logs = np.random.default_rng(0).normal(-3, 0.5, (120, 60)) + (2 * drug - 1.5 * after)[:, None]
    logs[:, :6] += np.log(4) * (drug * after)[:, None]
    table = against_reference(logs, np.where(drug, 500, 3000), 0).drop(columns="ref")
    arm, time = (
        series(np.where(drug, "drug", "control")),
        series(np.where(after, "after", "before")),
    )
    results = stats.discover(table, arm, subjects=series(subject), interaction=time)
    assert set(results["comparison"]) == {"drug vs control × after vs before"}
    assert results["significant"][:6].all() and results["significant"][6:].sum() <= 2
    assert results["log2_fold_change"][:6].mean() == pytest.approx(2, abs=0.25)
    assert set(results["enriched_in"][:6]) == {"drug, at after"}


def test_a_load_shows_the_fall_that_references_cannot():
    """All but the first feature fall fourfold, which leaves only that one changed in the reads."""
    rng, case = np.random.default_rng(0), np.repeat([0, 1], 30)
    cells = rng.lognormal(0, 0.5, (60, 50)) / np.where(np.outer(case, np.arange(50)), 4, 1)
    load = cells.sum(axis=1)
    table = against_reference(np.log(cells / load[:, None]), np.full(60, 5000), 0).drop(
        columns="ref"
    )
    relative = stats.discover(table, series(case))
    absolute = stats.discover(
        table, series(case), load=series(1e9 * load * rng.lognormal(0, 0.1, 60))
    )
    assert relative["significant"].iloc[0] and relative["significant"].sum() <= 2
    assert absolute["significant"][1:].all() and not absolute["is_reference"].any()
    assert absolute["log2_fold_change"][1:].mean() == pytest.approx(-2, abs=0.15)
    assert abs(absolute["log2_fold_change"].iloc[0]) < 0.6
