"""The one model behind the test, the fold change and its interval.

The trait multiplies a feature's ratio to the pool, whatever that ratio's distribution. Thinning
each sample by its own factor *divides* such an effect out, and the scores are then unrelated to the
trait. The test asks whether they already are with only the zero divided out. The estimate is the
effect at which they are.

This is the inner loop. It works on the cells that have reads, in single precision.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .contrasts import Contrasts
from .depth import POOL_PRIOR
from .scores import Lookup, Scores

# Thinning leaves about this many reads, times the floor, where a feature is typically present: the
# first if it seldom is, and the second if it always is. More would make presence outweigh amount.
TYPICAL = (1.6, 6.0)
PRIOR_READS = 0.25  # Pulls each fitted effect towards 0 as about half a read in each group would.
TOLERANCE = 0.3  # The fit ends with a step below this over the root of the samples with reads.


def batch_rows(samples: int) -> int:
    """As many features as keep a batch's arrays near the processor."""
    return int(np.clip(2**17 // samples, 64, 1024))


class Scored(NamedTuple):
    """The scores with some effects divided out. Arrays have features in their last axis."""

    residuals: np.ndarray  # For each sample.
    balances: np.ndarray  # For each effect: what is left of it, on the scale of the scores.
    slopes: np.ndarray  # What a balance falls by, as its effect grows by 1.
    gains: np.ndarray  # The same, with the samples weighed evenly, and so blind to the labels.
    unseen: np.ndarray  # Counting noise that the residuals fail to show, as a variance.
    support: np.ndarray  # The effective number of samples that have the feature.


class Fit:
    """Some features × the samples of one model."""

    def __init__(
        self,
        counts: sparse.csr_matrix,
        pool: np.ndarray,
        contrasts: Contrasts,
        floor: int,
        own: np.ndarray | None = None,
    ) -> None:
        """`own` is the part of each stored count that is in the pool, and is to be left out."""
        kept = np.flatnonzero(counts.data > floor)
        self.contrasts, self.shape, self._floor = contrasts, counts.shape, floor
        self._columns, self._reads = counts.indices.take(kept), counts.data.take(kept)
        self.seen = np.diff(kept.searchsorted(counts.indptr))
        self._log_pool = np.log(pool + POOL_PRIOR).astype(np.float32)
        self._log_pools = self._log_pool.take(self._columns)
        self._log_own = None
        if own is not None:
            # A sample with next to no reference reads can't show how high a ratio is. So, as in the
            # paper, a target's own reads count too, as far as the poorest sample needs.
            weight = 1 / (1 + pool.min())
            outside = np.maximum(pool.take(self._columns) - own.take(kept), 0)
            self._log_pools = np.log(outside + POOL_PRIOR * (1 - weight) + 1e-9).astype(np.float32)
            self._log_own = np.log(weight * self._reads).astype(np.float32)
        self._lay_out()
        typical = np.interp(self.seen / self.shape[1], (0, 1), np.log(TYPICAL)) + np.log(floor + 1)
        ratios = self._sums(np.log(self._reads, dtype=np.float32) - self._with_own(self._log_pools))
        self._top = typical - ratios / np.maximum(self.seen, 1)
        self._mean_effects = self._sums(self._effects) / np.maximum(self.seen, 1)
        self._main_effects: np.ndarray | None = None

    def _with_own(self, log_pools: np.ndarray) -> np.ndarray:
        return log_pools if self._log_own is None else np.logaddexp(log_pools, self._log_own)

    def _lay_out(self) -> None:
        contrasts, columns = self.contrasts, self._columns
        self._scores = Scores(self._reads, self._floor)
        self._starts = (self.seen.cumsum() - self.seen)[self.seen > 0]
        self._effects = contrasts.effects.T.astype(np.float32).take(columns, axis=1)
        self._weights = contrasts.weights.take(columns, axis=2)
        self._slopes = contrasts.slopes.take(columns, axis=2)

    def _only(self, rows: np.ndarray) -> Fit:
        """For a mask of the features."""
        part, cells = object.__new__(Fit), np.flatnonzero(np.repeat(rows, self.seen))
        part.__dict__.update(self.__dict__)
        part._columns, part._reads = self._columns.take(cells), self._reads.take(cells)
        part._log_pools, part.seen = self._log_pools.take(cells), self.seen[rows]
        part._log_own = None if self._log_own is None else self._log_own.take(cells)
        part._top, part._mean_effects = self._top[rows], self._mean_effects[:, rows]
        part._lay_out()
        return part

    def _sums(self, at_cells: np.ndarray) -> np.ndarray:
        """Over each feature's cells."""
        sums = np.zeros((*at_cells.shape[:-1], len(self.seen)))
        if len(self._starts):
            sums[..., self.seen > 0] = np.add.reduceat(at_cells, self._starts, axis=-1)
        return sums

    def _weighed(self, weights: np.ndarray, by_tier: np.ndarray) -> np.ndarray:
        return self._sums(np.einsum("etc,tc->ec", weights, by_tier))

    def _levels(self, sizes: np.ndarray) -> np.ndarray:
        """Tiers × features: the log reads of the pool that are kept, before the effects."""
        lowest = (self.contrasts.corners @ sizes).min(axis=0)  # Reads can't be added.
        top = self._top + (self._mean_effects * sizes).sum(axis=0)
        levels = np.minimum(np.log(self.contrasts.levels)[:, None] + lowest, top)
        return np.asarray(levels, np.float32)

    def _thinned(self, sizes: np.ndarray) -> tuple[Lookup, np.ndarray]:
        """With `sizes`, effects × features, divided out. Also the log of the share that is kept."""
        each = np.repeat(sizes.astype(np.float32), self.seen, axis=1)
        pools = self._log_pools + np.einsum("ec,ec->c", each, self._effects)
        totals = self._with_own(pools)
        kept = np.repeat(self._levels(sizes), self.seen, axis=1) - totals
        return self._scores.at(kept, None if totals is pools else np.exp(pools - totals)), kept

    def _balances(self, found: Lookup) -> tuple[np.ndarray, ...]:
        gains = found.derivative(1)
        scores = found.scores(gains)
        if found.damping is not None:
            gains *= found.damping
        slopes = np.maximum(self._weighed(self._slopes, gains), 1e-9)
        return self._weighed(self._weights, scores), slopes, scores, gains

    def solve(self, start: np.ndarray, free: slice, centre: np.ndarray) -> np.ndarray:
        """The `free` effects at which nothing is left of them. A weak prior pulls to `centre`."""
        sizes, last = start.copy(), np.zeros(start[free].shape)
        prior = PRIOR_READS * (self.contrasts.weights[free].sum(axis=1) ** 2).sum(axis=1)[:, None]
        part, rows, active = self, np.arange(sizes.shape[1]), self.seen > 0
        pace = np.ones(len(rows))
        for _ in range(40):  # Newton's method, slowed down each time that it overshoots.
            now = sizes[:, rows]
            balances, slopes = part._balances(part._thinned(now)[0])[:2]
            away = (now - centre[:, rows])[free]
            pull = np.tanh(away)
            step = (balances[free] - prior * (pull + away / 50)) * active
            step /= slopes[free] + prior * (1.02 - pull**2)
            pace[rows] *= np.where((step * last[:, rows]).sum(axis=0) < -0.1, 0.6, 1)
            step *= pace[rows] / np.maximum(np.abs(step).max(axis=0) / 2, 1)
            sizes[free, rows], last[:, rows] = now[free] + step, step
            active = (step**2).max(axis=0) * part.seen.clip(9) > TOLERANCE**2
            if not active.any():
                break
            if active.mean() < 0.6 and len(part._reads) > 2000:
                part, rows, active = part._only(active), rows[active], active[active]
        return sizes

    def prevalences(self) -> np.ndarray:
        """In each cell of the model, at depths that are matched between the cells."""
        contrasts, cells = self.contrasts, self.contrasts.model.cells
        levels = np.log(contrasts.levels, dtype=np.float32)[contrasts.reached]
        kept = levels.take(self._columns) - self._log_pools
        seen = np.minimum(self._scores.at(kept).derivative(0) / self._scores.least, 1)
        members = cells.take(self._columns) == np.unique(cells)[:, None]
        return np.asarray(self._sums(members * seen) / np.bincount(cells)[:, None])

    def main_effects(self) -> np.ndarray:
        """Effects × features: 0 for the trait, and fitted for the main effects of an interaction.

        Subtracting those would not do, since one fold change moves a rarer sample's score less.
        """
        if self._main_effects is None:
            sizes, tested = np.zeros(self._mean_effects.shape), self.contrasts.tested
            fitted = len(sizes) > tested
            self._main_effects = self.solve(sizes, slice(tested, None), sizes) if fitted else sizes
        return self._main_effects.copy()

    def bends(
        self, sizes: np.ndarray, concentrations: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each feature's bend; and what its shape shows of the spread, with the slope of that.

        The shape is the balance of the gains, less what a mere fold change would make of it. A
        sum of many members follows their means, so a clade bends less like a logarithm.
        """
        found = self._thinned(sizes)[0]
        balances, _, _, gains = self._balances(found)
        even = self.contrasts.even.take(self._columns, axis=2)
        slopes, second, third = (self._weighed(even, found.derivative(i)) for i in (1, 2, 3))
        slopes += 1e-9
        tested = self.contrasts.tested
        bends = (second.sum(axis=0) / slopes.sum(axis=0)).clip(-1, self._floor + 1.5)
        shapes = (self._weighed(self._weights, gains) - bends * balances)[:tested]
        own = bends if concentrations is None else 1 - concentrations * (1 - bends)
        return own, shapes, third - bends * second

    def scored(self, sizes: np.ndarray) -> Scored:
        found, kept = self._thinned(sizes)
        balances, slopes, scores, gains = self._balances(found)
        contrasts, (features, samples) = self.contrasts, self.shape
        places = self._columns * features + np.repeat(np.arange(features), self.seen)
        dense, residuals = np.zeros((2, samples, features), np.float32)
        for number, tier in enumerate(contrasts.tiers):
            dense.ravel()[places] = scores[number] - scores[number - 1] if number else scores[0]
            residuals += tier(dense)
        even = self._weighed(contrasts.even.take(self._columns, axis=2), gains).mean(axis=0) + 1e-9
        own = contrasts.reached.take(self._columns) * len(places) + np.arange(len(places))
        scores, gains, kept = (by_tier.take(own) for by_tier in (scores, gains, kept))
        support = self._sums(scores) ** 2 / np.maximum(self._sums(scores**2), 1e-30)
        noise = gains**2 / (np.exp(np.minimum(kept, 0)) * self._reads + np.float32(1e-20))
        return Scored(residuals, balances, slopes, even, self._unseen(noise, sizes), support)

    def _unseen(self, noise: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """A deep sample's score varies less than a shallow one's, since it averages more reads.

        If only the deep side of a contrast happens to have the feature, the residuals show none of
        the shallow side's noise. This is that noise, judged from the reads of both. `noise` is what
        counting would add to each score, were all its reads kept.
        """
        contrasts = self.contrasts
        sides = contrasts.sides
        kept = self._levels(sizes)[contrasts.reached] - self._log_pool[:, None]
        kept -= np.dot(contrasts.effects.astype(np.float32), sizes.astype(np.float32))
        shares = sides.sum(axis=-1, keepdims=True) + 1e-12
        kept = sides @ np.exp(np.clip(kept, -30, 0, out=kept), out=kept) / shares + 1e-15
        shown = self._sums(sides.take(self._columns, axis=-1) * noise) / shares
        weights = contrasts.side_sizes[..., None] / kept
        pooled = (weights * shown).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        return np.asarray(np.maximum((shares * kept * (pooled - shown)).sum(axis=1), 0))
