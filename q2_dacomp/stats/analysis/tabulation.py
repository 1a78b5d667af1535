"""From the corrected tests of an analysis to its results: every feature and sample gets a row."""

from __future__ import annotations

from typing import Any, Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from ..base.arrays import scaled_rows
from ..base.messages import Note
from ..base.options import TESTING
from ..base.resources import serial_blas
from ..design.blocks import varies_within
from ..design.design import Design
from ..design.layout import lay_out
from ..design.notes import design_notes
from ..effects.columns import EFFECT, ERROR, name_groups
from ..inputs.study import ANALYSED
from ..inputs.variables import Variables, codes
from .notes import review, unfit_references
from .plan import Plan
from .results import Results
from .targets import TESTED

# A feature that fewer units have than this share, or this number, may get too narrow an interval.
RARE_SHARE, RARE_COUNT = 0.1, 5


def tabulate(plan: Plan, rows: pd.DataFrame) -> Results:
    with serial_blas():
        settings = _settings(plan, rows)
    biased = unfit_references(settings, plan.references)
    comparison = rows["comparison"].to_numpy()
    features = pd.concat(
        [_frame(plan, i, rows[comparison == i], biased) for i in range(len(plan.designs))]
    )
    samples = _samples(plan)
    notes = [
        *plan.study.notes(),
        *plan.notes,
        *plan.targets.notes,
        *design_notes(plan.designs, plan.study.variables, plan.options),
        *_unmirrored(plan),
        *review(features, samples, settings, plan.references),
    ]
    if plan.options.fractions:  # Their totals are only a scale.
        samples["total_reads"] = np.nan
    targets = plan.targets
    counts, shared = (_tested_rows(plan, m) for m in (targets.counts.matrix, targets.shared))
    references = plan.references if plan.is_reference.any() else None
    return Results(features, samples, counts, shared, settings, notes, references, targets.clade_of)


def _unmirrored(plan: Plan) -> Iterator[Note]:
    if any(e.statistic.design.scheme.mirrors and not e.statistic.mirrors for e in plan.engines):
        yield Note(
            "shuffled-visits",
            "A statistic of your own on several groups or columns can only be tested by shuffling "
            "each subject's visits. That gives false discoveries if neighbouring visits are alike.",
            "Compare the groups two at a time with `comparisons`, or leave out `test`.",
        )


def _frame(plan: Plan, index: int, rows: pd.DataFrame, biased: bool) -> pd.DataFrame:
    design, targets = plan.designs[index], plan.targets
    numbers = dict(zip(rows, rows.to_numpy(float).T))

    def column(name: str) -> np.ndarray:
        values = np.full(len(targets.status), np.nan)
        values[numbers["row"].astype(int)] = numbers[name]
        return values

    sign = column("statistic")
    if not plan.engines[index].statistic.signed:  # Then only the interval can tell which way.
        sign = 1.0 * (column(EFFECT[1]) > 0) - (column(EFFECT[2]) < 0)
    units = design.contributing.sum()
    rare = column("seen_in") < max(RARE_SHARE * units, min(RARE_COUNT, units / 2))
    caveat = np.where(rare, "rare feature", "references may have changed" * biased).astype(object)
    caveat[np.isnan(column(EFFECT[0]))] = ""
    columns = {
        "comparison": design.comparison.name,
        "status": targets.status,
        **{name: column(name) for name in ("statistic", "p_value", "q_value")},
        "significant": column("significant") == 1,
        **name_groups(design, sign, *map(column, ("high", "low", "absent"))),
        **{name: column(name) for name in (*EFFECT, "rarefaction_depth")},
        "prevalence": targets.counts.prevalence(),
        **{name: column(name) for name in ("share_of_draws", "permutations")},
        **targets.columns,
        ERROR: column(ERROR),
        "interval_caveat": caveat,
        "feature_q_value": column("feature_q_value"),
    }
    return pd.DataFrame(columns, targets.counts.features)


