"""Every step that a front end can run on one table, its metadata and one set of options."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Iterable, Mapping, Sequence

import pandas as pd

from .base.messages import InputError
from .base.options import Options
from .design.comparison import Kind
from .design.comparisons import ask
from .discovery.procedure import Discovery, balance
from .inputs.counts import Counts
from .inputs.study import Study
from .inputs.variables import Variables
from .published.checks.make_up import Checked, check_make_up, with_validity
from .published.checks.shrinking import validate
from .published.design.planning import plan
from .published.permutation.catalogue import choose
from .published.procedure import Analysis
from .published.references.refinement import refine
from .published.references.selection import Selection, specify
from .records.cautions import cautioned_references, cautioned_results
from .records.context import Context
from .records.parts import Part
from .records.references import References
from .records.results import Results
from .records.scope import Scope
from .records.settling import settle
from .strata import with_strata_warning

# What discover chooses, beside its references.
DISCOVERY: dict[str, Any] = {
    "normalization": "smoothed",
    "fdr_method": "weighted",
    "include_references": True,
}


def analysis_of(scope: Scope) -> Analysis | Discovery:
    """The one place that chooses between the two tests."""
    return Discovery(scope) if scope.options.normalization == "smoothed" else Analysis(scope)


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

    def _scope(self, table: Any, references: References | Iterable[Any]) -> Scope:
        given = (self.options, self.features, self.clades)
        return Scope.of(table, self.variables, references, *given)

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
        comparison = ask(study.variables, options)[1][0]
        if options.normalization != "smoothed":
            for design in plan(study.variables, options):
                comparison = design.comparison
                choose(options, design)
        if comparison.levels:
            return "groups"
        return "numeric" if comparison.kind is Kind.NUMBER else "auto"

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
        return balance(self.table, self.variables, replace(self.options, **DISCOVERY))[0]

    def discover(self) -> Results:
        job = replace(self, options=replace(self.options, **DISCOVERY))
        references, dataset = balance(job.table, job.variables, job.options)
        scope = job._scope(dataset.study, references)
        results = with_strata_warning(Discovery(scope, dataset).run(), scope)
        return with_validity(self.context.added_to(results), scope)

    def validate(self, references: References) -> References:
        return validate(
            self.table,
            self.variables,
            references,
            self.options,
            lambda scope: analysis_of(scope).run(),
        )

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
        scope = self._scope(self.table, references)
        analysis = analysis_of(scope)
        results = analysis.run() if parts is None else analysis.finish(parts, scope.job())
        results = self.context.added_to(
            with_strata_warning(cautioned_results(results, scope), scope)
        )
        return with_validity(results, scope) if validity else results

    def test_partition(self, references: References, partition: int, partitions: int) -> Part:
        scope = self._scope(self.table, references)
        return analysis_of(scope).test(partition, partitions, scope.job())
