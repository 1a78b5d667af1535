"""A study of any design whose truth is known, and how a procedure fares on it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from q2_dacomp import stats

from .peers import linda
from .runs import LEVEL


@dataclass(frozen=True, eq=False)
class Trial:
    table: pd.DataFrame
    truth: pd.Series  # The log2 fold change of each row of the results.
    design: dict[str, Any] = field(default_factory=dict)  # The arguments of `discover`.

    @classmethod
    def of(cls, counts: np.ndarray, truth: Any, trait: np.ndarray, **roles: np.ndarray) -> Trial:
        table = pd.DataFrame(counts).rename(columns="f{:03}".format)
        design: dict[str, Any] = {k: pd.DataFrame(v).add_prefix(k) for k, v in roles.items()}
        design["trait"] = pd.Series(trait * 1 if trait.dtype == bool else trait, name="trait")
        return cls(table, pd.Series(truth, table.columns), design)


def graded(found: pd.Series, truth: pd.Series) -> dict[str, float]:
    """`found` has the sign of each discovery. One in the wrong direction is false."""
    changes = truth.reindex(found.index)
    true = int(((changes != 0) & ~(changes * found < 0)).sum())
    return {"false_share": (len(found) - true) / max(len(found), 1), "true": true}


def by_discover(trial: Trial, seed: int, only_rises: bool = False) -> dict[str, float]:
    """Where every feature varies more in the cases, the typical case has less of each. Falls and
    intervals then have no one truth, and `only_rises` are graded."""
    results = stats.discover(trial.table, **trial.design, fdr_level=LEVEL, random_seed=seed)
    if only_rises:
        rises = results["statistic"][results["significant"] & (results["statistic"] > 0)]
        return graded(np.sign(rises), trial.truth)
    truth = trial.truth.reindex(results.index)
    lower, upper = results["log2_fold_change_lower"], results["log2_fold_change_upper"]
    covered = truth.between(lower, upper)
    return {
        **graded(np.sign(results["statistic"][results["significant"]]), truth),
        "small_p": (results["p_value"][truth == 0].dropna() <= 0.001).mean(),
        "covers_unchanged": covered[lower.notna() & (truth == 0)].mean(),
        "covers_changed": covered[lower.notna() & (truth.abs() > 0)].mean(),
    }


def by_linda(trial: Trial, seed: int) -> dict[str, float]:
    """As a mixed model, where there are subjects."""
    columns, formula = {"trait": trial.design["trait"]}, "~trait"
    if "interaction" in trial.design:
        columns["other"], formula = trial.design["interaction"].iloc[:, 0], "~trait*other"
    if "subjects" in trial.design:
        columns["subject"] = trial.design["subjects"].iloc[:, 0]
        formula += "+(1|subject)"
    found = linda(trial.table, pd.DataFrame(columns), formula)
    return graded(found["sign"][found["q_value"] <= LEVEL], trial.truth)
