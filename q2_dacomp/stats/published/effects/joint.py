"""Fold changes fitted together with the covariates, within blocks. This part is ours.

The idea is `fold_change`'s, on the scores of `detection`. The covariates' effects are divided out
with the trait's, so every sample that informs them counts, as the controls of a trial do. The error
is a sandwich estimate, in which a subject's visits count as one.
"""

from __future__ import annotations

import numpy as np

from ...base.arrays import Runs, norms
from ..design.design import Design
from .detection import PRIOR_READS, Detection, model_of, slopes
from .fold_change import Effect


def joint_fold_change(detection: Detection, design: Design) -> Effect:
    blocks, rows = detection.blocks, np.vstack([design.trait_basis, design.nuisance])
    effects, weights = model_of(design, rows, blocks)
    sizes = detection.fit(effects, weights)
    scored = detection.score(sizes, effects)
    # The prior steadies the covariates, but must not narrow the trait's interval.
    prior = np.r_[1e-9, np.full(len(rows) - 1, PRIOR_READS)]
    inverse = np.linalg.inv(slopes(scored.gains, detection.products(effects, weights), prior))
    influence = np.dot(weights.T, inverse[:, 0].T).T  # Stored by sample, as the scores are.

    shares = 1 / design.visits[design.units]
    left_over = scored.scores - blocks.spread(
        blocks.total(scored.scores * shares) / blocks.total(shares)
    )
    gains = blocks.means(scored.gains)
    within = design.scheme.within_subjects
    clusters = Runs(design.subjects if within else design.units)
    pairs = (weights[:, None] * weights / shares).reshape(-1, len(shares))
    own = np.dot(pairs.T, inverse.reshape(len(inverse), -1).T).T
    leverage = clusters.total(own * gains)
    left = np.maximum(1 - leverage, 0.1)
    if not within:  # A unit helped to set its block's centre. Within a subject that cancels out.
        peers = (blocks.total(shares)[blocks.codes])[design.first_samples]
        left = left * np.maximum(1 - 1 / peers, 0.5)
    spread = clusters.total(influence * left_over) ** 2 / left
    squares = influence**2
    variance = spread.sum(axis=1)
    if not within and not design.scheme.pools_visits:
        # A few heavy samples may all miss a bursty feature, so their blocks get a say.
        pooled = squares * blocks.means(left_over**2) / left
        variance = np.maximum(variance, (variance + pooled.sum(axis=1)) / 2)
    variance = variance + detection.unseen_noise(scored, squares, blocks.means(squares))

    # Satterthwaite's degrees of freedom, from the clusters' shares as observed and as expected.
    expected = clusters.total(squares * gains) + 1e-100
    freedom = np.minimum(
        2 * variance**2 / np.maximum((spread**2).sum(axis=1), 1e-300),
        expected.sum(axis=1) ** 2 / (expected**2).sum(axis=1),
    )
    used = int((clusters.total(np.abs(weights).sum(axis=0)) > 1e-9).sum())
    most = used - 1 if within else used - len(blocks.sizes) - len(rows)
    freedom = np.clip(freedom - 1, 2, max(most, 1))
    scale = (
        np.sqrt(design.contributing.sum())
        / 2
        / norms(design.residuals(design.trait))[0]
        / np.log(2)
    )
    known = np.where(gains @ np.abs(weights[0]) > 1e-9, scale, np.nan)
    return Effect(sizes[:, 0] * known, np.sqrt(variance) * known, freedom)
