"""Sample metadata: its header, QIIME 2's directives, and which column holds the sample IDs."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Collection, Sequence

import numpy as np
import pandas as pd

from ..stats.core import InputError, Note, bare, listing, nested
from . import names
from .columns import Column
from .names import hits
from .selection import find_column
from .text import numbers
from .text.grids import Grid, Row, aligned, extent, filled, padded, skipped_lines, unified

MAX_CELLS = 20_000_000
_DIRECTIVES = ("#q2:types", "#q2:missing")
_ID_HEADERS = names.SAMPLE_HEADERS | {"id", "featureid", "otuid"}


@dataclass(frozen=True)
class Sheet:
    """Metadata as text, before its IDs are known."""

    header: list[str]
    rows: list[Row]
    directives: dict[str, list[str]]
    separator: str

    def cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.rows]

    def candidates(self) -> dict[int, list[str]]:
        """The columns that could hold IDs, the likeliest first."""
        columns = {j: list(filter(None, self.cells(j))) for j in range(len(self.header))}
        first = next(j for j, ids in columns.items() if ids)
        if self._named(0) and first:
            raise InputError(f"Its column '{self.header[0]}' is empty. Fill in the sample IDs.")
        ranks = {
            j: (not self._named(j), all(map(numbers.is_number, ids)), j)
            for j, ids in columns.items()
            if ids and (self._named(j) or j == first or len(set(ids)) > 0.9 * len(ids) > 1)
        }
        return {j: columns[j] for j in sorted(ranks, key=ranks.__getitem__)}

    def possible_ids(self) -> set[str]:
        return {i for ids in self.candidates().values() for i in ids}

    def variables(self) -> dict[str, set[str]]:
        """Each column's distinct cells."""
        return {name: set(self.cells(j)) for j, name in enumerate(self.header) if name}

    def _named(self, column: int) -> bool:
        return bare(self.header[column]) in _ID_HEADERS

    def id_column(self, axes: Sequence[Collection[str]]) -> int:
        """The column that names the samples of a table, which are along one of these axes."""
        candidates = self.candidates()
        if not axes:
            best = next(iter(candidates))
            return best if self._named(best) or not self.header[0] else min(candidates)
        # How much of the table each column accounts for. Numbers can match features by chance.
        sets = [set(axis) for axis in axes]
        shares = {
            j: max((hits(ids, axis) / max(len(axis), 1), hits(ids, axis)) for axis in sets)
            for j, ids in candidates.items()
        }
        covering = [j for j in shares if shares[j][0] > 0.5]
        covering = [j for j in covering if self._named(j)] or covering
        best_ones = [j for j in covering if shares[j] == max(shares[k] for k in covering)]
        if best_ones:
            chosen = set(candidates[best_ones[0]])
            rivals = [j for j in best_ones if 2 * hits(candidates[j], chosen) > len(chosen)]
            if len({tuple(self.cells(j)) for j in rivals}) > 1:
                raise InputError(
                    f"The columns {listing(self.header[j] for j in rivals)} each hold the "
                    "table's sample IDs, but in another order. Name the right one 'sample-id', and "
                    "give the others other names."
                )
            return best_ones[0]
        everything = {i for axis in axes for i in axis}
        if hits(self.header, everything) > max(1, len(self.header) / 2):
            raise InputError(
                "Its header holds the table's IDs. Give metadata with a row for each sample and a "
                "column for each variable, and check the order of the files. If one file holds "
                "both the metadata and the counts, give that file twice."
            )
        return next(
            (j for j, ids in candidates.items() if 2 * hits(ids, everything) > len(ids)),
            next(iter(candidates)),
        )

    def frame(
        self,
        ids: int,
        samples: Collection[str],
        categorical: Collection[str],
        decimal: str | None,
        notes: list[Note],
    ) -> tuple[pd.DataFrame, dict[str, list[Note]]]:
        """The typed metadata, and the notes about each column."""
        rows = self._sample_rows(ids, samples, notes)
        others = [j for j in range(len(self.header)) if j != ids]
        unnamed = [j + 1 for j in others if not self.header[j] and any(self.cells(j))]
        if unnamed:
            text = f"Skipped the columns without a name, at positions {listing(unnamed)}."
            notes.append(Note("skipped-columns", text, "", False))
        if ids != min(self.candidates()):
            text = f"The sample IDs are in column '{self.header[ids]}'."
            notes.append(Note("id-column", text, "", False))
        kept = {self.header[j]: j for j in others if self.header[j]}
        forced = {find_column(kept, n) for name in categorical for n in nested(name, kept)}
        types, schemes = (self.directives.get(d, [""] * len(self.header)) for d in _DIRECTIVES)
        columns = [
            Column(
                name,
                [unified(cells[j]) for cells in rows],
                [cells[ids] for cells in rows],
                "categorical" if name in forced else types[j].lower(),
                schemes[j],
            )
            for name, j in kept.items()
        ]
        mark = decimal or self._decimal_mark(columns)
        remarks: dict[str, list[Note]] = {name: [] for name in kept}
        typed = {column.name: column.typed(mark, remarks[column.name]) for column in columns}
        frame = pd.DataFrame(typed, pd.RangeIndex(len(rows)))
        name = self.header[ids] or next(
            n for n in ("sample-id", "id", "#SampleID") if n not in kept
        )
        frame.index = pd.Index([cells[ids] for cells in rows], dtype=object, name=name)
        return frame, remarks

    def _sample_rows(
        self, ids: int, samples: Collection[str], notes: list[Note]
    ) -> list[list[str]]:
        if self.header[ids] in samples:
            raise InputError(
                f"Its first row is about the sample '{self.header[ids]}', so it has no header. Add "
                "a row that names the columns."
            )
        rows = [
            (line, cells)
            for line, cells in self.rows
            if not _is_comment(cells, self.header) or cells[ids] in samples
        ]
        nameless = [row for row in rows if not row[1][ids]]
        notes += skipped_lines(nameless, "rows without a sample ID", warning=True)
        kept = [cells for _, cells in rows if cells[ids]]
        if not kept:
            raise InputError("It has a header but no samples. Add a row for each sample.")
        for texts, noun in (([c[ids] for c in kept], "sample IDs"), (self.header, "column names")):
            if repeated := [text for text, uses in Counter(texts).items() if text and uses > 1]:
                raise InputError(f"It has duplicate {noun}: {listing(repeated)}. Keep one of each.")
        return kept

    def _decimal_mark(self, columns: list[Column]) -> str | None:
        """The mark that the columns of numbers agree on."""
        if not self.separator:
            return "."
        marks = set()
        for column in columns:
            forms = np.array([numbers.parse(cell)[1] for cell in set(column.cells)])
            if column.declared != "categorical" and not (forms == numbers.Form.TEXT).any():
                marks.update(numbers.proven_marks(forms))
        return marks.pop() if len(marks) == 1 else None


