"""Which tables each kind of record is saved as."""

from __future__ import annotations

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..stats.core import Note, NullCounts, Part, References, Results, as_results
from . import folder, terms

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
    folder.write(path, "results", *_laid_out(as_results(results)))


def _laid_out(results: Results) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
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
    if results.groups is not None:
        tables["groups.tsv"] = results.groups.reset_index()
    for number, term in enumerate(results.terms, 1):
        about, own = _laid_out(terms.stripped(term, results))
        about["columns"] = list(own.pop("results.tsv"))
        content.setdefault("terms", []).append(about)
        tables.update({terms.prefix(number) + name: table for name, table in own.items()})
    for number, study in enumerate(results.studies, 1):
        about, own = _laid_out(study)
        content.setdefault("studies", []).append(about)
        tables.update({_study_prefix(number) + name: table for name, table in own.items()})
    return content, tables


def _study_prefix(number: int) -> str:
    return f"study-{number}-"


def _study(number: int, content: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Results:
    return _results(content, terms.tables_under(_study_prefix(number), tables))


def read_results(path: Path) -> Results:
    return _results(*folder.read(path, "results"))


def _results(content: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Results:
    features, samples = _indexed(tables["results.tsv"]), _indexed(tables["samples.tsv"])
    cells = tables["counts.tsv"]
    where = (cells["feature"] - 1, cells["sample"] - 1)
    counts, shared = (
        sparse.csr_matrix((cells[name], where), (features.index.nunique(), len(samples)))
        for name in ("reads", "reference_reads")
    )
    whole = Results(
        features,
        samples,
        counts,
        shared,
        content["settings"],
        _notes(content),
        _references(content["references"], tables) if "references" in content else None,
        _indexed(tables["members.tsv"])["clade"] if "members.tsv" in tables else None,
        _indexed(tables["groups.tsv"]) if "groups.tsv" in tables else None,
        studies=tuple(
            _study(n, own, tables) for n, own in enumerate(content.get("studies", ()), 1)
        ),
    )
    if "terms" not in content:
        return whole
    rows = dict(iter(tables["results.tsv"].groupby("term", sort=False)))
    each = (
        _results(about, terms.own_tables(tables, number, about, rows[about["settings"]["term"]]))
        for number, about in enumerate(content["terms"], 1)
    )
    return replace(whole, terms=tuple(terms.restored(term, whole) for term in each))


def write_part(part: Part, path: Path) -> None:
    tables = {"rows.tsv": part.rows if len(part.rows) else pd.DataFrame({"row": np.zeros(0, int)})}
    for i, null in enumerate(part.nulls):
        tables[f"mass-{i}.tsv"] = pd.DataFrame({"count": null.mass})
        tables[f"reach-{i}.tsv"] = pd.DataFrame({"count": null.reach})
    content: dict[str, Any] = {
        "job": part.job,
        "partition": part.partition,
        "partitions": part.partitions,
    }
    if part.record:
        content["record"], more = _laid_out(part.record)
        tables.update(more)
    if part.skipped:
        content["notes"] = [asdict(note) for note in part.skipped]
    folder.write(path, "partition", content, tables)


def read_part(path: Path) -> Part:
    content, tables = folder.read(path, "partition")
    nulls = [
        NullCounts(*(tables[f"{name}-{i}.tsv"]["count"].to_numpy() for name in ("mass", "reach")))
        for i in range(sum(name.startswith("mass-") for name in tables))
    ]
    return Part(
        tables["rows.tsv"],
        content["job"],
        content["partition"],
        content["partitions"],
        nulls,
        _results(content["record"], tables) if "record" in content else None,
        _notes(content) if "notes" in content else (),
    )
