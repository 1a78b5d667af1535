"""The fold change that the largest cluster of features shares."""

from __future__ import annotations

import numpy as np

# In standard errors: the width of a feature's vote, how far from the centre the changed features
# are taken to lie at least, and how far from the mode the fitted centre may end.
BANDWIDTH, GAP, MAX_DRIFT = 0.7, 1.2, 0.5


def cluster_centre(estimate: np.ndarray, error: np.ndarray) -> float:
    """The fold change of the largest cluster.

    The mode finds the cluster, but changed features on one side drag it their way. So it only
    starts the EM fit of a mixture, in which a component on either side absorbs them. Very
    large and scattered changes can pull that fit off the cluster, but those don't drag the mode.
    """
    grid = np.quantile(estimate, np.linspace(0, 1, 201))
    support = [np.exp(-0.5 * ((estimate - x) / (BANDWIDTH * error)) ** 2).sum() for x in grid]
    typical, sides = np.median(error), np.array([[0], [1], [-1]])
    mode = float(grid[np.argmax(np.round(support, 9))])
    centres = mode + 2.5 * typical * sides
    variances = error**2 + (0.5 * typical * sides) ** 2
    shares = np.array([[0.8], [0.1], [0.1]])
    for _ in range(40):
        belong = shares * np.exp(-0.5 * (estimate - centres) ** 2 / variances) / np.sqrt(variances)
        belong = (belong + 1e-200) / (belong + 1e-200).sum(axis=0)
        fitted = np.average(np.tile(estimate, (3, 1)), axis=1, weights=belong / variances)[:, None]
        centres = fitted[0] + sides * np.maximum(sides * (fitted - fitted[0]), GAP * typical)
        shares = (belong.sum(axis=1, keepdims=True) + 1) / (len(estimate) + 3)
    return float(centres[0, 0]) if abs(centres[0, 0] - mode) <= MAX_DRIFT * typical else mode
