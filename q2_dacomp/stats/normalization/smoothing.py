"""The smoothed normalization: detection scores, made ready to be relabelled. This part is ours.

Averaging over rarefactions is invalid as it stands, as the paper shows: the averages of deep and
shallow samples have one mean, but not one variance. So each feature also gets the variance that
relabelling would miss, and the test takes its evidence down by that much.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Runs, divide, norms
from ..design.design import Design, Kind
from .detection import Detection, Scored, model_of


class Smoothed(NamedTuple):
    """For each feature."""

    residuals: np.ndarray  # Over units, after depth, blocks and covariates.
    contrasts: np.ndarray  # Of those, within depth blocks. What lies between them is no evidence.
    variance: np.ndarray  # That relabelling gives their contrasts, summed.
    missed: np.ndarray  # What their variance has beyond that.
    slopes: np.ndarray  # The rise of each contrast for a log fold change of 1 along it.
    support: np.ndarray  # The effective number of units that have the feature.


def smooth(detection: Detection, design: Design) -> Smoothed:
    blocks, contrasts = detection.blocks, design.contrasts
    # A multiplied ratio adds more to a deep block's scores than to a shallow one's. Subtracting
    # such an effect would leave a trace that follows depth, so it is divided out.
    if len(design.nuisance) and (design.kind is Kind.INTERACTION or design.scheme.within_subjects):
        effects, weights = model_of(design, design.nuisance, blocks)
        scored = detection.score(detection.fit(effects, weights), effects)
    else:
        scored = detection.score()
    scores = design.collapse(scored.scores.astype(float))
    units = Runs(blocks.codes[design.first_samples]) if design.scheme.pools_visits else blocks
    residuals = design.residuals(scores - _trend(scored, scores, units, design))
    within = contrasts - units.means(contrasts)

    weights = (contrasts**2).sum(axis=0)
    usual = design.block_means(weights[None])[0] + np.zeros(design.size)
    sizes = design.block_sizes[design.blocks]
    variance = residuals**2 @ (usual * sizes / np.maximum(sizes - 1, 1))
    per_sample = (design.expand(w / design.visits) for w in (weights, usual))
    return Smoothed(
        residuals,
        residuals @ within.T,
        variance,
        detection.unseen_noise(scored, *per_sample),
        design.collapse(scored.gains) @ (within**2).T,
        scores.sum(axis=1) ** 2 / np.maximum(norms(scores) ** 2, 1e-300),
    )


def _trend(scored: Scored, scores: np.ndarray, units: Runs, design: Design) -> Any:
    """The scores that each block's level alone would give: a power of it, fitted in each stratum.

    Centring within depth blocks would also take out whatever part of the community goes with
    depth. Groups can differ in that by chance, so the relabellings must keep it.
    """
    if len(units.sizes) == design.n_blocks:
        return 0.0
    power = divide(scored.gains.sum(axis=1), scored.scores.sum(axis=1))
    relative = scored.levels - scored.levels.max(axis=1, keepdims=True)
    curve = units.spread(np.exp(relative * power[:, None]).astype(float))
    return curve * divide(design.block_means(scores), design.block_means(curve))
