"""What `discover` learns from the table as a whole, before it tests any feature."""

from __future__ import annotations

import numpy as np
from scipy import sparse, special

from ..base.arrays import summing
from ..base.options import BALANCING, Options
from ..design.blocks import crossed
from ..design.comparison import Comparison
from ..design.comparisons import ask
from ..inputs.study import NO_FEATURE, SUMMED, Study
from ..records.references import References, assemble, eligible_features, prefix_depths
from .hypothesis import Hypothesis, association, designed, own_samples
from .model.contrasts import Contrasts
from .model.design import testable
from .scores.depth import Bands
from .scores.fit import SIZE_PRIOR
from .scores.floor import HIGHEST, floor_of, summed_above
from .sizes.changes import LEAST_UNITS
from .sizes.factors import SizeFactors, chosen, of_load
from .sizes.reads import Reads
from .testing.relabelling import Relabellings

# A feature is common if this share of the samples has it, or this many do.
MIN_PREVALENCE, ENOUGH_SAMPLES = 0.1, 40
FEWEST_COMMON, MOST_COMMON = 20, 2000
FEWEST_CLADES = 5  # For the references to be chosen among the clades.
# One side is thinned more if the p-value is below the first, and the logs differ by the second.
DEPTH_DIFFERS, UNEVEN = 0.02, 0.2


class Dataset:
    """`given` marks the references that the user vouches for, if any."""

    def __init__(self, study: Study, options: Options, given: np.ndarray | None = None) -> None:
        self.study, self.options = study, options
        self.variables, comparisons = ask(testable(study.variables), options)
        self.reads = Reads.of(study, options)
        self.counts = self.reads.counted(study.counts.matrix)
        self.common = common_rows(study.counts.prevalence() * (study.excluded == ""), self.counts)
        self._common = self.counts[self.common]
        self._counted = 1.0 * ~np.isin(study.excluded, (SUMMED, NO_FEATURE))
        self._totals = self.counts.T @ self._counted
        self.leaves_own_out = self.variables.load is None and given is not None
        self.known: np.ndarray | None = None  # The size factors, unless they are to be chosen.
        if self.variables.load is not None:
            self.known = of_load(self.variables.load.iloc[:, 0].to_numpy(), self.reads.depths)
        elif given is not None:
            self.known = self.counts.T @ (given * 1.0)
        else:
            eligible_features(study)
        self.hypotheses = [
            self._sized(*self.designed(one), self._common, self._totals) for one in comparisons
        ]

    def designed(self, comparison: Comparison) -> tuple[Contrasts, Relabellings]:
        return designed(comparison, self.variables, self._common, self.options.random_seed)

    def _sized(
        self,
        contrasts: Contrasts,
        relabellings: Relabellings,
        candidates: sparse.csr_matrix,
        totals: np.ndarray,
    ) -> Hypothesis:
        """With references from among the `candidates`, which are features or clades."""
        samples = contrasts.model.samples
        if self.known is not None:
            left = np.divide(totals, self._totals, out=np.ones(len(totals)), where=self._totals > 0)
            sizes = SizeFactors((self.known * left)[samples])
            return self.hypothesis(contrasts, relabellings, sizes).with_unequal_variances(
                self._common
            )
        rest = np.rint(totals - np.asarray(candidates.sum(axis=0)).ravel()).clip(0)
        counts = sparse.vstack([candidates, sparse.csr_matrix(rest.astype(np.int64))], "csr")
        sizes = chosen(
            contrasts, own_samples(counts, samples).sorted_indices(), self.options.relative_to
        )
        return self.hypothesis(contrasts, relabellings, sizes).with_unequal_variances(self._common)

    def hypothesis(
        self, contrasts: Contrasts, relabellings: Relabellings, sizes: SizeFactors
    ) -> Hypothesis:
        """A floor biases a test only where one side is thinned more than the other."""
        model, reads = contrasts.model, self.reads
        depths, logs = reads.depths[model.samples], np.log(sizes.reads + SIZE_PRIOR)
        p_value = association(np.log(reads.evident_depths[model.samples]), contrasts, relabellings)
        gap = np.abs(contrasts.duals.T @ contrasts.adjustment(logs[:, None])).max()
        uneven = gap > UNEVEN and association(logs, contrasts, relabellings) < DEPTH_DIFFERS
        uneven |= _uneven_in_strata(logs, contrasts)
        uneven |= sizes.zeros is None and p_value < DEPTH_DIFFERS
        removed = self._floor(contrasts, logs, bool(uneven)) if reads.known else 0
        needed = uneven or model.main_effects or self.options.min_fold_change > 1
        floor = min(removed, HIGHEST) if needed or removed > HIGHEST else 0
        reach = sizes.reach(depths, model) * (HIGHEST / max(removed, HIGHEST))
        shallow = relabellings.few or bool(sizes.zeros and sizes.zeros.amounts)
        bands = Bands(contrasts, reach, shallow)
        return Hypothesis(bands, relabellings, sizes, removed, floor, bool(uneven), p_value)

    def _floor(self, contrasts: Contrasts, logs: np.ndarray, uneven: bool) -> int:
        """One run's floor can hide among the others' counts. It matters if that run is uneven."""
        model = contrasts.model
        counts, depths = own_samples(self._common, model.samples), self.reads.depths[model.samples]
        if (found := floor_of(counts, depths)) or not uneven or not model.strata.any():
            return found
        differing = special.chdtrc(1, _gaps(logs, contrasts, model.strata)[1]) < DEPTH_DIFFERS
        searched = differing.any(axis=1) & (np.bincount(model.strata) >= LEAST_UNITS)
        strata = (np.flatnonzero(model.strata == each) for each in np.flatnonzero(searched))
        return max((floor_of(counts[:, own], depths[own]) for own in strata), default=0)

    @property
    def removed(self) -> int:
        """The highest count that the table lacks, if a test must allow for it."""
        return max((one.removed for one in self.hypotheses if one.floor), default=0)

    def summed(self, members: sparse.csr_matrix, parts: sparse.csr_matrix) -> sparse.csr_matrix:
        """Some clades' `parts`, as far as the floor lets every sample show them."""
        sizes = self.known  # Not the reference reads, which with a load are in the load's own unit.
        if sizes is None:
            sizes = self.reference_reads(self.hypotheses) * self.reads.depths / self.study.depths()
        return summed_above(members, parts, sizes + SIZE_PRIOR, self.removed)

    def for_clades(self, members: sparse.csr_matrix, clades: sparse.csr_matrix) -> list[Hypothesis]:
        """A clade can change although none of its features does so detectably, so the references
        are chosen anew. And the reads that the clades lose to a floor, the totals must lose too."""
        anew = self.known is None and clades.shape[0] >= FEWEST_CLADES
        if not anew and not (self.removed and self.variables.load is not None):
            return self.hypotheses
        totals = self._totals_left(members, clades) if self.removed else self._totals
        return [
            self._sized(one.contrasts, one.relabellings, clades, totals) for one in self.hypotheses
        ]

    def _totals_left(self, members: sparse.csr_matrix, clades: sparse.csr_matrix) -> np.ndarray:
        rest = sparse.csr_matrix(self._counted * (members.getnnz(axis=0) == 0))
        if self.known is None:
            left = sparse.vstack([clades, self.summed(rest, self.counts)])
        else:  # What the floor takes from a total goes by the sample's depth, whatever its load.
            rows = sparse.vstack([members, rest], "csr")
            left = summed_above(rows, self.counts, self._totals + SIZE_PRIOR, self.removed)
        return np.asarray(left.sum(axis=0)).ravel()

    def reference_reads(self, hypotheses: list[Hypothesis]) -> np.ndarray:
        """Each sample's size factor, in the table's own units."""
        if self.variables.load is not None:
            return np.asarray(self.study.depths() / self.variables.load.iloc[:, 0].to_numpy())
        reads = np.full(len(self._totals), np.nan) if self.known is None else self.known.copy()
        for one in hypotheses:  # A later comparison is scaled to the samples that it shares.
            samples, own = one.model.samples, one.sizes.reads
            own = own.clip(SIZE_PRIOR) if one.sizes.zeros else own  # Weights can be next to 0.
            known = ~np.isnan(reads[samples])
            scale = (reads[samples[known]].sum() + 1) / (own[known].sum() + 1)
            reads[samples[~known]] = scale * own[~known]
        return self.reads.as_given(np.where(np.isnan(reads), self._totals, reads))

    def references(self) -> References:
        """Those that count at least half, or the record of a load that takes their place."""
        study, settings = self.study, self.options.record(*BALANCING)
        each = [one.sizes.zeros for one in self.hypotheses if one.sizes.zeros]
        if not each:
            none = np.zeros(0, dtype=np.intp)
            return assemble(study, none, none, 0, {"method": "load", **settings})
        agreement = np.vstack([zeros.choice.agreement for zeros in each]).mean(axis=0)[:-1]
        weights = np.vstack([zeros.choice.weights for zeros in each]).mean(axis=0)
        weight = weights[-1] * self._counted
        deviation = np.full(len(weight), np.nan)
        deviation[self.common] = np.sqrt(np.mean([zeros.deviations**2 for zeros in each], axis=0))
        weight[self.common] = weights[:-1]
        order = self.common[np.argsort(-agreement.round(5), kind="stable")]
        return assemble(
            study,
            order,
            prefix_depths(study.counts, order),
            max(int((agreement >= 0.5).sum()), 2),
            {"method": "balanced", "columns": study.variables.names(), **settings},
            self.reference_reads(self.hypotheses),
            deviation=deviation,
            weight=weight,
        )


