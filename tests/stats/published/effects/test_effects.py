import numpy as np
import pandas as pd
import pytest

from benchmarks.designs import DESIGNS, WITH_INTERVALS, coverage
from q2_dacomp.stats import simulate

from ....studies import against_reference, named, series, small_study, tested


def covered(results, truth):
    return (results["log2_fold_change_lower"] <= truth) & (
        truth <= results["log2_fold_change_upper"]
    )


def resampled(profiles, studies, **scenario):
    frames = []
    for seed in range(studies):
        study = simulate.resample(profiles, share=0.5, random_seed=seed, **scenario)
        references = study.truth.index[study.truth == 0][::2]
        results = tested(study.table, study.trait, references, baseline="control", permutations=1)
        frames.append(results.assign(truth=study.truth).query("interval_caveat != 'rare feature'"))
    return pd.concat(frames)


SCENARIOS = [{}, {"fold": 0.2}, {"sizes": (15, 15)}, {"sizes": (80, 20), "depth_ratio": 0.1}]


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.slow
def test_coverage_on_a_made_up_population(scenario):
    results = resampled(simulate.template(), 10, **scenario)
    assert 0.92 <= covered(results, results["truth"]).mean() <= 0.98


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.slow
def test_coverage_on_real_gut_profiles(scenario, public):
    results = resampled(public("gut-template/table.tsv").T, 10, **scenario)
    assert 0.92 <= covered(results, results["truth"]).mean() <= 0.98


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_INTERVALS)
def test_coverage_in_each_design(name):
    assert 0.92 <= coverage(DESIGNS[name], studies=10) <= 0.98


@pytest.mark.parametrize("depths", [(300, 300), (300, 30_000), (30_000, 300), (10**6, 10**6)])
def test_the_estimate_does_not_drift_with_depth(depths):
    case = np.repeat([0, 1], 60)
    logs = np.random.default_rng(0).normal(-5.5, 1, (120, 400)) + np.log(4) * case[:, None]
    results = tested(
        against_reference(logs, np.array(depths)[case], 1), series(case), permutations=1
    )
    assert results["log2_fold_change"].mean() == pytest.approx(2, abs=0.1)


def test_a_feature_absent_from_one_group():
    table, trait, references = small_study()
    table.loc[trait == "a", "f0005"] = 0
    results = tested(table, trait, references)
    row = results.loc["f0005"]
    assert 0 < row["log2_fold_change_lower"] < row["log2_fold_change_upper"] < 20
    assert results["absent_from"][results["absent_from"] != ""].to_dict() == {"f0005": "a"}


def test_a_numeric_trait_gives_the_change_per_unit():
    table, _, references = small_study()
    days = series(np.arange(24.0))
    per_day, per_week = (tested(table, t, references).loc["f0000"] for t in (days, days / 7))
    assert per_week["log2_fold_change"] == pytest.approx(7 * per_day["log2_fold_change"])
    assert per_day["enriched_in"] == "higher trait"


def test_coverage_where_the_abundant_stratum_is_the_lopsided_one():
    stratum, case = np.repeat([0, 1], 30), np.repeat([0, 1, 0, 1], [15, 15, 27, 3])
    logs = np.random.default_rng(0).normal(0, 0.5, (60, 1500)) + (3 * stratum + case - 5.5)[:, None]
    table = against_reference(logs, np.full(60, 500), 1).assign(ref=500)
    results = tested(table, series(case), strata=series(stratum), permutations=1)
    assert 0.92 <= covered(results, 1 / np.log(2)).mean() <= 0.98


def test_one_bloom_does_not_decide_the_estimate():
    table = series([20] * 10 + [5] * 9 + [50_000], "f").to_frame().assign(ref=500)
    row = tested(table, series("a" * 10 + "b" * 10)).loc["f"]
    assert row["log2_fold_change_lower"] < -2 < row["log2_fold_change_upper"] < 0


def test_no_fold_change_is_made_up():
    """Not against a reference that is nearly always zero, nor a wild one from a single sample."""
    deeper = series([1] * 4 + [8] * 4)
    table = pd.DataFrame({"ref": 300 * deeper, "rare": series([0] * 7 + [30])})
    assert np.isnan(
        tested(table, deeper, table.columns, include_references=True).loc["ref", "log2_fold_change"]
    )
    singles = named(30 * np.eye(12, dtype=int)).assign(ref=500)
    age = series([20, 22, 25, 28, 30, 38, 35, 40, 41, 42, 44, 70.0])
    results = tested(singles, series("a" * 6 + "b" * 6), covariates=age)
    assert results["log2_fold_change"].abs().max() < 30
    assert set(results["interval_caveat"]) == {"rare feature"}


def test_a_test_and_a_fold_change_that_disagree_are_pointed_out():
    """Always present in 'b', but far richer in the few 'a' samples that have it."""
    table = series([0] * 30 + [400] * 10 + [3] * 40, "f").to_frame().assign(ref=2000)
    results = tested(table, series("a" * 40 + "b" * 40))
    assert (results.loc["f", "enriched_in"], results.loc["f", "log2_fold_change"] < 0) == (
        "b",
        True,
    )
    assert "direction" in [note["code"] for note in results.attrs["notes"]]
