"""Blocks: the sets of units within which labels may be exchanged.

Taking a variable's mean effect out of a feature leaves its spread, and a sparse feature's spread
follows its mean. Exchanging labels only among units that are alike in that variable allows for
both, so blocks are made as fine as the design can afford.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..base.ranks import midranks

# Finer blocks must keep this share of the trait's variance within blocks.
MIN_INFORMATION = 0.6
BIN_SIZE = 12


def crossed(blocks: np.ndarray, classes: np.ndarray) -> np.ndarray:
    return np.asarray(pd.factorize(blocks * (classes.max() + 1) + classes)[0])


def varies_within(blocks: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each block, whether the values differ within it."""
    first = np.unique(blocks, return_index=True)[1]
    return np.bincount(blocks, values != values[first][blocks]) > 0


def information(trait: np.ndarray, blocks: np.ndarray) -> float:
    """The share of the trait's variance that lies within blocks, summed over its rows."""
    sizes = np.bincount(blocks)
    left = [row - (np.bincount(blocks, row) / sizes)[blocks] for row in trait]
    return float(sum(rest.var() / row.var() for rest, row in zip(left, trait)))


def subdivided(trait: np.ndarray, blocks: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Blocks crossed with classes, unless that loses much more than either does alone."""
    finer = crossed(blocks, classes)
    alone = min(information(trait, blocks), information(trait, pd.factorize(classes)[0]))
    return finer if information(trait, finer) >= MIN_INFORMATION * alone else blocks


def binned(blocks: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Cut each block into runs of similar scores. Ties stay together."""
    bins = np.zeros(len(blocks), dtype=np.int64)
    for block in np.flatnonzero(np.bincount(blocks) >= 2 * BIN_SIZE):
        units = np.flatnonzero(blocks == block)
        place = (midranks(scores[units], tolerance=1e-9) - 0.5) / len(units)
        bins[units] = place * (len(units) // BIN_SIZE)
    return crossed(blocks, bins)
