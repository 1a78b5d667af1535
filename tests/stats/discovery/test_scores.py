"""The score, against the draws that it stands for; and the floor, against known denoisers."""

import numpy as np
import pytest
from scipy import sparse
from scipy import stats as sp

from q2_dacomp.stats.discovery.scores.floor import floor_of, summed_above
from q2_dacomp.stats.discovery.scores.table import ABUNDANCE, PRESENCE, Scores


def scored(reads, kept, floor, score=ABUNDANCE):
    above = reads > floor
    logs = np.log(np.broadcast_to(kept, reads.shape)[above]).astype(np.float32)
    scores, gains = np.zeros((2, len(reads)))
    scores[above], gains[above] = Scores(reads[above], floor).at(logs, score)
    return scores, gains


@pytest.mark.parametrize("floor", [0, 1, 4])
@pytest.mark.parametrize("kept", [1, 0.6, 0.03, 0.0011])
def test_the_score_is_the_mean_over_binomial_draws(floor, kept):
    reads, left = np.array([0, 1, 2, 5, 6, 30, 256, 4000]), np.arange(4001)
    harmonic = np.r_[0, (1 / left[1:]).cumsum() + 0.5] * (left > floor)
    expected = sp.binom.pmf(left, reads[:, None], kept) @ harmonic
    np.testing.assert_allclose(scored(reads, kept, floor)[0], expected, atol=0.01, rtol=0.002)
    shown = scored(reads, kept, floor, PRESENCE)[0]
    np.testing.assert_allclose(shown, sp.binom.sf(floor, reads, kept), atol=0.005)


@pytest.mark.parametrize("floor", [0, 3])
def test_the_mean_score_ignores_depth_and_the_gain_is_its_slope(floor):
    rng = np.random.default_rng(0)
    amounts = rng.lognormal(1, 1, 200_000)

    def mean(depth, factor=1):
        reads = rng.poisson(depth * factor * amounts)
        return np.mean(scored(reads * (reads > floor), 1 / depth, floor), axis=1)

    assert [mean(10)[0], mean(300)[0]] == pytest.approx([mean(1)[0]] * 2, abs=0.01)
    slope = (mean(5, np.exp(0.2))[0] - mean(5, np.exp(-0.2))[0]) / 0.4
    assert mean(5)[1] == pytest.approx(slope, rel=0.03)


def floor_after(survival, means=(0, 2), depths=(1, 5)):
    rng = np.random.default_rng(0)
    depth = np.repeat(depths, 40) * rng.lognormal(0, 0.2, 80)
    counts = rng.poisson(depth * rng.lognormal(rng.normal(*means, (400, 1)), 1, (400, 80)))
    counts *= rng.random(counts.shape) < survival(counts)
    return floor_of(sparse.csr_matrix(counts), depth)


def test_floors_are_found_where_counts_were_removed_and_only_there():
    assert floor_after(lambda x: 1) == 0
    assert floor_after(lambda x: 1, means=(3, 0.3)) == 0  # Low counts are scarce by nature.
    assert [floor_after(lambda x, f=f: x > f) for f in (1, 2, 9)] == [1, 2, 9]
    assert floor_after(lambda x: x / 6) in (3, 4, 5)


def test_a_table_without_singletons_has_a_floor_though_its_zeros_are_mostly_true():
    rng = np.random.default_rng(0)
    depths = np.repeat([0.1, 1], [40, 460]) * rng.lognormal(0, 0.7, 500)
    amounts = rng.lognormal(rng.normal(3.5, 1.3, (200, 1)), 1, (200, 500))
    counts = rng.poisson(amounts * depths * (rng.random((200, 500)) < 0.5))
    assert floor_of(sparse.csr_matrix(counts), depths) == 0
    assert floor_of(sparse.csr_matrix(counts * (counts > 1)), depths) == 1


def test_a_clade_keeps_what_thinning_would_leave_above_the_floor_of_its_lesser_members():
    counts, sizes = np.repeat([[400], [30], [12], [4]], 11, axis=1), np.r_[[1] * 10, 5]
    members = sparse.csr_matrix([[1, 1, 1, 1], [0, 0, 1, 0]])
    found = summed_above(members, sparse.csr_matrix(counts), sizes, 3).toarray()
    left = np.arange(4, 31)
    lesser = sum(5 * sp.binom.pmf(left, reads, 0.2) @ left for reads in (30, 12, 4))
    assert found[:, [0, -1]].tolist() == [[446, round(400 + lesser)], [12, 12]]
