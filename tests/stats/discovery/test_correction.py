"""How `discover` shares out the level."""

import numpy as np
import pytest
from scipy import stats as sp

from q2_dacomp.stats.base.fdr import q_values
from q2_dacomp.stats.discovery import correction as weighting
from q2_dacomp.stats.discovery.correction import by_direction, weak_changes, weighted


def directed(p, signs, own_side):
    return by_direction(p, signs, own_side, weak_changes(p, np.ones(len(p)), signs))


def test_weights_and_the_share_of_nulls_match_their_definition():
    rng = np.random.default_rng(0)
    p, weights = rng.random(300) ** 2.2, rng.random(300)
    shares = weights / weights.sum()
    nulls = (shares[p > 0.5].sum() + shares.max()) / 0.5 + 0.2
    assert 0.8 < nulls < 1
    np.testing.assert_allclose(weighted(p, weights), nulls * p / shares / 300)


def simulated(changed, up, correlation=0.0, studies=1500, features=200, weak=0):
    """The false share and the true discoveries in each study: plain, and by direction."""
    rng, even, grades = np.random.default_rng(0), np.full(features, 0.5), []
    for _ in range(studies):
        truth = (np.arange(features) < changed) * np.where(rng.random(features) < up, 1, -1)
        noise = np.sqrt([correlation, 1 - correlation]) @ [
            np.full(features, rng.normal()),
            rng.normal(size=features),
        ]
        z = 2.8 * truth + noise
        if weak:  # The last features rise a little, and take the references part of the way.
            truth[-weak:] = 1
            z += 1.3 * (np.arange(features) >= features - weak) - 1.3 * weak / features
        p = 2 * sp.norm.sf(np.abs(z))
        for found in (q_values(x) <= 0.1 for x in (p, directed(p, z, even))):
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
    p, signs, even = np.r_[np.full(10, 1e-5), np.full(90, 0.6)], np.ones(100), np.full(100, 0.5)
    rising = p[0] / directed(p, signs, even)[0]
    signs[0] = -1
    falling = p[0] / directed(p, signs, even)[0]
    assert rising > 1.5 and rising + falling == pytest.approx(2)


def test_a_feature_that_chance_moves_one_way_only_gains_nothing():
    p, signs = np.full(50, 1e-4), np.ones(50)
    np.testing.assert_allclose(directed(p, signs, np.ones(50)), p)
    assert (directed(p, signs, np.full(50, 0.5)) < 0.6 * p).all()


def test_weak_changes_count_the_others_low_p_values_beyond_chance():
    p, signs = np.r_[0.0, 0.05, 0.1, np.full(8, 0.7)], np.r_[1, 1, -1, np.ones(8)]
    weak = weak_changes(p, np.r_[1, 0.5, np.ones(9)], signs)
    np.testing.assert_allclose(weak[:, -1], np.array([1 + 0.5 * 0.75, 0.5]) - 9.5 * 0.05)
    np.testing.assert_allclose(weak[:, 2], [1 + 0.5 * 0.75 - 9.5 * 0.05, 0])


def test_the_split_does_not_amplify_a_bias_from_weak_changes_the_other_way(monkeypatch):
    def excess():
        (plain, _), (shared, _) = simulated(20, 0, studies=600, weak=60)
        return (shared - plain).mean()

    guarded = excess()
    monkeypatch.setattr(weighting, "WEAK_VOTES", 0)
    assert guarded < 0.01 < 0.025 < excess()
