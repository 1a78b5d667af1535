"""Getting the reads back from a table that was changed in a way that can be undone."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..base.messages import Note, listing, plural
from .counts import Counts
from .screening import added_count, common_total, doubled_samples, whole_factors


def restored(counts: Counts) -> tuple[Counts, tuple[Note, ...]]:
    """The counts without an added count or a whole factor, and a note on each."""
    if counts.rounding is not None:
        return counts, _filled_fractions(counts)
    matrix, notes = counts.matrix, []
    if added := added_count(counts):
        text = (
            f"The table has no 0, but {int((matrix.data == added).sum()):,} cells of {added:,}, so "
            f"a pseudocount of {added:,} seems to have been added. It was taken off every count."
        )
        advice = "A pseudocount makes rare features seem to rise in shallow samples. If the table "
        notes.append(Note("pseudocount", text, f"{advice}never had one, give the raw counts."))
        matrix = matrix.copy()
        matrix.data -= added
        matrix.eliminate_zeros()
    elif added := added_count(counts, sure=False):
        text = (
            f"The table has no 0, though it has many cells of {added:,}. Either only features "
            "that every sample has were kept, or a pseudocount was added. It was analysed as it is."
        )
        advice = "Subtract any pseudocount: it makes rare features seem to rise in shallow samples."
        notes.append(Note("pseudocount", text, advice))
    factors, doubled = whole_factors(matrix), doubled_samples(matrix)
    if (doubled & (factors == 1)).any() and factors.max() <= 2 and not common_total(matrix):
        doubled |= factors == 2
        notes.append(_mates_note(counts, matrix, doubled))
        matrix, halved = matrix.copy(), doubled[matrix.indices]
        matrix.data[halved] = (matrix.data[halved] + 1) // 2  # A lone mate is a pair too.
    elif (factors > 1).any() and not common_total(matrix):
        which = counts.samples[factors > 1]
        where = f" of {plural(len(which), 'sample')}, {listing(which, 3)},"
        sizes = np.unique(factors[factors > 1])
        size = f"{sizes[0]:,}" + f" to {sizes[-1]:,}" * (len(sizes) > 1)
        text = (
            f"All counts{where * (len(which) < len(factors))} are multiples of {size}"
            f"{', as when both mates of a pair are counted' * (size == '2')}. They were "
            "divided by that, and all numbers of reads in this report are the smaller ones."
        )
        notes.append(Note("common-factor", text, "", len(which) < len(factors) or size != "2"))
        matrix = matrix.copy()
        matrix.data //= factors[matrix.indices]
    return counts if matrix is counts.matrix else replace(counts, matrix=matrix), tuple(notes)


def _mates_note(counts: Counts, matrix: sparse.csr_matrix, doubled: np.ndarray) -> Note:
    even, which = (matrix.data[doubled[matrix.indices]] % 2 == 0).mean(), counts.samples[doubled]
    where = f" of {plural(len(which), 'sample')}, {listing(which, 3)}," * (not doubled.all())
    text = (
        f"{even:.0%} of the counts{where} are even, as when both mates of each read pair are "
        "counted. The two mates are one molecule, so those counts were halved and rounded up. "
        "Numbers of reads in this report are then numbers of pairs."
    )
    return Note("common-factor", text, "", not doubled.all())


def _filled_fractions(counts: Counts) -> tuple[Note, ...]:
    """Among fractions, what stands for 0 differs between samples, so it can only be pointed out."""
    matrix = counts.matrix
    if matrix.nnz < matrix.shape[0] * matrix.shape[1]:
        return ()
    ties = np.bincount(matrix.indices, matrix.data == counts.least()[matrix.indices])
    if (ties >= 3).mean() < 1 / 3:
        return ()
    text = (
        "The table has no 0, and many samples have their smallest value several times, so a "
        "pseudocount seems to have been added. It makes rare features seem to rise in shallow "
        "samples."
    )
    return (Note("pseudocount", text, "Give the table from before that step, with its zeros."),)
