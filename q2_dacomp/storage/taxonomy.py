"""Reading a taxonomy file. q2-types' own reader takes the IDs `NA` and `nan` as missing."""

from __future__ import annotations

import csv
from pathlib import Path

import pandas as pd

from .folder import FormatError, encoding_of


def read_taxonomy(path: Path) -> pd.Series:
    """Feature ID → lineage, from the first two columns below the header."""
    try:
        with path.open(encoding=encoding_of(path), newline="") as file:
            rows = [row for row in csv.reader(file, delimiter="\t") if any(map(str.strip, row))]
    except UnicodeError as error:
        raise FormatError(f"The taxonomy is not UTF-8 text ({error}). Save it as UTF-8.") from None
    if not rows or [name.strip().lower() for name in rows[0][:2]] != ["feature id", "taxon"]:
        raise FormatError(
            "The taxonomy must start with the tab-separated columns 'Feature ID' and 'Taxon'."
        )
    lineages: dict[str, str] = {}
    for feature, *rest in rows[1:]:
        lineage = rest[0].strip() if rest else ""
        if lineages.setdefault(feature, lineage) != lineage:
            raise FormatError(f"The taxonomy gives '{feature}' two lineages. Keep one of them.")
    return pd.Series(lineages, dtype=object)
