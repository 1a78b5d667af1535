"""Test statistics that are sums over units, so that relabelling them is a matrix product."""

from __future__ import annotations

import numpy as np

from ...base.arrays import divide, norms, unit_rows
from ...base.messages import InputError
from ...base.ranks import midranks
from ..design.design import Design
from .statistic import Scores, Statistic


class Linear(Statistic):
    """The share of a feature's scores that the trait explains, after strata and covariates.

    Wilcoxon, signed-rank, Spearman, Kruskal-Wallis and the difference in means are all monotone
    in this. With covariates it is the Freedman-Lane test: the residuals are relabelled, and the
    covariates are fitted again each time.
    """

    def __init__(self, design: Design, scores: Scores, scale: str) -> None:
        super().__init__(design)
        self._scores, self._scale = scores, scale
        trait = design.trait if design.levels else midranks(design.trait)
        self._basis = design.contrasts
        if not len(self._basis):
            raise InputError(
                "The order of the trait is fully determined by the covariates, so its effect "
                "can't be told from theirs. Leave out the covariate that it is confounded with."
            )
        self._labels = np.vstack([self._basis, design.nuisance])
        # Doubled, centred ranks are whole numbers, and float32 adds them exactly below 2**24.
        whole = trait if design.levels else 2 * trait - (design.size + 1)
        self._exact = (
            scale != "difference"
            and not design.scheme.mirrors
            and len(trait) == len(self._labels) == 1
            and not design.scheme.pools_visits
            and (design.n_blocks == 1 or design.paired and isinstance(scores, SignedRanks))
            and design.size * np.abs(whole).sum() < 2**24
        )
        if self._exact:
            self._labels, self.tolerance = whole.astype(np.float32), 0.0
        self.label_bytes = self._labels.nbytes

    @property
    def signed(self) -> bool:
        return self._scale != "chi-square"

    def prepare(self, values: np.ndarray) -> np.ndarray:
        left = self.design.residuals(self.design.collapse(self._scores(values)))
        if self._exact:
            return np.rint(2 * left).astype(np.float32)
        return np.column_stack([unit_rows(left), norms(left)])

    def encode(self, orders: np.ndarray) -> np.ndarray:
        return np.take(np.hstack([self._labels, -self._labels]), orders, axis=1)

    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        scores = prepared[:, : self.design.size]
        if len(encoded) == 1:
            sums = scores @ encoded[0].T
            return np.asarray(np.abs(sums, out=sums))
        k = len(self._basis)
        explained = np.asarray(sum((scores @ labels.T) ** 2 for labels in encoded[:k]))
        if len(encoded) == k:
            return explained
        return divide(explained, self.unexplained(prepared, encoded))

    def unexplained(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        """The share of the scores that the relabelled covariates leave."""
        scores, nuisance = prepared[:, : self.design.size], encoded[len(self._basis) :]
        return np.asarray(1 - sum((scores @ labels.T) ** 2 for labels in nuisance))

    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        correlations = unit_rows(prepared[:, : self.design.size].astype(float)) @ self._basis.T
        correlations[np.abs(correlations) < 1e-12] = 0
        if self._scale == "chi-square":
            return np.asarray(self.design.freedom * (correlations**2).sum(axis=1))
        if self._scale == "difference":
            factor = prepared[:, -1] / norms(self.design.residuals(self.design.trait))
        else:
            design, paired = self.design, isinstance(self._scores, SignedRanks)
            freedom = design.informative.sum() / 2 if paired else design.freedom
            factor = np.sqrt(freedom) if self._scale == "z" else 1
        return np.asarray(correlations[:, 0] * factor)


class SignedRanks:
    """Scores that make `Linear` the signed-rank test, without looking at the labels.

    The larger sample of a pair scores the rank of the pair's difference, the smaller its
    negative. Ties and samples without a partner score 0.
    """

    def __init__(self, design: Design) -> None:
        units = np.flatnonzero(design.informative)
        units = units[np.argsort(design.blocks[units], kind="stable")]
        self._first, self._second = units[::2], units[1::2]

    def __call__(self, values: np.ndarray) -> np.ndarray:
        differences = values[:, self._second] - values[:, self._first]
        # Differences of ratios carry rounding: 1/2 - 1/3 is not 1/6 in floating point.
        ranks = midranks(np.abs(differences), tolerance=1e-15)
        signed = np.sign(differences) * (ranks - (differences == 0).sum(axis=1, keepdims=True))
        scores = np.zeros(values.shape)
        scores[:, self._second], scores[:, self._first] = signed, -signed
        return scores
