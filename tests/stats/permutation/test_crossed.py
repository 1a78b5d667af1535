"""The grid of relabellings and the bound that skips it, against enumeration and SciPy."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats as sp

from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.design import comparisons
from q2_dacomp.stats.inputs.variables import Variables
from q2_dacomp.stats.normalization.smoothing import Smoothed
from q2_dacomp.stats.permutation import crossed
from q2_dacomp.stats.permutation.crossed import Crossed
from q2_dacomp.stats.permutation.engine import Engine
from q2_dacomp.stats.permutation.smoothed import SmoothedLinear

from ...studies import margin, series

NUMBERS = np.random.default_rng(0).normal(size=(2, 36))
DESIGNS = {
    "two groups": {"trait": [0] * 26 + [1] * 10},
    "three groups": {"trait": "aaabbc" * 6},
    "a number": {"trait": NUMBERS[0] ** 2},
    "strata": {"trait": "aab" * 12, "strata": np.repeat([0, 1, 2], [6, 12, 18])},
    "pairs": {"trait": "ab" * 18, "subjects": np.arange(36) // 2},
    "a covariate": {"trait": NUMBERS[0] + NUMBERS[1], "covariates": NUMBERS[1]},
    "lopsided visits": {"trait": "abbb" * 18, "subjects": np.arange(72) // 4},
}


def statistic_of(seed=0, **roles):
    variables = Variables.of(**{role: series(values, role) for role, values in roles.items()})
    return SmoothedLinear(comparisons.plan(variables.typed(), Options(random_seed=seed))[0])


def as_smoothed(statistic, scores):
    """With no missed variance, so that the test is a plain permutation test of these scores."""
    residuals, one = statistic.design.residuals(scores), np.ones(len(scores))
    return Smoothed(residuals, 2 * residuals, one, 0 * one, one, one)


def run(engine, scores):
    return engine.run(lambda rows: as_smoothed(engine.statistic, scores[rows]), [slice(None)])


def every_sum(scores, k):
    """Each row's centred sum over every k samples, the last k last."""
    picks = np.array(list(combinations(range(scores.shape[1]), k)))
    return (scores - scores.mean(axis=1, keepdims=True))[:, picks].sum(axis=2)


def test_few_relabellings_give_the_exact_p_value_and_sides(monkeypatch):
    monkeypatch.setattr(crossed, "ENOUGH", 10**6)
    scores = np.random.default_rng(0).lognormal(size=(40, 15))
    found = run(Crossed(statistic_of(trait=[0] * 10 + [1] * 5), 10_000), scores)
    sums = every_sum(scores, 5)
    extreme = np.abs(sums) >= np.abs(sums[:, -1:])
    assert (found.permutations == sums.shape[1] - 1).all()
    # The scores are rounded to about four digits, which can make or break a near tie.
    np.testing.assert_allclose(found.p_value, extreme.mean(axis=1), atol=0.003)
    alike = (extreme & (sums * sums[:, -1:] > 0)).sum(axis=1) / extreme.sum(axis=1)
    np.testing.assert_allclose(found.own_side, alike, atol=0.01)


def test_the_grid_is_as_precise_as_separate_draws(monkeypatch):
    """Scores of 0 and 1 have a hypergeometric sum. With equal groups, that is Fisher's test."""
    monkeypatch.setattr(crossed, "ENOUGH", 10**6)
    scores = np.zeros((1, 40))
    scores[0, 15:32] = 1
    exact = sp.fisher_exact([[5, 15], [12, 8]])[1]
    trait = np.repeat([0, 1], 20)
    p_values = [
        run(Crossed(statistic_of(seed, trait=trait), 9999), scores).p_value[0]
        for seed in range(200)
    ]
    error = np.sqrt(exact * (1 - exact) / 10_000)
    assert abs(np.mean(p_values) - exact) < 1e-4 + 3.5 * error / np.sqrt(200)
    assert np.std(p_values) == pytest.approx(error, rel=0.2)


