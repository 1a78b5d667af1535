"""From whatever a study hands in to the little that is needed of it."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..base.messages import InputError, Note, listing
from ..inputs.counts import as_text
from ..inputs.variables import labels
from ..records.results import Results, as_results, has_record
from ..records.studies import effect_name, without_counts

_TEXTS = ("comparison", "status", "enriched_in", "depleted_in", "interval_caveat")
_NUMBERS = ("statistic", "p_value", "q_value", "prevalence")
_NO_SAMPLES = pd.DataFrame(
    {"status": pd.Series(dtype=object), "total_reads": pd.Series(dtype=float)}
).rename_axis("sample-id")


def summary(name: str, given: Results | pd.DataFrame) -> Results:
    """A record, the DataFrame of one, or a plain table of results as read from a file."""
    if not isinstance(given, (Results, pd.DataFrame)):
        raise InputError(
            f"Study '{name}' is of type {type(given).__name__}. Give the DataFrame that "
            "`discover()` returned, or its table of results."
        )
    if isinstance(given, Results) or has_record(given):
        try:
            record = as_results(given)
        except InputError as error:
            raise InputError(f"Study '{name}': {error}") from None
        rows, settings, notes = record.features, record.all_settings, record.notes
        samples = record.samples.filter(["status", "total_reads", "trait_1", "subject"])
    else:
        rows, samples = given, _NO_SAMPLES
        settings = given.attrs.get("settings") or _evident_settings(given)
        notes = [Note(**note) for note in given.attrs.get("notes", ())]
    _require_discover(name, rows, settings)
    own = _rows(name, rows, effect_name(settings))
    if samples is _NO_SAMPLES:
        _require_whole(name, own)
    return without_counts(own, samples, {**settings, "study": name}, notes)


def _evident_settings(rows: pd.DataFrame) -> dict[str, Any]:
    """All that a bare table shows of how it was made."""
    procedure = "discover" if "prevalence_baseline" in rows else "analyze"
    if "term" in rows or "replicated" in rows:
        procedure = "associate" if "term" in rows else "meta-analyze"
    odds = "log_odds_ratio" in rows and rows["log_odds_ratio"].notna().any()
    return {
        "procedure": procedure if "p_value" in rows else "discover",
        "unit": "clade" if "n_features" in rows else "feature",
        **({"change": "presence"} if odds else {}),
    }


def _require_discover(name: str, rows: pd.DataFrame, settings: dict[str, Any]) -> None:
    procedure = settings.get("procedure", "analyze")
    problems = {
        "associate": "are of a whole formula. Run `discover()` for the one term, with the others "
        "as `covariates`",
        "meta-analyze": "are combined already. Give each of their studies' own results instead",
    }
    if procedure != "discover":
        other = "are of the published procedure. Run that study with `discover()`"
        raise InputError(f"The results of study '{name}' {problems.get(procedure, other)}.")


def _rows(name: str, rows: pd.DataFrame, effect: str) -> pd.DataFrame:
    if "feature-id" in rows:
        rows = rows.set_index("feature-id")
    numbers = [*_NUMBERS, *(effect + ending for ending in ("", "_lower", "_upper", "_se"))]
    if lacking := [column for column in (*_TEXTS, *numbers) if column not in rows]:
        raise InputError(
            f"The results of study '{name}' lack the columns {listing(lacking)}. Give the whole "
            "table of results, as `discover()` made it."
        )
    if isinstance(rows.index, pd.RangeIndex) and rows.index.name is None:
        raise InputError(f"The results of study '{name}' have no IDs. Index them by feature ID.")
    ids = as_text(rows.index).rename("feature-id")
    try:
        columns = {column: rows[column].to_numpy(float) for column in numbers}
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The results of study '{name}' have text where numbers belong ({error}). Give them "
            "as they were saved, not as a spreadsheet saved them again."
        ) from None
    texts = {column: _texts(rows[column]).set_axis(ids) for column in _TEXTS}
    return pd.DataFrame({**texts, **columns}, ids)


def _texts(column: pd.Series) -> pd.Series:
    """A file's reader may have made numbers of the groups' names, and NaN of the empty cells."""
    if pd.api.types.is_numeric_dtype(column):
        return labels(column).mask(column.isna(), "")
    return pd.Series(column.to_numpy(object, na_value=""), dtype=object)


def _require_whole(name: str, rows: pd.DataFrame) -> None:
    """A table of the findings alone would make everything in it replicate."""
    p_values, q_values = rows["p_value"].dropna(), rows["q_value"].dropna()
    pairs = set(zip(rows.index, rows["comparison"]))
    if not len(pairs) == len(rows) == rows.index.nunique() * rows["comparison"].nunique():
        raise InputError(
            f"The results of study '{name}' don't have one row for each feature and comparison. "
            f"Their comparisons are {listing(rows['comparison'].unique())}. Give them whole, as "
            "they were saved."
        )
    if not p_values.between(0, 1).all():
        raise InputError(f"Study '{name}' has p-values outside 0 to 1. Give its results as saved.")
    if len(q_values) == len(rows) and (p_values <= 0.1).all():
        raise InputError(
            f"The results of study '{name}' seem to hold only its findings. Combining needs the "
            "features that did not differ too. Give all of its results.tsv."
        )
