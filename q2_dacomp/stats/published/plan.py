"""The plan of a published test: its designs, its statistics and their permutations."""

from __future__ import annotations

import math
from typing import Iterator

from ..base.messages import InputError, Note
from ..base.options import MAX_PERMUTATIONS
from ..base.resources import require_memory, serial_blas, thread_count
from ..records.references import require_reference_reads
from ..records.scope import Scope
from ..records.tabulation import Account, Answered
from .design.depths import matched_designs
from .design.design import Design
from .design.layout import lay_out
from .design.notes import design_notes
from .effects.pool import Pool
from .permutation.catalogue import choose
from .permutation.engine import Engine

MIN_PERMUTATIONS = 10_000


class Plan:
    def __init__(self, scope: Scope) -> None:
        self._scope, study, options = scope, scope.study, scope.options
        self.designs = matched_designs(study, options)
        self.pool = Pool(require_reference_reads(study.counts, scope.is_reference), study.depths())
        self.n_tests = len(scope.tested) * len(self.designs)
        self.permutations = options.permutations or self._enough_permutations()
        with serial_blas():
            self.tests, statistics = zip(*(choose(options, design) for design in self.designs))
            self.engines = [
                Engine(statistic, self.permutations, options.draws, options.fdr_method == "dsfdr")
                for statistic in statistics
            ]
        self._require_memory()

    def _enough_permutations(self) -> int:
        """So that the least p-value passes the correction alone, even if merging doubles it."""
        options = self._scope.options
        needed = self.n_tests * min(options.draws, 2) / options.fdr_level
        if needed > MAX_PERMUTATIONS:
            raise InputError(
                f"{self.n_tests:,} tests at this level need {needed:,.0f} permutations, and the "
                f"limit is {MAX_PERMUTATIONS:,}. Raise `fdr_level` or `min_prevalence`."
            )
        return max(MIN_PERMUTATIONS, math.ceil(needed))

    def _require_memory(self) -> None:
        draws, threads = self._scope.options.draws, thread_count(self._scope.options.n_threads)
        working = max(e.memory(max(e.batch_rows, draws), threads) for e in self.engines)
        require_memory(
            working + 64 * self.n_tests * draws,
            f"Running {self.n_tests:,} tests",
            "Raise `min_prevalence`"
            + ", lower `draws`" * (draws > 1)
            + ", lower `n_threads`" * (threads > 1),
        )

    def account(self) -> Account:
        scope = self._scope
        with serial_blas():
            answers = list(map(self._answered, self.designs, self.tests, self.engines))
        notes = [*design_notes(self.designs, scope.study.variables, scope.options)]
        return Account(
            "analyze",
            self.designs[0].variables,
            answers,
            self.permutations,
            self.pool.reads,
            scope.targets.shared,
            [*notes, *self._unmirrored()],
        )

    def _answered(self, design: Design, test: str, engine: Engine) -> Answered:
        settings = {
            "subjects": len(set(design.subjects[design.informative[design.units]])),
            "scheme": design.scheme.name,
            "test": test,
            "units": design.size,
            "permutations": engine.relabellings.count,
            "approximate": bool(len(design.nuisance)),
            "exact": engine.relabellings.exact,
            "smallest_p": engine.relabellings.smallest_p(),
            "depth_p_value": self._depth_p_value(design),
        }
        units = int(design.contributing.sum())
        return Answered(design.comparison, design.samples, units, engine.statistic.signed, settings)

    def _depth_p_value(self, design: Design) -> float:
        # Exchanging labels within depth blocks hides it.
        if design.depth_blocks is not None and not design.scheme.within_subjects:
            design = lay_out(design.comparison, design.variables, design.seed)
        return design.association(design.collapse(self.pool.depths[None, design.samples])[0])

    def _unmirrored(self) -> Iterator[Note]:
        if any(e.statistic.design.scheme.mirrors and not e.statistic.mirrors for e in self.engines):
            yield Note(
                "shuffled-visits",
                "A statistic of your own on several groups or columns can only be tested by "
                "shuffling each subject's visits. That gives false discoveries if neighbouring "
                "visits are alike.",
                "Compare the groups two at a time with `comparisons`, or leave out `test`.",
            )