@pytest.mark.parametrize("name", DESIGNS)
def test_the_grid_agrees_with_separate_draws(name):
    statistic = statistic_of(**DESIGNS[name])
    design, rng = statistic.design, np.random.default_rng(1)
    scores = rng.lognormal(size=(150, design.size))
    scores += np.outer(rng.normal(0, 3, 150), design.contrasts[0])
    grid, apart = (run(e(statistic, 20_000), scores) for e in (Crossed, Engine))
    np.testing.assert_allclose(grid.statistic, apart.statistic, rtol=1e-5)
    p = (grid.p_value + apart.p_value) / 2
    error = np.sqrt(p * (1 - p) * (1 / grid.permutations + 1 / apart.permutations))
    assert (np.abs(grid.p_value - apart.p_value) <= 4.5 * error + 1e-4).all()
    assert (p < 0.02).sum() > 10


@pytest.mark.parametrize("name", [name for name in DESIGNS if name != "a covariate"])
def test_p_values_are_valid_at_every_level_though_tests_stop_early(name):
    """Permuting residuals is approximate with any engine, so covariates are only compared above."""
    p_values = []
    for seed in range(10):
        statistic = statistic_of(seed, **DESIGNS[name])
        scores = np.random.default_rng(seed).lognormal(size=(2000, statistic.design.size))
        found = run(Crossed(statistic, 10_000), scores)
        p_values.extend(found.p_value)
    assert len(set(found.permutations)) > 3
    for level in (0.0005, 0.002, 0.02, 0.05, 0.2, 0.5):
        assert np.mean(np.array(p_values) <= level) <= level + margin(level, len(p_values))


@given(st.integers(20, 200), st.floats(0.1, 0.9), st.floats(0.05, 0.95), st.integers(0, 99))
def test_no_exact_p_value_is_above_the_bound(size, cases, share, seed):
    k, ones = max(round(cases * size), 2), max(round(share * size), 1)
    statistic = statistic_of(trait=np.arange(size) < k)
    scores = np.random.default_rng(seed).permutation(np.arange(size) < ones)[None] * 1.0
    prepared = statistic.prepare(as_smoothed(statistic, scores))
    in_group = np.arange(max(0, k + ones - size), min(k, ones) + 1)
    rows = np.repeat(prepared, len(in_group), axis=0)
    high, low = prepared[0, :size].max(), prepared[0, :size].min()
    labels = statistic.encode(np.arange(size)[None])[0, 0].astype(float)
    sums = in_group * float(high) + (k - in_group) * float(low)
    values = np.abs(np.ptp(labels) * sums + labels.min() * prepared[0, :size].sum(dtype=float))
    exact = (values >= values[:, None]) @ sp.hypergeom.pmf(in_group, size, ones, k)
    assert (exact <= statistic.tail_bound(rows, values) * (1 + 1e-9)).all()


def test_the_bound_saves_work_and_changes_no_p_value(monkeypatch):
    case = np.repeat([0, 1], [50, 30])
    scores = np.random.default_rng(0).normal(size=(60, 80)) + np.outer(np.linspace(0, 4, 60), case)
    statistic = statistic_of(trait=case)
    prepared = statistic.prepare(as_smoothed(statistic, scores))
    observed = statistic.leaning(prepared, statistic.encode(np.arange(80)[None]))[:, 0]
    assert (
        statistic.tail_bound(prepared, np.abs(observed)) * 10_000 < crossed.UNREACHED
    ).sum() > 20
    bounded = run(Crossed(statistic, 9999), scores)
    monkeypatch.setattr(crossed, "UNREACHED", 0)
    assert bounded.p_value.tolist() == run(Crossed(statistic, 9999), scores).p_value.tolist()


@pytest.mark.parametrize("name", list(DESIGNS)[1:])
def test_other_designs_have_no_bound(name):
    statistic = statistic_of(**DESIGNS[name])
    prepared = statistic.prepare(as_smoothed(statistic, statistic.design.contrasts[:1]))
    assert statistic.tail_bound(prepared, np.array([1e7])).tolist() == [1]
