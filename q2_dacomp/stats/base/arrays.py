"""Small operations on arrays with a row for each feature."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse


def divide(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """top / bottom, and 0 where the bottom is 0 up to rounding."""
    return np.asarray(top / np.where(bottom > 1e-12, bottom, np.inf))


def norms(rows: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))


def row_sums(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Weighted by one row for all, or by a row each."""
    weights = weights.astype(values.dtype)
    return np.asarray(
        values @ weights if weights.ndim == 1 else (values * weights).sum(axis=1), float
    )


def unit_rows(rows: np.ndarray) -> np.ndarray:
    lengths = norms(rows)
    return np.asarray(rows / np.where(lengths > 0, lengths, 1)[:, None])


def count_rows(mask: np.ndarray) -> np.ndarray:
    """`count_nonzero` for each row. With an axis, that is several times slower than these."""
    if mask.shape[-1] < 2**12:
        return np.asarray(mask.view(np.uint8).sum(axis=-1, dtype=np.uint16), dtype=np.int64)
    counts = [np.count_nonzero(row) for row in mask.reshape(-1, mask.shape[-1])]
    return np.array(counts, dtype=np.int64).reshape(mask.shape[:-1])


def quantiles(values: np.ndarray, shares: Any) -> Any:
    """`np.quantile` of a short vector, at a tenth of its overhead."""
    return np.interp(shares * (len(values) - 1), np.arange(len(values)), np.sort(values))


def scaled_rows(matrix: sparse.csr_matrix, factors: np.ndarray) -> sparse.csr_matrix:
    scaled = matrix.astype(np.result_type(matrix.dtype, factors.dtype))
    scaled.data *= np.repeat(factors, np.diff(matrix.indptr))
    scaled.eliminate_zeros()
    return scaled


def summing(groups: np.ndarray) -> sparse.csr_matrix:
    """Groups × members: its product with a column is the sum in each group."""
    starts = np.concatenate([[0], np.bincount(groups).cumsum()]).astype(np.int32)
    stored = np.ones(len(groups)), np.argsort(groups, kind="stable").astype(np.int32), starts
    return sparse.csr_matrix(stored, (len(starts) - 1, len(groups)))


def columns(values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """`values[..., chosen]`. That is a plain copy of each, where they are stored by column."""
    return values.T.take(chosen, axis=0).T


class Runs:
    """Reduces rows × samples to rows × sets, given each sample's set as a code from 0.

    It is several times faster on arrays that are stored by column, and gives such arrays.
    """

    def __init__(self, codes: np.ndarray) -> None:
        self.codes, self.sizes = codes, np.bincount(codes)
        order, starts = np.argsort(codes, kind="stable"), np.cumsum(self.sizes) - self.sizes
        # The loop is over the sets, or else over their first members, their second, and so on.
        self._by_set = len(self.sizes) < self.sizes.max()
        largest = np.argsort(-self.sizes, kind="stable")
        self._places, starts = np.argsort(largest), starts[largest]
        self._steps = (
            [order[start : start + size] for start, size in zip(starts, self.sizes[largest])]
            if self._by_set
            else [order[starts[: (self.sizes > i).sum()] + i] for i in range(self.sizes.max())]
        )

    def _reduce(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        by_sample = np.ascontiguousarray(values.T)
        steps = (by_sample.take(step, axis=0) for step in self._steps)
        if self._by_set:
            reduced = np.array([operation.reduce(members) for members in steps])
        else:
            reduced = next(steps)
            for more in steps:
                operation(reduced[: len(more)], more, out=reduced[: len(more)])
        return columns(reduced.T, self._places)

    def least(self, values: np.ndarray) -> np.ndarray:
        return self._reduce(np.minimum, values)

    def total(self, values: np.ndarray) -> np.ndarray:
        return self._reduce(np.add, values)

    def spread(self, of_sets: np.ndarray) -> np.ndarray:
        """For each sample, its set's value."""
        return columns(of_sets, self.codes)

    def means(self, values: np.ndarray) -> np.ndarray:
        """For each sample, the mean over its set."""
        return self.spread(self.total(values) / self.sizes)
