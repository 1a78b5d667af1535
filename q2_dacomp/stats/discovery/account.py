"""What the results record of how `discover` answered each comparison."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..records.scope import Scope
from ..records.tabulation import Account, Answered
from .notes import design_notes, zero_notes
from .plan import Plan
from .question import Question


def account(scope: Scope, plan: Plan) -> Account:
    survey, references = plan.survey, scope.references
    whole = bool(references and references.cleaned) and scope.options.fdr_method == "weighted"
    answers = [
        Answered(
            question.model.comparison,
            question.model.samples,
            len(question.contrasts.contributing),
            question.model.kind.directed,
            {
                **_design(question),
                "permutations": null.count,
                "exact": null.exact,
                "null": "shared" if null.shared else "own",
            },
        )
        for question, null in zip(plan.questions, plan.nulls)
    ]
    return Account(
        "discover" if whole else "analyze",
        survey.variables,
        answers,
        max(null.count for null in plan.nulls),
        survey.reference_reads(plan.questions),
        plan.shared,
        [*design_notes(survey, answers), *zero_notes(survey, plan.questions, scope)],
    )


def _design(question: Question) -> dict[str, Any]:
    model, contrasts = question.model, question.contrasts
    within = sum(
        float(s.labels @ s.labels) for kinds in contrasts.shares for s in kinds if s.within
    )
    within /= len(contrasts.shares)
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
        "smallest_p": question.relabellings.smallest_p,
        "depth_p_value": question.depth_p_value,
        "floor": question.floor,
    }
