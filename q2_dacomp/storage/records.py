"""Which tables each kind of record is saved as."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..stats.core import Note, NullCounts, Part, References, Results, as_results
from . import folder

_REFERENCE_TABLES = ("references.tsv", "reference-samples.tsv")


def _indexed(table: pd.DataFrame) -> pd.DataFrame:
    ids = pd.Index(table.iloc[:, 0], dtype=object)
    return table.iloc[:, 1:].set_axis(ids, axis=0)


def _content(record: References | Results) -> dict[str, Any]:
    return {"settings": record.settings, "notes": [asdict(note) for note in record.notes]}


def _notes(content: dict[str, Any]) -> list[Note]:
    return [Note(**note) for note in content["notes"]]


def _reference_tables(references: References) -> dict[str, pd.DataFrame]:
    frames = (references.features, references.samples)
    return {name: frame.reset_index() for name, frame in zip(_REFERENCE_TABLES, frames)}


def _references(content: dict[str, Any], tables: dict[str, pd.DataFrame]) -> References:
    features, samples = (_indexed(tables[name]) for name in _REFERENCE_TABLES)
    return References(features, samples, content["settings"], _notes(content))


def write_references(references: References, path: Path) -> None:
    folder.write(path, "references", _content(references), _reference_tables(references))


def read_references(path: Path) -> References:
    return _references(*folder.read(path, "references"))


def write_results(results: Results | pd.DataFrame, path: Path) -> None:
    results = as_results(results)
    cells = results.counts.tocoo()
    shared = np.asarray(results.shared[cells.row, cells.col]).ravel() if cells.nnz else cells.data
    counts = {"feature": cells.row + 1, "sample": cells.col + 1, "reads": cells.data}
    tables = {
        "results.tsv": results.features.reset_index(),
        "samples.tsv": results.samples.reset_index(),
        "counts.tsv": pd.DataFrame({**counts, "reference_reads": shared}),
    }
    content = _content(results)
    if results.references:
        content["references"] = _content(results.references)
        tables.update(_reference_tables(results.references))
    if results.clade_of is not None:
        tables["members.tsv"] = results.clade_of.rename("clade").reset_index()
    folder.write(path, "results", content, tables)


def read_results(path: Path) -> Results:
    content, tables = folder.read(path, "results")
    features, samples = _indexed(tables["results.tsv"]), _indexed(tables["samples.tsv"])
    cells = tables["counts.tsv"]
    where = (cells["feature"] - 1, cells["sample"] - 1)
    counts, shared = (
        sparse.csr_matrix((cells[name], where), (features.index.nunique(), len(samples)))
        for name in ("reads", "reference_reads")
    )
    return Results(
        features,
        samples,
        counts,
        shared,
        content["settings"],
        _notes(content),
        _references(content["references"], tables) if "references" in content else None,
        _indexed(tables["members.tsv"])["clade"] if "members.tsv" in tables else None,
    )


def write_part(part: Part, path: Path) -> None:
    tables = {"rows.tsv": part.rows if len(part.rows) else pd.DataFrame({"row": np.zeros(0, int)})}
    for i, null in enumerate(part.nulls):
        tables[f"mass-{i}.tsv"] = pd.DataFrame({"count": null.mass})
        tables[f"reach-{i}.tsv"] = pd.DataFrame({"count": null.reach})
    content = {"job": part.job, "partition": part.partition, "partitions": part.partitions}
    folder.write(path, "partition", content, tables)


def read_part(path: Path) -> Part:
    content, tables = folder.read(path, "partition")
    nulls = [
        NullCounts(*(tables[f"{name}-{i}.tsv"]["count"].to_numpy() for name in ("mass", "reach")))
        for i in range(len(tables) // 2)
    ]
    return Part(
        tables["rows.tsv"], content["job"], content["partition"], content["partitions"], nulls
    )
