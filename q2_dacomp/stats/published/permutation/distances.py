"""Test statistics that start from the distances between samples."""

from __future__ import annotations

from typing import Any, Iterable

import numpy as np

from ...base.arrays import divide, norms, unit_rows
from ...base.messages import InputError
from ...base.ranks import midranks
from ..design.design import Design
from .statistic import Statistic

MAX_SAMPLES = 2000


class Pairwise(Statistic):
    """Base of the sums, over pairs of units, of a feature's kernel times the trait's.

    Symmetric matrices are stored as their upper triangles, which makes that a matrix product.
    """

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        require_few_samples(design)
        self._i, self._j = np.triu_indices(design.size)
        self._diagonal = self._i == self._j
        self._weights = np.where(self._diagonal, 1, np.sqrt(2))
        self.row_bytes = self.label_bytes = 8 * len(self._i)
        self._kernels: list[np.ndarray] = []

    def flatten(self, matrix: np.ndarray) -> np.ndarray:
        return np.asarray(matrix[self._i, self._j] * self._weights)

    def centred(self, distances: Iterable[np.ndarray]) -> np.ndarray:
        """Gower's centring, which here removes strata and covariates too."""
        design = self.design

        def adjust(matrix: np.ndarray) -> np.ndarray:
            return design.residuals(design.collapse(matrix))

        return np.array([self.flatten(adjust(adjust(-0.5 * matrix).T)) for matrix in distances])

    def encode(self, orders: np.ndarray) -> np.ndarray:
        size, weights = self.design.size, self._weights
        if self.design.scheme.mirrors:
            signs, orders = np.where(orders < size, 1, -1), orders % size
            weights = weights * signs[:, self._i] * signs[:, self._j]
        cells = orders[:, self._i] * size + orders[:, self._j]
        return np.array([np.take(kernel, cells) * weights for kernel in self._kernels])


def require_few_samples(design: Design) -> None:
    if len(design.samples) > MAX_SAMPLES:
        raise InputError(
            f"Tests on distances take at most {MAX_SAMPLES:,} samples, and this one has "
            f"{len(design.samples):,}. Use a rank test on one column, or a subset of the samples."
        )


def squared_euclidean(points: np.ndarray) -> np.ndarray:
    """Between the rows."""
    products = points @ points.T
    lengths = np.diag(products)
    return np.asarray(np.maximum(lengths[:, None] + lengths - 2 * products, 0))


class DistanceCorrelation(Pairwise):
    """Székely's distance correlation with the trait's columns, each scaled to unit variance."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        trait = design.trait
        if design.levels:
            trait = np.eye(len(design.levels))[:, design.groups]
        else:
            trait = unit_rows(trait - trait.mean(axis=1, keepdims=True))
        distances = np.sqrt(sum((row[:, None] - row) ** 2 for row in trait))
        kernel = design.residuals(design.residuals(-distances).T)
        self._kernels = [np.ascontiguousarray(kernel / np.linalg.norm(kernel))]

    def prepare(self, values: np.ndarray) -> np.ndarray:
        return unit_rows(self.centred(np.abs(row[:, None] - row) for row in values))

    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        return np.asarray(prepared @ encoded[0].T)

    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        return np.asarray(np.sqrt(np.maximum(evidence, 0)))


class Permanova(Pairwise):
    """The pseudo-F of Anderson (2001), from matrices of squared dissimilarities."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        bases = (design.trait_basis, design.nuisance)
        self._kernels = [basis.T @ basis for basis in bases if len(basis)]
        self.label_bytes *= len(self._kernels)

    def prepare(self, values: Iterable[np.ndarray]) -> np.ndarray:
        centred = self.centred(values)
        traces = centred[:, self._diagonal].sum(axis=1, keepdims=True)
        return np.asarray(centred / np.where(traces > 0, traces, np.inf))

    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        explained = np.asarray(prepared @ encoded[0].T)
        return explained if len(encoded) == 1 else divide(explained, 1 - prepared @ encoded[1].T)

    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        k = len(self.design.trait_basis)
        return np.asarray(
            evidence / np.maximum(1 - evidence, 1e-15) * (self.design.freedom / k - 1)
        )


class CladePermanova(Permanova):
    """PERMANOVA on a clade's members, with the paper's dissimilarity."""

    def prepare(self, values: Iterable[np.ndarray]) -> np.ndarray:
        return super().prepare(rank_mahalanobis(members) ** 2 for members in values)


def rank_mahalanobis(members: np.ndarray) -> np.ndarray:
    """Squared rank-based Mahalanobis distances between samples (Rosenbaum 2010, §8.3).

    The ranks' covariance is rescaled as if there were no ties, so that a rare member does not
    gain weight from its small variance. Its pseudo-inverse comes from an SVD of the ranks, which
    stays cheap when members outnumber samples.
    """
    n = members.shape[1]
    ranks = midranks(members) - (n + 1) / 2
    ranks = ranks[norms(ranks) > 0]
    if not len(ranks):
        return np.zeros((n, n))
    axes, strengths, _ = np.linalg.svd(unit_rows(ranks), full_matrices=False)
    kept = strengths**2 > 1.5e-8 * strengths[0] ** 2
    return squared_euclidean(ranks.T @ (axes[:, kept] / strengths[kept])) / (n * (n + 1) / 12)


class HHG(Statistic):
    """The Heller-Heller-Gorfine statistic of one distance matrix against groups.

    For each sample i and each j of its group, the other samples fall into a 2 × 2 table: as near
    to i as j is or not, and in the group or not. The statistic sums Pearson's chi-squares.
    """

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        require_few_samples(design)
        self.row_bytes *= 2 * design.size
        self.mirrors = False

    def prepare(self, values: Iterable[np.ndarray]) -> np.ndarray:
        (distances,) = values
        distances = self.design.collapse(self.design.collapse(distances).T).round(9)
        np.fill_diagonal(distances, -1)
        neighbours = np.argsort(distances, axis=1, kind="stable")[:, 1:]
        ordered = np.take_along_axis(distances, neighbours, axis=1)
        nearer = np.array([np.searchsorted(row, row, side="right") - 1 for row in ordered])
        return np.stack([neighbours, nearer])[None]

    def encode(self, orders: np.ndarray) -> np.ndarray:
        return np.asarray(self.design.groups[orders])

    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        neighbours, nearer = prepared[0]
        others = self.design.size - 2

        def total(groups: np.ndarray) -> Any:
            same = groups[neighbours] == groups[:, None]
            running = same.cumsum(axis=1) - 1.0
            i, j = np.nonzero(same)
            near, kin = nearer[i, j], running[i, -1]
            excess = others * running[i, near] - near * kin
            return divide(others * excess**2, near * (others - near) * kin * (others - kin)).sum()

        return np.array([[total(groups) for groups in encoded]]) / self.design.size**3

    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        return np.asarray(evidence * self.design.size**3)
