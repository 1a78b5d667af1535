"""The tests and the pooled effects, against other implementations and on their nulls."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some
from scipy import stats as st

from q2_dacomp.stats.meta import bias, effects, evidence
from q2_dacomp.stats.meta.combination import _tests

from ...studies import margin


def tests_of(z, weights, needed=2):
    return _tests(evidence.Scores(z, -z), weights, {"min_studies": needed})


tests_of.__test__ = False


def test_effects_agree_with_statsmodels():
    meta = pytest.importorskip("statsmodels.stats.meta_analysis")
    rng = np.random.default_rng(0)
    errors = rng.lognormal(-1, 0.7, (40, 7))
    y = 1 + rng.normal(size=errors.shape) * np.hypot(errors, np.linspace(0, 2, 40)[:, None])
    y[::3, :3] = np.nan
    pooled = effects.random_effects(y, errors)
    assert (pooled.tau == 0).any() and (pooled.tau > 1).any()
    for row, known in enumerate(~np.isnan(y)):
        theirs = meta.combine_effects(y[row, known], errors[row, known] ** 2)
        expected = theirs.mean_effect_re, theirs.sd_eff_w_re, theirs.tau2**0.5, max(theirs.i2, 0)
        ours = [column[row] for column in pooled]
        np.testing.assert_allclose(ours, [*expected, theirs.test_homogeneity().pvalue], atol=1e-4)


def test_one_estimate_stands_as_it_is_and_none_gives_none():
    pooled = effects.random_effects(np.array([[2, np.nan], [np.nan] * 2]), np.full((2, 2), 0.5))
    np.testing.assert_array_equal(pooled, [[2, np.nan], [0.5, np.nan], *[[np.nan] * 2] * 3])


@pytest.mark.parametrize("studies", [5, 12])
@pytest.mark.parametrize("spread", [0, 0.2, 0.5, 2])
def test_prediction_intervals_cover_a_new_study(studies, spread):
    rng = np.random.default_rng(6)
    errors = rng.lognormal(-0.7, 0.5, (2000, studies))
    y, new = rng.normal(1, np.hypot(errors, spread)), rng.normal(1, spread, 2000)
    reach = effects.prediction_margin(y, errors, np.full(2000, studies))
    covered = (np.abs(new - effects.random_effects(y, errors).effect) <= reach).mean()
    assert 0.92 < covered < (0.965 if spread == 2 else 1.01)
    assert np.isnan(effects.prediction_margin(y, errors, np.full(2000, 4))).all()


def test_the_pooled_test_agrees_with_scipy():
    rng = np.random.default_rng(1)
    z, weights = rng.normal(1, 1, (5, 4)), rng.uniform(1, 3, (5, 4))
    theirs = [st.combine_pvalues(st.norm.sf(a), "stouffer", b)[0] for a, b in zip(z, weights)]
    np.testing.assert_allclose(tests_of(z, weights)["statistic"], theirs)


@given(some.integers(0, 10**6), some.integers(1, 4), some.booleans())
def test_the_worst_way_to_drop_studies_is_found(seed, dropped, equal):
    rng = np.random.default_rng(seed)
    z, weights = rng.normal(1.5, 2, (20, 7)), rng.lognormal(0, 1 - equal, (20, 7))
    weights[::2, 3] = 0
    for row, found in enumerate(evidence.least_pooled(z, weights, dropped)):
        present = np.flatnonzero(weights[row])
        ways = map(list, combinations(present, len(present) - dropped))
        least = min(z[row, k] @ weights[row, k] / np.linalg.norm(weights[row, k]) for k in ways)
        assert found == pytest.approx(max(least, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("means", "needed"),
    [
        ((0, 0), 2),
        ((9, 0), 2),
        ((9, -9), 2),
        ((9, 0, 0, 0), 2),
        ((4, 0, 0, 0), 2),
        ((9, *[0] * 11), 2),
        ((9, -9, 0, 0), 2),
        ((2.5, *[0] * 29), 2),
        ((9, 9, 0, 0, 0), 3),
    ],
)
def test_replication_p_values_hold_their_level(means, needed):
    rng = np.random.default_rng(2)
    z = rng.normal(means, 1, (20_000, len(means)))
    found = tests_of(z, rng.lognormal(0, 0.5, z.shape), needed)
    for level in (0.1, 0.01):
        assert (found["replication_p_value"] <= level).mean() <= level + margin(level, len(z))


@pytest.mark.parametrize("studies", [2, 4, 12])
def test_both_false_discovery_rates_hold(studies):
    rng, means, shares = np.random.default_rng(3), np.zeros((200, studies)), []
    means[:10], means[10:40, 0], means[40:60, :2] = 3, 4, (4, -4)
    for _ in range(150):
        weights = rng.lognormal(0, 0.5, means.shape)
        found = tests_of(rng.normal(means), weights)
        agreeing = (means * found["direction"][:, None] > 0).sum(axis=1)
        chosen = found["q_value"] <= 0.1, found["replication_q_value"] <= 0.1
        assert not (chosen[1] & ~chosen[0]).any()
        false = [(agreeing[own] < n).sum() / max(own.sum(), 1) for own, n in zip(chosen, (1, 2))]
        shares.append([*false, chosen[1][:10].mean()])
    mean, error = np.mean(shares, axis=0), st.sem(shares)
    assert (mean[:2] <= 0.1 + 2 * error[:2]).all() and mean[2] > 0.4


def test_two_equal_studies_follow_adafilter():
    """Its definition: the largest cut-off with cut-off × filtered ≤ level × selected."""
    z = np.random.default_rng(4).normal(np.repeat([3, -3, 0], [15, 10, 75])[:, None], 1, (100, 2))
    p = np.vstack([st.norm.sf(z), st.norm.cdf(z)])
    filters, selects = p.min(axis=1), p.max(axis=1)
    cutoff = max(c for c in selects if c * (filters <= c).sum() <= 0.05 * (selects <= c).sum())
    ours = selects.reshape(2, -1).min(axis=0)
    q = evidence.replication_q_values(ours, evidence.Scores(z, -z), np.ones(z.shape), 2)
    assert (q <= 0.05).sum() > 10
    np.testing.assert_array_equal(q <= 0.05, ours <= min(cutoff, 0.05))


def test_two_clear_studies_suffice_among_many():
    z = np.array([[7.0, 7, *[0] * 10]])
    assert tests_of(z, np.ones(z.shape))["replication_p_value"][0] < 1e-4


def test_a_least_change_holds_its_level_at_its_boundary():
    """Each study's p-value is that of limma's treat, and 1 short of the boundary."""
    y = np.random.default_rng(5).normal(1, 0.3, (20_000, 8))
    p = np.where(y > 1, st.norm.sf((y - 1) / 0.3) + st.norm.sf((y + 1) / 0.3), 1)
    z = evidence.scores(p, np.sign(y), y, np.full(y.shape, 0.3), 1.0)
    found = _tests(z, np.ones(y.shape), {"min_studies": 2})
    assert (found["p_value"] <= 0.1).mean() == pytest.approx(0.05, abs=margin(0.05, len(y)))


def test_an_error_that_the_studies_share_is_no_finding_and_real_variety_is_left_alone():
    rng, errors, weights = np.random.default_rng(0), np.full((200, 12), 0.5), np.ones((200, 12))

    def pooled(changes):
        z = rng.normal(changes[:, None] / errors)
        return z, bias.allowed_for(evidence.Scores(z, -z), errors, weights)

    plain, (rise, fall) = pooled(np.r_[[2.0] * 30, [-0.3] * 170])
    assert (evidence.pooled(-plain, weights)[30:] > 1.96).mean() > 0.4
    assert (evidence.pooled(fall, weights)[30:] > 1.96).mean() < 0.06 and (rise == plain).all()
    plain, (rise, fall) = pooled(rng.normal(-0.5, 0.7, 200))
    assert (fall == -plain).all()
