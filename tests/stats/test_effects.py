import numpy as np
import pandas as pd
import pytest

from benchmarks.designs import DESIGNS, simulate
from q2_dacomp.stats import simulate as simulators

from ..studies import against_reference, series, small_study, tested


def covered(results, truth):
    return (results["log2_fold_change_lower"] <= truth) & (
        truth <= results["log2_fold_change_upper"]
    )


def resampled(profiles, studies, **scenario):
    frames = []
    for seed in range(studies):
        study = simulators.resample(profiles, share=0.5, random_seed=seed, **scenario)
        references = study.truth.index[study.truth == 0][::2]
        results = tested(study.table, study.trait, references, baseline="control", permutations=1)
        frames.append(results.assign(truth=study.truth).query("prevalence >= 0.2"))
    return pd.concat(frames)


SCENARIOS = [{}, {"fold": 0.2}, {"sizes": (15, 15)}, {"sizes": (80, 20), "depth_ratio": 0.1}]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_coverage_on_a_made_up_population(scenario):
    results = resampled(simulators.template(), 10, **scenario)
    assert 0.92 <= covered(results, results["truth"]).mean() <= 0.98


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_coverage_on_real_gut_profiles(scenario, public):
    results = resampled(public("gut-template/table.tsv").T, 10, **scenario)
    assert 0.92 <= covered(results, results["truth"]).mean() <= 0.98


@pytest.mark.parametrize(
    "name",
    [
        *("A number", "Pairs", "Whole subjects, 2 to 5 visits", "Within subjects, groups"),
        *("Strata", "Numeric covariate", "Subjects, strata and a covariate"),
    ],
)
def test_coverage_in_other_designs(name):
    frames = []
    for seed in range(10):
        table, roles = simulate(DESIGNS[name], np.log(3), seed)
        frames.append(tested(table, **roles, permutations=1).query("prevalence >= 0.2"))
    assert 0.92 <= covered(pd.concat(frames), np.log2(3)).mean() <= 0.98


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
