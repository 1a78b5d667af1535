"""Feature ID → lineage, from QIIME 2, mothur, SINTAX, or a column for each rank as in DADA2."""

from __future__ import annotations

import re

import pandas as pd

from ..stats.core import InputError, Note, bare, listing
from . import names
from .text.grids import Grid, Row, aligned, extent, filled, padded, skipped_lines, unified
from .text.numbers import NOT_AVAILABLE

_USUAL_RANKS = ("domain", "kingdom", "phylum", "class", "order", "family", "genus", "species")
_LINEAGE = re.compile(r".*[;|]|[a-z]__|[a-z]:\S|Unassigned$")


def joined_ranks(ranks: list[str], cells: list[str]) -> str:
    """One lineage from a cell for each rank. Where the header names the usual ranks, so does it."""
    if len(ranks) == 1 and bare(ranks[0]) not in _USUAL_RANKS:
        return cells[0]
    fields = ["" if cell.lower() in NOT_AVAILABLE else cell for cell in cells]
    fields = fields[: extent(fields)]
    if all(bare(rank) in _USUAL_RANKS for rank in ranks):
        fields = [
            field if re.match(r"\w{1,3}__", field) else f"{bare(rank)[0]}__{field}"
            for rank, field in zip(ranks, fields)
        ]
    return "; ".join(fields)


def parse_taxonomy(grid: Grid, notes: list[Note]) -> pd.Series:
    rows = grid.cleaned()
    at = next((k for k, (_, cells) in enumerate(rows[:30]) if _is_header(cells)), None)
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


def _is_header(cells: list[str]) -> bool:
    named = any(bare(cell) in names.LINEAGE_HEADERS for cell in cells)
    return (named and filled(cells) > 1) or sum(map(names.is_rank, cells)) > 1


def _with_header(
    rows: list[Row], at: int, grid: Grid, notes: list[Note]
) -> list[tuple[int, str, str]]:
    notes += skipped_lines(rows[:at], "above the header")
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
    others = [j for j in range(len(keys)) if j not in columns]
    others = [j for j in others if any(any(cells[j : j + 1]) for _, cells in body)] or others
    if not others:
        raise InputError("It has no column of feature IDs. Add one, named 'Feature ID'.")
    ids = next((j for j in others if keys[j] in names.ID_HEADERS), others[0])
    pairs = []
    for line, cells in body:
        if extent(cells) > len(header) and grid.separator not in ("\t", ""):
            raise InputError(
                f"Line {line:,} has more cells than the header. Put quotation marks around "
                "lineages that contain the separator, or save the file with tabs."
            )
        cells = padded(cells, len(header))
        if cells[ids] or filled(cells) > 1:
            lineage = joined_ranks([header[j] for j in columns], [cells[j] for j in columns])
            pairs.append((line, cells[ids], lineage))
    return pairs


def _headerless(rows: list[Row], notes: list[Note]) -> list[tuple[int, str, str]]:
    body = [(line, cells) for line, cells in rows if not cells[0].startswith("#")]
    lineages = [any(map(_LINEAGE.match, cells[1:2])) for _, cells in body]
    if not any(lineages) or 2 * sum(lineages) < sum(filled(cells) > 1 for _, cells in body):
        raise InputError(
            f"It has no column of lineages: it starts with {listing(rows[0][1] if rows else [], 4)}"
            ". Name the columns 'Feature ID' and 'Taxon', or give a column for each rank."
        )
    if bare(body[0][1][0]) in names.ID_HEADERS:
        del body[0]
    # SINTAX follows the strand with the lineage that passed its cut-off.
    cut = any(len(cells) > 3 and cells[2] in ("+", "-") for _, cells in body)
    if cut:
        notes.append(Note("sintax", "Read the lineages that passed SINTAX's cut-off.", "", False))
    return [
        (line, re.sub(r";size=\d+;?$", "", cells[0]), padded(cells, 4)[3 if cut else 1])
        for line, cells in body
    ]
