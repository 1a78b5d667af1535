"""The downloads that describe the table: its normalized counts, and each group's summary."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Iterator, Mapping

import numpy as np
import pandas as pd

from ..stats.core import (
    ABUNDANCE,
    ANALYSED,
    PREVALENCE,
    TESTED,
    Results,
    as_results,
    normalized,
    plural,
    spans,
)
from .page import numbers, write_whole
from .spreadsheet import as_cell, spreadsheet
from .words import order

MOST_CELLS = 300_000  # Of a normalized table that a report carries.
MOST_GROUPS = 12  # That a feature's details list.


def save_normalized(
    results: Results | pd.DataFrame, path: str | os.PathLike[str], term: str | None = None
) -> Path:
    """Save `stats.normalized_table` as TSV with features in rows, safe to open in a spreadsheet."""
    write_whole(Path(path), normalized_lines(as_results(results), term))
    return Path(path)


def normalized_lines(results: Results, term: str | None = None) -> Iterator[bytes]:
    """A few rows at a time, since the table is dense only as text."""
    matrix, features, samples = normalized(results, term)
    plain = all(str(name).isascii() for name in (*features, *samples))
    header = spreadsheet(pd.DataFrame(columns=samples, index=features[:0])).decode("utf-8-sig")
    yield header.encode("utf-8" if plain else "utf-8-sig")
    for span in spans(len(features), 1000):
        block = matrix[span]
        cells = np.full(block.shape, "0", dtype=object)
        rows = np.repeat(np.arange(block.shape[0]), np.diff(block.indptr))
        cells[rows, block.indices] = [f"{value:.6g}" for value in block.data.tolist()]
        lines = zip(map(_quoted, features[span]), map("\t".join, cells.tolist()))
        yield "".join(f"{name}\t{values}\n" for name, values in lines).encode()


def _quoted(feature: object) -> str:
    text = str(as_cell(str(feature)))
    return '"' + text.replace('"', '""') + '"' if set(text) & set('"\t\r\n') else text


def carries_normalized(results: Results) -> bool:
    rows, samples = results.features, results.samples
    reads = samples["reference_reads"][samples["status"] == ANALYSED]
    size = rows.index[rows["status"] == TESTED].nunique() * len(reads)
    return bool(size <= MOST_CELLS and (reads > 0).all())


def group_data(results: Results) -> list[dict[str, Any]]:
    """For the scripts: each group's two numbers for every feature."""
    if results.groups is None:
        return []
    parts = dict(iter(results.groups.groupby("group", sort=False)))
    cells = _cells(results.settings)
    names = order.arranged(parts, [*cells, *order.groups(results.settings)])
    return [
        {
            "name": cells.get(name, name),
            "equalDepth": bool(parts[name]["depth"].notna().all()),
            "prevalence": numbers(parts[name][PREVALENCE].reindex(results.ids).round(3)),
            "abundance": numbers(parts[name][ABUNDANCE].reindex(results.ids)),
        }
        for name in names * (len(parts) <= MOST_GROUPS)
    ]


def _cells(settings: Mapping[str, Any]) -> dict[str, str]:
    """An interaction's groups at each visit, in order: the results' name, and the page's."""
    return {
        f"{group}, at {visit}": f"{group} ({settings['columns']['interaction'][0]}: {visit})"
        for group in order.groups(settings)
        for visit in order.within(settings)
    }


def equal_depth(results: Results) -> str:
    """How the groups' prevalences were made comparable, or "" if there are none."""
    if results.groups is None:
        return ""
    depth = results.groups["depth"].iloc[0]
    if np.isnan(depth):
        return "given as observed, because fractions don't say how deeply each sample was sequenced"
    how = f"given as if every sample had {depth:,.0f} reads"
    if results.settings["fractions"]:
        how = f"counted only from amounts large enough to be seen in {depth:,.0f} reads"
    counted = results.groups.drop_duplicates("group")["samples"].sum()
    shallower = int((results.samples["status"] == ANALYSED).sum() - counted)
    return how + f", leaving aside {plural(shallower, 'sample')} with fewer reads" * (shallower > 0)
