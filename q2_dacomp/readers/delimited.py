"""The counts of a text or Excel table. Rows pass one at a time, and no zero is kept."""

from __future__ import annotations

import functools
from array import array
from collections import Counter
from typing import Collection

import numpy as np
from scipy import sparse

from ..stats.core import InputError, Note
from .matrix import Matrix
from .taxonomy import joined_ranks
from .text import numbers
from .text.grids import Grid, Row, Spelling, clean, extent, filled, padded, skipped_lines
from .text.layout import HEAD_ROWS, Layout, layout_of
from .text.numbers import NOT_AVAILABLE, Form

_ZEROS = frozenset({"0", "0.0"})


def parse_table(
    grid: Grid, notes: list[Note], known: Collection[str], spelling: Spelling
) -> Matrix:
    layout = layout_of(grid.cleaned(HEAD_ROWS), known, notes)
    if layout.header[layout.ids] in known:
        raise InputError(
            f"Its first row starts with the sample '{layout.header[layout.ids]}', where a header "
            "belongs. Add a header row, with a name for the column of IDs."
        )
    counts, labels = _Counts(layout), []
    ids: list[str] = []
    width = len(layout.header)
    wanted = {"kraken": [width - 3, width - 2, width - 1], "mothur": [0]}.get(layout.tool)
    asides: list[Row] = []
    for line, raw in grid.rows():
        if line <= layout.header_line:
            continue
        cells = raw if len(raw) == width else padded(raw, width)
        name = clean(cells[layout.ids])
        if not any(numbers.is_number(clean(cells[j])) for j in layout.counts):
            texts = list(map(clean, raw))
            if texts[0].startswith("#") or filled(texts) == 1 or _labels(texts, ids, layout):
                asides.append((line, texts))
                continue
        _check_row(line, raw, name, layout, grid)
        counts.add(line, cells)
        ids.append(name)
        labels.append([cells[j] for j in wanted or layout.lineages])
    notes += skipped_lines(asides, "lines without counts", warning=True)

    lineages = None
    if layout.tool == "kraken":
        ids, lineages = _kraken_taxa(labels)
    elif layout.tool == "mothur" and len({label for (label,) in labels}) > 1:
        raise InputError(
            "It holds OTUs at several distances. Keep the lines of one label, or give that label "
            "to mothur's make.shared."
        )
    elif layout.lineages:
        ranks = [layout.header[j] for j in layout.lineages]
        lineages = [joined_ranks(ranks, list(map(clean, cells))) for cells in labels]
        ids = lineages if layout.tool == "ranks" else ids
    values = counts.matrix("." if not grid.separator else spelling.decimal, notes)
    texts = [layout.header[j] or f"column {j + 1}" for j in layout.texts]
    return Matrix(values, ids, list(layout.counts.values()), lineages, layout.samples_in, texts)


def _labels(cells: list[str], ids: list[str], layout: Layout) -> bool:
    """Whether a row without numbers repeats the header, or labels the samples right below it."""
    words = [cell for cell in cells if cell and cell.lower() not in NOT_AVAILABLE]
    return words == list(filter(None, layout.header)) or (
        not ids and len(words) >= len(layout.counts) > 1
    )


def _check_row(line: int, cells: list[str], name: str, layout: Layout, grid: Grid) -> None:
    width = len(layout.header)
    if len(cells) > width and extent(cells) > width:
        raise InputError(
            f"Line {line:,} has {extent(cells):,} cells, and the header has {width:,}. Name every "
            "column, and put quotation marks around cells that contain the separator."
        )
    if grid.separator and len(cells) <= max(layout.counts):
        raise InputError(
            f"Line {line:,} has {len(cells):,} cells, and the header has {width:,}. Complete the "
            "line, or copy the file again if it was cut short."
        )
    if not name:
        raise InputError(f"Line {line:,} has counts but no ID. Give it one, or remove it.")
    if grid.separator and "\n" in name.replace("\r", "\n"):
        raise InputError(f"The ID in line {line:,} runs over lines. Remove its quotation mark.")


class _Counts:
    """Gathers the cells that are not zero."""

    def __init__(self, layout: Layout) -> None:
        self._names = layout.counts
        self._columns = list(layout.counts)
        self._values, self._forms = array("d"), array("b")
        self._indices, self._starts = array("i"), array("q", [0])
        self._examples: dict[Form, str] = {}
        self._parse = functools.lru_cache(2**16)(lambda cell: numbers.parse(clean(cell)))

    def add(self, line: int, cells: list[str]) -> None:
        for k in [k for k, j in enumerate(self._columns) if cells[j] not in _ZEROS]:
            j = self._columns[k]
            value, form = self._parse(cells[j])
            if form not in self._examples:
                place = f"line {line:,}, column '{self._names[j]}'"
                self._examples[form] = f"'{clean(cells[j])[:40]}' in {place}"
                if form >= Form.BLANK:
                    found = f"a blank in {place}" if form == Form.BLANK else self._examples[form]
                    raise InputError(
                        f"It has {found}, where a count belongs. Write a number there: 0 if the "
                        "feature was not seen."
                    )
            if value:
                self._values.append(value)
                self._forms.append(form)
                self._indices.append(k)
        unproven = Form.POINT not in self._examples and "0.0" in cells
        if unproven and any(cells[j] == "0.0" for j in self._names):
            self._examples[Form.POINT] = f"'0.0' in line {line:,}"
        self._starts.append(len(self._values))

    def matrix(self, stated: str | None, notes: list[Note]) -> sparse.csr_matrix:
        values, forms = np.asarray(self._values), np.asarray(self._forms)
        proven = numbers.proven_marks(np.array(list(self._examples)))
        if len(proven) > 1:
            raise InputError(
                f"It mixes two ways of writing numbers: {self._examples[Form.POINT]}, and "
                f"{self._examples[Form.COMMA]}. Write all with a decimal point and no thousands "
                "separator."
            )
        mark = proven[0] if proven else stated or numbers.likely_mark(values, forms)
        for sign, form in numbers.OPEN.items():
            if form in self._examples and mark is None:
                raise InputError(
                    f"It has {self._examples[form]}, where the '{sign}' may mark decimals or "
                    "thousands. Name the decimal mark with `decimal`, or save the numbers without "
                    "a thousands separator."
                )
            if form in self._examples and mark != sign:
                text = f"Read the '{sign}' as a thousands separator, as in {self._examples[form]}."
                sure = bool(proven or stated)
                advice = "" if sure else "If it marks decimals, say so with `decimal`."
                notes.append(Note("thousands", text, advice, not sure))
        if mark == "," and proven:
            notes.append(Note("decimal-comma", "Its numbers have decimal commas.", "", False))
        if mark and numbers.OPEN[mark] in self._examples:
            values = numbers.resolved(values, forms, mark)
        stored = values, np.asarray(self._indices), np.asarray(self._starts)
        return sparse.csr_matrix(stored, (len(self._starts) - 1, len(self._names)))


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
