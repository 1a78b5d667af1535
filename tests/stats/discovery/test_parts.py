"""Presence and amount, against textbook tests where those are valid, and in simulations."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special
from scipy import stats as sp

from benchmarks import hazards, parts, tails
from benchmarks.trials import by_discover
from q2_dacomp import stats

from ...studies import margin, named, series

CASE = np.repeat([0, 1], 60)


def discovered(counts, change, trait=CASE, **roles):
    """Beside one more feature that fills every sample to one depth, so that nothing is thinned."""
    table = named(np.column_stack([counts, 10**7 - counts.sum(axis=1)]))
    roles = {role: series(values) for role, values in roles.items()}
    return stats.discover(table, series(trait), change=change, relative_to="total", **roles)[:-1]


def carried(controls, cases):
    return np.column_stack(
        [np.r_[np.arange(60) < a, np.arange(60) < b] for a, b in zip(controls, cases)]
    )


def test_presence_is_fishers_test_and_haldanes_odds_ratio():
    a, b = np.array([[30, 20, 10, 40, 0, 50, 25], [30, 30, 24, 27, 9, 60, 8]])
    found = discovered(carried(a, b) * 50, "presence")
    exact = np.array([sp.fisher_exact([[x, 60 - x], [y, 60 - y]])[1] for x, y in zip(a, b)])
    ties = 2 * sp.hypergeom.pmf(a, 120, a + b, 60)  # Which way a tie falls is up to the depths.
    assert found["p_value"].between(0.7 * (exact - ties) - 5e-4, 1.3 * exact + 5e-4).all()
    cells = np.array([b, 60 - b, a, 60 - a]) + 0.5
    np.testing.assert_allclose(found["log_odds_ratio"], np.log(cells.T) @ [1, -1, -1, 1], atol=0.02)
    np.testing.assert_allclose(found["log_odds_ratio_se"], np.sqrt((1 / cells).sum(axis=0)), 0.1)
    assert found["absent_from"].iloc[4] == "0" and found["log_odds_ratio_lower"].iloc[4] > 0
    assert found["log2_fold_change"].isna().all()


def test_an_adjusted_odds_ratio_is_that_of_a_logistic_regression():
    rng = np.random.default_rng(0)
    case, age = np.tile([0, 1], 400), np.tile([0, 1], 400) / 2 + rng.normal(size=800)
    shown = rng.logistic(size=(800, 4)) < (np.outer(case, [0, 1, -1, 2]) + age[:, None] - 1)
    design = np.column_stack([case, age, np.ones(800)])

    def fitted(y):
        score = lambda b: design.T @ (y - special.expit(design @ b))  # noqa: E731
        return optimize.fsolve(score, np.zeros(3))[0]

    found = discovered(shown * 50, "presence", case, covariates=age)["log_odds_ratio"]
    np.testing.assert_allclose(found, [fitted(y) for y in shown.T], atol=0.05)


def test_amount_is_a_t_test_of_the_carriers_logs():
    rng = np.random.default_rng(0)
    logs = rng.normal(8 + np.outer(CASE, np.linspace(-0.7, 0.7, 8)), 1)
    counts = np.rint(np.exp(logs)).astype(int) * carried([40] * 8, [40] * 8)
    found, (controls, cases) = discovered(counts, "amount"), (logs[:40], logs[60:100])
    changes = (cases.mean(axis=0) - controls.mean(axis=0)) / np.log(2)
    np.testing.assert_allclose(found["log2_fold_change"], changes, atol=0.03)
    exact = sp.ttest_ind(cases, controls).pvalue
    assert exact.min() < 0.01
    np.testing.assert_allclose(found["p_value"], exact, rtol=0.35, atol=1e-3)


def test_without_carriers_in_a_group_there_is_no_amount_to_compare():
    counts = carried([0, 30], [30, 30]) * np.random.default_rng(0).integers(10, 999, (120, 2))
    found = discovered(counts, "amount").iloc[0]
    assert found["p_value"] == 1 and np.isnan(found["log2_fold_change"])


def test_either_has_each_parts_columns_and_names_the_one_that_carries():
    amounts = np.random.default_rng(0).lognormal(6 + np.outer(CASE, [0, -2, 0]), 0.5)
    amounts[60:, 2] = amounts[:60, 2]
    counts = amounts.astype(int) * carried([10, 30, 30], [45, 30, 30])
    presence, amount, either = (discovered(counts, c) for c in ("presence", "amount", "either"))
    assert either["carried_by"].tolist() == ["presence", "amount", ""]
    assert either["enriched_in"][:2].tolist() == ["1", "0"]
    assert either["presence_p_value"].equals(presence["p_value"])
    assert either["log_odds_ratio"].equals(presence["log_odds_ratio"])
    assert either["amount_log2_fold_change"].equals(amount["log2_fold_change"])
    least = np.minimum(presence["p_value"], amount["p_value"])
    np.testing.assert_allclose(either["p_value"], 1 - (1 - least) ** 2, rtol=1e-5)


def test_presence_has_no_least_fold_change():
    with pytest.raises(stats.InputError, match="change='amount'"):
        stats.discover(
            named(1 + carried([9, 9], [9, 9])), series(CASE), change="either", min_fold_change=2
        )


@pytest.mark.parametrize("setting", parts.SETTINGS)
@pytest.mark.parametrize("change", ["presence", "amount"])
@pytest.mark.slow
def test_each_part_holds_its_fdr_and_covers_the_true_effect(setting, change):
    name = f"{setting}: {change}"
    runs = pd.DataFrame(parts.outcome(name, seed, change, plentiful=True) for seed in range(8))
    assert runs["false_share"].mean() <= 0.1 + 3 * runs["false_share"].sem()
    assert runs["true"].mean() > 8 or setting == "Six a group"
    assert runs["changed"].mean() >= 0.93 - margin(0.07, 8 * parts.CHANGED)
    assert runs["unchanged"].mean() >= 0.93 - margin(0.07, 8 * 180)


@pytest.mark.parametrize("depth", ["40 a group", "A tenth of the reads"])
@pytest.mark.slow
def test_a_change_in_presence_is_none_in_amount(depth):
    trials = [parts.SETTINGS[depth].trial("presence", seed) for seed in range(15)]
    found = [stats.discover(t.table, **t.design, change="amount")[t.truth != 0] for t in trials]
    assert (pd.concat(found)["p_value"] <= 0.05).mean() <= 0.05 + margin(0.05, 15 * parts.CHANGED)


@pytest.mark.parametrize("layout", tails.LAYOUTS)
@pytest.mark.parametrize("change", ["presence", "amount"])
@pytest.mark.slow
def test_each_part_holds_its_level_in_every_design(layout, change):
    strained, roles = tails.LAYOUTS[layout](np.arange(60))
    roles = {"trait": strained, **roles}
    roles = {
        role: pd.DataFrame(1 * x if x.dtype == bool else x).add_prefix(role)
        for role, x in roles.items()
    }
    p_values = []
    for rng in map(np.random.default_rng, range(3)):
        shares = parts.profiles()[rng.integers(len(parts.profiles()), size=60)]
        table = pd.DataFrame(rng.poisson(shares * np.where(strained, 0.2, 1)[:, None]))
        p_values += list(stats.discover(table, **roles, change=change)["p_value"].dropna())
    assert np.mean(np.array(p_values) <= 0.05) <= 0.05 + margin(0.05, len(p_values))


def test_two_main_effects_on_the_odds_are_no_interaction():
    rng, (arm, site) = np.random.default_rng(0), np.divmod(np.arange(1200) % 4, 2)
    shown = rng.logistic(size=(1200, 150)) < (1.5 * (arm + site) - 3.5)[:, None]
    found = discovered(shown * 50, "presence", arm, interaction=site)
    assert (found["p_value"] <= 0.05).mean() <= 0.05 + margin(0.05, 150)
    assert abs(found["log_odds_ratio"].mean()) < 0.15


@pytest.mark.parametrize("groups", [2, 3])
def test_a_great_fall_in_amount_to_near_the_limit_is_found_the_right_way(groups):
    rng, group = np.random.default_rng(0), np.arange(240) % groups
    logs = rng.normal(np.where(group == 0, -2, -7), 1.5)
    others = rng.lognormal(-4, 0.5, (240, 30))
    depths = rng.integers(1000, 4000, (240, 1))
    table = named(rng.poisson(depths * np.column_stack([np.exp(logs), others])))
    found = stats.discover(table, series(group).map("g{}".format), change="amount").iloc[0]
    assert found["significant"] and found["enriched_in"] == "g0"
    assert 5 < abs(found["log2_fold_change"]) < 10


@pytest.mark.slow
@pytest.mark.usefixtures("data_folder")
def test_one_shallow_carrier_is_no_finding_beside_deep_ones():
    runs = pd.DataFrame(by_discover(hazards.shallow_amounts(seed), seed) for seed in range(30))
    assert runs["small_p"].mean() <= 0.001 + margin(0.001, 30 * 500)


def test_an_amount_from_two_or_three_carriers_a_group_gets_a_wide_enough_interval():
    runs = pd.DataFrame(parts.outcome("Six a group: amount", seed, "amount") for seed in range(20))
    assert runs["changed"].mean() >= 0.93 - 2 * runs["changed"].sem()


def test_only_abundance_is_checked_for_an_unchanged_mean():
    counts = carried([30, 20], [30, 40]) * 50
    assert ["mean_unchanged" in discovered(counts, c) for c in ("abundance", "either")] == [1, 0]
