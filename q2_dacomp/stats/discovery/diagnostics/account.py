"""What the results record of how `discover` answered each comparison."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...records.columns import EFFECT
from ...records.scope import Scope
from ...records.tabulation import Account, Answered
from ..batches import Batches
from ..correction import Columns
from ..hypothesis import Hypothesis
from .notes import design_notes
from .sensitivity import survives_shift, under_zeros
from .zero_notes import dependence_notes, zero_notes


def account(scope: Scope, batches: Batches, rows: Columns) -> tuple[Account, Columns]:
    """For the corrected rows. Also the columns that say how much they depend on the zero."""
    dataset, hypotheses, options = batches.dataset, batches.hypotheses, scope.options
    rows = {**dict.fromkeys(EFFECT, np.full(len(rows["row"]), np.nan)), **rows}
    columns: Columns = {}
    zeros: list[dict[str, Any]] = [{}] * len(hypotheses)
    if dataset.known is None:
        columns, zeros = under_zeros(rows, hypotheses, options)
    columns["survives_shift"] = np.full(len(rows["row"]), np.nan)
    if dataset.variables.load is None:
        compared = [one.model.comparison for one in hypotheses]
        columns["survives_shift"] = survives_shift(rows, compared, options.fdr_level)
    answers = [
        Answered(
            one.model.comparison,
            one.model.samples,
            len(one.contrasts.contributing),
            one.model.kind.directed,
            {
                **_design(one),
                "permutations": null.count,
                "exact": null.exact,
                "null": "shared" if null.shared else "own",
                **own,
            },
        )
        for one, null, own in zip(hypotheses, batches.nulls, zeros)
    ]
    notes = [*design_notes(dataset, answers), *zero_notes(batches, scope)]
    for number, answer in enumerate(answers if dataset.known is None else ()):
        these = {n: x[rows["comparison"] == number] for n, x in {**rows, **columns}.items()}
        notes += dependence_notes(answer, these, dataset)
    whole = bool(scope.references and scope.references.cleaned) and options.fdr_method == "weighted"
    described = Account(
        "discover" if whole else "analyze",
        dataset.variables,
        answers,
        max(null.count for null in batches.nulls),
        dataset.reference_reads(hypotheses),
        batches.shared,
        notes,
    )
    return described, columns


def _design(hypothesis: Hypothesis) -> dict[str, Any]:
    model, contrasts = hypothesis.model, hypothesis.contrasts
    within = sum(
        float(s.labels @ s.labels) for kinds in contrasts.contributions for s in kinds if s.within
    )
    within /= len(contrasts.contributions)
    scheme = "between-subjects" if model.repeated else "independent"
    if within > 0.5:
        scheme = "subject-contrasts" if np.bincount(model.units).max() > 2 else "within-subjects"
    return {
        "subjects": len(contrasts.contributing),
        "scheme": scheme,
        "test": "smoothed",
        "units": len(model.samples) if within > 0.5 else int(model.units.max() + 1),
        "unit": model.unit,
        "within_share": round(within, 3),
        "approximate": model.nuisance.shape[1] > 1,
        "smallest_p": hypothesis.relabellings.smallest_p,
        "depth_p_value": hypothesis.depth_p_value,
        "shallow": hypothesis.bands.shallow,
        "floor": hypothesis.floor,
        "removed_counts": hypothesis.removed,
    }
