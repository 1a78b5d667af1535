"""The cells of a table's rows, as numbers. Rows pass one at a time, and no zero is kept."""

from __future__ import annotations

import functools
from array import array
from collections import Counter

import numpy as np
from scipy import sparse

from ...stats.core import InputError, Note, plural
from . import numbers
from .grids import Grid, clean, extent
from .layout import Layout
from .numbers import NOT_AVAILABLE, Form

_ZEROS = frozenset({"0", "0.0"})
_MANY_GAPS = 5


def check_row(line: int, cells: list[str], name: str, layout: Layout, grid: Grid) -> None:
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
        raise InputError(
            f"The ID in line {line:,} runs over several lines. Remove its stray quotation mark."
        )


def _no_count(found: str) -> InputError:
    return InputError(
        f"It has {found}, where a count belongs. Write a number there: 0 if the feature was not "
        "seen."
    )


class Cells:
    """Gathers the cells that are not zero.

    A table that was joined from single samples leaves a gap where a feature was not seen. So gaps
    are zeros in a table that writes hardly any, and missing values in one that does.
    """

    def __init__(self, layout: Layout) -> None:
        self._names = layout.counts
        self._columns = list(layout.counts)
        self._values, self._forms = array("d"), array("b")
        self._indices, self._starts = array("i"), array("q", [0])
        self._examples: dict[Form, str] = {}
        self._gaps: Counter[str] = Counter()
        self._first_gap = ""
        self._zeros = 0
        self._fewest_gaps = 1 if layout.of_taxa else _MANY_GAPS  # Profiles are often joined so.
        self._parse = functools.lru_cache(2**16)(lambda cell: numbers.parse(clean(cell)))

    def add(self, line: int, cells: list[str], feature: bool = True) -> None:
        """`feature` is false for a row of leftover reads, where even such a table writes 0."""
        accounted = len(self._values)
        for k in [k for k, j in enumerate(self._columns) if cells[j] not in _ZEROS]:
            j = self._columns[k]
            value, form = self._parse(cells[j])
            if form >= Form.BLANK:
                self._add_gap(clean(cells[j]), line, j)
                accounted -= 1
                continue
            if form not in self._examples:
                self._examples[form] = self._described(clean(cells[j]), line, j)
            if value:
                self._values.append(value)
                self._forms.append(form)
                self._indices.append(k)
        self._zeros += feature * (len(self._columns) - (len(self._values) - accounted))
        unproven = Form.POINT not in self._examples and "0.0" in cells
        if unproven and any(cells[j] == "0.0" for j in self._names):
            self._examples[Form.POINT] = f"'0.0' in line {line:,}"
        self._starts.append(len(self._values))

    def _described(self, cell: str, line: int, column: int) -> str:
        found = f"'{cell[:40]}'" if cell else "a blank"
        return f"{found} in line {line:,}, column '{self._names[column]}'"

    def _add_gap(self, cell: str, line: int, column: int) -> None:
        if cell and cell.lower() not in NOT_AVAILABLE:
            raise _no_count(self._described(cell, line, column))
        self._first_gap = self._first_gap or self._described(cell, line, column)
        self._gaps[cell] += 1

    def _gaps_as_zeros(self) -> list[Note]:
        gaps = sum(self._gaps.values())
        if not gaps:
            return []
        if gaps < max(10 * self._zeros, self._fewest_gaps):
            raise _no_count(self._first_gap)
        text = f"A count of 0 was assumed for {plural(gaps, 'cell')} without a number, such as "
        text += f"{self._first_gap}."
        sure = gaps >= _MANY_GAPS and not self._zeros and set(self._gaps) == {""}
        advice = "" if sure else "If such a count is unknown, remove its sample or its feature."
        return [Note("gaps", text, advice, not sure)]

    def matrix(self, stated: str | None, notes: list[Note]) -> sparse.csr_matrix:
        notes += self._gaps_as_zeros()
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
