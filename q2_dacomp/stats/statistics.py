"""Test statistics that are sums over units, so that relabelling them is a matrix product."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Callable

import numpy as np

from .design import Design, norms, unit_rows
from .messages import InputError
from .ranks import midranks

Scores = Callable[[np.ndarray], np.ndarray]


class Statistic(ABC):
    """A statistic on one design, in the three steps that the permutation engine needs."""

    # `evaluate` gives values near 1 at most, and those that differ by less than this are tied.
    # It is 0 where the arithmetic is exact and the values are whole numbers.
    tolerance = 1e-11

    def __init__(self, design: Design) -> None:
        self.design = design
        self.row_bytes = self.label_bytes = 8 * design.size

    @abstractmethod
    def prepare(self, values: Any) -> np.ndarray:
        """What doesn't depend on the labels, one row per test. A constant test's row is 0."""

    @abstractmethod
    def encode(self, orders: np.ndarray) -> np.ndarray:
        """The trait under each of some relabellings."""

    @abstractmethod
    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        """Tests × relabellings. Larger means more evidence."""

    @abstractmethod
    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        """The observed statistic on its usual scale, given its value from `evaluate`."""

    @property
    def signed(self) -> bool:
        """Whether `describe` is positive where the feature rises with the trait."""
        return False


def divide(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """top / bottom, and 0 where the bottom is 0 up to rounding."""
    return np.asarray(top / np.where(bottom > 1e-12, bottom, np.inf))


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
        self._basis = design.basis(trait)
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
            and len(trait) == len(self._labels) == 1
            and design.scheme != "between-subjects"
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
        return np.take(self._labels, orders, axis=1)

    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        scores = prepared[:, : self.design.size]
        if len(encoded) == 1:
            sums = scores @ encoded[0].T
            return np.asarray(np.abs(sums, out=sums))
        k = len(self._basis)
        explained = np.asarray(sum((scores @ labels.T) ** 2 for labels in encoded[:k]))
        if len(encoded) == k:
            return explained
        nuisance = sum((scores @ labels.T) ** 2 for labels in encoded[k:])
        return divide(explained, np.asarray(1 - nuisance))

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


class TwoGroups(Statistic):
    """Base of the statistics that combine several sums over the second group."""

    def __init__(self, design: Design, channels: int) -> None:
        super().__init__(design)
        self.row_bytes *= channels
        self.n1 = float(design.trait.sum())
        self.n0 = design.size - self.n1

    def encode(self, orders: np.ndarray) -> np.ndarray:
        return np.take(self.design.trait[0], orders)


class Welch(TwoGroups):
    """Welch's t, ordered by t² / (1 + t²), which stays finite when neither group varies."""

    def __init__(self, design: Design, scores: Scores) -> None:
        super().__init__(design, channels=1)
        self._scores = scores

    @property
    def signed(self) -> bool:
        return True

    def prepare(self, values: np.ndarray) -> np.ndarray:
        return unit_rows(self.design.residuals(self.design.collapse(self._scores(values))))

    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        n0, n1 = self.n0, self.n1
        squared_sum, squares = (prepared @ encoded.T) ** 2, prepared**2 @ encoded.T
        error = (squares - squared_sum / n1) / (n1 * (n1 - 1))
        error += (1 - squares - squared_sum / n0) / (n0 * (n0 - 1))
        difference = squared_sum * (1 / n0 + 1 / n1) ** 2
        return divide(difference, difference + error)

    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        size = np.sqrt(evidence / np.maximum(1 - evidence, 1e-15))
        return np.asarray(np.sign(prepared @ self.design.trait[0]) * size)


class TwoPart(TwoGroups):
    """Lachenbruch's chi-square: z² for presence plus the Wilcoxon z² among the non-zero values."""

    def __init__(self, design: Design) -> None:
        super().__init__(design, channels=3)

    def prepare(self, values: np.ndarray) -> np.ndarray:
        design = self.design
        values = design.collapse(values)
        present = (values > 0).astype(float)
        ranks = midranks(values, tolerance=1e-15) * present
        amounts = ranks - present * divide(design.block_means(ranks), design.block_means(present))
        amounts[np.abs(amounts) < 1e-9] = 0
        prepared = np.stack([unit_rows(design.residuals(present)), unit_rows(amounts), present], 1)
        prepared[~prepared[:, :2].any(axis=(1, 2))] = 0
        return prepared

    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        presence, amounts, seen_in_second = (prepared[:, i] @ encoded.T for i in range(3))
        seen, n = prepared[:, 2].sum(axis=1, keepdims=True), self.design.size
        amounts *= amounts * (seen * (seen - 1) / n)
        amounts = divide(amounts, seen_in_second * (seen - seen_in_second))
        return np.asarray(presence**2 * (n / (self.n0 * self.n1)) + amounts)

    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        return evidence * self.design.size


class Custom(Statistic):
    """The user's function of (features × units, the trait of each unit)."""

    def __init__(self, design: Design, function: Callable[..., Any]) -> None:
        super().__init__(design)
        self._function = function
        self._trait = design.groups if design.levels else np.squeeze(design.trait.T)

    def _call(self, values: np.ndarray, trait: np.ndarray) -> np.ndarray:
        result = np.asarray(self._function(values, trait), dtype=float)
        if result.shape != (len(values),) or not np.isfinite(result).all():
            raise InputError(
                "A statistic of your own gets an array of features × samples and the trait, and "
                "must return one finite number for each feature, larger for more evidence. For "
                f"{len(values)} features it returned {np.array2string(result, threshold=6)}."
            )
        return result

    def prepare(self, values: np.ndarray) -> np.ndarray:
        values = self.design.collapse(values.astype(float))
        varies = np.ptp(values, axis=1) > 0
        prepared = np.zeros((len(values), values.shape[1] + 1))
        if varies.any():
            observed = self._call(values[varies], self._trait)
            scale = np.where(np.abs(observed) > 1e-9, np.abs(observed), 1)
            prepared[varies] = np.column_stack([values[varies], scale])
        return prepared

    def encode(self, orders: np.ndarray) -> np.ndarray:
        return np.asarray(self._trait[orders])

    def evaluate(self, prepared: np.ndarray, encoded: np.ndarray) -> np.ndarray:
        values = prepared[:, :-1]
        values.flags.writeable = False
        return np.column_stack([self._call(values, trait) for trait in encoded]) / prepared[:, -1:]

    def describe(self, prepared: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        return np.asarray(evidence * prepared[:, -1])
