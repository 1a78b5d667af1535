"""Rows that count the reads of other rows again.

The IDs say which row is above which. The counts decide only what kind of table it is, because one
may just as well count each read once, at its lowest rank, and then an ancestor's row is a feature
like any other. If ancestors include their descendants on the whole, every ancestor is a sum.
"""

from __future__ import annotations

import re

import numpy as np
from scipy import sparse

from ...base.messages import Note, listing, plural
from ..counts import Counts
from .finding import Finding
from .leftovers import is_leftover

# Tried in turn, since names can contain the later ones: Blautia_A is not below Blautia.
_SEPARATORS = (";|", "\t>,./:\\", " _-")
_EMPTY_RANKS = re.compile(r"([;|] ?([a-z]?__|NA)?)+$")
_TOTAL = re.compile(r"(?i)[\W_]*((grand|column|sample)[ _]?)?(total|sum)s?([ _.]?(reads|counts?))?")
_STRATUM = re.compile(r"(?![a-z]__)[^|]+\|([gst]__[^|]*\.[st]__[^|]*|s__[^|]*|unclassified)")
_CLEAR = 5  # Counts below this say nothing about sums.
_SHORTFALL = 0.05  # A sum may lack this share of its parts, if ranks were filtered or scaled apart.
_LARGEST = 200  # How many rows are searched for sums that no ID suggests.


def summed_rows(counts: Counts) -> Finding:
    """Ancestors in a table of all ranks, community totals beside their strata, and total rows."""
    matrix, ids = _in_last_digits(counts), counts.feature_ids.tolist()
    leftover = is_leftover(counts)
    mask = np.array([_TOTAL.fullmatch(i) is not None for i in ids], dtype=bool)
    for separators in _SEPARATORS:
        parents = _parents(ids, separators)
        found = _cumulative(matrix, parents) | _stratified(ids, parents, separators)
        if found.any():
            mask |= found
            break
    sizes = np.asarray(matrix.sum(axis=1)).ravel()
    top = int(np.where(mask | leftover, -1, sizes).argmax())
    complete = True
    if _is_total(matrix, top, ~mask, leftover):
        mask[top] = True
    elif not found.any():
        unnamed = _unnamed_sums(matrix, ids, sizes, leftover)
        mask, complete = mask | unnamed, not unnamed.any()
    if not mask.any():
        return Finding(mask)

    largest = sorted(np.flatnonzero(mask), key=lambda row: -sizes[row])
    text = (
        f"The table counts reads more than once: it has {'' if complete else 'at least '}"
        f"{plural(len(largest), 'row')} summing other rows: "
        f"{listing((ids[row].strip() for row in largest), 3)}."
    )
    advice = "A sum changes whenever its parts do, so they can't be measured against it. " + (
        "Keep either the totals for the whole community or the rows for single species, as "
        "humann_split_stratified_table separates them."
        if _stratified(ids, parents, separators).any()
        else "Remove those rows, or keep the rows of one rank, such as the species."
        if complete
        else "The IDs don't show which other rows are sums, so keep the rows of one rank, such as "
        "the species."
    )
    return Finding(mask, (Note("summed-rows", text, advice),), complete)


def _in_last_digits(counts: Counts) -> sparse.csr_matrix:
    """The table in units of what rounding may have cost a cell. Only fractions become floats."""
    if counts.rounding is None:
        return counts.matrix
    matrix = counts.matrix.astype(float)
    matrix.data = np.round(matrix.data / counts.rounding[matrix.indices])
    return matrix


def _parents(ids: list[str], separators: str) -> np.ndarray:
    """For each row, the row with the longest ID that its own continues after a separator, or -1."""
    parents, text = np.full(len(ids), -1), "".join(ids)
    if not any(separator in text for separator in separators):
        return parents
    paths = [_EMPTY_RANKS.sub("", i) if i.endswith(("_", ";", "|", "NA")) else i for i in ids]
    above: list[int] = []  # In sorted order, an ID's beginnings are all still on this stack.
    for row in sorted(range(len(ids)), key=paths.__getitem__):
        path = paths[row]
        while above and not path.startswith(paths[above[-1]]):
            above.pop()
        for other in reversed(above):
            end = len(paths[other])
            if 0 < end < len(path) and path[end] in separators:
                parents[row] = other
                break
        above.append(row)
    return parents


def _stratified(ids: list[str], parents: np.ndarray, separators: str) -> np.ndarray:
    """HUMAnN's totals go by their IDs, since a pathway's total need not be its strata's sum."""
    mask = np.zeros(len(ids), dtype=bool)
    if "|" in separators:
        strata = [row for row in np.flatnonzero(parents >= 0) if _STRATUM.fullmatch(ids[row])]
        if any("." in ids[row].partition("|")[2] for row in strata):
            mask[parents[strata]] = True
    return mask


