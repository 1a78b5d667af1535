"""Every step that a front end can run on one table, its metadata and one set of options."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Iterable, Mapping, Sequence

import pandas as pd

from .analysis.fractions import fraction_notes
from .analysis.plan import LaidOut
from .analysis.results import Results
from .analysis.run import Analysis
from .analysis.settling import settle
from .base.messages import InputError
from .base.options import Options
from .checks.cautions import cautioned_references, cautioned_results
from .checks.context import Context
from .checks.make_up import Checked, check_make_up, with_validity
from .checks.shrinking import validate
from .design import comparisons
from .design.depths import matched_designs
from .design.design import Kind
from .inputs.cleaning import cleaned_study
from .inputs.counts import Counts
from .inputs.study import Study
from .inputs.variables import Variables
from .permutation.catalogue import choose
from .permutation.parts import Part
from .references.balancing import balance, without_references
from .references.record import References
from .references.refinement import refine
from .references.selection import Selection, specify

# What discover chooses, beside its references.
DISCOVERY: dict[str, Any] = {
    "normalization": "smoothed",
    "fdr_method": "weighted",
    "include_references": True,
}


@dataclass(frozen=True)
class Job:
    """`features` limits what is tested, and `clades` groups it."""

    table: Any
    variables: Variables
    options: Options
    features: Iterable[Any] | None = None
    clades: Mapping[Any, Any] | pd.Series | None = None
    context: Context = Context()

    def _study(self) -> Study:
        return Study.of(self.table, self.variables, self.options)

    def _analysis(
        self, references: References | Iterable[Any], laid_out: LaidOut | None = None
    ) -> Analysis:
        return Analysis(
            self.table,
            self.variables,
            references,
            self.options,
            self.features,
            self.clades,
            laid_out,
        )

    def check_first(self, reference_method: str, known: bool) -> str:
        """Refuse now what the published steps would refuse later. Give the trait's type.

        `known` says whether the user names the references.
        """
        if known and (reference_method == "refine" or self.options.selection_fraction is not None):
            raise InputError(
                "Known references can't be refined, or chosen on a part of the samples. Leave out "
                "`reference_method` and `selection_fraction`."
            )
        if self.variables.load is not None and (known or reference_method != "score"):
            raise InputError(
                "A `load` takes the place of references. Leave out the options for them."
            )
        if self.variables.interaction is not None and reference_method != "score":
            raise InputError(
                "References can't be refined or validated for an `interaction`. Leave out "
                "`reference_method`, or use `discover()`."
            )
        options, _ = settle(
            self.options, self.variables, trait_chosen=False, features=self.clades is None
        )
        study = Study.of(Counts.of(self.table, options.fractions), self.variables, options)
        for design in comparisons.plan(study.variables, options):
            choose(options, design)
        if design.comparison.levels:
            return "groups"
        return "numeric" if design.kind is Kind.NUMBER else "auto"

    def select(
        self, candidates: Iterable[Any] | None = None, parts: Sequence[Part] | None = None
    ) -> References:
        """By score. The scores are computed here, unless `parts` has them."""
        selection = Selection(self._study(), candidates, self.options)
        chosen = selection.select(selection.score()) if parts is None else selection.merge(parts)
        return cautioned_references(chosen, selection.study)

    def score_partition(
        self, candidates: Iterable[Any] | None, partition: int, partitions: int
    ) -> Part:
        return Selection(self._study(), candidates, self.options).part(partition, partitions)

    def specify(self, ids: Iterable[Any]) -> References:
        study = self._study()
        return cautioned_references(specify(study, ids, self.options), study)

    def refine(self) -> References:
        study = self._study()
        return cautioned_references(refine(study, self.options), study)

    def balance(self) -> References:
        """The references of discover, or the record of a load that takes their place."""
        return self._balanced()[0]

    def _balanced(self) -> tuple[References, LaidOut]:
        options = replace(self.options, normalization="smoothed")
        if self.variables.read_totals is not None and not options.fractions:
            raise InputError(
                "`read_totals` is only for `fractions=True`. Counts show their own depth."
            )
        if options.fractions and options.min_sample_depth:
            raise InputError(
                "Fractions don't show a sample's depth, so `min_sample_depth` can't apply. Pick "
                "the samples by their read totals with `where`."
            )
        study, notes = cleaned_study(self.table, self.variables, options)
        if options.fractions:
            notes += fraction_notes(study, options)
        designs = matched_designs(study, options)
        references = (
            balance(study, designs, options)
            if study.variables.load is None
            else without_references(study, options)
        )
        return replace(references, notes=[*notes, *references.notes]), LaidOut(study, designs)

    def discover(self) -> Results:
        job = replace(self, options=replace(self.options, **DISCOVERY))
        analysis = job._analysis(*job._balanced())
        return with_validity(self.context.added_to(analysis.run()), analysis)

    def validate(self, references: References) -> References:
        return validate(self.table, self.variables, references, self.options)

    def check(
        self, references: References | Iterable[Any], tests: Iterable[str], metrics: Iterable[str]
    ) -> Checked:
        return check_make_up(self.table, self.variables, references, self.options, tests, metrics)

    def test(
        self,
        references: References | Iterable[Any],
        parts: Sequence[Part] | None = None,
        validity: bool = False,
    ) -> Results:
        """The tests are run here, unless `parts` has them. `validity` tests the references too."""
        analysis = self._analysis(references)
        results = analysis.run() if parts is None else analysis.finish(parts, analysis.job())
        results = self.context.added_to(cautioned_results(results, analysis))
        return with_validity(results, analysis) if validity else results

    def test_partition(self, references: References, partition: int, partitions: int) -> Part:
        analysis = self._analysis(references)
        return analysis.test(partition, partitions, analysis.job())