def _is_comment(cells: list[str], header: list[str] | None = None) -> bool:
    """As in QIIME 2. But where another column comes before the IDs, it may hold `#3` or `#N/A`."""
    if header and filled(cells) > 1 and bare(header[0]) not in _ID_HEADERS:
        return False
    return cells[0].startswith("#")


def parse_sheet(grid: Grid, notes: list[Note]) -> Sheet:
    size = 0
    for _, cells in grid.rows():
        size += len(cells)
        if size > MAX_CELLS:
            raise InputError(
                f"It has more than the limit of {MAX_CELLS:,} cells. Check the order of the "
                "files, or keep only the columns that the analysis needs."
            )
    rows = grid.cleaned()
    at = _header_row(rows)
    notes += skipped_lines(rows[:at], "the text above the header")
    header = rows[at][1]
    body = [row for row in rows[at + 1 :] if row[1] != header]
    data = [row for row in body if not _is_comment(row[1])]
    if not data:
        raise InputError("It has a header but no samples. Add a row for each sample.")
    header = aligned(header, data, names_first=bare(header[0]) in _ID_HEADERS)
    if not grid.separator:
        header = padded(header, max(len(header), *(extent(cells) for _, cells in data)))
    directives: dict[str, list[str]] = {}
    kept = []
    for line, cells in body:
        directive = next((cell for cell in cells if cell.startswith("#q2:")), None)
        if extent(cells) > len(header) and (directive or not _is_comment(cells)):
            raise InputError(
                f"Line {line:,} has {extent(cells)} cells, and the header has {len(header)}. Name "
                "every column, and put quotation marks around cells that contain the separator."
            )
        if directive is None:
            kept.append((line, padded(cells, len(header))))
        elif (kind := directive.split(" ")[0]) in _DIRECTIVES and kind not in directives:
            directives[kind] = padded(["" if c == directive else c for c in cells], len(header))
        else:
            raise InputError(
                f"Line {line:,} has '{directive}'. Keep only one row each of "
                f"{listing(_DIRECTIVES)}."
            )
    if not any(any(cells) for _, cells in kept):
        raise InputError("It has a header but no samples. Add a row for each sample.")
    sheet = Sheet(header, kept, directives, grid.separator)
    sheet.candidates()  # A sheet without IDs is refused here, while another can be tried.
    return sheet


def _outranks(below: list[list[str]], cells: list[str]) -> bool:
    """Whether the next row is the header, so that this one is a title."""
    first, *rest = below
    if bare(first[0]) in _ID_HEADERS and filled(first) >= filled(cells):
        return True
    if filled(first) <= filled(cells) or any(map(numbers.is_number, first)):
        return False
    # A column's name, unlike its first value, stands apart from groups or numbers below it.
    columns = list(zip(*(padded(row, len(first)) for row in rest)))
    if not all(first) or any(name in column for name, column in zip(first, columns)):
        return False
    return any(bare(name) in _ID_HEADERS for name in first) or (
        bool(cells[0]) and any(2 * len(set(column)) <= len(column) for column in columns)
    )


def _header_row(rows: list[Row]) -> int:
    """The first row that names an ID column, or else the first that is as full as the data."""
    width = max((filled(cells) for _, cells in rows if not _is_comment(cells)), default=0)
    for at, (_, cells) in enumerate(rows):
        titles = cells[:1] if _is_comment(cells) else cells
        if filled(cells) >= min(2, width) and any(bare(cell) in _ID_HEADERS for cell in titles):
            return at
        if _is_comment(cells):
            continue
        r_header = len(cells) == width - 1 or not cells[0]
        below = [later for _, later in rows[at + 1 : at + 200] if not _is_comment(later)]
        if below and _outranks(below, cells):
            continue
        if filled(cells) >= (width - 1 if r_header else max(min(2, width), width - 1)):
            return at
    raise InputError("It has no header. Add a row that names the columns, such as 'sample-id'.")