def _samples(plan: Plan) -> pd.DataFrame:
    analysed, variables = plan.study.counts.samples, plan.designs[0].variables
    samples = plan.study.sample_account(plan.weights)
    if variables.load is not None:
        samples.loc[analysed, "reference_reads"] = (
            plan.pool.depths / variables.load.iloc[:, 0].to_numpy()
        )
    used = np.concatenate([design.samples for design in plan.designs])
    assert variables.trait is not None
    groups = [level for design in plan.designs for level in design.comparison.levels]
    compared = variables.trait.iloc[:, 0].isin(groups).to_numpy() | (not groups)
    for status, ids in (
        ("surplus-visit", analysed.delete(used)),
        ("not-compared", analysed[~compared]),
    ):
        if len(ids):
            samples.loc[ids, "status"] = status
    described = {f"trait_{i}": column for i, (_, column) in enumerate(variables.trait.items(), 1)}
    if variables.subjects is not None:
        described["subject"] = variables.subjects.iloc[:, 0]
    if variables.interaction is not None:
        described["interaction"] = variables.interaction.iloc[:, 0]
    if variables.covariates is not None and (visit := _visit(variables)):
        described["visit"] = variables.covariates[visit]
    return samples.assign(**{name: c.set_axis(analysed) for name, c in described.items()})


def _visit(variables: Variables) -> str | None:
    """The first covariate that changes within subjects, for the report to draw them along."""
    if variables.subjects is None or variables.covariates is None:
        return None
    subjects, covariates = codes(variables.subjects), variables.covariates
    return next(
        (c for c in covariates if varies_within(subjects, codes(covariates[[c]])).any()), None
    )


def _tested_rows(plan: Plan, matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    """Empty the untested rows, and give each input sample a column."""
    kept = scaled_rows(matrix.astype(np.int64), plan.targets.status == TESTED)
    columns = np.flatnonzero(plan.study.samples["status"].to_numpy() == ANALYSED)
    shape = (matrix.shape[0], len(plan.study.samples))
    return sparse.csr_matrix((kept.data, columns[kept.indices], kept.indptr), shape)


def _settings(plan: Plan, rows: pd.DataFrame) -> dict[str, Any]:
    depths = plan.pool.depths
    described = [
        {
            "name": design.comparison.name,
            "levels": list(design.comparison.levels),
            "within": list(design.comparison.within),
            "subjects": len(set(design.subjects[design.informative[design.units]])),
            "trait": design.kind.value,
            "scheme": design.scheme.name,
            "test": test,
            "samples": len(design.samples),
            "units": design.size,
            "permutations": engine.relabellings.count,
            "approximate": bool(len(design.nuisance)),
            "exact": engine.relabellings.exact,
            "smallest_p": engine.relabellings.smallest_p(),
            "depth_p_value": _depth_p_value(design, depths, plan.smoothed),
        }
        for design, test, engine in zip(plan.designs, plan.tests, plan.engines)
    ]
    variables = plan.designs[0].variables
    method = plan.references.settings["method"] if plan.references else ""
    discovering = method in ("balanced", "load") and plan.options.fdr_method == "weighted"
    return {
        **plan.options.record(*TESTING),
        "test": ", ".join(dict.fromkeys(plan.tests)),
        "permutations": plan.permutations,
        "columns": variables.names(),
        "procedure": "discover" if discovering else "analyze",
        "reads_used": float(rows["reads_used"].sum() / max(rows["reads"].sum(), 1)),
        "visit": _visit(variables),
        "unit": "feature" if plan.targets.members is None else "clade",
        "n_references": int(plan.is_reference.sum()),
        "designs": described,
    }


def _depth_p_value(design: Design, depths: np.ndarray, smoothed: bool) -> float:
    # Exchanging labels within depth blocks hides it.
    if design.depth_blocks is not None and not design.scheme.within_subjects and not smoothed:
        design = lay_out(design.comparison, design.variables, design.seed)
    return design.association(design.collapse(depths[None, design.samples])[0])