def _uneven_in_strata(logs: np.ndarray, contrasts: Contrasts) -> bool:
    """Gaps in opposite directions cancel in the whole, but what they do to the scores does not."""
    model = contrasts.model
    strata = crossed(model.strata, model.blocks[model.units])
    if not strata.any():
        return False
    gaps, squares = _gaps(logs, contrasts, strata)
    p_values = special.chdtrc(len(gaps), squares.sum(axis=0))
    return bool(((np.abs(gaps).sum(axis=0) > UNEVEN) & (p_values < DEPTH_DIFFERS)).any())


def _gaps(logs: np.ndarray, contrasts: Contrasts, strata: np.ndarray) -> tuple[np.ndarray, ...]:
    """Strata × contrasts: what each adds to the gap in these logs, and its squared statistic."""
    terms, sums = contrasts.duals * contrasts.adjustment(logs[:, None]), summing(strata)
    gaps = sums @ terms
    return gaps, gaps**2 / (sums @ terms**2 + 1e-30)


def common_rows(prevalence: np.ndarray, counts: sparse.csr_matrix) -> np.ndarray:
    """The common features, or the commonest that there are."""
    common = prevalence >= min(MIN_PREVALENCE, ENOUGH_SAMPLES / counts.shape[1])
    rows = np.argsort(-prevalence, kind="stable")[
        : np.clip(common.sum(), FEWEST_COMMON, MOST_COMMON)
    ]
    return np.sort(rows[prevalence[rows] > 0])
