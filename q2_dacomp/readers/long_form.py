"""A table with a row for each sample and feature, as from phyloseq's psmelt or pandas' melt.

The counts are in the column of numbers that varies within a sample. What doesn't is metadata.
"""

from __future__ import annotations

from array import array
from typing import Collection, Iterator

import numpy as np
from scipy import sparse

from ..stats.core import InputError, Note, bare, listing
from . import names
from .matrix import Matrix
from .samples import as_known, measure_rank
from .text.cells import Cells, check_row
from .text.grids import Grid, Row, clean, filled, padded, skipped_lines
from .text.head import Head, is_text
from .text.layout import CONTRIBUTIONS, SUMMED_OVER_TAXA, Layout
from .text.numbers import is_number

_NARROW = 8  # A wider table is long only if a column is named for a measure.
_ENOUGH = 5_000  # Rows of samples that were seen before.
_FEATURES = names.ID_HEADERS - names.SAMPLE_HEADERS - {"index", "rownames"}
# The columns of samples, functions and amounts in PICRUSt2's contributions, and in PICRUSt 1's.
_CONTRIBUTIONS = (
    ("sample", "function", "taxonfunctionabun"),
    ("sample", "gene", "countcontributedbyotu"),
)


def long_layout(head: Head, grid: Grid, known: Collection[str]) -> tuple[Layout, int] | None:
    """The layout and the column of samples, or None if the table is not long."""
    header, columns = head.header, head.columns
    places = {bare(name): j for j, name in enumerate(header)}
    for wanted in filter(set(places).issuperset, _CONTRIBUTIONS):
        sample, function, amount = map(places.__getitem__, wanted)
        counts = {amount: header[amount]}
        return Layout(head.line, header, function, counts, tool=CONTRIBUTIONS), sample
    ranks = {j: rank for j, name in enumerate(header) if (rank := measure_rank(name)) is not None}
    if names.hits(header, known) > 1 or (len(header) > _NARROW and not ranks):
        return None
    samples = _sample_column(head, known)
    varying = [] if samples is None else _varying(head, grid, samples)
    keys = {j: bare(header[j]) for j in varying if header[j]}
    texts = [j for j in keys if is_text(columns[j]) or not any(map(is_number, columns[j]))]
    whole = [j for j in texts if keys[j] in names.LINEAGE_HEADERS]
    ranked = [j for j, name in enumerate(header) if names.is_rank(name) and j not in ranks]
    lineages = whole[:1] or ranked
    named = [j for j in keys if keys[j] in _FEATURES] + [
        j for j in keys if keys[j] in names.TAXON_HEADERS
    ]
    others = [j for j in texts if j not in ranked and keys[j] not in names.ANNOTATIONS]
    features = named or whole or others or [j for j in ranked if j in keys]
    values = [j for j in keys if j not in (*texts, *named) and keys[j] not in names.ANNOTATIONS]
    if samples is None or not features or not values:
        return None
    best = min(ranks.get(j, np.inf) for j in values)
    values = [j for j in values if ranks.get(j, np.inf) == best]
    if len(values) > 1 and best == np.inf and not named:
        return None
    if len(values) > 1:
        raise InputError(
            "It seems to have a row for each sample and feature, but the counts may be in any of "
            f"{listing(header[j] for j in values)}. Rename the right column to 'count', or give "
            "each sample a single row."
        )
    layout = Layout(head.line, header, features[0], {values[0]: header[values[0]]}, lineages)
    if whole:
        layout.lineages += [j for j, name in enumerate(header) if bare(name) == "ranklineage"]
    titles = (j for j in texts if keys[j] in names.NAME_HEADERS and j != layout.ids)
    layout.titles = next(titles, None)
    layout.tool = "ranks" if features[0] in lineages and len(ranked) > 1 and not whole else ""
    return layout, samples


def _sample_column(head: Head, known: Collection[str]) -> int | None:
    def merit(j: int) -> tuple[bool, bool]:
        named, ids = bare(head.header[j]) in names.SAMPLE_HEADERS, list(set(head.columns[j]))
        match = 2 * names.hits(as_known(ids, known), known) > len(ids)
        # Small counts can match numbered samples by chance.
        return match and (named or not all(i.isdigit() and len(i) < 6 for i in ids)), named

    best = max(range(len(head.header)), key=merit)
    return best if any(merit(best)) else None


