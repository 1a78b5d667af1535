"""From the corrected tests of an analysis to its results: every feature and sample gets a row."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from ..base.arrays import scaled_rows
from ..base.messages import Note
from ..base.options import TESTING
from ..design.blocks import varies_within
from ..design.comparison import Comparison
from ..inputs.study import ANALYSED
from ..inputs.variables import Variables, codes
from .columns import EFFECT, ERROR, ODDS, PARTS, name_groups
from .notes import review, unfit_references
from .presence import presence, side_by_side
from .results import Results
from .scope import Scope
from .targets import TESTED

# A feature that fewer units have than this share, or this number, may get too narrow an interval.
RARE_SHARE, RARE_COUNT = 0.1, 5
OPTIONAL = ("survives_shift",)  # Columns that only some procedures give.
MARKS = ("keeps_direction", "mean_unchanged")
OF_PARTS = (
    *ODDS,
    *(f"presence_{name}" for name in ("statistic", "p_value")),
    *(f"amount_{name}" for name in ("statistic", "p_value", *EFFECT, ERROR)),
)


@dataclass(frozen=True)
class Answered:
    """What a procedure tells of one comparison."""

    comparison: Comparison
    samples: np.ndarray  # Their positions among the analysed samples.
    contributing: int  # The units that add evidence.
    signed: bool  # Whether the statistic has the sign of the change.
    settings: dict[str, Any]


@dataclass(frozen=True)
class Account:
    """What a procedure tells of its whole run."""

    procedure: str
    variables: Variables  # As they were used.
    answers: Sequence[Answered]
    permutations: int
    reference_reads: np.ndarray
    shared: sparse.csr_matrix  # The part of each target that was left out of those for its test.
    notes: Sequence[Note]


def tabulate(scope: Scope, account: Account, numbers: dict[str, np.ndarray]) -> Results:
    """`numbers` are the columns of the tests, and those that their correction adds."""
    settings = _settings(scope, account, numbers)
    biased = unfit_references(settings, scope.references)
    compared = [answer.comparison for answer in account.answers]
    groups = presence(scope, account.variables, compared) if _describes(scope) else None
    frames = [
        _frame(
            scope, answer, settings["columns"], numbers, numbers["comparison"] == i, biased, groups
        )
        for i, answer in enumerate(account.answers)
    ]
    features = frames[0] if len(frames) == 1 else pd.concat(frames)
    samples, targets = _samples(scope, account), scope.targets
    notes = [
        *scope.study.notes(),
        *scope.notes,
        *targets.notes,
        *account.notes,
        *review(features, samples, settings, scope.references),
    ]
    if scope.options.fractions:  # Their totals are only a scale.
        samples["total_reads"] = np.nan
    counts, shared = (_tested_rows(scope, m) for m in (targets.counts.matrix, account.shared))
    references = scope.references if scope.is_reference.any() else None
    return Results(
        features, samples, counts, shared, settings, notes, references, targets.clade_of, groups
    )


def _describes(scope: Scope) -> bool:
    """The published procedure's results stay as they were released."""
    return scope.options.normalization == "smoothed"


