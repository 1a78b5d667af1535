"""A quick look at how the common features change against some size factors.

It serves the choice of references, which takes several such looks. So it uses one depth and no
relabellings. Large strata are looked at apart, since a bloom in one study says nothing of another.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import summing
from ...base.resources import spans
from ...design.blocks import varies_within
from ..model.contrasts import Contrasts
from ..scores.depth import lowest_quantile, shallow_levels
from ..scores.fit import SIZE_PRIOR, batch_rows
from ..scores.table import Scores
from ..testing.statistic import LEAST_POOLED

# A smaller stratum is taken together with the other small ones. Alone, each would miss the same
# changes, and their errors would add up.
LEAST_UNITS = 60
DEPTH_QUANTILE = 0.3  # Samples are thinned to this quantile of the size factors.
LEAST_LEFT = 0.2  # Of a variance, once the effect is taken out of it.


class Change(NamedTuple):
    """Blocks × effects × features, in the units of the values that were compared."""

    sums: np.ndarray
    variances: np.ndarray


class Blocks:
    """The large strata of a model and the rest, with the weights that measure effects in each."""

    def __init__(self, contrasts: Contrasts) -> None:
        model, whole, self.contrasts = contrasts.model, contrasts.adjustment, contrasts
        each = [contrasts.estimators(whole, np.ones(len(model.units), bool))]
        # A subject that is its own control can't be split between blocks.
        split = (varies_within(model.units, model.strata)[model.units] & contrasts.absorbed).any()
        informative = np.abs(each[0][0][:, 0]) > 1e-9
        self.of_sample = _blocks(model.strata * (not split), model.units, informative)
        members = self.of_sample == np.unique(self.of_sample)[:, None]
        if len(members) > 1:
            each = [contrasts.estimators(whole.among(own), own) for own in members]
        self.means = (members / members.sum(axis=1, keepdims=True)).astype(np.float32)
        weights, doses = np.array(each).transpose(1, 0, 3, 2)  # Blocks × effects × samples.
        information = (weights * doses).sum(axis=-1, keepdims=True)
        weights /= np.where(information > 1e-6, information, np.inf)
        self.parts = information / information.sum(axis=0)  # Each block's, in the whole effect.
        self._weights, units = weights.astype(np.float32), summing(model.units)
        self._own = ((units @ np.vstack(weights * doses).T) ** 2).sum(axis=0)
        self._own = self._own.reshape(information.shape)  # A variance's part for each squared sum.
        self._by_unit = None
        if model.repeated:
            rows = [units.multiply(row) for row in np.vstack(weights)]
            self._by_unit = sparse.vstack(rows, "csr", np.float32)

    def compared(self, values: np.ndarray) -> Change:
        """For samples × features. A variance is a sum over the independent units."""
        adjustment = self.contrasts.adjustment
        left = adjustment.unexplained(values)
        squares = self.contrasts.absorb(left, adjustment) ** 2
        sums, weights = self._weights @ values, self._weights**2
        if self._by_unit is None:
            variances = weights @ squares
        else:  # A main effect may lie between subjects whose levels the trait's contrast absorbs.
            left -= (self.means @ left).take(self.of_sample, axis=0)
            by_unit = (self._by_unit @ left).reshape(*sums.shape[:2], -1, sums.shape[2])
            variances = (by_unit**2).sum(axis=2)
        pooled = weights.sum(axis=-1, keepdims=True) * (self.means @ squares)[:, None]
        variances = np.maximum(variances, LEAST_POOLED * pooled)
        apart = np.maximum(variances - self._own * sums**2, LEAST_LEFT * variances)
        return Change(sums, apart / np.maximum(1 - 2 * self._own, LEAST_LEFT) + 1e-24)

    def whole(self, change: Change) -> Change:
        """Over all blocks, as one. The change may be of the first effects alone."""
        own = self.parts[:, : change.sums.shape[1]]
        parts = own * change.sums, own**2 * change.variances
        return Change(*(part.sum(axis=0, keepdims=True) for part in parts))


def _blocks(strata: np.ndarray, units: np.ndarray, informative: np.ndarray) -> np.ndarray:
    pairs = np.unique((strata * len(units) + units)[informative])
    large = np.bincount(pairs // len(units), minlength=strata.max() + 1) >= LEAST_UNITS
    blocks = np.where(large[strata], strata, -1)
    if large.any() and not informative[blocks < 0].any():
        blocks[blocks < 0] = large.argmax()
    return np.asarray(np.unique(blocks, return_inverse=True)[1])


class Look(NamedTuple):
    scores: Change  # They follow the typical sample.
    ratios: Change  # They follow the mean, and are what a feature adds to the log of the sum.
    gains: np.ndarray  # Blocks × 1 × features: how a score moves with the log of a ratio.
    means: np.ndarray  # Blocks × 1 × features: of the ratios.
    evenness: np.ndarray  # Blocks × features: a ratio's squared mean over its mean square.
    pooled: np.ndarray  # For each sample: the features' scores, in logs, averaged as was asked.

    @property
    def changes(self) -> np.ndarray:
        return np.asarray(self.scores.sums / self.gains)

    @property
    def errors(self) -> np.ndarray:
        return np.asarray(np.sqrt(self.scores.variances) / self.gains)


class Looks:
    """At some features × the samples of a model."""

    def __init__(self, blocks: Blocks, counts: sparse.csr_matrix) -> None:
        self._blocks, self._spans = blocks, spans(counts.shape[0], batch_rows(counts.shape[1]))
        self._batches = [counts if len(self._spans) == 1 else counts[rows] for rows in self._spans]
        self._scores = [Scores(batch.data, 0) for batch in self._batches]

    def against(self, factors: np.ndarray, weights: np.ndarray, shallow: bool = True) -> Look:
        """`weights` are blocks × features, for the pooled score."""
        factors = (factors + SIZE_PRIOR).astype(np.float32)
        level = lowest_quantile(factors, self._blocks.contrasts.model.cells, DEPTH_QUANTILE)
        scores, ratios, gains, means, evenness, pooled = zip(
            *(
                self._batch(batch, table, factors, level, weights[:, rows], shallow)
                for batch, table, rows in zip(self._batches, self._scores, self._spans)
            )
        )
        return Look(
            Change(*np.concatenate(scores, axis=-1)),
            Change(*np.concatenate(ratios, axis=-1)),
            np.hstack(gains)[:, None],
            np.hstack(means)[:, None],
            np.hstack(evenness),
            np.sum(pooled, axis=0),
        )

    def _batch(
        self,
        counts: sparse.csr_matrix,
        table: Scores,
        factors: np.ndarray,
        level: float,
        weights: np.ndarray,
        shallow: bool,
    ) -> tuple[Change, Change, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        blocks, (features, samples), seen = self._blocks, counts.shape, np.diff(counts.indptr)
        sizes, rows = factors.take(counts.indices), np.repeat(np.arange(features), seen)
        at_cells = counts.data.astype(np.float32) / sizes
        kept = np.log(np.float32(level) / sizes)
        if shallow:
            levels = shallow_levels(np.bincount(rows, np.log(at_cells), features), seen, samples)
            kept += np.minimum(levels - np.log(level), 0).astype(np.float32).take(rows)
        dense, places = np.zeros((3, samples * features), "f4"), counts.indices * features + rows
        for row, own in zip(dense, (*table.at(kept), at_cells)):
            row[places] = own
        scores, gains, ratios = dense.reshape(3, samples, features)
        gains = blocks.means @ gains + np.float32(1e-9)
        means = blocks.means @ ratios + np.float32(1e-15)
        evenness = means**2 / (blocks.means @ ratios**2 + 1e-24)
        pooled = (scores @ (weights / gains).T.astype("f4"))[np.arange(samples), blocks.of_sample]
        return blocks.compared(scores), blocks.compared(ratios), gains, means, evenness, pooled
