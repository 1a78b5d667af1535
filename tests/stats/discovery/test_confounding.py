"""Confounding that no straight line in one covariate can take out."""

import numpy as np
import pytest

from q2_dacomp import stats

from ...studies import margin, named, series

PLANTED = 25


def sequenced(logs, rng):
    """The first of 150 features get these logs too."""
    means = np.exp(rng.normal(rng.normal(4, 0.7, 150), 0.7, (len(logs), 150)))
    means[:, :PLANTED] *= np.exp(logs)[:, None]
    return named(rng.poisson(means))


def assert_centred_on(truth, runs):
    lower, upper = (
        np.concatenate([run[f"log2_fold_change_{end}"][:PLANTED] for run in runs])
        for end in ("lower", "upper")
    )
    assert ((lower > truth) | (upper < truth)).mean() <= 0.05 + margin(0.05, len(lower))
    found = np.concatenate([run["p_value"][:PLANTED] for run in runs]) <= 0.05
    assert found.mean() > 0.5 if truth else found.mean() <= 0.05 + margin(0.05, len(found))


@pytest.mark.parametrize("truth", [0, -1.5])
@pytest.mark.parametrize("role", ["covariates", "strata"])
def test_an_interaction_is_adjusted_for_what_changes_the_effect_of_time(role, truth):
    subject, visit = np.divmod(np.arange(160), 2)
    arm = subject % 2
    site = np.where(subject % 8 < 2, 1 - arm, arm)
    roles = {"subjects": series(subject), "interaction": series(visit)}
    roles[role] = series(np.array(["north", "south"])[site])
    logs = (2 * site + np.log(2) * truth * arm) * visit
    tables = [sequenced(logs, np.random.default_rng(seed)) for seed in range(5)]
    assert_centred_on(truth, [stats.discover(table, series(arm), **roles) for table in tables])


def test_a_feature_of_one_site_is_adjusted_for_age_as_it_goes_there():
    site, runs = np.arange(160) % 2, []
    for rng in map(np.random.default_rng, range(6)):
        age = rng.normal(size=160)
        case = 1 * (rng.logistic(size=160) < 2 * age * site)
        table = sequenced(np.where(site, age, -30), rng)
        roles = {"strata": series(site), "covariates": series(age)}
        runs.append(stats.discover(table, series(case), **roles))
    assert_centred_on(0, runs)


def test_a_crossovers_treatment_is_not_lost_to_sequence_times_period():
    subject, period = np.divmod(np.arange(60), 2)
    treated = (subject + period) % 2
    known = named(np.column_stack([subject % 2, period])).astype(str).add("th")
    table = sequenced(np.log(4) * treated, np.random.default_rng(0))
    run = stats.discover(table, series(treated), subjects=series(subject), covariates=known)
    assert_centred_on(2, [run])


def test_an_interaction_that_rests_on_one_subject_of_an_arm_has_a_caveat():
    subject, visit = np.divmod(np.arange(80), 2)
    arm = subject % 2
    table = sequenced(np.where((arm == 1) | (subject == 0), 0, -30), np.random.default_rng(0))
    run = stats.discover(table, series(arm), subjects=series(subject), interaction=series(visit))
    assert (run["interval_caveat"] == "rare feature").tolist() == [True] * PLANTED + [False] * 125
