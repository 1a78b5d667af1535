"""A text or Excel table: its counts, and the IDs and lineages of its rows."""

from __future__ import annotations

from collections import Counter

from ..stats.core import InputError, Note, bare, listing
from . import names
from .long_form import long_layout, parse_long
from .matrix import Matrix
from .text import numbers
from .text.cells import Cells, check_row
from .text.grids import Grid, Row, Spelling, clean, filled, padded, skipped_lines
from .text.head import Head
from .text.layout import CONTRIBUTIONS, SUMMED_OVER_TAXA, Layout, layout_of
from .text.numbers import NOT_AVAILABLE
from .text.variables import Known, skipped_variables, with_their_block


def parse_table(grid: Grid, notes: list[Note], known: Known, spelling: Spelling) -> Matrix:
    head = Head.of(grid.head(), known.samples, notes)
    decimal = spelling.decimal if grid.separator else "."
    if long := long_layout(head, grid, known.samples):
        return parse_long(grid, *long, decimal, notes)
    layout = layout_of(head, known, notes)
    if layout.header[layout.ids] in known.samples:
        raise InputError(
            f"Its first row starts with the sample '{layout.header[layout.ids]}', where a header "
            "belongs. Add a header row, with a name for the column of IDs."
        )
    counts, ids, labels = _rows(grid, layout, known, _variables(head, layout, known), notes)
    lineages = None
    if layout.tool == "kraken":
        ids, lineages = _kraken_taxa(labels)
    elif layout.tool == "mothur" and len({label for (label,) in labels}) > 1:
        raise InputError(
            "It holds several sets of OTUs, clustered at different distances. Keep the lines of "
            "one 'label', such as 0.03, or give that label to mothur's make.shared."
        )
    elif layout.lineages or layout.titles is not None:
        lineages = [lineage for (lineage,) in labels]
    texts = [layout.header[j] or f"column {j + 1}" for j in layout.texts]
    values, samples = counts.matrix(decimal, notes), list(layout.counts.values())
    matrix = Matrix(values, ids, samples, lineages, layout.samples_in, texts, layout.taxon_ids)
    if layout.tool == CONTRIBUTIONS:
        notes.append(SUMMED_OVER_TAXA)
        return matrix.with_namesakes_summed()
    return matrix


def _rows(
    grid: Grid, layout: Layout, known: Known, variables: set[int], notes: list[Note]
) -> tuple[Cells, list[str], list[list[str]]]:
    """The rows of counts, with their IDs and the cells that describe them."""
    counts, labels, width = Cells(layout), [], len(layout.header)
    wanted = {"kraken": [width - 3, width - 2, width - 1], "mothur": [0]}.get(layout.tool)
    ids: list[str] = []
    asides: list[Row] = []
    metadata: dict[str, bool] = {}  # Each such row, and whether the metadata has it too.
    unnamed, unmeasured = [], []
    for line, raw in grid.rows():
        if line <= layout.header_line:
            continue
        cells = raw if len(raw) == width else padded(raw, width)
        name = layout.name(cells)
        repeated = known.repeats(name, (cells[j] for j in layout.counts))
        if (repeated and name not in known.samples) or line in variables:
            metadata[name] = repeated
            continue
        if not any(numbers.is_number(clean(cells[j])) for j in layout.counts):
            texts = list(map(clean, raw))
            if names.is_unassigned(name):
                unmeasured.append((line, [name]))
                continue
            if texts[0].startswith("#") or filled(texts) == 1 or _labels(texts, ids, layout):
                asides.append((line, texts))
                continue
        if not name and layout.of_taxa:
            name = f"Unassigned (line {line})"
            unnamed.append(name)
        check_row(line, raw, name, layout, grid)
        counts.add(line, cells, not names.is_unassigned(name))
        ids.append(name)
        labels.append([cells[j] for j in wanted] if wanted else [layout.lineage(cells)])
    notes += skipped_variables(list(metadata), "rows", all(metadata.values()))
    notes += skipped_lines(asides, "lines without counts", warning=True)
    notes += skipped_lines(unmeasured, "lines without counts")
    if unnamed:
        text = f"Some counts have no taxon's name. They are listed as {listing(unnamed, 3)}."
        notes.append(Note("unnamed-rows", text, "", False))
    return counts, ids, labels


def _variables(head: Head, layout: Layout, known: Known) -> set[int]:
    """The lines between the header and the features that describe the samples."""
    if layout.samples_in == "rows" or layout.tool or layout.samples_down:
        return set()
    rows = [(line, padded(cells, len(layout.header))) for line, cells in head.below]
    rows = [row for row in rows if not row[1][0].startswith("#") and row[1] != layout.header]
    ids, shown = [cells[layout.ids] for _, cells in rows], set()
    for k, (_, cells) in enumerate(rows):
        values = [cells[j] for j in layout.counts]
        words = [cell for cell in values if cell and cell.lower() not in NOT_AVAILABLE]
        is_text = len(words) > 1 and not any(map(numbers.is_number, words))
        if known.repeats(ids[k], values) or (is_text and not names.looks_like_feature(ids[k])):
            shown.add(k)
    found = with_their_block(ids, shown)
    # Text further down is a fault, unless the block reaches it.
    top = next((k for k in range(len(rows)) if k not in found), len(rows))
    return {rows[k][0] for k in range(top) if ids[k] and bare(ids[k]) not in names.TOTALS}


def _labels(cells: list[str], ids: list[str], layout: Layout) -> bool:
    """Whether a row without numbers repeats the header, or labels the samples right below it."""
    words = [cell for cell in cells if cell and cell.lower() not in NOT_AVAILABLE]
    return words == list(filter(None, layout.header)) or (
        not ids and len(words) >= len(layout.counts) > 1
    )


def _kraken_taxa(rows: list[list[str]]) -> tuple[list[str], list[str]]:
    """IDs and lineages from a report's rank codes, taxon numbers and indented names."""
    uses = Counter(clean(name) for *_, name in rows)
    ids, lineages = [], []
    above: list[tuple[int, str]] = []
    for rank, number, indented in rows:
        name, depth = clean(indented), len(indented) - len(indented.lstrip(" "))
        above = [(d, field) for d, field in above if d < depth]
        if clean(rank) in list("DKPCOFGS"):
            above.append((depth, f"{clean(rank).lower()}__{name}"))
        ids.append(name if uses[name] == 1 else f"{name} ({clean(number)})")
        lineages.append(";".join(field for _, field in above))
    return ids, lineages
