"""A log-like score of a feature's ratio to the references, whose mean does not depend on depth.

Keep each of a feature's x reads with probability k = m / R, where R is the sample's reference
reads. The chance that one is left, 1 - (1 - k) ** x, has the expectation 1 - exp(-m × ratio) at any
depth: it is the mean over every rarefaction to level m. Summed over a ladder of levels, it grows as
log(1 + m × ratio). k can't exceed 1, so the poorest sample of each depth block limits m there.

Lowering k further divides an effect out of the ratio, which gives the fold changes of `joint`. It
works on the cells that have reads, in single precision, on arrays that are stored by sample.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Runs, columns, row_sums
from ..design.design import Design

RUNGS, STEP = 3, 3.0
TOP = 1.0  # The highest level keeps this many reads of the feature, at its typical ratio.
PRIOR_READS = 0.25  # Pulls each fitted effect towards 0 as about half a read in each group would.
TOLERANCE = 0.005  # The fit ends with a step that is smaller than this, in natural logs.
_LEAST = 1e-30


class Scored(NamedTuple):
    """Each is features × samples."""

    scores: np.ndarray
    gains: np.ndarray  # Their derivative in the log of the ratio.
    keep: np.ndarray  # k at the highest level.
    noise: np.ndarray  # The variance that counting would give a score, were k 1.


class Detection:
    """A batch of features × samples, with each one's reference reads and the depth blocks."""

    def __init__(
        self,
        counts: np.ndarray,
        pool: np.ndarray,
        ceiling: np.ndarray,
        blocks: Runs,
    ) -> None:
        counts, pool = (np.asfortranarray(reads, np.float32) for reads in (counts, pool))
        self.blocks, self._given = blocks, (counts, pool, ceiling)
        # R + 1, because E[x / (R + 1)] is the ratio where both are Poisson.
        self._log_pool = np.log(pool + np.float32(1))
        # The feature's own reads count, as in the paper. By reference reads alone, shallow samples
        # with a high ratio would silence their blocks, and deep ones would not.
        allowed = np.minimum(pool + counts, np.asarray(ceiling, np.float32))
        self._log_allowed = np.log(allowed + np.float32(_LEAST))

        self._cells = np.flatnonzero(counts.T > 0)
        sample = self._cells // len(counts)
        self._rows = self._cells - sample * len(counts)
        self._cell_blocks = blocks.codes.take(sample) * len(counts) + self._rows
        self._reads = reads = self._at_cells(counts)
        self._log_reads, self._cell_pools = np.log(reads), self._at_cells(self._log_pool)
        self._half_pairs = reads * (reads - 1) / (2 * self._at_cells(pool) + 2)
        self._seen = np.bincount(self._rows, minlength=len(counts))

    def _at_cells(self, values: np.ndarray) -> np.ndarray:
        return values.T.take(self._cells)

    def _dense(self, at_cells: np.ndarray) -> np.ndarray:
        dense = np.zeros(self._log_pool.size, np.float32)
        dense[self._cells] = at_cells
        return dense.reshape(self._log_pool.shape, order="F")

    def _only(self, rows: np.ndarray) -> Detection:
        counts, pool, ceiling = self._given
        counts, pool = (columns(reads.T, rows).T for reads in (counts, pool))
        return Detection(counts, pool, ceiling, self.blocks)

    def _ladder(self, offset: np.ndarray | None) -> tuple[np.ndarray, ...]:
        """The log levels; and at the cells, k at the highest level, the scores and the gains."""
        pools, allowed = self._cell_pools, self._log_allowed
        if offset is not None:
            pools, allowed = pools + self._at_cells(offset), allowed + offset
        ratios = np.bincount(self._rows, self._log_reads - pools, len(self._seen))
        highest = np.log(TOP) - ratios / np.maximum(self._seen, 1)
        levels = np.minimum(self.blocks.least(allowed), highest[:, None].astype(np.float32))
        keep = np.exp(levels.T.take(self._cell_blocks) - pools)
        scores, gains = np.zeros((2, len(keep)), np.float32)
        for rung in range(RUNGS):
            chance = np.minimum(keep / STEP**rung, 1 - 1e-7)
            missed = 1 - chance
            # log1p, which is slow, as the log plus what rounding took from its argument.
            logs = np.log(missed) + (1 - missed - chance) / missed
            # The second term takes out what the counting noise in R would add.
            unseen = np.exp(np.maximum(self._reads * logs - chance**2 * self._half_pairs, -60))
            scores += 1 - unseen
            gains += unseen * chance / missed
        return levels, keep, scores, gains * self._reads

    def score(self, sizes: np.ndarray | None = None, effects: Any = None) -> Scored:
        """With the natural logs `sizes @ effects` divided out of the ratios."""
        offset = None if sizes is None else _product(sizes, effects)
        levels, kept, scores, gains = self._ladder(offset)
        noise = gains**2 / np.maximum(np.minimum(kept, 1) * self._reads, _LEAST)
        keep = self.blocks.spread(levels) - self._log_pool
        keep = np.exp(np.clip(keep if offset is None else keep - offset, np.log(_LEAST).item(), 0))
        return Scored(self._dense(scores), self._dense(gains), keep, self._dense(noise))

    def fit(self, effects: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The size of each row of `effects` that, divided out, leaves the scores unrelated to it.

        `weights` are the same rows as they enter the balance, summing to 0 in every depth block.
        The effects should spread about as a balanced 0/1 label does, for the prior's sake.
        """
        sizes, last = np.zeros((2, len(self._seen), len(effects)))
        pace, products = np.ones(len(sizes)), self.products(effects, weights).astype(np.float32)
        single = weights.T.astype(np.float32)
        batch, rows, active = self, np.arange(len(sizes)), self._seen > 0
        for _ in range(40):  # Newton's method, slowed down each time that it overshoots.
            now = sizes[rows]
            scores, gains = map(batch._dense, batch._ladder(_product(now, effects))[2:])
            pull = np.tanh(now)
            balance = scores @ single - PRIOR_READS * (pull + now / 50)
            falls = slopes(gains, products, PRIOR_READS * (1.02 - pull**2))
            step = np.linalg.solve(falls, balance[..., None])[..., 0] * active[:, None]
            pace[rows] *= np.where((step * last[rows]).sum(axis=1) < 0, 0.6, 1)
            step *= (pace[rows] / np.maximum(np.abs(step).max(axis=1) / 2, 1))[:, None]
            sizes[rows], last[rows] = now + step, step
            active = np.abs(step).max(axis=1) > TOLERANCE
            if not active.any():
                break
            if active.mean() < 0.5 and scores.size > 2000:
                batch, rows, active = (
                    batch._only(np.flatnonzero(active)),
                    rows[active],
                    active[active],
                )
        return np.asarray(sizes)

    def products(self, effects: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """What `slopes` needs of a model: samples × effects × effects."""
        return self.blocks.means(effects[:, None] * weights).T

    def unseen_noise(self, scored: Scored, weights: np.ndarray, usual: np.ndarray) -> np.ndarray:
        """The variance of a weighted sum of scores that their own spread fails to show.

        A deep sample's score varies less than a shallow one's. If only the deep samples of a
        block happen to have the feature, the spread shows none of the shallow ones' noise. This
        is that noise, judged from all the block's reads. `weights` are the squared weights, and
        `usual` what relabelling makes of them on average.
        """
        blocks, depths = self.blocks, 1 / scored.keep
        pooled = blocks.spread(blocks.total(scored.noise * depths) / blocks.total(depths))
        pooled *= scored.keep
        expected, relabelled = (row_sums(pooled, each) for each in (weights, usual))
        # A lucky run of reads in a small, shallow group must not vouch for its own variance.
        shown = np.minimum(row_sums(scored.noise * scored.keep, usual), relabelled)
        return np.asarray(np.maximum(expected - shown, 0))


def slopes(gains: np.ndarray, products: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """How each balance falls as each effect grows: features × effects × effects."""
    falls = (gains @ products.reshape(len(products), -1)).reshape(-1, *products.shape[1:])
    return np.asarray(falls + prior[..., None] * np.eye(products.shape[1]))


def _product(sizes: np.ndarray, effects: np.ndarray) -> np.ndarray:
    return np.asarray(np.dot(effects.T.astype(np.float32), sizes.T.astype(np.float32)).T)


def model_of(design: Design, rows: np.ndarray, blocks: Runs) -> tuple[np.ndarray, np.ndarray]:
    """Orthonormal rows over units, as the effects and the weights of `Detection.fit`."""
    effects = rows[:, design.units] * np.sqrt(design.contributing.sum()) / 2
    shares = 1 / design.visits[design.units]
    return effects, shares * (effects - blocks.means(effects * shares) / blocks.means(shares))