def _cumulative(matrix: sparse.csr_matrix, parents: np.ndarray) -> np.ndarray:
    """The parents that include their children's counts, and perhaps some of their own."""
    mask = np.zeros(len(parents), dtype=bool)
    children = np.flatnonzero(parents >= 0)
    if not len(children):
        return mask
    rows, family, n_children = np.unique(parents[children], return_inverse=True, return_counts=True)
    ones = np.ones(len(children), dtype=matrix.dtype)
    below = sparse.csr_matrix((ones, (family, children)), (len(rows), len(parents))) @ matrix
    own = matrix[rows]
    excess = own - below

    def cells(part: sparse.csr_matrix, chosen: np.ndarray) -> np.ndarray:
        return np.diff(np.searchsorted(np.flatnonzero(chosen), part.indptr))

    # Rounding errors add up like a random walk. Large values were cut to some digits instead.
    slack = np.minimum((n_children + 1) / 2, 1.5 * np.sqrt(n_children + 1))
    if matrix.dtype.kind == "f":
        slack = slack + 1e-5 * own.max(axis=1).toarray().ravel()
    allowed = np.repeat(slack, np.diff(excess.indptr))
    clear = cells(below, below.data >= np.repeat(slack + _CLEAR, np.diff(below.indptr)))
    telling = clear >= min(3, matrix.shape[1])
    parts, whole = (np.asarray(part.sum(axis=1)).ravel() for part in (below, own))
    lacking = np.maximum(-excess.data - allowed, 0)
    lacks = np.bincount(np.repeat(np.arange(len(rows)), np.diff(excess.indptr)), lacking, len(rows))
    covers = telling & (lacks == 0)
    equal = covers & (cells(excess, excess.data > allowed) == 0)
    close = telling & (lacks <= _SHORTFALL * parts) & (2 * parts >= whole)
    # Where each read is counted once, a parent can exceed its children too, but hardly always.
    if (covers | close).sum() >= 0.9 * telling.sum() and (
        close.sum() >= 3 or covers.sum() >= 30 or (equal & (clear >= 5)).any()
    ):
        mask[rows] = True
    else:
        exact = equal if matrix.dtype.kind == "f" else np.diff(excess.indptr) == 0
        mask[rows[telling & (clear >= 5) & exact]] = True
    return mask


def _is_total(
    matrix: sparse.csr_matrix, row: int, separate: np.ndarray, leftover: np.ndarray
) -> bool:
    """Whether a row, whatever its name, is the sum of the others, with or without UNMAPPED."""
    if not separate[row] or (separate & ~leftover).sum() < 4:
        return False
    values = matrix[row].toarray().ravel()
    slack = np.sqrt(separate.sum()) + 1e-5 * values
    if (values > 20 * slack).sum() < min(3, len(values)):
        slack = 0 * values
    for parts in [separate, separate & ~leftover][: 1 + leftover.any()]:
        others = matrix.T @ parts.astype(matrix.dtype) - values
        if (np.abs(others - values) <= slack).all() and (values > _CLEAR).sum() > 1:
            return True
    return False


def _unnamed_sums(
    matrix: sparse.csr_matrix, ids: list[str], sizes: np.ndarray, leftover: np.ndarray
) -> np.ndarray:
    """Some of the sums in a tree whose IDs are bare names, as in a Kraken report.

    A tree has a row that no other exceeds in any sample. It also has rows that equal one other
    row or two, or else indented names, or ranks that each add up to that top row.
    """
    mask = np.zeros(len(ids), dtype=bool)
    rows = np.argsort(np.where(leftover, 0, -sizes), kind="stable")[:_LARGEST]
    rows = rows[~leftover[rows]]
    values = matrix[rows].toarray()
    telling = (values >= _CLEAR).sum(axis=1) >= 4
    rows, values = rows[telling], values[telling]
    if len(rows) < 4 or (values > values[0]).any():
        return mask
    # Equal sums of rows have equal projections; in wrapping integers, unequal ones hardly ever.
    weights = np.random.default_rng(0).integers(2**62, size=values.shape[1])
    prints = values.astype(np.int64) @ weights
    first, second = np.triu_indices(len(rows), 1)
    sums = np.isin(prints, prints[first] + prints[second])
    sums[first[prints[first] == prints[second]]] = True
    indents = {len(ids[row]) - len(ids[row].lstrip()) for row in rows}
    totals = matrix.T @ (~leftover).astype(matrix.dtype)
    times = round(totals.sum() / sizes[rows[0]])
    slack = np.sqrt(len(ids)) + 1e-5 * totals if matrix.dtype.kind == "f" else 0
    layered = times > 2 and (np.abs(totals - times * values[0]) <= slack).all()
    if sums.sum() >= 3 or len(indents) > 2 or layered:
        mask[rows[sums]] = mask[rows[0]] = True
    return mask
