"""How the hypotheses are put to the targets: against which null, and in which batches."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from ..base.arrays import scaled_rows
from ..base.messages import InputError
from ..base.resources import spans, stream
from ..design.groups import pair
from ..records.scope import Scope
from .dataset import Dataset
from .hypothesis import FAR, Hypothesis, own_samples
from .scores.fit import SIZE_PRIOR, Fit, batch_rows
from .scores.floor import summed_above
from .testing.nulls import Null


@dataclass(frozen=True)
class Batch:
    """Some targets × all analysed samples."""

    counts: sparse.csr_matrix
    shared: sparse.csr_matrix | None  # The part to leave out of the size factors.
    members: sparse.csr_matrix | None = None  # For clades: which of the `features` each has.
    features: sparse.csr_matrix | None = None

    def only(self, rows: np.ndarray) -> Batch:
        shared, members = (None if x is None else x[rows] for x in (self.shared, self.members))
        return Batch(self.counts[rows], shared, members, self.features)

    def refit(self, hypothesis: Hypothesis, change: str, effects: np.ndarray) -> Fit | None:
        """A clade's rise also lifts more of its members over a floor, and so its sum rises by more.

        So these `effects` are divided out before the members are summed. Other targets, and
        presence, need no other fit.
        """
        if self.members is None or not hypothesis.removed or change == "presence":
            return None
        features = own_samples(self.features, hypothesis.model.samples)
        shifts = np.exp((hypothesis.contrasts.effects @ effects).T.clip(-30, 30))
        sizes = (hypothesis.sizes.reads + SIZE_PRIOR) * shifts
        counts = summed_above(self.members, features, sizes, hypothesis.removed)
        return hypothesis.fit(counts, self.shared, change)


class Batches:
    def __init__(self, scope: Scope, dataset: Dataset) -> None:
        self.dataset, self._tested, targets = dataset, scope.tested, scope.targets
        own_out, self.hypotheses = dataset.leaves_own_out, dataset.hypotheses
        self.shared = targets.shared if own_out else sparse.csr_matrix(targets.shared.shape)
        self.targets = Batch(dataset.counts, self.shared if own_out else None)
        if targets.members is not None:
            counts = dataset.reads.counted(targets.counts.matrix)
            members, parts = _parts(scope, dataset.counts, counts)
            counts = dataset.summed(members, parts) if dataset.removed else counts
            self.targets = Batch(counts, self.targets.shared, members, parts)
            self.hypotheses = dataset.for_clades(
                targets.members[scope.tested], counts[scope.tested]
            )
        if scope.options.min_fold_change > 1 and not self.hypotheses[0].model.kind.directed:
            raise InputError(
                "`min_fold_change` needs one fold change for each feature, and an overall test has "
                "none. Name a `baseline`, or give one column as the trait."
            )
        self.nulls = [
            Null(one.relabellings, one.rescaled, scope.options.permutations, _expected(one))
            for one in self.hypotheses
        ]
        self.between = lru_cache(maxsize=None)(self._between)

    def rows(self, index: int) -> list[np.ndarray]:
        """Of each batch. Those of a shared null hold targets that are about as common."""
        null, samples = self.nulls[index], self.hypotheses[index].model.samples
        if not null.shared:
            return [
                self._tested[span] for span in spans(len(self._tested), batch_rows(len(samples)))
            ]
        present = self.targets.counts[self._tested][:, samples] > self.hypotheses[index].floor
        seen = np.diff(present.indptr)
        # Neighbouring IDs often change together, and would swamp one null. So ties are mixed.
        order = self._tested[np.lexsort((stream(0, "ties").random(len(seen)), -seen))]
        order, unseen = np.split(order, [np.count_nonzero(seen)])
        pools = np.array_split(order, max(len(order) // null.sharing, 1))
        return [rows for rows in (*pools, unseen) if len(rows)]

    def _between(self, low: int, high: int) -> Hypothesis | None:
        """Two of the groups of an overall test, with its size factors."""
        whole, dataset = self.hypotheses[0], self.dataset
        levels = whole.model.comparison.levels
        try:
            contrasts, relabellings = dataset.designed(pair(levels[low], levels[high]))
        except InputError:  # These two groups share no stratum, so they have no fold change.
            return None
        reads = whole.sizes.reads[whole.model.samples.searchsorted(contrasts.model.samples)]
        two = dataset.hypothesis(contrasts, relabellings, replace(whole.sizes, reads=reads))
        return replace(two, removed=whole.removed, floor=whole.floor)


def _parts(
    scope: Scope, features: sparse.csr_matrix, clades: sparse.csr_matrix
) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """Which rows make up each clade, and those rows. A clade whose own row has more reads than its
    members, as in Kraken's tables, is that one row."""
    members, given = scope.targets.members, scope.targets.counts.matrix
    own = (given != members @ scope.study.counts.matrix).getnnz(axis=1) > 0
    if not own.any():
        return members, features
    blocks = scaled_rows(members, 1 * ~own), sparse.identity(len(own), np.int64, "csr")[:, own]
    return sparse.hstack(blocks, "csr"), sparse.vstack([features, clades[own]], "csr")


def _expected(hypothesis: Hypothesis) -> int:
    zeros = hypothesis.sizes.zeros
    return int((zeros.deviations > FAR).sum()) if zeros else 0
