import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from q2_dacomp.stats.published.references.scores import reference_scores


def by_definition(counts, pseudocount=1.0):
    logs = np.log(counts + pseudocount)
    return [
        np.median((row - np.delete(logs, j, axis=0)).std(axis=1, ddof=1))
        for j, row in enumerate(logs)
    ]


@given(
    arrays(int, st.tuples(st.integers(2, 9), st.integers(2, 7)), elements=st.integers(0, 50)),
    st.sampled_from([0.5, 1.0, 3.0]),
)
def test_small_tables_match_the_definition(counts, pseudocount):
    scores = reference_scores(sparse.csr_matrix(counts), pseudocount)
    np.testing.assert_allclose(scores, by_definition(counts, pseudocount), atol=1e-9)


@pytest.mark.parametrize("density", [0.03, 0.6])
@pytest.mark.parametrize("features", [600, 601])
def test_sparse_and_dense_blocks_with_identical_features(density, features):
    rng = np.random.default_rng(0)
    counts = rng.geometric(0.3, (features, 40)) * (rng.random((features, 40)) < density)
    counts[::3] = counts[1]
    matrix = sparse.csr_matrix(counts)
    scores = reference_scores(matrix, 1.0)
    np.testing.assert_allclose(scores, by_definition(counts), atol=1e-10)

    np.testing.assert_array_equal(reference_scores(matrix, 1.0, n_threads=3), scores)
    parts = np.array([reference_scores(matrix, 1.0, 1, i, 3) for i in (1, 2, 3)])
    assert (np.isfinite(parts).sum(axis=0) == 1).all()
    np.testing.assert_array_equal(np.nansum(parts, axis=0), scores)
