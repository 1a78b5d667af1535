"""Metadata and counts in one file, as in LEfSe's and MaAsLin's PCL, or in a merged spreadsheet.

The metadata are the rows or columns that hold text or that the user names, and all between those
and the nearer end of the table. The features follow in one run.
"""

from __future__ import annotations

import os
from typing import Collection, Sequence

from ..stats.core import InputError, Note, bare, listing, plural
from . import names
from .files import FilePath
from .metadata import Sheet, parse_sheet
from .text.grids import Grid, aligned, filled, padded, skipped_lines
from .text.numbers import NOT_AVAILABLE, is_number
from .text.variables import with_their_block

_OF_FEATURES = names.LINEAGE_HEADERS | names.ANNOTATIONS | names.NAME_HEADERS


def same_file(table: FilePath, metadata: FilePath) -> bool:
    try:
        return os.path.samefile(os.path.expanduser(table), os.path.expanduser(metadata))
    except (OSError, TypeError):  # Reading them says what is wrong.
        return False


def parse_metadata_part(grid: Grid, notes: list[Note], named: Collection[str]) -> Sheet:
    """`named` are names that may be the metadata's, however they are spelt."""
    rows = _cells(grid, notes)
    wanted = set(map(bare, named))
    across, down = rows[1:], [list(cells) for cells in zip(*rows)]
    in_rows, in_columns = _variables(across, wanted), _variables(down[1:], wanted)
    if not in_rows and not in_columns:
        raise InputError(
            "It was given as the table too, but no row or column in it looks like metadata. Give "
            "the metadata as a file of its own, or check the name of the column to test."
        )
    # A row of text puts one word in every column, so the fewer lines are the real ones.
    by_row = bool(in_rows) and (not in_columns or len(in_rows) <= len(in_columns))
    (ids, *lines), found = (rows, in_rows) if by_row else (down, in_columns)
    features = [line[0] for k, line in enumerate(lines) if k not in found]
    if not features:
        raise InputError(
            "It was given as the table too, but it holds no counts. Give the table of counts "
            "first, and then this file."
        )
    variables = [lines[k] for k in sorted(found)]
    notes.append(_split_note([line[0] for line in variables], features, by_row))
    corner = ids[0] if bare(ids[0]) in names.SAMPLE_HEADERS else "sample-id"
    samples = [list(cells) for cells in zip([corner, *ids[1:]], *variables)]
    samples = [cells for cells in samples if bare(cells[0]) not in _OF_FEATURES]
    return parse_sheet(Grid(lambda: enumerate(samples, 1), grid.separator), [])


def _cells(grid: Grid, notes: list[Note]) -> list[list[str]]:
    """The header and the rows below it, all equally long."""
    rows = grid.cleaned()
    width = max((filled(cells) for _, cells in rows), default=0)
    at = next((k for k, (_, cells) in enumerate(rows) if 2 * filled(cells) > width), 0)
    body = [row for row in rows[at + 1 :] if filled(row[1]) > 1 and row[1] != rows[at][1]]
    if not body:
        raise InputError("It has a header but no samples. Add a row for each sample.")
    notes += skipped_lines(rows[:at], "above the header")
    header = aligned(rows[at][1], body, names_first=bare(rows[at][1][0]) in names.ID_HEADERS)
    cells = [header, *(padded(cells, len(header)) for _, cells in body)]
    used = [j for j in range(len(header)) if any(row[j] for row in cells)]
    return [[row[j] for j in used] for row in cells]


def _variables(lines: Sequence[Sequence[str]], wanted: Collection[str]) -> set[int]:
    """Which of these rows or columns, each led by its name, are metadata."""
    titles = [line[0] for line in lines]
    shown = {
        k
        for k, (title, *cells) in enumerate(lines)
        if bare(title) and bare(title) not in _OF_FEATURES and not names.is_rank(title)
        if bare(title) in wanted or _mostly_text(cells)
    }
    counts = [k for k in range(len(lines)) if k not in shown]
    if not shown or not counts:
        return shown
    runs: list[list[int]] = []
    for k in counts:
        runs += [[]] if not runs or runs[-1][-1] != k - 1 else []
        runs[-1].append(k)
    features = max(runs, key=len)
    return with_their_block(titles, set(range(len(lines))) - set(features))


def _mostly_text(cells: Sequence[str]) -> bool:
    stated = [cell for cell in cells if cell and cell.lower() not in NOT_AVAILABLE]
    return 2 * sum(not is_number(cell) for cell in stated) > len(stated)


def _split_note(variables: list[str], features: list[str], by_row: bool) -> Note:
    kind = "row" if by_row else "column"
    text = (
        f"It holds both the metadata and the counts. The metadata are {listing(variables, 30)}. "
        f"The other {plural(len(features), kind)}, from {listing(features[:1])} to "
        f"{listing(features[-1:])}, were read as features."
    )
    if names.looks_like_feature(features[0]) and names.looks_like_feature(features[-1]):
        return Note("one-file", text, "", False)
    return Note("one-file", text, f"If one of those {kind}s is metadata too, remove it.")
