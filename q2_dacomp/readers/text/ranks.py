"""One lineage from the cells that a table has for it."""

from __future__ import annotations

import functools
import re

from ...stats.core import bare
from .. import names
from .numbers import NOT_AVAILABLE

_PREFIXES = {
    **{"domain": "d", "superkingdom": "d", "kingdom": "k", "phylum": "p", "class": "c"},
    **{"order": "o", "family": "f", "genus": "g", "species": "s", "strain": "t"},
}
_BY_POSITION = {"supergroup", "division", "subdivision"}  # PR2's ranks, which have no prefixes.


def joined_ranks(header: list[str], cells: list[str]) -> str:
    """From a whole lineage, with or without a list of its ranks, or from a cell for each rank.

    The ranks come out from the top down, with prefixes where the header names the usual ones.
    """
    if not header or not names.is_rank(header[0]):
        return _with_ranks(*cells) if len(cells) == 2 else "".join(cells)
    columns = _ordered(tuple(header))
    fields = [("" if cells[j].lower() in NOT_AVAILABLE else cells[j], p) for j, p in columns]
    while fields and not fields[-1][0]:
        del fields[-1]
    return "; ".join(
        name if not prefix or re.match(r"\w{1,3}__", name) else f"{prefix}__{name}"
        for name, prefix in fields
    )


@functools.lru_cache(maxsize=16)
def _ordered(header: tuple[str, ...]) -> list[tuple[int, str]]:
    """Each column's place and its prefix, if it gets one."""
    keys = list(map(bare, header))
    numbers = [re.sub(r"\D", "", key) for key in keys]
    order = list(range(len(keys)))
    if all(numbers):
        order.sort(key=lambda j: int(numbers[j]))
    elif not any(numbers):
        order.sort(key=lambda j: names.RANKS.index(keys[j]))
    prefixed = not any(numbers) and not _BY_POSITION.intersection(keys)
    return [(j, _PREFIXES.get(keys[j], keys[j]) if prefixed else "") for j in order]


def _with_ranks(lineage: str, ranks: str) -> str:
    """Of a lineage with every node of NCBI's tree, the usual ranks."""
    taxa, keys = (re.split(r" *[;|] *", text) for text in (lineage, ranks))
    if len(taxa) != len(keys):
        return lineage
    return "; ".join(f"{_PREFIXES[k]}__{name}" for name, k in zip(taxa, keys) if k in _PREFIXES)
