"""Orders of some units within their blocks: at random, or all that differ."""

from __future__ import annotations

from itertools import combinations

import numpy as np
from scipy import special


def log_arrangements(blocks: np.ndarray, classes: np.ndarray) -> float:
    """The log of the number of ways to arrange the classes within the blocks."""
    cells = np.unique(blocks * len(classes) + classes, return_counts=True)[1]
    return float(special.gammaln(np.bincount(blocks) + 1).sum() - special.gammaln(cells + 1).sum())


def shuffles(blocks: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Random orders, one in each row."""
    # Sorting keys of (block, random bits, unit) shuffles within every block at once, and faster
    # than NumPy shuffles. Even 12,500 pairs leave 34 random bits.
    size, last = len(blocks), int(blocks.max(initial=0))
    low, high = size.bit_length(), 63 - last.bit_length()
    keys = rng.bit_generator.random_raw((count, size))
    keys &= np.uint64(2**high - 2**low)
    keys |= (blocks.astype(np.int64) << high | np.arange(size)).astype("u8")
    keys.sort(axis=1)
    keys &= np.uint64(2**low - 1)
    orders = keys.view(np.int64)
    return np.asarray(orders[:, np.argsort(np.argsort(blocks, kind="stable"))] if last else orders)


def arrangements(blocks: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Every distinct arrangement of the classes within blocks, the observed one first."""
    orders = np.full((1, len(classes)), -1, dtype=np.int32)
    for block in np.unique(blocks):
        units = np.flatnonzero(blocks == block)
        for value in np.unique(classes[units]):
            movers = units[classes[units] == value]
            free = units[np.nonzero(orders[:, units] < 0)[1].reshape(len(orders), -1)]
            choices = np.array(list(combinations(range(free.shape[1]), len(movers))))
            places = free[:, choices].reshape(-1, len(movers))
            if len(choices) > 1:
                orders = np.repeat(orders, len(choices), axis=0)
            np.put_along_axis(orders, places, movers[None], axis=1)
    observed = int((orders == np.arange(len(classes))).all(axis=1).argmax())
    orders[[0, observed]] = orders[[observed, 0]]
    return orders
