"""How deeply each sample can be compared.

A sample can be compared only as deeply as it was sequenced. So scores are cut into *bands* of
depth, and each band's part is compared among the samples that reach it, as a log-rank test compares
those still at risk. The poorest sample then limits only the lowest band.
"""

from __future__ import annotations

import numpy as np

from ...base.arrays import quantiles
from ..model.contrasts import Contrasts

BANDS = (0.1, 0.45)  # The quantiles of the samples' reach at which further bands end.
LEAST_STEP = 1.25  # For a further band to be worth its time.
FEWEST_RANKS = 5  # The samples of a cell that a block needs, to be matched on its own.
SHALLOW_READS = (1.6, 6.0)  # For a feature that is seldom present, and for one that always is.


class Bands:
    """For samples that can be thinned to size factors of at most their `reach`.

    Abundance is compared at `shallow` levels in a small study, which can't show a change in
    presence, and in one whose changes are clearly in amount.
    """

    def __init__(self, contrasts: Contrasts, reach: np.ndarray, shallow: bool) -> None:
        self.contrasts, self.shallow, self.levels = contrasts, shallow, [float(reach.min())]
        for level in np.sort(reach)[np.ceil(np.multiply(BANDS, len(reach) - 1)).astype(int)]:
            if level > LEAST_STEP * self.levels[-1]:
                self.levels.append(float(level))
        whole = contrasts.adjustment
        self.adjustments = [whole, *(whole.among(reach >= level) for level in self.levels[1:])]
        self.reached = np.searchsorted(self.levels, reach, side="right") - 1
        each = [contrasts.estimators(a, self.reached >= i) for i, a in enumerate(self.adjustments)]
        weights, doses = np.array(each).swapaxes(0, 1)
        # Effects × bands × samples: the weights on whole scores, and on gains for their slope.
        self.weights, self.slopes = _on_whole_scores(weights), _on_whole_scores(weights * doses)


def _on_whole_scores(weights: np.ndarray) -> np.ndarray:
    """A band's part of a score is its score less that of the band below."""
    return np.ascontiguousarray(-np.diff(weights, axis=0, append=0).transpose(2, 0, 1), np.float32)


def shallow_levels(log_ratios: np.ndarray, seen: np.ndarray, samples: int) -> np.ndarray:
    """For each feature, the log size factor at which its typical carrier has only a few reads.

    A score then tells less of presence, and more of amount. `log_ratios` are summed over the
    samples in which the feature is `seen`.
    """
    reads = np.interp(seen / samples, (0, 1), np.log(SHALLOW_READS))
    return np.asarray(reads - log_ratios / seen.clip(1))


def lowest_quantile(values: np.ndarray, cells: np.ndarray, quantile: float) -> float:
    """Of any cell of the design."""
    return float(min(quantiles(values[cells == cell], quantile) for cell in np.unique(cells)))


def matched(reach: np.ndarray, cells: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """Lowered until every cell has the same depths, each sample keeping its rank in its own.

    Every band then holds the same share of each cell. Otherwise the residuals would have the shape
    of the labels, and a rare feature's ties would all break one way. That must hold in each of the
    `blocks` within which labels are exchanged.
    """
    sizes = np.array([np.bincount(blocks, cells == cell) for cell in np.unique(cells)])
    small = ((sizes > 0) & (sizes < FEWEST_RANKS)).any(axis=0)[blocks]
    if small.any() and blocks.any():  # Too few to match rank by rank, so they are first pooled.
        reach = reach.copy()
        reach[small] = _matched(reach[small], cells[small])
    lowered, order = np.empty(len(reach)), np.argsort(blocks, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1):
        lowered[own] = _matched(reach[own], cells[own])
    return lowered


def _matched(reach: np.ndarray, cells: np.ndarray) -> np.ndarray:
    members = [np.flatnonzero(cells == cell) for cell in np.unique(cells)]
    members = [own[np.argsort(reach[own], kind="stable")] for own in members]
    places = np.empty(len(reach))
    for own in members:
        places[own] = (np.arange(len(own)) + 0.5) / len(own)
    return np.asarray(np.min([reach[own[(places * len(own)).astype(int)]] for own in members], 0))
