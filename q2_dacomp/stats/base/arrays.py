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


def summing(groups: np.ndarray) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(groups)), (groups, np.arange(len(groups)))))
