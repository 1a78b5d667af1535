"""What a meta-analysis keeps of each study: its rows of results, and none of its counts."""

from __future__ import annotations

from typing import Any, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from ..base.messages import InputError, Note
from .results import Results, as_results

SET_ASIDE = "study-set-aside"  # A status of samples.


def without_counts(
    rows: pd.DataFrame,
    samples: pd.DataFrame,
    settings: dict[str, Any],
    notes: Sequence[Note],
    studies: Sequence[Results] = (),
) -> Results:
    none = sparse.csr_matrix((rows.index.nunique(), len(samples)), dtype=np.int64)
    return Results(rows, samples, none, none, settings, list(notes), studies=tuple(studies))


def effect_name(settings: dict[str, Any]) -> str:
    """The column of the effect. Its interval and its error have this name with an ending."""
    return "log_odds_ratio" if settings.get("change") == "presence" else "log2_fold_change"


def rows_by_study(results: Results) -> pd.DataFrame:
    each = {study.settings["study"]: study.features for study in results.studies}
    rows = pd.concat(each, names=["study"]).reset_index("study")
    return rows[rows["p_value"].notna().to_numpy()]


def study_results(results: pd.DataFrame) -> pd.DataFrame:
    """Each study's own results, from a meta-analysis.

    Parameters
    ----------
    results : DataFrame
        As `meta_analyze` or `combine_studies` returned it.

    Returns
    -------
    DataFrame
        Indexed by feature, with a row for each `study` and comparison that tested it. The other
        columns are as `discover` gave them, so `q_value` holds within that study.
    """
    record = as_results(results)
    if not record.studies:
        raise InputError("These results are of one study. Run with `meta_analyze()`.")
    return rows_by_study(record)
