"""From the corrected tests of an analysis to its results: every feature and sample gets a row."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..base.options import TESTING
from ..base.resources import serial_blas
from ..design.notes import design_notes
from ..effects.columns import EFFECT, name_groups
from ..inputs.study import ANALYSED
from ..permutation import fdr
from .notes import review
from .plan import Plan
from .results import Results
from .targets import TESTED


def tabulate(plan: Plan, rows: pd.DataFrame) -> Results:
    features = pd.concat([_frame(plan, i, part) for i, part in rows.groupby("comparison")])
    samples = _samples(plan)
    with serial_blas():
        settings = _settings(plan)
    notes = [
        *plan.study.notes(),
        *plan.notes,
        *plan.targets.notes,
        *design_notes(plan.designs, plan.options),
        *review(features, samples, settings, plan.references),
    ]
    targets = plan.targets
    counts, shared = (_tested_rows(plan, m) for m in (targets.counts.matrix, targets.shared))
    return Results(
        features, samples, counts, shared, settings, notes, plan.references, targets.clade_of
    )


def _frame(plan: Plan, index: int, rows: pd.DataFrame) -> pd.DataFrame:
    design, targets = plan.designs[index], plan.targets

    def column(name: str) -> np.ndarray:
        values = np.full(len(targets.status), np.nan)
        values[rows["row"].to_numpy(int)] = rows[name].to_numpy()
        return values

    sign = column("statistic")
    if not plan.engines[index].statistic.signed:  # Then only the interval can tell which way.
        sign = 1.0 * (column(EFFECT[1]) > 0) - (column(EFFECT[2]) < 0)
    columns = {
        "comparison": design.comparison.name,
        "status": targets.status,
        **{name: column(name) for name in ("statistic", "p_value", "q_value")},
        "significant": fdr.discoveries(column("q_value"), plan.options.fdr_level),
        **name_groups(design, sign, *map(column, ("high", "low", "absent"))),
        **{name: column(name) for name in (*EFFECT, "rarefaction_depth")},
        "prevalence": targets.counts.prevalence(),
        **{name: column(name) for name in ("share_of_draws", "permutations")},
        **targets.columns,
    }
    return pd.DataFrame(columns, targets.counts.features)


def _samples(plan: Plan) -> pd.DataFrame:
    analysed, variables = plan.study.counts.samples, plan.designs[0].variables
    samples = plan.study.sample_account(plan.is_reference)
    used = np.concatenate([design.samples for design in plan.designs])
    samples.loc[analysed.delete(used), "status"] = "surplus-visit"
    assert variables.trait is not None
    described = {f"trait_{i}": column for i, (_, column) in enumerate(variables.trait.items(), 1)}
    if variables.subjects is not None:
        described["subject"] = variables.subjects.iloc[:, 0]
    return samples.assign(**{name: c.set_axis(analysed) for name, c in described.items()})


def _tested_rows(plan: Plan, matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    """Empty the untested rows, and give each input sample a column."""
    kept = sparse.diags(plan.targets.status == TESTED, dtype=np.int64).tocsr() @ matrix
    columns = np.flatnonzero(plan.study.samples["status"] == ANALYSED)
    shape = (matrix.shape[0], len(plan.study.samples))
    return sparse.csr_matrix((kept.data, columns[kept.indices], kept.indptr), shape)


def _settings(plan: Plan) -> dict[str, Any]:
    depths = plan.study.counts.reads()
    described = [
        {
            "name": design.comparison.name,
            "levels": list(design.levels),
            "trait": design.kind.value,
            "scheme": design.scheme.name,
            "test": test,
            "samples": len(design.samples),
            "units": design.size,
            "permutations": engine.relabellings.count,
            "approximate": bool(len(design.nuisance)),
            "exact": engine.relabellings.exact,
            "smallest_p": engine.relabellings.smallest_p(),
            "depth_p_value": design.association(design.collapse(depths[None, design.samples])[0]),
        }
        for design, test, engine in zip(plan.designs, plan.tests, plan.engines)
    ]
    return {
        **plan.options.record(*TESTING),
        "test": ", ".join(dict.fromkeys(plan.tests)),
        "permutations": plan.permutations,
        "columns": plan.study.variables.names(),
        "unit": "feature" if plan.targets.members is None else "clade",
        "n_references": int(plan.is_reference.sum()),
        "designs": described,
    }
