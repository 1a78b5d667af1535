"""Counts that had a number added, or were multiplied by a whole one. Both can be undone exactly.

An added count weighs most in shallow samples, so rare features seem to rise there. A common factor,
as when both mates of each pair were counted, claims more reads than were drawn.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..counts import Counts

_TELLING = 6  # A feature that lacks so many zeros is unlikely to have passed a filter by luck.
# The zeros that such features must lack, in all and for each smallest count of the table. Of real
# tables that are cut to the features of every sample, one in ten comes near the lower pair.
_SURE, _POSSIBLE = (30, 0.25), (12, 0.12)
_COMMON = 9.0  # Minus the log of the chance that raw counts share the factor: in a whole table,
_OWN = 16.0  # and in any one of its samples.
# Where both mates were counted, about this share of the counts in this range is even. Denoisers
# remove the 1s but not the 2s, and a large count is soon made odd by one mate that failed to map.
_EVEN, _SMALL = 0.85, (3, 60)
_DOUBT = 3.0  # In a doubled table, the log odds against it that a sample needs to be left alone.


def added_count(counts: Counts, sure: bool = True) -> int:
    """The number that a table has in the place of 0, or else 0.

    Where sequencing saw a feature once in f1 samples and twice in f2, it missed it in at least
    f1 (f1 - 1) / (2 (f2 + 1)) others, on average (Chao 1984). A table that was cut to the features
    of every sample lacks zeros too, but it keeps few features that should have had several.
    """
    matrix = counts.matrix
    if matrix.nnz < matrix.shape[0] * matrix.shape[1]:
        return 0
    least = int(matrix.data.min())
    above = matrix.data.reshape(matrix.shape) - least
    step = np.gcd.reduce(above, axis=None)
    if not step or len(np.unique(above)) < 10:
        return 0
    once, twice = (above == 0).sum(axis=1), (above == step).sum(axis=1)
    missing = once * (once - 1) / (2 * (twice + 1))
    telling, (in_all, for_each) = missing[missing >= _TELLING], _SURE if sure else _POSSIBLE
    enough = len(telling) > 1 and telling.sum() >= max(in_all, for_each * once.sum())
    return least if enough else 0


def whole_factors(matrix: sparse.csr_matrix) -> np.ndarray:
    """For each sample, the number that all its counts are multiples of by more than chance."""
    factors = np.zeros(matrix.shape[1], dtype=np.int64)
    first = 50 * len(factors)  # These settle nearly every sample of an ordinary table.
    np.gcd.at(factors, matrix.indices[:first], matrix.data[:first])
    unsettled = (factors != 1)[matrix.indices]
    np.gcd.at(factors, matrix.indices[unsettled], matrix.data[unsettled])
    if (factors <= 1).all():
        return np.ones_like(factors)
    common = int(np.gcd.reduce(factors))
    if common > 1 and (len(np.unique(matrix.data)) - 1) * np.log(common) < _COMMON:
        common = 1
    by_sample = matrix.tocsc()
    for j in np.flatnonzero(factors > common):
        distinct = len(np.unique(by_sample.data[by_sample.indptr[j] : by_sample.indptr[j + 1]]))
        if (distinct - 1) * np.log(factors[j] / common) < _OWN:
            factors[j] = common
    return np.maximum(factors, common)


def doubled_samples(matrix: sparse.csr_matrix) -> np.ndarray:
    """Whether nearly all of each sample's counts are even. Of raw counts, about half are."""
    cells = np.flatnonzero(matrix.data >= _SMALL[0])
    small = cells[matrix.data[cells] <= _SMALL[1]]
    cells = small if len(small) >= 10 * matrix.shape[1] else cells
    odds = np.where(matrix.data[cells] % 2 == 0, np.log(2 * _EVEN), np.log(2 * (1 - _EVEN)))
    evidence = np.bincount(matrix.indices[cells], odds, matrix.shape[1])
    if len(np.unique(matrix.data[cells[:10_000]])) < 10:  # So few values may be even by design.
        return np.zeros(len(evidence), dtype=bool)
    if evidence.sum() > _OWN and (evidence > -_DOUBT).mean() > 0.9:
        return np.asarray(evidence > -_DOUBT)
    # Some runs may be paired and others not. Then each sample must speak for itself.
    return np.asarray(evidence > (_DOUBT if (evidence > _OWN).any() else _OWN))
