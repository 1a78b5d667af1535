"""Our artifacts as QIIME 2 Metadata, which needs one row per feature and restricts IDs."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd
import qiime2
from qiime2.metadata.base import is_id_header

from ..stats.core import Note, References, Results, listing, with_terms_in_names
from .compat import INTERFACE

Record = TypeVar("Record", References, Results)

ID_PREFIX = "feature:"
MOST_COLUMNS = 1900  # SQLite, which answers WHERE clauses, takes 2,000.
_ESSENTIAL = (
    *("significant", "overall_q_value", "log_odds_ratio", "log2_fold_change"),
    *("q_value", "enriched_in", "carried_by"),
)
_DECISIONS = ("significant", "keeps_direction", "mean_unchanged")


def _forbidden(feature: str) -> bool:
    return not feature or feature != feature.strip() or feature[0] == "#" or is_id_header(feature)


def id_notes(ids: pd.Index) -> list[Note]:
    forbidden = [feature for feature in ids if _forbidden(feature)]
    if not forbidden:
        return []
    text = (
        f"QIIME 2 Metadata forbids the IDs {listing(forbidden, 3)}. They are unchanged in these "
        f"results, but where the results are used as metadata they become {ID_PREFIX}'ID', so "
        "filter-features can't match them."
    )
    return [Note("forbidden-ids", text, "Rename them with 'qiime feature-table rename-ids'.")]


def metadata_ids(ids: pd.Index) -> list[str]:
    return [f"{ID_PREFIX}'{i}'" if _forbidden(i) else i for i in ids]


def as_metadata(frame: pd.DataFrame) -> qiime2.Metadata:
    def convert(column: pd.Series) -> pd.Series:
        if column.dtype.kind in "iuf":
            return column.astype(float)
        texts = [np.nan if pd.isna(value) else str(value).strip() or np.nan for value in column]
        return pd.Series(texts, column.index, dtype=object)

    INTERFACE.warn(id_notes(frame.index))
    ids = metadata_ids(frame.index)
    converted = pd.DataFrame({name: convert(frame[name]) for name in frame})
    return qiime2.Metadata(
        converted.set_axis(pd.Index(ids, dtype=object, name="feature-id"), axis=0)
    )


def one_row_per_feature(results: Results) -> pd.DataFrame:
    """With several comparisons, the best of them, followed by the columns of each."""
    rows = with_terms_in_names(results).features
    # Untested is not the same as not significant.
    tested = rows["q_value"].notna().to_numpy()
    rows = rows.assign(**{n: rows[n].astype(object).where(tested) for n in _DECISIONS if n in rows})
    if results.settings.get("change") == "presence":
        rows = rows.drop(columns=[name for name in rows if name.startswith("log2_fold_change")])
    if rows.index.is_unique:
        return rows
    best = rows.assign(missed=~results.features["significant"].to_numpy())
    best = best.sort_values(["missed", "q_value", "p_value"], kind="stable").drop(columns="missed")
    best = best[~best.index.duplicated()].loc[results.ids]
    best["comparison"] = best["comparison"].where(best["q_value"].notna())
    shared = {"comparison", "status", "prevalence", "is_reference", "n_features", "n_references"}
    shared |= {"feature_q_value", "term"}
    own = [name for name in rows if name not in shared]
    if len(own) > (room := MOST_COLUMNS // len(results.comparisons)):
        own = [name for name in _ESSENTIAL if name in rows][:room]
    each = [
        part[own].add_prefix(f"{comparison}: ")
        for comparison, part in rows.groupby("comparison", sort=False)
    ]
    return pd.concat([best, *each], axis=1)


def announced(record: Record) -> Record:
    """Add the notes on IDs, and issue the warnings."""
    notes = [*record.notes, *id_notes(record.features.index.unique())]
    record = replace(record, notes=list(dict.fromkeys(notes)))
    INTERFACE.warn(record.notes, record.comparisons if isinstance(record, Results) else ())
    return record
