"""`discover`, step by step, in the order of docs/method.md.

1. Clean the table (`inputs.cleaning`).
2. Model each comparison (`model`).
3. Choose references, whose sum is each sample's size factor (`sizes`).
4. Score the reads at matched depths (`scores`).
5. Test by relabelling (`testing`).
6. Estimate (`estimates`).
7. Correct (`correction`).
8. Say how much depends on the zero, and what else a user must know (`diagnostics`).

The first three look at the whole table, and make a `Dataset`. The next three can run in partitions.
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
from ..records.parts import Part, in_order, joined, stacked
from ..records.references import References
from ..records.results import Results
from ..records.scope import Scope
from ..records.tabulation import tabulate
from .answers import answer
from .batches import Batches
from .correction import Columns, corrected
from .dataset import Dataset
from .diagnostics.account import account
from .diagnostics.notes import fraction_notes
from .diagnostics.zero_notes import assumption_notes
from .sizes.reads import check_options


def balance(table: Any, variables: Variables, options: Options) -> tuple[References, Dataset]:
    """The first three steps. The references are their record."""
    check_options(variables.read_totals is not None, options)
    study, cleaning = cleaned_study(table, variables, options)
    with serial_blas():
        dataset = Dataset(study, options)
        references = dataset.references()
    notes = [*cleaning, *references.notes, *fraction_notes(dataset), *assumption_notes(dataset)]
    return replace(references, notes=notes), dataset


class Discovery:
    """The other steps. Making one checks all the input, and takes the first unless that is done."""

    def __init__(self, scope: Scope, dataset: Dataset | None = None) -> None:
        chosen = scope.references and scope.references.cleaned
        with serial_blas():
            dataset = dataset or Dataset(
                scope.study, scope.options, None if chosen else scope.is_reference
            )
            self.scope, self.batches = scope, Batches(scope, dataset)

    def run(self) -> Results:
        return self._results(stacked(self._tests(1, 1)))

    def test(self, partition: int = 1, partitions: int = 1, job: str = "") -> Part:
        """Test one share of the targets. Shares are whole batches, so their number can't matter."""
        frames = [pd.DataFrame(batch) for batch in self._tests(partition, partitions)]
        return Part.of(frames, job, partition, partitions, [])

    def finish(self, parts: Sequence[Part], job: str = "") -> Results:
        return self._results(joined(in_order(parts, job)))

    def _tests(self, partition: int, partitions: int) -> list[Columns]:
        found: list[Columns] = []
        for index in range(len(self.batches.hypotheses)):
            mine = share(self.batches.rows(index), partition, partitions)
            work = partial(self._answer, index)
            found += in_parallel(work, mine, self.scope.options.n_threads, "Testing")
        return found

    def _answer(self, index: int, rows: np.ndarray) -> Columns:
        batches = self.batches
        given = batches.hypotheses[index], batches.nulls[index], batches.targets.only(rows)
        columns = answer(*given, self.scope.options, batches.between)
        return {"comparison": np.full(len(rows), index), "row": rows, **columns}

    def _results(self, rows: Columns) -> Results:
        """Correct over all partitions and comparisons at once."""
        options, hypotheses = self.scope.options, self.batches.hypotheses
        numbers = rows["comparison"].astype(int)
        rows["signed"] = np.array([one.model.kind.directed for one in hypotheses])[numbers]
        rows["least_q"] = np.array([one.relabellings.smallest_p for one in hypotheses])[numbers]
        rows = corrected(rows, options.fdr_method, options.fdr_level)
        described, more = account(self.scope, self.batches, rows)
        return tabulate(self.scope, described, {**rows, **more})
