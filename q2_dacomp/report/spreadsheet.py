"""Tables for people to open in a spreadsheet."""

from __future__ import annotations

import csv
import io

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")


def as_cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return "" if pd.isna(value) else value


def spreadsheet(table: pd.DataFrame) -> bytes:
    """TSV in which a spreadsheet can't run users' text as a formula, or misread its encoding."""

    table = table.reset_index()
    rows = [list(table.columns), *table.to_numpy(dtype=object).tolist()]
    file = io.StringIO(newline="")
    csv.writer(file, delimiter="\t", lineterminator="\n").writerows(
        map(as_cell, row) for row in rows
    )
    text = file.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
