"""Picking a column of the metadata by name, and its rows by a WHERE clause."""

from __future__ import annotations

import re
import sqlite3
from contextlib import closing
from typing import Iterable

import numpy as np
import pandas as pd

from ..stats.core import InputError, bare, listing


def find_column(columns: Iterable[str], name: str) -> str:
    """The column meant by a name: itself, or the only one that differs in case or punctuation.

    Parameters
    ----------
    columns : DataFrame or list of str
        The metadata, or the names of its columns.
    name : str

    Examples
    --------
    >>> find_column(["Group", "Body Site"], "body-site")
    'Body Site'
    """
    present = list(columns)
    for form in (str, lambda text: str(text).strip().casefold(), lambda text: bare(str(text))):
        alike = [column for column in present if form(column) == form(name) != ""]
        if len(alike) == 1:
            return alike[0]
        if alike:
            raise InputError(f"'{name}' could mean the columns {listing(alike)}. Name one exactly.")
    raise InputError(
        f"The metadata has no column '{name}'. Choose from its columns: "
        f"{listing(present, 100) or 'it has none'}."
    )


def rows_where(metadata: pd.DataFrame, where: str) -> pd.Series:
    """For each row, whether it meets an SQLite WHERE clause, as in QIIME 2's `Metadata.get_ids`.

    The index is a column too, under its name. Missing values are NULL.

    Examples
    --------
    >>> metadata = pd.DataFrame({"body-site": ["gut", "skin"], "age": [30.0, 40.0]}, ["a", "b"])
    >>> rows_where(metadata, "[body-site]='gut' AND age < 35").tolist()
    [True, False]
    """
    label = str(metadata.index.name or "id")
    ids = pd.Index([str(i) for i in metadata.index], dtype=object)
    quoted = '"' + label.replace('"', '""') + '"'
    with closing(sqlite3.connect(":memory:")) as database:
        try:
            metadata.set_axis(ids, axis=0).to_sql("metadata", database, index_label=label)
        except (sqlite3.Error, ValueError, pd.errors.DatabaseError) as error:
            raise InputError(
                f"The metadata can't be searched ({error}). Give its columns names that differ "
                "in more than case."
            ) from None
        try:
            query = f"SELECT {quoted} FROM metadata WHERE {where} GROUP BY {quoted}"
            chosen = {row[0] for row in database.execute(query)}
        except (sqlite3.Error, sqlite3.Warning, ValueError) as error:
            raise InputError(
                f'The clause "{where}" can\'t be used ({error}). Put columns in square brackets '
                "and text in single quotes, as in [body-site]='gut'. The columns are "
                f"{listing([label, *metadata.columns], 100)}."
            ) from None
    return pd.Series(ids.isin(chosen), metadata.index)


def require_rows(metadata: pd.DataFrame, where: str, picked: np.ndarray | pd.Series) -> None:
    """Refuse a clause that picked no row, with the values of the columns that it names."""
    if picked.any():
        return
    unquoted = re.sub(r"'[^']*'", "", where)
    words = {
        "".join(w).casefold() for w in re.findall(r'\[(.*?)\]|"(.*?)"|`(.*?)`|(\w+)', unquoted)
    }
    found = [_held(column) for name, column in metadata.items() if str(name).casefold() in words]
    raise InputError(
        f'`where` picks no sample: none meets "{where}". {"".join(found)}Text is compared exactly, '
        "and belongs in single quotes, as in [body-site]='gut'."
    )


def _held(column: pd.Series) -> str:
    values = sorted(set(column.dropna()))
    if not values:
        return f"Column '{column.name}' is empty. "
    if not pd.api.types.is_numeric_dtype(column):
        return f"Column '{column.name}' has {listing(values, 20)}. "
    if len(values) > 20:
        return f"Column '{column.name}' runs from {values[0]:.12g} to {values[-1]:.12g}. "
    return f"Column '{column.name}' has {', '.join(f'{value:.12g}' for value in values)}. "
