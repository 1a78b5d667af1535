"""Small operations on arrays with a row for each feature."""

from __future__ import annotations

import numpy as np
from scipy import sparse


def divide(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """top / bottom, and 0 where the bottom is 0 up to rounding."""
    return np.asarray(top / np.where(bottom > 1e-12, bottom, np.inf))


def norms(rows: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))


def unit_rows(rows: np.ndarray) -> np.ndarray:
    lengths = norms(rows)
    return np.asarray(rows / np.where(lengths > 0, lengths, 1)[:, None])


def count_rows(mask: np.ndarray) -> np.ndarray:
    """`count_nonzero` for each row. With an axis, that is several times slower than these."""
    if mask.shape[1] < 2**12:
        return np.asarray(mask.view(np.uint8).sum(axis=1, dtype=np.uint16), dtype=np.int64)
    return np.array([np.count_nonzero(row) for row in mask], dtype=np.int64)


def summing(groups: np.ndarray) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(groups)), (groups, np.arange(len(groups)))))


class Runs:
    """Reduces rows × samples to rows × sets, given each sample's set as a code from 0."""

    def __init__(self, codes: np.ndarray) -> None:
        self.codes, self.sizes = codes, np.bincount(codes)
        self._order = np.argsort(codes, kind="stable")
        self._starts = np.cumsum(self.sizes) - self.sizes

    def _reduce(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        if self.sizes.max() > 4:
            return operation.reduceat(values[..., self._order], self._starts, axis=-1)
        reduced = values.take(self._order[self._starts], axis=-1)  # reduceat is slow on short runs.
        for slot in range(1, self.sizes.max()):
            longer = np.flatnonzero(self.sizes > slot)
            more = values.take(self._order[self._starts[longer] + slot], axis=-1)
            if len(longer) == len(self.sizes):
                operation(reduced, more, out=reduced)
            else:
                reduced[..., longer] = operation(reduced[..., longer], more)
        return np.asarray(reduced)

    def least(self, values: np.ndarray) -> np.ndarray:
        return self._reduce(np.minimum, values)

    def total(self, values: np.ndarray) -> np.ndarray:
        return self._reduce(np.add, values)

    def means(self, values: np.ndarray) -> np.ndarray:
        """For each sample, the mean over its set."""
        return np.asarray((self.total(values) / self.sizes).take(self.codes, axis=-1))
