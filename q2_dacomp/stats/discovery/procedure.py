"""`discover`, step by step, in the order of docs/method.md.

1. Clean the table (`inputs.cleaning`).
2. Model each comparison (`model`, `terms`), and match depths (`depth`, `contrasts`).
3. Score the reads against a pool (`measures`, `scores`, `fit`).
4. Set the zero (`zero`).
5. Test, and estimate (`evidence`, `relabelling`, `nulls`, `answers`).
6. Correct (`correction`).

The first four look at the whole table, and make a `Survey`. The fifth can be run in partitions.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, Sequence

import numpy as np
import pandas as pd

from ..base.options import Options
from ..base.resources import in_parallel, serial_blas, share
from ..inputs.cleaning import cleaned_study
from ..inputs.variables import Variables
from ..records.parts import Part, in_order, joined
from ..records.references import References
from ..records.results import Results
from ..records.scope import Scope
from ..records.tabulation import tabulate
from .account import account
from .answers import answer
from .correction import Columns, corrected
from .notes import reference_notes
from .plan import Plan
from .reads import check_options
from .survey import Survey


def balance(table: Any, variables: Variables, options: Options) -> tuple[References, Survey]:
    """The first four steps. The references are their record."""
    check_options(variables.read_totals is not None, options)
    study, cleaning = cleaned_study(table, variables, options)
    with serial_blas():
        survey = Survey(study, options)
        references = survey.references()
    notes = [*cleaning, *references.notes, *reference_notes(survey)]
    return replace(references, notes=notes), survey


class Discovery:
    """The last two. Making one checks all the input, and surveys the table unless that is done."""

    def __init__(self, scope: Scope, survey: Survey | None = None) -> None:
        with serial_blas():
            survey = survey or Survey(
                scope.study, scope.options, scope.references, scope.is_reference
            )
            self.scope, self.plan = scope, Plan(scope, survey)

    def run(self) -> Results:
        return self.finish([self.test()])

    def test(self, partition: int = 1, partitions: int = 1, job: str = "") -> Part:
        """Test one share of the targets. Shares are whole batches, so their number can't matter."""
        frames = []
        for index in range(len(self.plan.questions)):
            if mine := share(self.plan.batches(index), partition, partitions):
                work = partial(self._answer, index)
                found = list(in_parallel(work, mine, self.scope.options.n_threads, "Testing"))
                columns = {name: np.concatenate([one[name] for one in found]) for name in found[0]}
                frames.append(pd.DataFrame({"comparison": index, **columns}))
        return Part.of(frames, job, partition, partitions, [])

    def _answer(self, index: int, rows: np.ndarray) -> Columns:
        plan, least = self.plan, self.scope.options.min_fold_change
        found = answer(
            plan.questions[index], plan.nulls[index], plan.batch(rows), least, plan.between
        )
        return {"row": rows, **found}

    def finish(self, parts: Sequence[Part], job: str = "") -> Results:
        """Correct over all partitions and comparisons at once."""
        rows, options = joined(in_order(parts, job)), self.scope.options
        columns = dict(zip(rows, rows.to_numpy(float).T))
        columns.update(self.plan.by_comparison(columns["comparison"].astype(int)))
        decided = corrected(columns, options.fdr_method, options.fdr_level)
        return tabulate(self.scope, account(self.scope, self.plan), rows, **decided)
