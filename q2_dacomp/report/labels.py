"""The name that a feature goes by, in the figures, on the terminal and in `results.tsv`."""

from __future__ import annotations

import re
from collections import Counter
from typing import Sequence

import pandas as pd

from .taxa import taxon_names

_SEQUENCE = re.compile(r"(?i)[ACGTUNRYKMSWBDHV]{40,}")
_HASH = re.compile(r"[0-9a-f]{32,}")
_MOTU = re.compile(r" \[\w+[ _]mOTU[\w ]+\]$")  # mOTUs repeats the ID after a species' name.
_PLAIN_NAME = re.compile(r"[^;|_]+ [^;|_]+")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def feature_labels(lineages: pd.Series) -> pd.Series:
    """A label of its own for each feature. Many share a taxon, so the ID follows the taxon's name.

    Only an ID that no one reads is replaced: a sequence by its row number, and a hash by its start.
    """
    ids = list(map(str, lineages.index))
    names, digits = taxon_names(lineages), _distinct_digits(ids)

    def label(row: int, feature: str, lineage: object, name: str) -> str:
        if name and lineage == feature:
            return name
        name = _MOTU.sub("", name)
        if not name and feature.isdigit() and _PLAIN_NAME.fullmatch(str(lineage)):
            name = str(lineage)  # 'uncultured Blautia sp.' names no clade, but beats a number.
        if len(name) > 3 and feature.startswith(name.split(" (")[0]):  # It holds the name already.
            return feature
        if _SEQUENCE.fullmatch(feature):
            feature = f"seq {row}"
        elif _HASH.fullmatch(feature):
            feature = feature[:digits]
        return f"{name} · {feature}" if name else feature

    parts = enumerate(zip(ids, lineages, names), 1)
    labels = [_UNPRINTABLE.sub(" ", label(row, *own)) for row, own in parts]
    uses = Counter(labels)
    labels = [text + f" · row {row}" * (uses[text] > 1) for row, text in enumerate(labels, 1)]
    return pd.Series(labels, lineages.index, dtype=object)


def _distinct_digits(ids: Sequence[str]) -> int:
    """How many digits tell the hashes apart."""
    hashes, digits = set(filter(_HASH.fullmatch, ids)), 6
    while len({text[:digits] for text in hashes}) < len(hashes):
        digits += 1
    return digits
