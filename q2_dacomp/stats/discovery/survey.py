"""What `discover` learns from the table as a whole, before it tests any feature."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..base.options import BALANCING, Options
from ..design.comparison import Comparison
from ..design.comparisons import ask
from ..inputs.counts import as_text
from ..inputs.study import Study
from ..records.references import References, assemble, eligible_features, prefix_depths
from .floor import floor_of
from .measures import GivenReferences, Load, Measure, pool_weights
from .model import testable
from .question import DEPTH_DIFFERS, Question, own_samples
from .reads import Reads
from .zero import AGREEING, common_share, find_zero

FEWEST_VOTERS, MOST_VOTERS = 20, 2000


class Survey:
    """Without `references`, it makes a pool of its own."""

    def __init__(
        self,
        study: Study,
        options: Options,
        references: References | None = None,
        given: np.ndarray | None = None,
    ) -> None:
        """`given` marks the references that the user vouches for, if any."""
        self.study, self.options = study, options
        self.variables, comparisons = ask(testable(study.variables), options)
        self.reads = Reads.of(study, options)
        self.counts = self.reads.counted(study.counts.matrix)
        self.voters = _voters(study)
        self.common = self.counts[self.voters]
        self.weights = np.zeros(len(study.excluded))
        self.measure = self._measure(references, given)
        self.questions = [self._zeroed(self.question(comparison)) for comparison in comparisons]

    def _zeroed(self, question: Question) -> Question:
        """A floor biases a test only where one side is thinned more than the other.

        The zero shows that, since depth may differ by changed features alone. It is then set again.
        """
        find = partial(
            find_zero,
            voters=self.common,
            known=self.measure.has_zero,
            threads=self.options.n_threads,
        )
        divides = question.model.main_effects or self.options.min_fold_change > 1
        uneven = self.measure.has_zero and question.depth_p_value < DEPTH_DIFFERS
        if self.reads.known and (divides or uneven):
            return find(self._floored(question))
        found = find(question)
        floor = self.reads.known and found.thins_unevenly() and self._floored(question).floor
        if floor:
            return find(replace(self.question(question.model.comparison), floor=floor))
        return found

    def _floored(self, question: Question) -> Question:
        samples = question.model.samples
        sizes = self.reads.depths if self.measure.has_zero else self.measure.reads + 1
        floor = floor_of(own_samples(self.counts, samples), sizes[samples])
        return replace(question, floor=floor)

    def _measure(self, references: References | None, given: np.ndarray | None) -> Measure:
        """The one place that asks what the features are measured against."""
        if self.variables.load is not None:
            return Load.of(self.variables.load.iloc[:, 0].to_numpy(), self.reads.depths)
        if references and "weight" in references.features:
            known = references.features["weight"].set_axis(as_text(references.features.index))
            self.weights = known.reindex(
                as_text(self.study.counts.features), fill_value=0
            ).to_numpy()
        elif given is not None:
            return GivenReferences(self.counts.T @ (given * 1.0))
        else:
            eligible_features(self.study)
            self.weights[self.voters] = pool_weights(self.common, self.reads.depths)
        return Measure(self.counts.T @ self.weights)

    def question(self, comparison: Comparison) -> Question:
        given = self.variables, self.measure, self.reads, self.common
        return Question.of(comparison, *given, self.options.random_seed)

    def reference_reads(self, questions: list[Question]) -> np.ndarray:
        """Each sample's pool, shifted to the zero: what an unchanged feature keeps its ratio to."""
        if self.variables.load is not None:
            return np.asarray(self.study.depths() / self.variables.load.iloc[:, 0].to_numpy())
        shifts = np.full(len(self.reads.depths), np.nan)
        for question in questions:  # A later comparison is fitted to the samples that it shares.
            contrasts, samples = question.contrasts, question.model.samples
            own = contrasts.effects[:, : contrasts.tested] @ question.zero.typical
            known = ~np.isnan(shifts[samples])
            own += (shifts[samples] - own)[known].mean() if known.any() else -own.mean()
            shifts[samples[~known]] = own[~known]
        return self.reads.as_given(self.measure.reads * np.exp(np.nan_to_num(shifts)))

    def references(self) -> References:
        """The features in the largest cluster, or the record of a load that takes their place."""
        study, settings = self.study, self.options.record(*BALANCING)
        if self.measure.has_zero:
            none = np.zeros(0, dtype=np.intp)
            return assemble(study, none, none, 0, {"method": "load", **settings})
        own = np.sqrt(np.mean([question.zero.deviations**2 for question in self.questions], axis=0))
        deviation = np.full(len(self.weights), np.nan)
        deviation[self.voters] = own
        order = self.voters[np.argsort(own.round(5), kind="stable")]
        return assemble(
            study,
            order,
            prefix_depths(study.counts, order),
            max(int((own < AGREEING).sum()), 2),
            {"method": "balanced", "columns": study.variables.names(), **settings},
            self.reference_reads(self.questions),
            deviation=deviation,
            weight=self.weights,
        )


def _voters(study: Study) -> np.ndarray:
    """The common features, or the commonest that there are."""
    prevalence = study.counts.prevalence() * (study.excluded == "")
    common = prevalence >= common_share(len(study.counts.samples))
    rows = np.argsort(-prevalence, kind="stable")[
        : np.clip(common.sum(), FEWEST_VOTERS, MOST_VOTERS)
    ]
    return np.sort(rows[prevalence[rows] > 0])
