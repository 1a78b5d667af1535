"""The weights of `discover`'s references."""

import numpy as np
import pytest

from q2_dacomp.stats.references.weights import as_reads, topped_up


def pools(empty_samples):
    """Ten steady features that some samples lack, and an abundant one that has no weight yet."""
    matrix = np.vstack([np.full((10, 50), 20.0), np.full(50, 5000.0)])
    matrix[:10, :empty_samples] = 0
    return np.r_[np.ones(10), 0], matrix


def test_a_top_up_fills_the_empty_pools_with_little_of_the_other_reads():
    weights, matrix = pools(5)
    topped = topped_up(weights, np.ones(11), matrix)
    assert (as_reads(topped, matrix) @ matrix).min() > 10
    assert topped[-1] * matrix[-1].sum() < 0.2 * (topped @ matrix).sum()


@pytest.mark.parametrize("empty_samples, in_cluster", [(0, 1), (5, 0)])
def test_a_pool_that_is_full_or_cannot_be_filled_is_left_alone(empty_samples, in_cluster):
    weights, matrix = pools(empty_samples)
    assert (topped_up(weights, np.r_[np.ones(10), in_cluster], matrix) == weights).all()


def test_a_scaled_pool_has_the_counting_noise_of_plain_reads():
    rng = np.random.default_rng(0)
    matrix = rng.poisson(rng.lognormal(2, 1, (20, 1)), (20, 50_000)).astype(float)
    pool = as_reads(rng.random(20) ** 3, matrix) @ matrix
    assert pool.var() == pytest.approx(pool.mean(), rel=0.03)
