"""How `discover` shares out the level."""

import numpy as np
import pytest
from scipy import stats as sp

from q2_dacomp.stats.base.fdr import q_values
from q2_dacomp.stats.design.comparison import Comparison, Kind
from q2_dacomp.stats.discovery.correction import by_direction, corrected
from q2_dacomp.stats.discovery.diagnostics.sensitivity import survives_shift
from q2_dacomp.stats.records.columns import EFFECT


def directed(p, signs):
    return p / by_direction(p, np.ones(len(p)), signs > 0)


def rows(p_values, **columns):
    ones = np.ones(len(p_values))
    plain = dict.fromkeys(("comparison", "signed", "least_q"), 0 * ones)
    given = ("level_share", "statistic")
    return {"p_value": p_values, **plain, **dict.fromkeys(given, ones), **columns}


def test_the_weights_are_those_of_weighted_benjamini_hochberg():
    rng = np.random.default_rng(0)
    p, shares = rng.random(300) ** 4, rng.random(300)
    found = corrected(rows(p, level_share=shares), "weighted", 0.1)["significant"]
    ranked = p * shares.mean() / shares
    passing = np.flatnonzero(np.sort(ranked) <= 0.1 * np.arange(1, 301) / 300).max()
    assert found.sum() > 50 and (found == (ranked <= np.sort(ranked)[passing]) & (p <= 0.1)).all()


def test_a_finding_survives_the_shifts_that_its_interval_clears():
    effects = np.log2([1.4, 1.8, 3, 9, 1 / 3, 1.01])
    p = np.r_[np.full(5, 1e-9), 0.9]
    columns = dict(zip(EFFECT, (effects, effects - 0.06, effects + 0.06)))
    given = corrected(rows(p, **columns), "bh", 0.05)
    survives = survives_shift(given, [Comparison("b vs a", Kind.TWO_GROUPS, ("a", "b"))], 0.05)
    np.testing.assert_array_equal(survives, [1, 1.5, 2, 4, 2, np.nan])


def simulated(changed, up, correlation=0.0, studies=1500, features=200):
    """The false share and the true discoveries in each study: plain, and by direction."""
    rng, grades = np.random.default_rng(0), []
    for _ in range(studies):
        truth = (np.arange(features) < changed) * np.where(rng.random(features) < up, 1, -1)
        noise = np.sqrt([correlation, 1 - correlation]) @ [
            np.full(features, rng.normal()),
            rng.normal(size=features),
        ]
        z = 2.8 * truth + noise
        p = 2 * sp.norm.sf(np.abs(z))
        for found in (q_values(x) <= 0.1 for x in (p, directed(p, z))):
            true = (found & (z * truth > 0)).sum()
            grades.append(((found.sum() - true) / max(found.sum(), 1), true))
    return np.reshape(grades, (studies, 2, 2)).transpose(1, 2, 0)


@pytest.mark.parametrize("correlation", [0, 0.05])
@pytest.mark.parametrize("changed, up", [(0, 1), (3, 1), (40, 1), (40, 0), (40, 0.5)])
def test_the_fdr_holds_whichever_way_features_change(changed, up, correlation):
    _, (false_share, _) = simulated(changed, up, correlation)
    assert false_share.mean() <= 0.1 + 3 * sp.sem(false_share)


def test_one_sided_changes_are_found_more_often_and_mixed_ones_about_as_often():
    for up, least in ((1, 1.08), (0.5, 0.98)):
        (_, plain), (_, shared) = simulated(40, up, studies=300)
        assert shared.mean() > least * plain.mean()


def test_a_feature_has_no_say_in_its_own_weight():
    p, signs = np.r_[np.full(10, 1e-5), np.full(90, 0.6)], np.ones(100)
    rising = p[0] / directed(p, signs)[0]
    signs[0] = -1
    falling = p[0] / directed(p, signs)[0]
    assert rising > 1.5 and rising + falling == pytest.approx(2)
