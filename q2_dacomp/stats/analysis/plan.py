"""The plan of an analysis: its samples, targets, designs and statistics, all checked."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, Iterable, Mapping

import numpy as np
import pandas as pd

from ..base.messages import InputError, Note
from ..base.options import MAX_PERMUTATIONS, TESTING, Options
from ..base.resources import require_memory, serial_blas, thread_count
from ..design import comparisons
from ..inputs.counts import as_text
from ..inputs.study import Study
from ..inputs.variables import Variables
from ..permutation.catalogue import choose
from ..permutation.engine import Engine
from ..permutation.parts import digest
from ..references.record import References, locate, require_reference_reads, unpack
from .targets import TESTED, clade_targets, feature_targets

MIN_PERMUTATIONS = 10_000


class Plan:
    """Making one checks all the input, so that no long run ends in a refusal."""

    def __init__(
        self,
        table: Any,
        variables: Variables,
        references: References | Iterable[Any],
        options: Options,
        features: Iterable[Any] | None = None,
        clades: Mapping[Any, Any] | pd.Series | None = None,
    ) -> None:
        ids, self.references = unpack(references)
        used = self.references.sample_ids() if self.references and self.references.split else []
        self.trait_chosen = bool(self.references and self.references.trait_chosen)
        self.options, self.notes = settle(options, self.trait_chosen, clades is None)
        options = self.options
        set_aside = dict.fromkeys(as_text(used), "selection-part")
        self.study = study = Study.of(table, variables, options, set_aside)
        with serial_blas():
            self.designs = comparisons.plan(study.variables, options)
            self.is_reference = locate(study.counts, ids)
            self.reference_reads = require_reference_reads(study.counts, self.is_reference)
            self.targets = (
                feature_targets(study, self.is_reference, features, options.include_references)
                if clades is None
                else clade_targets(study, self.is_reference, clades, options)
            )
            self.tested = np.flatnonzero(self.targets.status == TESTED)
            self.permutations = options.permutations or self._enough_permutations()
            chosen = [choose(options.test, design) for design in self.designs]
        self.tests = [name for name, _ in chosen]
        self.engines = [Engine(stat, self.permutations, options.draws) for _, stat in chosen]
        self._require_memory()

    @property
    def n_tests(self) -> int:
        return len(self.tested) * len(self.designs)

    def _enough_permutations(self) -> int:
        """So that the least p-value passes the correction alone, even if merging doubles it."""
        needed = self.n_tests / self.options.fdr_level * min(self.options.draws, 2)
        if needed > MAX_PERMUTATIONS:
            raise InputError(
                f"{self.n_tests:,} tests at this level need {needed:,.0f} permutations, and the "
                f"limit is {MAX_PERMUTATIONS:,}. Raise `fdr_level` or "
                f"`min_prevalence`, or set `permutations`."
            )
        return max(MIN_PERMUTATIONS, math.ceil(needed))

    def _require_memory(self) -> None:
        draws, threads = self.options.draws, thread_count(self.options.n_threads)
        working = max(e.memory(max(e.batch_rows, draws), threads) for e in self.engines)
        require_memory(
            working + 64 * self.n_tests * draws,
            f"Running {self.n_tests:,} tests",
            "Lower `draws` or `n_threads`, raise `min_prevalence`",
        )

    def job(self) -> str:
        variables = [frame.to_csv() for _, frame in self.study.variables]
        return digest(
            self.study.counts,
            *(self.targets.counts, self.tested.tolist(), self.reference_reads.tolist()),
            *(variables, self.options.record(*TESTING)),
        )


def settle(options: Options, trait_chosen: bool, features: bool) -> tuple[Options, list[Note]]:
    """Resolve the options that depend on one another, with a note for each change."""
    options, notes = replace(options, selection_fraction=None), []  # The references hold the split.
    if options.test == "permanova" and features:
        raise InputError(
            "PERMANOVA tests the members of a clade jointly, so it needs "
            "`differential_clades()`. For single features, set `test` to 'auto'."
        )
    if options.normalization == "ratio" and options.draws > 1:
        options = replace(options, draws=1)
        text = "The ratio involves no rarefaction, so there was one draw."
        notes.append(Note("one-draw", text, warning=False))
    if options.draws > 1 and options.fdr_method == "dsfdr":
        options = replace(options, fdr_method="bh")
        text = "Merged p-values have no permutation null, so Benjamini-Hochberg replaced DS-FDR."
        notes.append(Note("merged-bh", text, warning=False))
    if trait_chosen and features and not options.include_references:
        options = replace(options, include_references=True)
        text = (
            "The references were chosen with the help of the trait, so each was tested too, "
            "against the others. Leaving them out would inflate the false discovery rate."
        )
        notes.append(Note("references-tested", text, warning=False))
    return options, notes
