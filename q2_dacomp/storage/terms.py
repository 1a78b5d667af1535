"""The tables of each term of a model. What the terms have in common is saved once."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from ..stats.core import Results, own_part


def prefix(number: int) -> str:
    return f"term-{number}-"


def stripped(term: Results, whole: Results) -> Results:
    """With only the counts that differ from the whole's, as a clade's can on other samples."""
    differing = (term.counts - own_part(whole.counts, term.features, term.samples)).tocsr()
    differing.eliminate_zeros()
    return replace(term, counts=differing)


def restored(term: Results, whole: Results) -> Results:
    counts = (term.counts + own_part(whole.counts, term.features, term.samples)).tocsr()
    counts.eliminate_zeros()
    return replace(term, counts=counts)


def own_tables(
    tables: dict[str, pd.DataFrame], number: int, content: dict[str, Any], rows: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """One term's tables, under their usual names. `rows` are its part of the results."""
    return {**tables_under(prefix(number), tables), "results.tsv": rows[content["columns"]]}


def tables_under(start: str, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name[len(start) :]: table for name, table in tables.items() if name.startswith(start)}
