"""A statistic is a sum of independent *contributions*, each a label times a residual.

A unit gives one for its mean, which is compared with other units', and one for the contrast among
its own visits. Both are scaled so that every residual has about the same variance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import summing
from .adjustment import Adjustment
from .design import Model

_NONE = 1e-4


class Contributions(NamedTuple):
    """Those of one kind, for one contrast."""

    gather: sparse.csr_matrix | None  # From samples' residuals to theirs, unless those are alike.
    labels: np.ndarray  # Over both kinds, their squares add up to 1.
    units: np.ndarray
    within: bool
    precisions: np.ndarray  # The root of the weight of each unit's mean.

    def of(self, residuals: np.ndarray) -> np.ndarray:
        return residuals if self.gather is None else np.asarray(self.gather @ residuals)


def contributions_of(
    contrast: np.ndarray, model: Model, adjustment: Adjustment, absorbed: np.ndarray
) -> list[Contributions]:
    """For a contrast of unit length. `absorbed` marks the samples of subjects that are."""
    units, ones = model.units, np.ones(len(contrast))

    def weighed(values: np.ndarray) -> np.ndarray:
        return adjustment.weighed(values[:, None])[:, 0]

    if not model.repeated:
        return [Contributions(None, weighed(contrast), units, False, ones)]
    precisions = np.bincount(units, weighed(ones))
    free, roots = precisions > _NONE, np.sqrt(precisions.clip(_NONE))
    means = np.bincount(units, weighed(contrast)) * free / roots**2
    rest = contrast - means[units]
    rest = np.where(absorbed, weighed(rest), rest)
    lengths = np.sqrt(np.bincount(units, rest * weighed(rest)).clip(0))

    def gathered(
        within: bool, chosen: np.ndarray, labels: np.ndarray, by: np.ndarray
    ) -> Contributions:
        gather, own = summing(units), np.flatnonzero(chosen)
        gather.data *= by[gather.indices]
        return Contributions(gather[own].astype(np.float32), labels[own], own, within, roots[own])

    kinds = (
        gathered(False, free, means * roots, 1 / roots[units]),
        gathered(True, lengths > _NONE, lengths, rest / lengths.clip(_NONE)[units]),
    )
    return [kind for kind in kinds if kind.labels @ kind.labels > 1e-6]
