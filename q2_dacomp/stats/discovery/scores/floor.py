"""The highest count that a denoiser or a filter removed. Real floors are soft, so it is judged.

A count is taken as removed if the shallow samples have too few of it by two measures. Each alone
can be fooled: the first by a table without rare features, the second by a real change.

- Abundances spread over orders of magnitude, so a count of x is at most 1 / x as common as a 1.
- Thinning the deep samples to the shallow ones' depth shows which counts those should have.

Where all are equally deep the second shows nothing. So a sharp floor is also looked for in the
deep samples, which may have a higher one of their own.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse, special

from ...base.arrays import quantiles

HIGHEST = 24  # That can be scored. Where more was removed, all samples are thinned further.
LACKING = 0.9  # A count was removed if less than this share of those expected is left.
STRADDLING = 0.8  # The most prevalent that such a feature can be.
FOLLOWING = 0.2  # Its prevalence grows at least as this power of the depth; about 0.4 in guts.
FEWEST_ALIKE = 12  # Fewer samples can stop at one place by chance.
STRAYS = 0.02  # If no larger share of the rows has low counts, those rows are not typical.
_COUNTS = np.arange(1, 2 * HIGHEST + 4)


def floor_of(counts: sparse.csr_matrix, depths: np.ndarray) -> int:
    """Only features that come and go can tell: removed counts leave zeros."""
    counts, (low, high) = _without_strays(counts), np.quantile(depths, [0.3, 0.7])
    shallow, deep = depths <= low, depths >= high
    seen = np.diff(counts[:, np.flatnonzero(shallow)].indptr)
    whole, counts = counts, counts[(seen > 0) & (seen <= STRADDLING * shallow.sum())]
    small = np.minimum(counts.data[shallow[counts.indices]], len(_COUNTS) + 1)
    found = np.bincount(small, minlength=len(_COUNTS) + 2)[_COUNTS]
    kept = np.minimum(np.median(depths[shallow]) / depths, 1)[counts.indices]
    own = deep[counts.indices]
    thinned = _thinned(counts.data[own], kept[own])
    lacking = _lacking(found, 1 / _COUNTS) & _lacking(found, thinned)
    mostly = lacking & (3 * lacking.cumsum() >= 2 * _COUNTS[:HIGHEST])
    soft = int(_COUNTS[:HIGHEST][mostly].max(initial=0))
    # A soft floor makes them commoner in deep samples. Otherwise their counts just aren't small.
    seen = np.bincount(counts.indices, minlength=len(depths))
    deeper = np.median(depths[deep]) / np.median(depths[shallow])
    soft *= bool(seen[deep].mean() > deeper**FOLLOWING * seen[shallow].mean())
    gone = lacking & (found[:HIGHEST].cumsum() == 0)  # These need no more proof.
    if (sharp := _cut_off(counts, depths, deep)) > HIGHEST:  # No filter left a count below it.
        sharp = min(sharp, int(quantiles(_least(whole)[deep].clip(max=1e15), 0.8)) - 1)
    return max(soft, int(_COUNTS[:HIGHEST][gone].max(initial=0)), sharp)


def summed_above(
    members: sparse.csr_matrix, counts: sparse.csr_matrix, sizes: np.ndarray, floor: int
) -> sparse.csr_matrix:
    """Clades' reads, less those that the floor would take from their members in a shallow sample.

    A score knows only the floor of a sum, which stands for that of its largest member. Each other
    read counts by the chance that enough of its member's would be left beside it. The `sizes` are
    the samples', and may have a row for each clade.
    """
    clades, shape = members.tocoo(), (members.shape[0], counts.shape[1])
    kept = np.minimum(np.quantile(sizes, 0.1, axis=-1, keepdims=True) / sizes, 1)
    cells, kept = counts[clades.col].tocoo(), np.broadcast_to(kept, shape)
    places = clades.row[cells.row], cells.col

    def left(reads: np.ndarray, kept: np.ndarray) -> np.ndarray:
        chances = special.betainc(floor, (reads - floor).clip(1), kept)
        return np.asarray(reads * chances * (reads > floor))

    sums, largest = np.zeros((2, *shape))
    np.add.at(sums, places, left(cells.data, kept[places]))
    np.maximum.at(largest, places, cells.data)
    return sparse.csr_matrix(np.rint(sums + largest - left(largest, kept)).astype(np.int64))


def _without_strays(counts: sparse.csr_matrix) -> sparse.csr_matrix:
    """A row that escaped a filter, or was added later, would hide where the others stop."""
    low = np.diff(np.flatnonzero(counts.data <= HIGHEST).searchsorted(counts.indptr)) > 0
    return counts[~low] if 0 < low.mean() <= STRAYS else counts


def _least(counts: sparse.csr_matrix) -> np.ndarray:
    least = np.full(counts.shape[1], np.inf)
    np.minimum.at(least, counts.indices, counts.data.astype(float))
    return least


def _cut_off(counts: sparse.csr_matrix, depths: np.ndarray, deep: np.ndarray) -> int:
    """Where most deep samples' counts stop abruptly, as after a filter by share.

    A sample shows that by many counts next to its least. If each has few features, they show it by
    all stopping at one count, or at one share.
    """
    least = _least(counts)
    edge = np.bincount(counts.indices, counts.data <= 1.25 * least[counts.indices], len(least))
    above = np.bincount(counts.indices, counts.data <= 3 * least[counts.indices], len(least))
    abrupt = edge >= np.maximum(4, 0.15 * above)  # It is a fifth where counts thin out as 1 / x.
    having = np.isfinite(least)
    if abrupt[deep].mean() > 0.5:
        return int(quantiles(least[abrupt & deep], 0.8) - 1)
    for scale in (np.ones(len(depths)), depths) if having.sum() >= FEWEST_ALIKE else ():
        stops = scale * quantiles((least / scale)[having], 0.1)
        if (least <= 1.25 * stops).mean() > 0.5:
            return int(np.ceil(quantiles(stops[deep], 0.8)) - 1)
    return 0


def _lacking(found: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """For each count up to the highest, whether it is rarer than the next ones suggest."""
    counts = _COUNTS[:HIGHEST]
    sums, shapes = (x.cumsum()[2 * counts + 2] - x.cumsum()[counts - 1] for x in (found, shape))
    expected = LACKING * shape[:HIGHEST] * sums / np.maximum(shapes, 1e-9)
    return np.asarray(found[:HIGHEST] < expected - np.sqrt(expected))


def _thinned(reads: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """How often each small count would be left. Cells that are about alike are taken together."""
    near = reads * kept < 3 * len(_COUNTS)
    steps = np.rint(8 * np.log([reads[near], kept[near]])).astype(np.int64)
    keys, times = np.unique(steps[0] * 1000 - steps[1], return_counts=True)
    reads, kept = np.rint(np.exp(keys // 1000 / 8)), np.exp(-(keys % 1000) / 8)
    left = _COUNTS[:, None]
    lost = (reads - left).clip(0)
    ways = special.gammaln(reads + 1) - special.gammaln(left + 1) - special.gammaln(lost + 1)
    logs = ways + left * np.log(kept) + lost * np.log(1 - kept + 1e-300)
    return np.asarray((np.exp(logs.clip(-700, 0)) * (left <= reads)) @ times)
