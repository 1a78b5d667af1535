"""From the corrected tests of an analysis to its results: every feature and sample gets a row."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from . import diagnostics, fdr
from .design_notes import design_notes
from .direction import EFFECT, name_groups
from .options import TESTING
from .resources import serial_blas
from .results import Results
from .study import ANALYSED
from .targets import TESTED

if TYPE_CHECKING:
    from .analysis import Analysis


def tabulate(analysis: Analysis, rows: pd.DataFrame) -> Results:
    features = pd.concat([_frame(analysis, i, part) for i, part in rows.groupby("comparison")])
    samples = _samples(analysis)
    with serial_blas():
        settings = _settings(analysis)
    notes = [
        *analysis.study.notes(),
        *analysis.notes,
        *analysis.targets.notes,
        *design_notes(analysis.designs, analysis.options),
        *diagnostics.review(features, samples, settings, analysis.references),
    ]
    targets = analysis.targets
    counts, shared = (_tested_rows(analysis, m) for m in (targets.counts.matrix, targets.shared))
    return Results(
        features, samples, counts, shared, settings, notes, analysis.references, targets.clade_of
    )


def _frame(analysis: Analysis, index: int, rows: pd.DataFrame) -> pd.DataFrame:
    design, targets = analysis.designs[index], analysis.targets

    def column(name: str) -> np.ndarray:
        values = np.full(len(targets.status), np.nan)
        values[rows["row"].to_numpy(int)] = rows[name].to_numpy()
        return values

    sign = column("statistic")
    if not analysis.engines[index].statistic.signed:  # Then only the interval can tell which way.
        sign = 1.0 * (column(EFFECT[1]) > 0) - (column(EFFECT[2]) < 0)
    columns = {
        "comparison": design.comparison.name,
        "status": targets.status,
        **{name: column(name) for name in ("statistic", "p_value", "q_value")},
        "significant": fdr.discoveries(column("q_value"), analysis.options.fdr_level),
        **name_groups(design, sign, *map(column, ("high", "low", "absent"))),
        **{name: column(name) for name in (*EFFECT, "rarefaction_depth")},
        "prevalence": targets.counts.prevalence(),
        **{name: column(name) for name in ("share_of_draws", "permutations")},
        **targets.columns,
    }
    return pd.DataFrame(columns, targets.counts.features)


def _samples(analysis: Analysis) -> pd.DataFrame:
    analysed, variables = analysis.study.counts.samples, analysis.designs[0].variables
    samples = analysis.study.sample_account(analysis.is_reference)
    used = np.concatenate([design.samples for design in analysis.designs])
    samples.loc[analysed.delete(used), "status"] = "surplus-visit"
    assert variables.trait is not None
    described = {f"trait_{i}": column for i, (_, column) in enumerate(variables.trait.items(), 1)}
    if variables.subjects is not None:
        described["subject"] = variables.subjects.iloc[:, 0]
    return samples.assign(**{name: c.set_axis(analysed) for name, c in described.items()})


def _tested_rows(analysis: Analysis, matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    """Empty the untested rows, and give each input sample a column."""
    kept = sparse.diags(analysis.targets.status == TESTED, dtype=np.int64).tocsr() @ matrix
    columns = np.flatnonzero(analysis.study.samples["status"] == ANALYSED)
    shape = (matrix.shape[0], len(analysis.study.samples))
    return sparse.csr_matrix((kept.data, columns[kept.indices], kept.indptr), shape)


def _settings(analysis: Analysis) -> dict[str, Any]:
    depths = analysis.study.counts.reads()
    described = [
        {
            "name": design.comparison.name,
            "levels": list(design.levels),
            "trait": design.kind,
            "scheme": design.scheme,
            "test": test,
            "samples": len(design.samples),
            "units": design.size,
            "permutations": engine.relabellings.count,
            "approximate": bool(len(design.nuisance)),
            "exact": engine.relabellings.exact,
            "smallest_p": engine.relabellings.smallest_p(),
            "depth_p_value": design.association(design.collapse(depths[None, design.samples])[0]),
        }
        for design, test, engine in zip(analysis.designs, analysis.tests, analysis.engines)
    ]
    return {
        **analysis.options.record(*TESTING),
        "test": ", ".join(dict.fromkeys(analysis.tests)),
        "permutations": analysis.permutations,
        "columns": analysis.study.variables.names(),
        "unit": "feature" if analysis.targets.members is None else "clade",
        "n_references": int(analysis.is_reference.sum()),
        "designs": described,
    }
