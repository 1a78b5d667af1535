"""Subjects with several visits, and trials."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats

from ....studies import against_reference, margin, series, small_study, tested


def drifting(seed, subjects=15, visits=6):
    """Nothing changes, and neighbouring visits are alike."""
    rng = np.random.default_rng(seed)
    alike = 0.8 ** np.abs(np.subtract.outer(range(visits), range(visits)))
    logs = (np.linalg.cholesky(alike) @ rng.normal(size=(subjects, visits, 300))).reshape(
        -1, 300
    ) - 3
    subject, visit = np.divmod(np.arange(len(logs)), visits)
    return against_reference(logs, np.full(len(logs), 2000), seed), series(subject), visit


def test_drift_breaks_shuffled_visits_and_not_reversed_subjects():
    table, subjects, visit = drifting(0)
    reversed_, shuffled = (
        tested(table, series(visit >= 3), **{role: subjects}, permutations=999)["p_value"] <= 0.05
        for role in ("subjects", "strata")
    )
    assert reversed_.mean() <= 0.05 + margin(0.05, 300) < shuffled.mean()


def test_reversing_subjects_matches_an_enumeration():
    table, subjects, visit = drifting(1, subjects=7, visits=4)
    table = table.iloc[:, -12:]
    results = tested(table, series(visit >= 2), subjects=subjects, test="mean-difference")
    counts = stats.rarefied_counts(table, ["ref"]).drop(columns="ref").to_numpy()
    contrasts = np.einsum("svf,v->sf", counts.reshape(7, 4, -1), [-1, -1, 1, 1])
    sums = np.abs(np.array(list(product([1, -1], repeat=7))) @ contrasts)
    np.testing.assert_allclose(results["p_value"], (sums >= sums[0]).mean(axis=0))


def test_a_rare_feature_is_not_found_for_missing_the_one_baseline_visit():
    """Each of 14 subjects has it once, in one of the five later visits: a chance of 8%."""
    subject, visit = np.divmod(np.arange(84), 6)
    table = series(9 * (visit == 1 + subject % 5), "f").to_frame().assign(ref=500)
    p_value = tested(table, series(visit > 0), subjects=series(subject))["p_value"].item()
    assert p_value >= (5 / 6) ** 14 - 0.01


def test_too_few_subjects_are_told_what_they_can_claim():
    table, _, references = small_study()
    subject, visit = np.divmod(np.arange(24), 8)
    with pytest.warns(stats.DacompWarning, match="3 subjects.*below 0.25.*can't be claimed"):
        results = tested(table, series(visit >= 4), references, subjects=series(subject))
    assert results["p_value"].min() >= 0.25


def test_a_statistic_that_cannot_reverse_subjects_says_so():
    table, subjects, visit = drifting(0, visits=3)
    groups = series(np.array(list("abc"))[visit])
    with pytest.warns(stats.DacompWarning, match="only be tested by shuffling"):
        tested(table, groups, subjects=subjects, test=lambda x, g: x @ g, permutations=9)


@pytest.mark.parametrize("options", [{}, {"normalization": "smoothed"}])
def test_a_controlled_trial_divides_time_out(options):
    """The drug doubles, while time alone quarters."""
    rng = np.random.default_rng(0)
    subject, after = np.divmod(np.arange(80), 2)
    on = after * (subject < 20)
    logs = rng.normal(-2, 0.7, (40, 200))[subject] + rng.normal(0, 0.5, (80, 200))
    table = against_reference(logs + np.log(2) * (on - 2 * after)[:, None], np.full(80, 2000), 0)
    time = series(np.where(after, "after", "before"))
    results = tested(
        table, series(on), subjects=series(subject), covariates=time, permutations=9, **options
    )
    assert results["log2_fold_change"].mean() == pytest.approx(1, abs=0.1)
    assert "uninformative" not in [note["code"] for note in results.attrs["notes"]]


def test_a_column_that_is_never_relabelled_is_not_claimed():
    table, arm, references = small_study()
    week, mouse = series(["w0", "w4"] * 12, "week"), series(np.arange(24) // 2)
    with pytest.warns(stats.DacompWarning, match="'group' could not be tested.*`interaction`"):
        both = tested(table, pd.concat([arm, week], axis=1), references, subjects=mouse)
    assert both.attrs["settings"]["columns"]["trait"] == ["week"]
    assert both["p_value"].equals(tested(table, week, references, subjects=mouse)["p_value"])


def test_two_subjects_who_change_group_are_named():
    table, subjects, visit = drifting(0, subjects=30, visits=2)
    case = (subjects >= 15) | ((subjects < 2) & (visit == 1))
    with pytest.warns(stats.DacompWarning, match="leave out those whose trait changes: '0', '1'"):
        tested(table, case, subjects=subjects)
