"""How the questions are put to the targets: against which zero and null, and in which batches."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from ..base.arrays import scaled_rows
from ..base.messages import InputError
from ..base.resources import spans, stream
from ..design.comparison import Kind
from ..design.groups import pair
from ..records.scope import Scope
from .answers import Batch
from .correction import Columns
from .fit import batch_rows
from .nulls import Null
from .question import Question, Zero
from .survey import Survey
from .zero import find_zero

FAR = 3.0  # A voter this many errors from the zero will probably be a discovery.
FEWEST_CLADES = 5  # For clades to set their own zero.


class Plan:
    def __init__(self, scope: Scope, survey: Survey) -> None:
        self.survey, self._tested, targets = survey, scope.tested, scope.targets
        own_out = survey.measure.leaves_own_out
        self.shared = targets.shared if own_out else sparse.csr_matrix(targets.shared.shape)
        self._whole = Batch(survey.counts, self.shared if own_out else None, None)
        self.questions = survey.questions
        if targets.members is not None:
            counts = survey.reads.counted(targets.counts.matrix)
            concentrations = _concentrations(targets.members, scope.study.counts.matrix)
            self._whole = Batch(counts, self._whole.shared, concentrations)
            if not survey.measure.has_zero and len(scope.tested) >= FEWEST_CLADES:
                clades, threads = self.batch(scope.tested), scope.options.n_threads
                self.questions = [
                    find_zero(question, clades.counts, False, threads, clades.concentrations)
                    for question in self.questions
                ]
        if scope.options.min_fold_change > 1 and not self.questions[0].model.kind.directed:
            raise InputError(
                "`min_fold_change` needs one fold change for each feature, and an overall test has "
                "none. Name a `baseline`, or give one column as the trait."
            )
        most = scope.options.permutations
        self.nulls = [
            Null(q.relabellings, q.leaning, most, int((q.zero.deviations > FAR).sum()))
            for q in self.questions
        ]
        self.between = lru_cache(maxsize=None)(self._between)

    def batches(self, index: int) -> list[np.ndarray]:
        """Those of a shared null hold targets that are about as common."""
        null, samples = self.nulls[index], self.questions[index].model.samples
        if not null.shared:
            return [
                self._tested[span] for span in spans(len(self._tested), batch_rows(len(samples)))
            ]
        present = self._whole.counts[self._tested][:, samples] > self.questions[index].floor
        seen = np.diff(present.indptr)
        # Neighbouring IDs often change together, and would swamp one null. So ties are mixed.
        order = self._tested[np.lexsort((stream(0, "ties").random(len(seen)), -seen))]
        order, unseen = np.split(order, [np.count_nonzero(seen)])
        pools = np.array_split(order, max(len(order) // null.sharing, 1))
        return [rows for rows in (*pools, unseen) if len(rows)]

    def batch(self, rows: np.ndarray) -> Batch:
        return self._whole.only(rows)

    def by_comparison(self, numbers: np.ndarray) -> Columns:
        """What the correction must know of each test's comparison."""
        kinds = [question.model.kind for question in self.questions]
        groups = [q.model.comparison for q in self.questions]
        each = {
            "signed": [kind.directed for kind in kinds],
            "shiftable": [
                (c.kind is Kind.TWO_GROUPS or bool(c.levels and c.within))
                and self.survey.variables.load is None
                for c in groups
            ],
            "least_q": [question.relabellings.smallest_p for question in self.questions],
        }
        return {name: np.array(values, float)[numbers] for name, values in each.items()}

    def _between(self, low: int, high: int) -> Question | None:
        """Two of the groups of an overall test, against its zero."""
        whole = self.questions[0]
        levels, contrasts = whole.model.comparison.levels, whole.contrasts
        try:
            two = self.survey.question(pair(levels[low], levels[high]))
        except InputError:  # These two groups share no stratum, so they have no fold change.
            return None
        lines = np.pad(whole.zero.line / contrasts.scales, ((0, 0), (1, 0)))
        line = (lines[:, [high]] - lines[:, [low]]) * two.contrasts.scales
        return replace(two, floor=whole.floor, zero=Zero(line, noise=whole.zero.error**2))


def _concentrations(members: sparse.csr_matrix, counts: sparse.csr_matrix) -> np.ndarray:
    """Each clade's mean Simpson index among its members, where it is present."""
    counts = counts.astype(float)
    indices = (members @ counts.power(2)).multiply((members @ counts).power(-2)).tocsr()
    means = scaled_rows(indices, 1 / np.maximum(np.diff(indices.indptr), 1))
    return np.asarray(means.sum(axis=1)).ravel()