def _body(grid: Grid, header_line: int, header: list[str]) -> Iterator[Row]:
    for line, cells in grid.rows():
        comment = cells[0].startswith("#") and filled(cells) == 1
        if line > header_line and not comment and cells != header:
            yield line, cells


def _varying(head: Head, grid: Grid, samples: int) -> list[int]:
    """The columns that differ between the rows of one sample, if samples have several."""
    first: dict[str, list[str]] = {}
    steady, repeats = set(range(len(head.header))), 0
    for _, raw in _body(grid, head.line, head.header):
        cells = padded(raw, len(head.header))
        earlier = first.setdefault(cells[samples], cells)
        if earlier is not cells:
            steady -= {j for j in steady if cells[j] != earlier[j]}
            repeats += 1
        if repeats == _ENOUGH:
            break
    long = repeats == _ENOUGH or 2 * repeats >= len(first)
    return [j for j in range(len(head.header)) if long and j not in steady]


def _counted_twice(grid: Grid, layout: Layout, samples: int, lines: list[int]) -> InputError:
    one, other = (padded(cells, len(layout.header)) for line, cells in grid.rows() if line in lines)
    start = (
        f"Lines {lines[0]:,} and {lines[1]:,} both count '{layout.name(one)}' in sample "
        f"'{clean(one[samples])}'"
    )
    if one == other:
        return InputError(f"{start}, and are copies. Keep one row for each sample and feature.")
    cells = zip(layout.header, map(clean, one), map(clean, other))
    words = [name for name, a, b in cells if a != b and not (is_number(a) and is_number(b))]
    differing = f", and differ in {listing(words, 3)}" * bool(words)
    return InputError(
        f"{start}{differing}. If such rows are parts of one feature, add up their counts. If they "
        "are different features, add a column 'feature-id' that tells them apart."
    )


def parse_long(
    grid: Grid, layout: Layout, samples: int, decimal: str | None, notes: list[Note]
) -> Matrix:
    counts, lineages = Cells(layout), []
    features: dict[str, int] = {}
    columns: dict[str, int] = {}
    places = array("q")
    for line, raw in _body(grid, layout.header_line, layout.header):
        cells = padded(raw, len(layout.header))
        name, sample = layout.name(cells) or "Unassigned" * layout.of_taxa, clean(cells[samples])
        if bare(sample) in names.TOTALS:
            notes += skipped_lines([(line, cells)], "a row of totals")
            continue
        check_row(line, raw, sample and name, layout, grid)
        if name not in features:
            features[name] = len(features)
            lineages.append(layout.lineage(cells))
        counts.add(line, cells)
        places.extend((features[name], columns.setdefault(sample, len(columns)), line))
    rows, at, lines = np.asarray(places).reshape(-1, 3).T
    pairs = rows * len(columns) + at
    order = np.argsort(pairs, kind="stable")
    if layout.tool == CONTRIBUTIONS:
        notes.append(SUMMED_OVER_TAXA)
    elif len(twice := np.flatnonzero(np.diff(pairs[order]) == 0)):
        raise _counted_twice(grid, layout, samples, lines[order[twice[0] : twice[0] + 2]].tolist())
    values = counts.matrix(decimal, notes).toarray().ravel()
    matrix = sparse.csr_matrix((values, (rows, at)), (len(features), len(columns)))
    matrix.eliminate_zeros()
    sample, feature, value = (layout.header[j] for j in (samples, layout.ids, *layout.counts))
    text = (
        f"It has a row for each sample and feature. The samples were read from '{sample}', the "
        f"features from '{feature}' and the counts from '{value}'. Where a sample has no row for a "
        "feature, its count is 0."
    )
    notes.append(Note("long-form", text, "", False))
    own = lineages if any(lineages) else None
    return Matrix(matrix, list(features), list(columns), own, "columns", [], layout.taxon_ids)
