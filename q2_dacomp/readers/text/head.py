"""Which of a table's first rows is its header."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Collection

from ...stats.core import InputError, Note, bare
from .. import names
from ..names import hits
from .grids import Row, aligned, extent, filled, padded, skipped_lines
from .numbers import NOT_AVAILABLE, is_number

CORNERS = names.ID_HEADERS | names.LINEAGE_HEADERS


@dataclass(frozen=True)
class Head:
    """A table's header, and the first rows on either side of it."""

    line: int
    header: list[str]
    above: list[Row]
    below: list[Row]
    columns: list[list[str]]  # Of the rows below that have numbers.

    @classmethod
    def of(cls, rows: list[Row], known: Collection[str], notes: list[Note]) -> Head:
        at = _header_row(rows, known)
        line, header = rows[at]
        below = [row for row in rows[at + 1 :] if filled(row[1]) > 1]
        body = [row for row in below if any(map(is_number, row[1]))] or below
        if not body:
            raise InputError("It has a header but no counts. Export it again.")
        notes += skipped_lines(rows[:at], "the text above the header")
        header = aligned(header, body, names_first=bare(header[0]) in CORNERS)
        header = padded(header, max(extent(header), min(extent(cells) for _, cells in body)))
        columns = [list(cells) for cells in zip(*(padded(cells, len(header)) for _, cells in body))]
        return cls(line, header, rows[:at], below, columns)


def is_text(cells: list[str]) -> bool:
    stated = [cell for cell in cells if cell and cell.lower() not in NOT_AVAILABLE]
    return bool(stated) and not any(map(is_number, stated))


def _header_row(head: list[Row], known: Collection[str]) -> int:
    width = max((filled(cells) for _, cells in head if not cells[0].startswith("#")), default=0)
    if width < 2:
        if head and max(filled(cells) for _, cells in head) > 2:
            raise InputError("It has a header but no counts. Export it again.")
        raise InputError(
            "It has no columns of counts. Give a table with a header row and a column of IDs, "
            "separated by tabs, commas or semicolons."
        )
    rows = [(at, cells) for at, (_, cells) in enumerate(head) if 2 * filled(cells) >= width]
    rows = [(at, cells) for at, cells in rows if filled(cells) > 1 or width == 2]
    for at, cells in rows:  # A row of sample IDs is the header, whatever metadata stands above it.
        if hits(cells, known) >= max(filled(cells) - 1, width - 1, 3) and is_text(cells):
            return at
    above: dict[int, tuple[bool, bool, int, int]] = {}  # The rows without numbers, and their merit.
    for (at, cells), (_, following) in zip(rows, [*rows[1:], rows[-1]]):
        first, found = next(filter(None, cells)), hits(cells, known)
        named = filled(cells) > 1 and (bare(first) in CORNERS or first == "#perc")
        if filled(cells) < 2 or first.startswith("#") or not any(map(is_number, cells)):
            named = named or sum(bare(cell) in names.SAMPLE_HEADERS for cell in cells) == 1
            # A row of data that starts with # may hold a sample and a number that passes for one.
            stray = not named and 2 * found < filled(cells) and any(map(is_number, cells))
            above[at] = found > 1 and not stray, named, len(set(cells) - {""}), at
            continue
        # The first row with numbers is a title, a header whose IDs are numbers, or the counts.
        sure = any(m[0] or (m[1] and m[2] >= width - 1) for m in above.values())
        likely = any(m[1] or m[2] >= width - 1 for m in above.values())
        distinct = len(set(cells) - {""}) == filled(cells)
        if not sure and distinct and (named or (found > 1 and first not in known)):
            return at
        if sure or likely:
            break
        if filled(cells) >= width - 1 and any(map(is_number, following)):
            return at
    return max(above, key=above.__getitem__, default=0)