def _frame(
    scope: Scope,
    answer: Answered,
    names: dict[str, list[str]],
    numbers: dict[str, np.ndarray],
    own: np.ndarray,
    biased: bool,
    groups: pd.DataFrame | None,
) -> pd.DataFrame:
    targets, places = scope.targets, numbers["row"][own].astype(int)

    def column(name: str) -> np.ndarray:
        values = np.full(len(targets.status), np.nan)
        if name in numbers:
            values[places] = numbers[name][own]
        return values

    sign = column("statistic")
    if not answer.signed:  # Then only the interval can tell which way.
        sign = 1.0 * (column(EFFECT[1]) > 0) - (column(EFFECT[2]) < 0)
    units = answer.contributing
    rare = column("seen_in") < max(RARE_SHARE * units, min(RARE_COUNT, units / 2))
    caveat = np.where(rare, "rare feature", "references may have changed" * biased).astype(object)
    caveat[np.isnan(column(EFFECT[0])) & np.isnan(column(ODDS[0]))] = ""
    columns = {
        "comparison": answer.comparison.name,
        "status": targets.status,
        **{name: column(name) for name in ("statistic", "p_value", "q_value")},
        "significant": column("significant") == 1,
        **name_groups(answer.comparison, names, sign, *map(column, ("high", "low", "absent"))),
        **{name: column(name) for name in (*EFFECT, "rarefaction_depth")},
        "prevalence": targets.counts.prevalence(),
        **{name: column(name) for name in ("share_of_draws", "permutations")},
        **targets.columns,
        ERROR: column(ERROR),
        "interval_caveat": caveat,
        "feature_q_value": column("feature_q_value"),
        **{name: column(name) for name in OPTIONAL if name in numbers},
    }
    if _describes(scope):
        columns.update(side_by_side(groups, answer.comparison, scope.tested, len(targets.status)))
        columns.update({name: column(name) == 1 for name in MARKS if name in numbers})
        if "part" in numbers:
            carrying = np.where(columns["significant"], column("part"), -1).astype(int)
            columns["carried_by"] = np.array([*PARTS, ""], object)[carrying]
        columns.update({name: column(name) for name in OF_PARTS if name in numbers})
    return pd.DataFrame(columns, targets.counts.features)


def _samples(scope: Scope, account: Account) -> pd.DataFrame:
    variables, given = account.variables, scope.study.samples
    assert variables.trait is not None
    status = given["status"].to_numpy(object, copy=True)
    analysed = np.flatnonzero(status == ANALYSED)
    used = np.concatenate([answer.samples for answer in account.answers])
    status[np.delete(analysed, used)] = "surplus-visit"
    compared = np.concatenate([answer.comparison.among(variables) for answer in account.answers])
    status[np.delete(analysed, compared)] = "not-compared"
    described = {f"trait_{i}": column for i, (_, column) in enumerate(variables.trait.items(), 1)}
    if variables.subjects is not None:
        described["subject"] = variables.subjects[variables.subjects.nunique().idxmax()]
    if variables.interaction is not None:
        described["interaction"] = variables.interaction.iloc[:, 0]
    if variables.covariates is not None and (visit := _visit(variables)):
        described["visit"] = variables.covariates[visit]
    ids = scope.study.counts.samples
    reads = pd.Series(account.reference_reads, ids, dtype=float)
    columns = {name: column.set_axis(ids) for name, column in described.items()}
    return given.assign(status=status, reference_reads=reads, **columns)


def _visit(variables: Variables) -> str | None:
    """The first covariate that changes within subjects, for the report to draw them along."""
    if variables.subjects is None or variables.covariates is None:
        return None
    subjects, covariates = codes(variables.subjects), variables.covariates
    return next(
        (c for c in covariates if varies_within(subjects, codes(covariates[[c]])).any()), None
    )


def _tested_rows(scope: Scope, matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    """Empty the untested rows, and give each input sample a column."""
    kept = scaled_rows(matrix.astype(np.int64), scope.targets.status == TESTED)
    columns = np.flatnonzero(scope.study.samples["status"].to_numpy() == ANALYSED)
    shape = (matrix.shape[0], len(scope.study.samples))
    return sparse.csr_matrix((kept.data, columns[kept.indices], kept.indptr), shape)


def _settings(scope: Scope, account: Account, rows: dict[str, np.ndarray]) -> dict[str, Any]:
    described = [
        {
            "name": answer.comparison.name,
            "levels": list(answer.comparison.levels),
            "within": list(answer.comparison.within),
            "trait": answer.comparison.kind.value,
            "samples": len(answer.samples),
            **answer.settings,
        }
        for answer in account.answers
    ]
    return {
        **scope.options.record(*TESTING),
        "test": ", ".join(dict.fromkeys(design["test"] for design in described)),
        "permutations": account.permutations,
        "columns": account.variables.names(),
        "procedure": account.procedure,
        "reads_used": float(rows["reads_used"].sum() / max(rows["reads"].sum(), 1)),
        "visit": _visit(account.variables),
        "unit": "feature" if scope.targets.members is None else "clade",
        "n_references": int(scope.is_reference.sum()),
        "designs": described,
    }
