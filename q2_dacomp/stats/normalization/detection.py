"""A log-like score of a feature's ratio to the references, whose mean does not depend on depth.

Keep each of a feature's x reads with probability k = m / R, where R is the sample's reference
reads. The chance that one is left, 1 - (1 - k) ** x, has the expectation 1 - exp(-m × ratio) at any
depth: it is the mean over every rarefaction to level m. Summed over a ladder of levels, it grows as
log(1 + m × ratio). k can't exceed 1, so the poorest sample of each depth block limits m there.

Lowering k further divides an effect out of the ratio. That gives fold changes, and takes the main
effects out of an interaction.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Runs
from ..design.design import Design

RUNGS, STEP = 3, 3.0
TOP = 1.0  # The highest level keeps this many reads of the feature, at its typical ratio.
PRIOR_READS = 0.25  # Pulls each fitted effect towards 0 as about half a read in each group would.


class Scored(NamedTuple):
    """Each is features × samples."""

    scores: np.ndarray
    gains: np.ndarray  # Their derivative in the log of the ratio.
    keep: np.ndarray  # k at the highest level.
    noise: np.ndarray  # The variance that counting would give a score, were k 1.
    levels: np.ndarray  # m at the highest level: features × depth blocks.


class Detection:
    """A batch of features × samples, with each one's reference reads and the depth blocks."""

    def __init__(
        self,
        counts: np.ndarray,
        pool: np.ndarray,
        ceiling: np.ndarray,
        blocks: Runs,
        grain: float = 1.0,
    ) -> None:
        """`grain` is what one read amounts to, where the counts stand for fractions."""
        self.grain = grain
        self.counts, self.pool, self.ceiling, self.blocks = counts, pool, ceiling, blocks

    def score(self, offset: np.ndarray | None = None, rows: Any = slice(None)) -> Scored:
        """With the natural log `offset` divided out of each ratio."""
        counts, pool, codes = self.counts[rows], self.pool[rows], self.blocks.codes
        factor = 1.0 if offset is None else np.exp(offset)
        # R + 1, because E[x / (R + 1)] is the ratio where both are Poisson.
        scale = (pool + self.grain) * factor
        cells = np.flatnonzero(counts)
        row, reads = cells // counts.shape[1], counts.take(cells).astype(float)
        seen = np.maximum(np.bincount(row, minlength=len(counts)), 1)
        typical = np.exp(np.bincount(row, np.log(reads / scale.take(cells)), len(counts)) / seen)
        # The feature's own reads count, as in the paper. By reference reads alone, shallow samples
        # with a high ratio would silence their blocks, and deep ones would not.
        poorest = self.blocks.least(np.minimum(pool + counts, self.ceiling) * factor) / self.grain
        levels = np.minimum(poorest, (TOP / typical)[:, None])
        keep = levels.take(codes, axis=1) / scale

        wanted, half_pairs = keep.take(cells), reads * (reads - 1) / (2 * pool.take(cells) + 2)
        score, gain = np.zeros((2, len(cells)))
        for rung in range(RUNGS):
            chance = np.minimum(wanted / STEP**rung, 1 - 1e-9)
            # The second term takes out what the counting noise in R would add.
            logs = reads * np.log1p(-chance) - chance**2 * half_pairs
            unseen = np.exp(logs)
            score += 1 - unseen
            gain += unseen * reads * chance / (1 - chance)
        keep = np.minimum(keep, 1)
        dense = np.zeros((3, counts.size))
        dense[:, cells] = score, gain, gain**2 / np.maximum(keep.take(cells) * reads, 1e-300)
        scores, gains, noise = dense.reshape(3, *counts.shape)
        return Scored(scores, gains, keep, noise, levels)

    def fit(self, effects: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The size of each row of `effects` that, divided out, leaves the scores unrelated to it.

        `weights` are the same rows as they enter the balance, summing to 0 in every depth block.
        The effects should spread about as a balanced 0/1 label does, for the prior's sake.
        """
        sizes, last = np.zeros((2, len(self.counts), len(effects)))
        pace, active = np.ones(len(sizes)), np.flatnonzero(self.counts.any(axis=1))
        for _ in range(40):  # Newton's method, slowed down each time that it overshoots.
            now = sizes[active]
            scored = self.score(now @ effects, active)
            pull = np.tanh(now)
            balance = scored.scores @ weights.T - PRIOR_READS * (pull + now / 50)
            slopes = self.slopes(scored, effects, weights, PRIOR_READS * (1.02 - pull**2))
            step = np.linalg.solve(slopes, balance[..., None])[..., 0]
            pace[active] *= np.where((step * last[active]).sum(axis=1) < 0, 0.6, 1)
            step *= (pace[active] / np.maximum(np.abs(step).max(axis=1) / 2, 1))[:, None]
            sizes[active], last[active] = now + step, step
            active = active[np.abs(step).max(axis=1) > 0.005]
            if not len(active):
                break
        return np.asarray(sizes)

    def slopes(
        self, scored: Scored, effects: np.ndarray, weights: np.ndarray, prior: np.ndarray
    ) -> np.ndarray:
        """How each balance falls as each effect grows: features × effects × effects."""
        products = self.blocks.total(weights[:, None] * effects) / self.blocks.sizes
        slopes = np.tensordot(self.blocks.total(scored.gains), products, (1, 2))
        return np.asarray(slopes + prior[..., None] * np.eye(len(effects)))

    def unseen_noise(self, scored: Scored, weights: np.ndarray, usual: np.ndarray) -> np.ndarray:
        """The variance of a weighted sum of scores that their own spread fails to show.

        A deep sample's score varies less than a shallow one's. If only the deep samples of a
        block happen to have the feature, the spread shows none of the shallow ones' noise. This
        is that noise, judged from all the block's reads. `weights` are the squared weights, and
        `usual` what relabelling makes of them on average.
        """
        depths = 1 / np.maximum(scored.keep, 1e-100)
        pooled = self.blocks.total(scored.noise * depths) / self.blocks.total(depths)
        expected, relabelled = (
            (pooled * self.blocks.total(scored.keep * each)).sum(axis=1)
            for each in (weights, usual)
        )
        # A lucky run of reads in a small, shallow group must not vouch for its own variance.
        shown = np.minimum((scored.noise * scored.keep * usual).sum(axis=1), relabelled)
        return np.asarray(np.maximum(expected - shown, 0))


def model_of(design: Design, rows: np.ndarray, blocks: Runs) -> tuple[np.ndarray, np.ndarray]:
    """Orthonormal rows over units, as the effects and the weights of `Detection.fit`."""
    effects = rows[:, design.units] * np.sqrt(design.contributing.sum()) / 2
    shares = 1 / design.visits[design.units]
    return effects, shares * (effects - blocks.means(effects * shares) / blocks.means(shares))
