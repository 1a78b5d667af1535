"""The study design as a value: what is compared, what is exchangeable, what is adjusted for."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np
from scipy import sparse, special

from ...base.arrays import Runs, norms, summing, unit_rows
from ...base.ranks import midranks
from ...design.blocks import MIN_INFORMATION, information, varies_within
from ...design.comparison import Comparison, Kind
from ...inputs.variables import Variables


class Scheme(ABC):
    """A way to exchange labels. Its arrays hold a code for each sample."""

    name: str  # What results record.
    within_subjects = False  # Whether a subject's samples are compared with one another.
    pools_visits = False  # Whether a subject's samples make one unit.
    mirrors = False  # Whether a relabelling reverses whole subjects, instead of shuffling units.

    @abstractmethod
    def suits(self, trait: np.ndarray, subjects: np.ndarray) -> bool:
        """Whether it is the one for this study, if no earlier scheme is."""

    @abstractmethod
    def arrange(self, subjects: np.ndarray, strata: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each sample's unit and block."""

    def settle(self, design: Design, on_samples: Callable[[np.ndarray], Design]) -> Design:
        """A last change to a laid-out design, where its units are not yet exchangeable."""
        return design


@dataclass(frozen=True, eq=False)
class Design:
    """One comparison on its samples. `layout.lay_out` makes one.

    The *units* that get relabelled are the samples, or whole subjects. Units are exchanged only
    within their *block*, such as a stratum or a subject. Arrays of values have samples or units
    on their last axis.
    """

    comparison: Comparison
    variables: Variables  # Of all analysed samples.
    seed: int
    scheme: Scheme
    samples: np.ndarray  # The positions of this comparison's samples among those.
    units: np.ndarray  # Each sample's unit.
    blocks: np.ndarray  # Each unit's block.
    sample_trait: np.ndarray  # A row for each number, or for each group but the baseline.
    sample_covariates: np.ndarray
    subjects: np.ndarray  # Each sample's subject.
    cells: np.ndarray  # Each sample's place in the comparison: its group, or its part of a range.
    depth_blocks: np.ndarray | None = None  # Each sample's peers in thinning, where it has some.
    surplus_visits: int = 0
    matched_on_visits: bool = False

    @property
    def kind(self) -> Kind:
        return self.comparison.kind

    @property
    def levels(self) -> tuple[str, ...]:
        return self.comparison.groups

    @property
    def size(self) -> int:
        return len(self.blocks)

    @property
    def n_blocks(self) -> int:
        return len(self.block_sizes)

    @property
    def unit(self) -> str:
        return "subject" if self.scheme.pools_visits else "sample"

    @property
    def freedom(self) -> int:
        return self.size - self.n_blocks - len(self.nuisance)

    @property
    def paired(self) -> bool:
        sizes = self.block_sizes[self.blocks][self.informative]
        return self.scheme.within_subjects and self.kind is Kind.TWO_GROUPS and sizes.max() == 2

    @cached_property
    def first_samples(self) -> np.ndarray:
        return np.unique(self.units, return_index=True)[1]

    @cached_property
    def visits(self) -> np.ndarray:
        return np.bincount(self.units)

    @cached_property
    def block_sizes(self) -> np.ndarray:
        return np.bincount(self.blocks)

    @cached_property
    def trait(self) -> np.ndarray:
        return self.sample_trait[:, self.first_samples]

    @cached_property
    def groups(self) -> np.ndarray:
        """Each unit's group number, where the trait is groups."""
        return np.asarray(np.arange(1, len(self.trait) + 1) @ self.trait, dtype=np.intp)

    @cached_property
    def informative(self) -> np.ndarray:
        """The units in whose block the trait varies."""
        varies = [varies_within(self.blocks, row) for row in self.trait]
        return np.asarray(np.any(varies, axis=0)[self.blocks])

    @cached_property
    def contributing(self) -> np.ndarray:
        """Those, and the units that inform the adjustment, as the controls of a trial do."""
        return np.asarray(self.informative | (np.abs(self.trait_basis).max(axis=0) > 1e-9))

    @cached_property
    def nuisance(self) -> np.ndarray:
        """Orthonormal rows that span the covariates within blocks."""
        if not len(self.sample_covariates):
            return np.empty((0, self.size))
        covariates = self.collapse(self.sample_covariates)
        return _span(_cleaned(covariates - self.block_means(covariates), covariates))

    @cached_property
    def trait_basis(self) -> np.ndarray:
        return self.basis(self.trait)

    @cached_property
    def contrasts(self) -> np.ndarray:
        """The basis that tests use. An amount enters by its ranks, so that no outlier decides."""
        ranked = self.kind in (Kind.NUMBER, Kind.TREND)
        return self.basis(midranks(self.trait)) if ranked else self.trait_basis

    @cached_property
    def depth_runs(self) -> Runs:
        """The samples that are scored at one level: a depth block, or else a block."""
        return Runs(self.blocks[self.units] if self.depth_blocks is None else self.depth_blocks)

    @cached_property
    def _in_order(self) -> bool:
        return bool((np.diff(self.samples) > 0).all())

    @cached_property
    def _unit_sums(self) -> sparse.csr_matrix:
        return summing(self.units)

    @cached_property
    def _block_sums(self) -> sparse.csr_matrix:
        return summing(self.blocks)

    def refined(self, finer: np.ndarray) -> Design | None:
        """This design in finer blocks, if they leave enough of the trait to test."""
        left = (self.residuals(self.trait).var(axis=1) / self.trait.var(axis=1)).sum()
        if information(self.trait, finer) < MIN_INFORMATION * left:
            return None
        design = replace(self, blocks=finer)
        testable = len(design.trait_basis) == len(self.trait_basis) < design.freedom - 1
        return design if testable else None

    def own(self, values: np.ndarray) -> np.ndarray:
        """From all analysed samples to this comparison's. Not a copy, where those are the same."""
        whole = values.shape[-1] == len(self.samples) and self._in_order
        return values if whole else values[..., self.samples]

    def collapse(self, values: np.ndarray) -> np.ndarray:
        """From samples to units: each subject's mean, where subjects are the units."""
        if not self.scheme.pools_visits:
            return values
        return np.asarray((self._unit_sums @ values.T).T / self.visits)

    def expand(self, weights: np.ndarray) -> np.ndarray:
        """Weights on the samples that act as these weights act on the collapsed units."""
        return np.asarray((weights / self.visits)[..., self.units])

    def block_means(self, values: np.ndarray) -> np.ndarray:
        """For each unit, the mean over its block."""
        if self.n_blocks == 1:
            return np.asarray(values.mean(axis=-1, keepdims=True))
        return np.asarray((self._block_sums @ values.T).T / self.block_sizes)[:, self.blocks]

    def residuals(self, values: np.ndarray) -> np.ndarray:
        """Remove blocks and covariates from unit values. A row with nothing left is exactly 0."""
        left = values - self.block_means(values)
        if len(self.nuisance):
            left -= left @ self.nuisance.T @ self.nuisance
        return _cleaned(left, values)

    def basis(self, values: np.ndarray) -> np.ndarray:
        """Orthonormal rows that span what is left of `values` after the adjustment."""
        return _span(self.residuals(values))

    def association(self, unit_values: np.ndarray) -> float:
        """A large-sample p-value for one variable against the trait. For diagnostics only."""
        scores = unit_rows(self.residuals(midranks(unit_values[None])))
        explained = float(((scores @ self.trait_basis.T) ** 2).sum())
        return float(special.chdtrc(len(self.trait_basis), self.freedom * explained))


def _cleaned(left: np.ndarray, values: np.ndarray) -> np.ndarray:
    left[norms(left) <= 1e-11 * norms(values)] = 0
    return left


def _span(left: np.ndarray) -> np.ndarray:
    left = unit_rows(left)
    if len(left) == 1:
        return left[left.any(axis=1)]  # Not by SVD, which may flip the sign.
    _, strengths, rows = np.linalg.svd(left, full_matrices=False)
    return np.asarray(rows[strengths > 1e-8])
