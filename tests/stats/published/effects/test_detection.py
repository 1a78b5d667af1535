"""The fold changes' score, against the rarefactions that it stands for."""

import numpy as np
import pytest
from scipy import stats as sp

from q2_dacomp.stats.base.arrays import Runs
from q2_dacomp.stats.published.effects.detection import RUNGS, STEP, Detection

from ....studies import against_reference, series, tested


def scored(counts, pool, ceiling):
    counts = np.atleast_2d(counts)
    pool = np.broadcast_to(pool, counts.shape).astype(float)
    return Detection(counts, pool, ceiling, Runs(np.zeros(counts.shape[1], dtype=int))).score()


def test_the_score_is_the_mean_over_hypergeometric_draws():
    counts, pool = np.array([0, 1, 3, 12, 40]), np.array([2000, 900, 5000, 3000, 20_000])
    found = scored(counts, pool, 270.0)
    levels = [270 // STEP**rung for rung in range(RUNGS)]
    expected = sum(sp.hypergeom.sf(0, counts + pool, counts, level) for level in levels)
    np.testing.assert_allclose(found.scores[0], expected, rtol=0.005)


@pytest.mark.parametrize("ratio", [0.003, 0.05, 1.0])
def test_the_mean_score_does_not_depend_on_depth(ratio):
    rng = np.random.default_rng(0)
    depth = np.repeat([40, 400, 40_000], 100_000)
    counts = rng.poisson(depth * ratio * rng.lognormal(0, 1, len(depth)))
    scores = scored(counts, rng.poisson(depth), 10.0).scores.reshape(3, -1)
    assert np.abs(scores.mean(axis=1) - scores[-1].mean()).max() < 4 * sp.sem(scores[0])


def test_gains_are_the_derivative_of_the_mean_score():
    rng = np.random.default_rng(0)
    counts = rng.poisson(np.outer(3 * np.exp([-0.05, 0, 0.05]), np.ones(400_000)))
    found = scored(counts, 1000, 200.0)
    slope = (found.scores[2].mean() - found.scores[0].mean()) / 0.1
    assert found.gains[1].mean() == pytest.approx(slope, rel=0.05)


def test_depth_matching_keeps_more_reads_and_finds_more():
    rng, case = np.random.default_rng(0), np.tile([0, 1], 40)
    logs = rng.normal(-5.5, 0.5, (80, 100)) + 0.7 * case[:, None]
    table = against_reference(logs, np.geomspace(60, 6000, 80), 0)
    whole, matched = (tested(table, series(case), depth_matching=m) for m in (False, True))
    assert (
        matched.attrs["settings"]["reads_used"] > 0.5 > 0.1 > whole.attrs["settings"]["reads_used"]
    )
    assert matched["significant"].sum() > 2 * whole["significant"].sum() + 20
