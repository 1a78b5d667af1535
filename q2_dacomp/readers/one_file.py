"""Metadata and counts in one file, as in LEfSe's and MaAsLin's PCL, or in a merged spreadsheet.

The metadata are the rows or columns that hold text or that the user names, and all between those
and the nearer end of the table. The features follow in one run.
"""

from __future__ import annotations

import os
from itertools import groupby
from typing import Collection, Sequence

from ..stats.core import InputError, Note, bare, listing, plural
from . import names
from .files import FilePath
from .metadata import Sheet, parse_sheet
from .text.grids import Grid, aligned, filled, padded, skipped_lines
from .text.numbers import NOT_AVAILABLE, is_number
from .text.variables import with_their_block

_OF_FEATURES = names.LINEAGE_HEADERS | names.ANNOTATIONS | names.NAME_HEADERS
_LONGEST_RUN = 5  # Of numeric variables that nobody named. More may well be features.


def same_file(table: FilePath, metadata: FilePath) -> bool:
    try:
        return os.path.samefile(os.path.expanduser(table), os.path.expanduser(metadata))
    except (OSError, TypeError):  # Reading them says what is wrong.
        return False


def parse_metadata_part(grid: Grid, notes: list[Note], named: Collection[str]) -> Sheet:
    """`named` are names that may be the metadata's, however they are spelt."""
    rows = _cells(grid, notes)
    wanted = set(map(bare, named))
    sides = {"row": rows, "column": [list(cells) for cells in zip(*rows)]}
    shown = {kind: _evident(lines[1:], wanted) for kind, lines in sides.items()}
    if not any(shown.values()):
        raise InputError(
            "It was given as the table too, but no row or column in it looks like metadata. Give "
            "the metadata as a file of its own, or check the name of the column to test."
        )

    def merit(kind: str) -> tuple[bool, bool, int]:
        """A row of text puts a word in every column, so the fewer lines are the real ones."""
        asked = any(bare(line[0]) in wanted for line in sides[kind][1:] if bare(line[0]))
        return bool(shown[kind]), asked, -len(shown[kind])

    kind = max(sides, key=merit)
    ids, *lines = sides[kind]
    found = _variables([line[0] for line in lines], shown[kind], kind)
    features = [line[0] for k, line in enumerate(lines) if k not in found]
    if not features:
        raise InputError(
            "It was given as the table too, but it holds no counts. Give the table of counts "
            "first, and then this file."
        )
    variables = [lines[k] for k in sorted(found)]
    notes.append(_split_note([line[0] for line in variables], features, kind))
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
    notes += skipped_lines(rows[:at], "the text above the header")
    header = aligned(rows[at][1], body, names_first=bare(rows[at][1][0]) in names.ID_HEADERS)
    cells = [header, *(padded(cells, len(header)) for _, cells in body)]
    used = [j for j in range(len(header)) if any(row[j] for row in cells)]
    return [[row[j] for j in used] for row in cells]


def _evident(lines: Sequence[Sequence[str]], wanted: Collection[str]) -> set[int]:
    """Which of these rows or columns, each led by its name, hold text or were asked for."""
    return {
        k
        for k, (title, *cells) in enumerate(lines)
        if bare(title) and bare(title) not in _OF_FEATURES and not names.is_rank(title)
        if bare(title) in wanted or _mostly_text(cells)
    }


def _variables(titles: list[str], evident: set[int], kind: str) -> set[int]:
    """All but the longest run of numbers, and those at its ends that are usual for metadata."""
    places = groupby(range(len(titles)), evident.__contains__)
    *others, features = sorted([[], *(list(run) for shown, run in places if not shown)], key=len)
    if others and len(others[-1]) > _LONGEST_RUN:
        first, second = sorted([others[-1], features])
        raise InputError(
            f"It was given as the table too, but its {kind} '{titles[first[-1] + 1]}' stands "
            f"between long runs of numbers, which start at '{titles[first[0]]}' and at "
            f"'{titles[second[0]]}'. If it is a feature, write only counts in it. If not, give the "
            "metadata as a file of its own."
        )
    return with_their_block(titles, set(range(len(titles))) - set(features))


def _mostly_text(cells: Sequence[str]) -> bool:
    stated = [cell for cell in cells if cell and cell.lower() not in NOT_AVAILABLE]
    return 2 * sum(not is_number(cell) for cell in stated) > len(stated)


def _split_note(variables: list[str], features: list[str], kind: str) -> Note:
    text = (
        f"It holds both the metadata and the counts. The metadata are {listing(variables, 30)}. "
        f"The other {plural(len(features), kind)}, from {listing(features[:1])} to "
        f"{listing(features[-1:])}, were read as features."
    )
    if names.looks_like_feature(features[0]) and names.looks_like_feature(features[-1]):
        return Note("one-file", text, "", False)
    return Note("one-file", text, f"If one of those {kind}s is metadata too, remove it.")
