"""Blanks and failed libraries.

They are judged by total depth alone, on which samples may be dropped without biasing the test.
"""

from __future__ import annotations

import numpy as np

from ...base.messages import Note, listing, plural
from ..counts import Counts
from .finding import Finding

_AMPLE = 5_000  # A library with this many reads is weak only at a hundredth of its peers' depth.
_FEW = 5  # A smaller group with next to no reads is taken for blanks.
_BLANK = 1_000


def weak_libraries(
    counts: Counts, groups: np.ndarray | None = None, spared: np.ndarray | None = None
) -> Finding:
    """Samples far below the rest of their group. `groups` has a code for each sample.

    A group that is shallow as a whole is not weak, and nor is an empty sample, which never enters
    an analysis. Those that are `spared` are known to be sound.
    """
    depth = counts.reads().astype(float)
    mask = np.zeros(len(depth), dtype=bool)
    present = np.flatnonzero(depth > 0)
    if len(present) < 3:
        return Finding(mask)
    reads = depth[present]
    codes = np.zeros(len(depth)) if groups is None else np.asarray(groups)
    _, group, sizes = np.unique(codes[present], return_inverse=True, return_counts=True)
    # Upper medians, so that of two samples the better one is the measure.
    typical = reads[np.lexsort((reads, group))][np.cumsum(sizes) - sizes + sizes // 2][group]
    overall = np.sort(reads)[len(reads) // 2]
    peers = sizes[group]
    tiny = (peers < _FEW) & (20 * typical < overall) & (typical < _BLANK)
    blanks = tiny & (4 * tiny.sum() <= len(reads))
    typical = np.where(blanks | (peers == 1), overall, typical)
    shortfall = np.log(typical / reads)
    spread = 1.4826 * np.median(np.abs(shortfall))
    stray = (shortfall > max(np.log(10), 3 * spread)) & (reads < _AMPLE)
    mask[present] = blanks | stray | (shortfall > np.log(100))
    if spared is not None:
        mask &= ~spared
    if not mask.any():
        return Finding(mask)

    weak = sorted(np.flatnonzero(mask), key=depth.__getitem__)
    least, most = depth[weak[0]], depth[weak[-1]]
    amount = f"{least:,.0f}" if least == most else f"{least:,.0f} to {most:,.0f}"
    text = (
        f"The table has {plural(len(weak), 'sample')} with far fewer reads than the rest, as "
        f"blanks and failed libraries have: {listing(counts.samples[weak])}, with {amount} reads "
        f"against a typical {np.median(typical[mask[present]]):,.0f}."
    )
    sound = reads[~mask[present]]
    remedy = (
        f"Leave such samples out with `min_sample_depth={_round_between(most, sound.min())}`."
        if sound.min() > most
        else "Remove such samples from the table: a minimum depth would take others with them."
    )
    advice = (
        f"The sample with the fewest reads limits what can be found in all the others. {remedy}"
    )
    return Finding(mask, (Note("weak-libraries", text, advice),))


def weak_cause(counts: Counts) -> str:
    """For an error that weak libraries may be behind: which they are and the remedy, or ""."""
    return "".join(f" {note.text} {note.advice}" for note in weak_libraries(counts).notes)


def _round_between(low: float, high: float) -> int:
    """The first round number above `low` that does not exceed `high`."""
    step = 10 ** int(np.log10(max(low, 1)))
    while step > 1 and (low // step + 1) * step > high:
        step //= 10
    return int((low // step + 1) * step)
