"""The quick forms of NumPy's operations give what NumPy does."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from q2_dacomp.stats.base.arrays import Runs, count_rows, quantiles


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(-99, 99)), min_size=1))
def test_runs_reduce_as_a_loop_would(pairs):
    labels, values = np.array(pairs).T
    codes = np.unique(labels, return_inverse=True)[1]
    sets = [values[codes == code] for code in range(codes.max() + 1)]
    assert Runs(codes).least(values[None]).tolist() == [[x.min() for x in sets]]
    assert Runs(codes).total(values[None]).tolist() == [[x.sum() for x in sets]]
    np.testing.assert_allclose(Runs(codes).means(values[None])[0], [sets[c].mean() for c in codes])


@pytest.mark.parametrize("width", [1, 255, 4095, 4096, 70_000])
def test_counting_rows_does_not_overflow(width):
    mask = np.random.default_rng(0).random((2, 3, width)) < np.array([0, 0.5, 1])[:, None]
    assert count_rows(mask).tolist() == mask.sum(axis=-1).tolist()


@given(st.lists(st.floats(-1e6, 1e6), min_size=1), st.floats(0, 1))
def test_quantiles(values, share):
    assert quantiles(np.array(values), share) == pytest.approx(np.quantile(values, share), abs=1e-6)
