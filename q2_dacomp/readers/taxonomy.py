"""Feature ID → lineage, from QIIME 2, mothur, SINTAX, or a column for each rank as in DADA2."""

from __future__ import annotations

import re

import pandas as pd

from ..stats.core import InputError, Note, bare, listing
from . import names
from .text.grids import Grid, Row, aligned, extent, filled, padded, skipped_lines, unified
from .text.numbers import NUMBER
from .text.ranks import joined_ranks

_NO_IDS = (
    "It has no column of feature IDs, so its lineages can't be matched to the table. Add one, "
    "named 'Feature ID'. Such a column is lost when a table is saved without its row names."
)
_SCORES = ("confidence", "consensus", "score", "identity", "bootstrap", "size")
_LINEAGE = re.compile(r".*[;|]|[a-z]__|[a-z]:\S|Unassigned$")


def parse_taxonomy(grid: Grid, notes: list[Note]) -> pd.Series:
    rows = grid.cleaned()
    at = next((k for k, (_, cells) in enumerate(grid.head()) if _is_header(cells)), None)
    pairs = _headerless(rows, notes) if at is None else _with_header(rows, at, grid, notes)
    lineages: dict[str, str] = {}
    for line, feature, lineage in pairs:
        if not feature:
            raise InputError(f"Line {line:,} has no feature ID. Give it one, or remove it.")
        if lineages.setdefault(feature, lineage) != lineage:
            raise InputError(f"It gives '{feature}' two lineages. Keep one of them.")
    if not lineages:
        raise InputError("It has a header but no lineages. Export it again.")
    return as_series(list(lineages), list(lineages.values()))


def as_series(features: list[str], lineages: list[str]) -> pd.Series:
    index = pd.Index(features, dtype=object, name="feature-id")
    return pd.Series(list(map(unified, lineages)), index, dtype=object, name="lineage")


def lineages_in(ids: list[str]) -> pd.Series | None:
    """Feature ID → lineage for IDs that are lineages themselves, or None if they are not."""
    return as_series(ids, ids) if names.look_like_lineages(ids) else None


def _is_header(cells: list[str]) -> bool:
    named = any(bare(cell) in names.LINEAGE_HEADERS for cell in cells)
    return (named and filled(cells) > 1) or sum(map(names.is_rank, cells)) > 1


def _with_header(
    rows: list[Row], at: int, grid: Grid, notes: list[Note]
) -> list[tuple[int, str, str]]:
    notes += skipped_lines(rows[:at], "the text above the header")
    body = [
        (line, cells)
        for line, cells in rows[at + 1 :]
        if not cells[0].startswith("#q2:")
        and not (cells[0].startswith("#") and filled(cells) == 1)
        and cells != rows[at][1]
    ]
    header = aligned(rows[at][1], body, names_first=bare(rows[at][1][0]) in names.ID_HEADERS)
    keys = list(map(bare, header))
    whole = [j for j, name in enumerate(keys) if name in names.LINEAGE_HEADERS]
    ranks = [j for j, name in enumerate(header) if names.is_rank(name)]
    # A first column called "taxon" holds the IDs if another holds the lineages.
    columns = [j for j in whole if j][-1:] or ranks or whole
    if columns[0] in whole:
        columns += [j for j, name in enumerate(keys) if name == "ranklineage"][:1]
    ids = _id_column(keys, columns, [padded(cells, len(keys)) for _, cells in body])
    pairs = []
    for line, cells in body:
        if extent(cells) > len(header) and grid.separator not in ("\t", ""):
            raise InputError(
                f"Line {line:,} has more cells than the header. Put quotation marks around "
                "lineages that contain the separator, or save the file with tabs."
            )
        cells = padded(cells, len(header))
        if cells[ids] or (filled(cells) > 1 and ids not in columns):
            lineage = joined_ranks([header[j] for j in columns], [cells[j] for j in columns])
            pairs.append((line, cells[ids], lineage))
    return pairs


def _id_column(keys: list[str], lineages: list[int], body: list[list[str]]) -> int:
    def describes(j: int) -> bool:
        stated = [cells[j] for cells in body if cells[j]]
        scores = all(NUMBER.fullmatch(c) and float(c) <= 100 for c in stated)
        repeated = len(set(stated)) < len(stated) or any("." in cell for cell in stated)
        return keys[j] in _SCORES or (j > lineages[0] and scores and repeated)

    others = [j for j in range(len(keys)) if j not in lineages]
    others = [j for j in others if any(cells[j] for cells in body) or not body]
    named = [j for j in others if keys[j] in names.ID_HEADERS]
    if found := named or [j for j in others if not describes(j)]:
        return found[0]
    # Ranks that run from the species up start with the feature's name, as in a table of species.
    ranks = [names.RANKS.index(key) for key in keys[:2] if key in names.RANKS]
    if len(ranks) == 2 and ranks[0] > ranks[1]:
        return 0
    raise InputError(_NO_IDS)


def _headerless(rows: list[Row], notes: list[Note]) -> list[tuple[int, str, str]]:
    body = [(line, cells) for line, cells in rows if not cells[0].startswith("#")]
    lineages = [any(map(_LINEAGE.match, cells[1:2])) for _, cells in body]
    if not any(lineages) or 2 * sum(lineages) < sum(filled(cells) > 1 for _, cells in body):
        if body and all(re.match(r".*;.*;|[a-z]__", cells[0]) for _, cells in body[:3]):
            raise InputError(_NO_IDS)
        raise InputError(
            f"It has no column of lineages: it starts with {listing(rows[0][1] if rows else [], 4)}"
            ". Name the columns 'Feature ID' and 'Taxon', or give a column for each rank."
        )
    if bare(body[0][1][0]) in names.ID_HEADERS:
        del body[0]
    # SINTAX follows the strand with the lineage that passed its cut-off.
    cut = any(len(cells) > 3 and cells[2] in ("+", "-") for _, cells in body)
    if cut:
        text = "It is SINTAX's output. Only the ranks that passed its confidence cut-off were read."
        notes.append(Note("sintax", text, "", False))
    return [
        (line, re.sub(r";size=\d+;?$", "", cells[0]), padded(cells, 4)[3 if cut else 1])
        for line, cells in body
    ]
