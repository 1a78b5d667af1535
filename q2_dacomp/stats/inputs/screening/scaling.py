"""Counts that were multiplied by a factor and rounded.

Subsampling takes each unit for a read, so inflated counts claim a precision that they lack, and a
shallow sample's zeros pass for real absences. Scaling leaves marks that rarefying does not:

- By two or more, every count lies next to a multiple of the factor.
- By between one and two, some small numbers never occur, although their neighbours are common.
- To a common total, by any factor, the totals scatter around it by rounding alone.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...base.messages import Note, listing
from ..counts import MAX_DEPTH, WITHOUT_COUNTS, Counts
from .arithmetic import added_count, doubled_samples
from .finding import Finding

_SAMPLES = 64  # The most that are examined, spread evenly.
_VALUES = 40  # The smallest distinct counts of each.
_MULTIPLES = 300  # The most reads that a sample's smallest count is supposed to stand for.
_EVIDENCE = 11.0  # Minus the log of the chance that raw counts fit some factor as well.
_MATES = Note(
    "scaled-counts",
    "These are not raw read counts. Nearly all are even, as when both mates of each read pair were "
    "counted.",
    "The two mates are one molecule, so the counts seem more precise than they are. Count each "
    "pair once, or halve the counts and round them up.",
)


def scaled_samples(counts: Counts) -> Finding:
    """Samples whose whole numbers are not reads. Of a large study, only some are examined."""
    n_samples = len(counts.samples)
    mask = np.zeros(n_samples, dtype=bool)
    if added := added_count(counts):
        text = (
            f"These are not raw read counts. A pseudocount of {added:,} seems to have been added."
        )
        advice = "It makes rare features seem to rise in shallow samples. Subtract it."
        return Finding(~mask, (Note("scaled-counts", text, advice),))
    chosen = np.unique(np.linspace(0, n_samples - 1, _SAMPLES).round().astype(int))
    part = counts.matrix[:, chosen].tocsc()
    if not part.nnz or (part.data != np.floor(part.data)).any():
        return Finding(mask)
    values, uses = _smallest(part)
    both = _factors(np.vstack([values, values]), np.repeat([0.0, 0.5], len(values)))
    factors = np.fmax(*both.reshape(2, -1))  # Rounded, or cut off.
    marked = ~np.isnan(factors) | _has_holes(values, uses)
    total = common_total(part)
    if marked.sum() >= (2 if len(chosen) < 20 else 3):
        mask[chosen[marked]] = True
        if not total and doubled_samples(part.tocsr())[marked].all():
            return Finding(mask, (_MATES,), len(chosen) == n_samples)
        sign = f"in samples such as {listing(counts.samples[mask], 3)}, "
        if np.isnan(factors).all():
            sign += "some small numbers never occur, although the numbers next to them are common"
        else:
            largest = np.nanargmax(factors)
            sign = (
                f"for example, in sample '{counts.samples[chosen[largest]]}' they go up in steps "
                f"of about {factors[largest]:,.{0 if factors[largest] > 20 else 1}f}"
            )
    elif total:
        mask[:] = True
        sign = f"the samples add up to {total:,}, give or take rounding"
    else:
        return Finding(mask)
    text = f"These are not raw read counts. They were scaled and rounded: {sign}."
    advice = (
        "If they were taken for reads, a difference in sequencing depth between the groups would "
        f"give false discoveries. Give the counts from before any normalization. {WITHOUT_COUNTS}"
    )
    return Finding(mask, (Note("scaled-counts", text, advice),), len(chosen) == n_samples)


def _smallest(part: sparse.csc_matrix) -> np.ndarray:
    """Each sample's smallest distinct counts, and how often it has each. Both end in zeros."""
    samples = np.repeat(np.arange(part.shape[1], dtype=np.int64), np.diff(part.indptr))
    keys, times = np.unique(samples * MAX_DEPTH + part.data.astype(np.int64), return_counts=True)
    sample, value = np.divmod(keys, MAX_DEPTH)
    place = np.arange(len(keys)) - sample.searchsorted(sample)
    kept, found = place < _VALUES, np.zeros((2, part.shape[1], _VALUES))
    found[:, sample[kept], place[kept]] = value[kept], times[kept]
    return found


def _factors(values: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """For each row of ascending counts, a factor of about two or more that they all fit, or NaN.

    If the smallest count stands for k reads, that bounds the factor. Each further count must lie
    within a half of a multiple, which narrows the bounds or rules out that k.
    """
    tries = np.minimum((values[:, 0] + 1) // 1.9, _MULTIPLES).astype(int) * (values[:, 0] > 1)
    sample = np.repeat(np.arange(len(values)), tries)
    reads = np.arange(len(sample)) - np.repeat(np.cumsum(tries) - tries, tries) + 1
    low, high = ((values[sample, 0] + shifts[sample] + side) / reads for side in (-0.5, 0.5))
    evidence = -np.log(tries[sample].astype(float))
    for column in values.T[1:]:
        given = column[sample] > 0
        if not given.any():
            break
        value = column[sample] + shifts[sample]
        fewest, most = np.ceil((value - 0.5) / high), np.floor((value + 0.5) / low)
        single = given & (fewest == most)
        chance = (1 + value * (high - low) / low) / low
        evidence -= np.log(np.where(single, np.minimum(chance, 1), 1))
        multiple = np.maximum(most, 1)
        low = np.where(single, np.maximum(low, (value - 0.5) / multiple - 1e-9), low)
        high = np.where(single, np.minimum(high, (value + 0.5) / multiple + 1e-9), high)
        alive = (~given | (fewest <= most)) & (high > 1.9)
        sample, low, high, evidence = sample[alive], low[alive], high[alive], evidence[alive]
    factors = np.full(len(values), np.nan)
    # Every whole number lies next to an even one, so as a cut-off multiple of 2 it shows nothing.
    sure = (evidence > _EVIDENCE) & ~((shifts[sample] > 0) & np.isclose(low + high, 4))
    np.fmax.at(factors, sample[sure], (low + high)[sure] / 2)
    return factors


def _has_holes(values: np.ndarray, uses: np.ndarray) -> np.ndarray:
    """Only gaps between counts matter, since denoisers and filters remove the smallest ones."""
    beside = np.minimum(uses[:, :-1], uses[:, 1:])
    holes = (np.diff(values, axis=1) > 1) & (beside >= 4)
    return np.asarray((beside * holes).sum(axis=1) >= 16)


def common_total(matrix: sparse.spmatrix) -> int:
    """A round total that samples miss on both sides. No rarefied sample exceeds its depth."""
    totals, cells = np.asarray(matrix.sum(axis=0)).ravel(), matrix.getnnz(axis=0)
    totals, cells = totals[totals > 0], cells[totals > 0]
    total = int(round(float(np.median(totals)), -3))
    errors = totals - total
    both_sides = min((errors > 0).sum(), (errors < 0).sum()) >= 2
    small = (np.abs(errors) <= cells / 2 + 1).all() and np.median(np.abs(errors)) <= total**0.5 / 4
    return total if both_sides and small else 0
