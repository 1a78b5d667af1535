"""Taking subjects, strata and covariates out of values, by generalized least squares.

The visits of a subject share a level. Where it is *absorbed*, its mean is removed. Otherwise that
mean counts as much as its visits say, given how alike visits are. Arrays have samples in rows.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...base.arrays import summing


class Adjustment:
    """For the samples that are `present`. The others get 0."""

    def __init__(
        self,
        groups: np.ndarray,
        ratios: np.ndarray,
        nuisance: np.ndarray,
        present: np.ndarray,
    ) -> None:
        """`ratios` are each group's variance within over that between: 0 absorbs it."""
        self.groups, self.ratios = groups, ratios
        self._absent, self._nuisance = np.flatnonzero(~present), nuisance
        self._means: sparse.csr_matrix | None = None
        if len(ratios) > 1:
            self._means = summing(groups).astype(np.float32)
            sizes = np.bincount(groups, present) + ratios
            self._means.data *= (present / np.maximum(sizes, 1e-9)[groups])[self._means.indices]
        weighed = self.weighed(nuisance)
        strengths, axes = np.linalg.eigh(nuisance.T @ weighed)
        kept = strengths > 1e-5
        axes = axes[:, kept] / np.sqrt(strengths[kept])
        self.basis, self._fitted = weighed @ axes, nuisance @ axes

    def among(self, present: np.ndarray) -> Adjustment:
        return Adjustment(self.groups, self.ratios, self._nuisance, present)

    def weighed(self, values: np.ndarray) -> np.ndarray:
        """Multiplied by the inverse of the samples' covariance."""
        if self._means is None:
            weighed = values.copy()
        else:
            weighed = (self._means @ values).take(self.groups, axis=0)
            np.subtract(values, weighed, out=weighed)
        weighed[self._absent] = 0
        return np.asarray(weighed)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Weighed residuals. Their product with a trait is the evidence for it."""
        basis, residuals = self.basis.astype(values.dtype), self.weighed(values)
        residuals -= np.dot(basis, basis.T @ values)
        return residuals

    def unexplained(self, values: np.ndarray) -> np.ndarray:
        """Residuals from the covariates alone, not weighed."""
        effects = self.basis.T.astype(values.dtype) @ values
        fitted = np.dot(self._fitted.astype(values.dtype), effects)
        return np.asarray(np.subtract(values, fitted, out=fitted))
