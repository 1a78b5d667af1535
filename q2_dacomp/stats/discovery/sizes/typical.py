"""The change of the typical feature: the one that most features share, each within its error."""

from __future__ import annotations

import numpy as np

from ...base.arrays import quantiles
from .changes import Look


def typical_changes(look: Look, prevalences: np.ndarray) -> np.ndarray:
    """The modes and their variances, each as blocks × effects × 1."""
    found = [
        [mode(*effect, own) for effect in zip(changes, errors)]
        for changes, errors, own in zip(look.changes, look.errors, prevalences)
    ]
    return np.moveaxis(np.array(found), -1, 0)[..., None]


def mode(changes: np.ndarray, errors: np.ndarray, prevalences: np.ndarray) -> tuple[float, float]:
    """The densest of 25 quantiles, climbed towards the top of its peak; and about its variance."""
    grid = quantiles(changes, np.linspace(0.02, 0.98, 25))
    centre = grid[(_nearness((changes - grid[:, None]) / errors) @ prevalences).round(5).argmax()]
    precisions = prevalences / (errors.astype(float) ** 2 + 1e-4)  # A constant ratio has no error.
    for _ in range(8):
        weights = _nearness((changes - centre) / errors) * precisions + 1e-100
        centre = weights @ changes / weights.sum()
    return float(centre), float(weights**2 @ errors**2 / weights.sum() ** 2)


def _nearness(distances: np.ndarray) -> np.ndarray:
    return np.asarray(np.exp(-0.5 * np.minimum(np.abs(distances), 11, dtype=np.float32) ** 2))
