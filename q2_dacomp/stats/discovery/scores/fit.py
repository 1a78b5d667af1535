"""The one model behind the test, the fold change and its interval.

The trait multiplies a feature's ratio to the size factor, whatever that ratio's distribution.
Thinning each sample by its own factor *divides* such an effect out, and the scores are then
unrelated to the trait. The test asks whether they already are with nothing divided out. The
estimate is the effect at which they are.

This is the inner loop. It works on the cells that have reads, in single precision.
"""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .depth import Bands, shallow_levels
from .table import ABUNDANCE, Scores

SIZE_PRIOR = 0.75  # Added to a size factor's reads, so that their counting noise adds no bias.
PRIOR_READS = 0.25  # Pulls each fitted effect towards 0 as about half a read in each group would.
TOLERANCE = 0.3  # The fit ends with a step below this over the root of the samples with reads.


def batch_rows(samples: int) -> int:
    """As many features as keep a batch's arrays near the processor."""
    return int(np.clip(2**18 // samples, 64, 1024))


class Scored(NamedTuple):
    """The scores with some effects divided out. Arrays have features in their last axis."""

    residuals: np.ndarray  # For each sample.
    balances: np.ndarray  # For each effect: what is left of it, on the scale of the scores.
    slopes: np.ndarray  # What a balance falls by, as its effect grows by 1.
    gains: np.ndarray  # The same, with the samples weighed evenly, and so blind to the labels.
    unseen: np.ndarray  # Counting noise that the residuals fail to show, as a variance.
    support: np.ndarray  # The effective number of samples that have the feature.
    spreads: np.ndarray  # What the scores' variances grow with, whatever the labels.


class Fit:
    """Some features × the samples of one model. Effects are arrays of effects × features."""

    change = "abundance"

    def __init__(
        self,
        counts: sparse.csr_matrix,
        factors: np.ndarray,
        bands: Bands,
        floor: int,
        own: np.ndarray | None = None,
    ) -> None:
        """`own` is the part of each stored count that is in the factors, and is to be left out."""
        kept = np.flatnonzero(counts.data > floor)
        self.bands, self.contrasts, self._floor = bands, bands.contrasts, floor
        self._columns, self._reads = counts.indices.take(kept), counts.data.take(kept)
        self.seen = np.diff(kept.searchsorted(counts.indptr))
        self._log_factors = np.log(factors + SIZE_PRIOR).astype(np.float32)
        self._log_sizes = self._log_factors.take(self._columns)
        self._log_own = None
        if own is not None:
            # A sample with next to no reference reads can't show how high a ratio is. So, as in the
            # paper, a target's own reads count too, as far as the poorest sample needs.
            weight = 1 / (1 + factors.min())
            outside = np.maximum(factors.take(self._columns) - own.take(kept), 0)
            self._log_sizes = np.log(outside + SIZE_PRIOR * (1 - weight) + 1e-9).astype(np.float32)
            self._log_own = np.log(weight * self._reads).astype(np.float32)
        self._lay_out()

    def _lay_out(self) -> None:
        columns = self._columns
        self._scores = Scores(self._reads, self._floor)
        self._starts = (self.seen.cumsum() - self.seen)[self.seen > 0]
        self._effects = self.contrasts.effects.T.astype(np.float32).take(columns, axis=1)
        self._weights = self.bands.weights.take(columns, axis=2)
        self._slopes = self.bands.slopes.take(columns, axis=2)

    def _only(self, rows: np.ndarray) -> Fit:
        """For a mask of the features."""
        return self._of(np.flatnonzero(np.repeat(rows, self.seen)), self.seen[rows], self._floor)

    def above(self, floor: int) -> Fit:
        """With a higher floor."""
        cells = np.flatnonzero(self._reads > floor)
        return self._of(cells, np.diff(cells.searchsorted(self.seen.cumsum()), prepend=0), floor)

    def _of(self, cells: np.ndarray, seen: np.ndarray, floor: int) -> Fit:
        part = copy(self)
        part._columns, part._reads = self._columns.take(cells), self._reads.take(cells)
        part._log_sizes, part.seen, part._floor = self._log_sizes.take(cells), seen, floor
        part._log_own = None if self._log_own is None else self._log_own.take(cells)
        part._lay_out()
        return part

    def _sums(self, at_cells: np.ndarray) -> np.ndarray:
        """Over each feature's cells."""
        sums = np.zeros((*at_cells.shape[:-1], len(self.seen)))
        if len(self._starts):
            sums[..., self.seen > 0] = np.add.reduceat(at_cells, self._starts, axis=-1)
        return sums

    def _dense(self, at_cells: np.ndarray) -> np.ndarray:
        """With samples × features in the place of the last axis."""
        features, samples = len(self.seen), len(self._log_factors)
        dense = np.zeros((*at_cells.shape[:-1], samples * features), np.float32)
        places = self._columns * features + np.repeat(np.arange(features), self.seen)
        for row, values in zip(np.atleast_2d(dense), np.atleast_2d(at_cells)):
            row[places] = values
        return dense.reshape(*at_cells.shape[:-1], samples, features)

    def _at_own_band(self, *by_band: np.ndarray) -> list[np.ndarray]:
        cells = len(self._columns)
        places = self.bands.reached.take(self._columns) * cells + np.arange(cells)
        return [values.take(places) for values in by_band]

    def _levels(self, effects: np.ndarray) -> np.ndarray:
        """Bands × features: the log size factor to thin to, before the effects."""
        lowest = (self.contrasts.corners @ effects).min(axis=0)  # Reads can't be added.
        levels = np.log(self.bands.levels)[:, None] + lowest
        if self.bands.shallow and self.change == "abundance":
            ratios = np.log(self._reads / np.float32(self._floor + 1)) - self._log_sizes
            ratios = self._sums(ratios) - (self._sums(self._effects) * effects).sum(axis=0)
            levels = np.minimum(levels, shallow_levels(ratios, self.seen, len(self._log_factors)))
        return np.asarray(levels, np.float32)

    def _kept(self, effects: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """Bands × cells: the log of the share that is kept, and how far that follows the ratio."""
        each = np.repeat(effects.astype(np.float32), self.seen, axis=1)
        sizes = self._log_sizes + np.einsum("ec,ec->c", each, self._effects)
        levels = np.repeat(self._levels(effects), self.seen, axis=1)
        if self._log_own is None:
            return levels - sizes, None
        totals = np.logaddexp(sizes, self._log_own)
        return levels - totals, np.exp(sizes - totals)

    def _thinned(self, effects: np.ndarray, score: int) -> tuple[np.ndarray, ...]:
        kept, following = self._kept(effects)
        scores, gains = self._scores.at(kept, score)
        return scores, gains if following is None else gains * following, kept

    def _weighed(self, scores: np.ndarray, gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        balances = self._sums(np.einsum("ebc,bc->ec", self._weights, scores))
        return balances, self._sums(np.einsum("ebc,bc->ec", self._slopes, gains)).clip(1e-9)

    def _balances(self, effects: np.ndarray, free: slice) -> tuple[np.ndarray, np.ndarray]:
        balances, slopes = self._weighed(*self._thinned(effects, ABUNDANCE)[:2])
        return balances[free], slopes[free]

    def ratios(self) -> np.ndarray:
        """Samples × features: the reads over the size factors."""
        return self._dense(self._reads * np.exp(-self._log_sizes))

    def largest(self) -> np.ndarray:
        """The largest effects that the counts can show: a feature's highest ratio on one side,
        and half of the least finding in a typical sample on the other."""
        highest = np.zeros(len(self.seen))
        if len(self._starts):
            ratios = np.log(self._reads, dtype=np.float32) - self._log_sizes
            highest[self.seen > 0] = np.maximum.reduceat(ratios, self._starts)
        ranges = np.ptp(self.contrasts.corners, axis=0)[:, None]
        return np.asarray(
            (highest + np.median(self._log_factors) + np.log(2 / (self._floor + 1))).clip(1)
            / ranges
        )

    def solve(self, start: np.ndarray, free: slice) -> np.ndarray:
        """The `free` effects at which nothing is left of them. A weak prior pulls them to 0."""
        effects, last, largest = start.copy(), np.zeros(start[free].shape), self.largest()[free]
        prior = PRIOR_READS * (self.bands.weights[free].sum(axis=1) ** 2).sum(axis=1)[:, None]
        part, rows, active = self, np.arange(effects.shape[1]), self.seen > 0
        pace = np.ones(len(rows))
        for _ in range(40):  # Newton's method, slowed down each time that it overshoots.
            balances, slopes = part._balances(effects[:, rows], free)
            now = effects[free, rows]
            pull = np.tanh(now)
            step = (balances - prior * (pull + now / 50)) * active
            step /= slopes + prior * (1.02 - pull**2)
            pace[rows] *= np.where((step * last[:, rows]).sum(axis=0) < -0.1, 0.6, 1)
            step *= pace[rows] / np.maximum(np.abs(step).max(axis=0) / 2, 1)
            effects[free, rows] = np.clip(now + step, -largest[:, rows], largest[:, rows])
            last[:, rows] = step = effects[free, rows] - now
            active = (step**2).max(axis=0) * part.seen.clip(9) > TOLERANCE**2
            if not active.any():
                break
            if active.mean() < 0.6 and len(part._reads) > 2000:
                part, rows, active = part._only(active), rows[active], active[active]
        return effects

    def no_effects(self) -> np.ndarray:
        return np.zeros((self.contrasts.effects.shape[1], len(self.seen)))

    def null_effects(self) -> np.ndarray:
        """0 for the trait, and fitted for the main effects of an interaction.

        Subtracting those would not do, since one fold change moves a rarer sample's score less.
        """
        effects, tested = self.no_effects(), self.contrasts.tested
        return self.solve(effects, slice(tested, None)) if len(effects) > tested else effects

    def scored(self, effects: np.ndarray, score: int = ABUNDANCE) -> Scored:
        scores, gains, kept = self._thinned(effects, score)
        parts = self._dense(np.diff(scores, axis=0, prepend=np.float32(0)))
        residuals = self.bands.adjustments[0](parts[0])
        for adjusted, part in zip(self.bands.adjustments[1:], parts[1:]):
            residuals += adjusted(part)
        own = self._at_own_band(scores, gains, kept)
        return Scored(residuals, *self._weighed(scores, gains), *self._described(effects, *own))

    def _described(
        self, effects: np.ndarray, scores: np.ndarray, gains: np.ndarray, kept: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The last four fields of `Scored`, from each cell's values in its own band."""
        support = self._sums(scores) ** 2 / np.maximum(self._sums(scores**2), 1e-30)
        noise = gains**2 / (np.exp(kept.clip(-np.inf, 0)) * self._reads + np.float32(1e-20))
        mean_gains = (self._sums(gains) / len(self._log_factors)).clip(1e-9)
        return mean_gains, self._unseen(noise, effects), support, mean_gains

    def _unseen(self, noise: np.ndarray, effects: np.ndarray) -> np.ndarray:
        """A deep sample's score varies less than a shallow one's, since it averages more reads.

        If only the deep side of a contrast happens to have the feature, the residuals show none of
        the shallow side's noise. This is that noise, judged from the reads of both. `noise` is what
        counting would add to each score, were all its reads kept.
        """
        contrasts = self.contrasts
        sides = contrasts.sides
        kept = self._levels(effects)[self.bands.reached] - self._log_factors[:, None]
        kept -= np.dot(contrasts.effects.astype(np.float32), effects.astype(np.float32))
        shares = sides.sum(axis=-1, keepdims=True) + 1e-12
        kept = sides @ np.exp(np.clip(kept, -30, 0, out=kept), out=kept) / shares + 1e-15
        shown = self._sums(sides.take(self._columns, axis=-1) * noise) / shares
        weights = contrasts.side_sizes[..., None] / kept
        pooled = (weights * shown).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        return np.asarray(np.maximum((shares * kept * (pooled - shown)).sum(axis=1), 0))
