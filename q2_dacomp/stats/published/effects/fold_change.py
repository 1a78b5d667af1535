"""The log2 fold change relative to the references, with a 95% interval. This part is ours.

The model is that the trait multiplies a feature's ratio to the references by exp(b × trait),
whatever that ratio's distribution. The estimate is the b that, once divided out, leaves the
feature unrelated to the trait, in the manner of Hodges and Lehmann.

Ranks can't measure "unrelated" here, because their zeros depend on depth. The score is instead
the chance of seeing the feature if each read were kept with probability a / R, where R is the
sample's reference reads: 1 - (1 - a / R) ** x. Its expectation depends on the ratio and on a,
and to first order not on depth. It is also bounded, so that one huge count can't decide the
estimate. Dividing out the effect scales a.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...base.arrays import divide
from ..design.design import Design

# a is set so that this many of the feature's reads are kept per sample, on average. Keeping more
# would saturate the score wherever the feature is present, and lose what its amount says.
SATURATION = 0.5
BLOOM_SHARE = 0.02
MAX_KEEP = 0.8
MAX_LOG_FOLD = 40.0


class Effect(NamedTuple):
    """Per unit of the trait, on the log2 scale."""

    estimate: np.ndarray
    error: np.ndarray
    freedom: np.ndarray

    def interval(self, comparisons: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """95% for all of `comparisons` intervals at once, by Bonferroni."""
        margin = special.stdtrit(self.freedom, 1 - 0.025 / comparisons) * self.error
        return self.estimate - margin, self.estimate + margin


def fold_change(counts: np.ndarray, pool: np.ndarray, design: Design) -> Effect:
    """For features × samples of counts and of reference reads, on two groups or a number."""
    span = np.ptp(design.sample_trait[0])
    trait = (design.sample_trait[0] - design.sample_trait[0].min()) / span
    contrast = design.trait_basis[0]
    used = design.expand(design.informative) > 0
    weights, trait = design.expand(contrast)[used], trait[used]
    counts, pool = _smoothed(counts[:, used], pool[:, used])

    rows = len(counts)
    effect, low, high = np.zeros(rows), np.full(rows, -MAX_LOG_FOLD), np.full(rows, MAX_LOG_FOLD)
    active = np.arange(rows)
    for _ in range(60):  # Newton's method, falling back on bisection.
        b = effect[active]
        scores, gain, _, pivot = _scores(counts[active], pool[active], trait, b)
        balance = scores @ weights
        low[active] = np.where(balance > 0, b, low[active])
        high[active] = np.where(balance > 0, high[active], b)
        slope = (gain * (trait - pivot[:, None])) @ weights
        proposal = b + np.clip(balance / np.maximum(slope, 1e-300), -2, 2)
        inside = (proposal >= low[active]) & (proposal <= high[active])
        effect[active] = np.where(inside, proposal, (low[active] + high[active]) / 2)
        active = active[np.abs(effect[active] - b) > 1e-4]
        if not len(active):
            break

    scores, gain, keep, _ = _scores(counts, pool, trait, effect)
    all_scores = np.zeros((rows, len(used)))
    all_scores[:, used] = scores
    left = design.residuals(design.collapse(all_scores))
    leverage = 1 / np.bincount(design.blocks)[design.blocks] + (design.nuisance**2).sum(axis=0)
    spread = left**2 * divide(contrast**2, 1 - leverage - contrast**2)
    # Counting noise is a floor: a group without reads has no spread, yet is far from certain.
    noise = gain * (1 - scores) * -np.log1p(-keep) * weights**2
    variance = np.maximum(spread.sum(axis=1), noise.sum(axis=1))
    slope = gain @ design.expand(contrast**2)[used] * (weights @ trait)
    # Satterthwaite's degrees of freedom: few where few samples carry the variance, whether as
    # observed or as expected from their weights and their blocks.
    expected = contrast**2 * design.block_means(left**2) + 1e-100
    freedom = np.minimum(
        2 * variance**2 / np.maximum((spread**2).sum(axis=1), 1e-300),
        expected.sum(axis=1) ** 2 / (expected**2).sum(axis=1),
    )
    freedom = np.clip(freedom - 1, 2, max(design.freedom - 1, 1))
    effect[np.abs(effect) > MAX_LOG_FOLD - 1] = np.nan  # No fold change balances the scores.
    scale = span * np.log(2)
    return Effect(effect / scale, np.sqrt(variance) / slope / scale, freedom)


def detection_scores(counts: np.ndarray, pool: np.ndarray) -> np.ndarray:
    """The scores as observed, with no effect divided out."""
    return _scores(*_smoothed(counts, pool), np.zeros(counts.shape[1]), np.zeros(len(counts)))[0]


def _smoothed(counts: np.ndarray, pool: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One read, spread over all samples, keeps the estimate finite where a group has none."""
    pool = pool + 1.0
    return counts + pool * (1 / pool).mean(axis=1, keepdims=True) / counts.shape[1], pool


def _scores(
    counts: np.ndarray, pool: np.ndarray, trait: np.ndarray, effect: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The scores, their derivative in ln a, a / R, and the trait value at which a stands still."""
    keep = np.exp(-effect[:, None] * trait) / pool
    ratios = counts * keep
    # Cap the largest ratios at the next. One bloom would shrink a until nothing else is seen.
    kept = len(trait) - 1 - math.ceil(BLOOM_SHARE * len(trait))
    ratios = np.minimum(ratios, np.partition(ratios, kept, axis=1)[:, [kept]])
    total, most = ratios.sum(axis=1), keep.max(axis=1)
    wanted, allowed = SATURATION * len(trait) / total, MAX_KEEP / most
    pivot = np.where(wanted < allowed, ratios @ trait / total, trait[keep.argmax(axis=1)])
    keep *= np.minimum(wanted, allowed)[:, None]
    unseen = np.exp(counts * np.log1p(-keep))
    return 1 - unseen, unseen * counts * keep / (1 - keep), keep, pivot
