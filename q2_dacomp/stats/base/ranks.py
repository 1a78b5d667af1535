"""Ranks of many rows at once. SciPy before 1.12 ranks row by row, and never with a tolerance."""

from __future__ import annotations

import numpy as np


def midranks(values: np.ndarray, tolerance: float = 0.0) -> np.ndarray:
    """Rank along the last axis from 1, averaging ties. Values within `tolerance` are tied."""
    n = values.shape[-1]
    rows = values.reshape(-1, n)
    order = (np.argsort(rows, axis=1) + n * np.arange(len(rows))[:, None]).ravel()
    ordered = rows.ravel()[order]
    new = np.ones(len(ordered), dtype=bool)
    new[1:] = np.diff(ordered) > tolerance
    new[::n] = True
    starts = np.flatnonzero(new)
    lengths = np.diff(starts, append=len(ordered))
    ranks = np.empty(len(ordered))
    ranks[order] = np.repeat(starts % n + (lengths + 1) / 2, lengths)
    return ranks.reshape(values.shape)
