"""The study design: what is compared, which samples are exchangeable, what is adjusted for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse, special

from .blocks import MIN_INFORMATION, binned, crossed, information, subdivided, varies_within
from .messages import InputError, flag, listing
from .ranks import midranks
from .resources import stream
from .variables import Variables, codes, is_numeric

# Below this many units, a second column for each numeric covariate costs too much power.
MIN_UNITS_FOR_CURVES = 20
# Unequal visits may raise the variance of the statistic by this factor before we step in.
MAX_VISIT_INFLATION = 1.1


@dataclass(frozen=True)
class Comparison:
    """One question about the trait. `levels` are its groups, baseline first, if it has any."""

    name: str
    levels: tuple[str, ...] = ()


class Design:
    """One comparison on its samples.

    The *units* that get relabelled are the samples, or whole subjects if the trait is constant
    within each. Units are exchanged only within their *block*: a stratum, or a subject if the
    trait varies within subjects. Arrays of values have samples or units on their last axis.
    """

    def __init__(self, comparison: Comparison, variables: Variables, seed: int) -> None:
        assert variables.trait is not None
        self.comparison, self.variables, self.seed = comparison, variables, seed
        self.levels = comparison.levels
        if self.levels:
            self.kind = "two groups" if len(self.levels) == 2 else "several groups"
        else:
            self.kind = "a number" if variables.trait.shape[1] == 1 else "several columns"
        self.surplus_visits, self.matched_on_visits = 0, False
        chosen = variables.trait.iloc[:, 0].isin(self.levels) | (not self.levels)
        self._lay_out(np.flatnonzero(chosen))
        if self.scheme == "between-subjects" and self._visits_follow_trait():
            self._allow_for_visits()

    def _lay_out(self, samples: np.ndarray) -> None:
        self.samples = samples
        variables = self.variables.map(lambda frame: frame.iloc[samples])
        assert variables.trait is not None
        trait_codes = codes(variables.trait)
        blocks = self._assign_units(variables, trait_codes)
        first = np.unique(self._units, return_index=True)[1]
        self.size, self.visits = len(first), np.bincount(self._units)
        self._unit_sums, self._trait_codes = _summing(self._units), trait_codes[first]

        if self.levels:
            groups = pd.Index(self.levels).get_indexer(variables.trait.iloc[:, 0])
            self.sample_trait = np.eye(len(self.levels))[1:, groups]
            self.groups = groups[first]
            self._require_replicates()
        else:
            self.sample_trait = _model_matrix(variables.trait)
        self.trait = self.sample_trait[:, first]

        blocks, self._covariates = blocks[first], np.empty((0, self.size))
        if variables.covariates is not None:
            curved = self.size >= MIN_UNITS_FOR_CURVES
            self._covariates = self.collapse(_model_matrix(variables.covariates, curved))
            for _, column in variables.covariates.select_dtypes(exclude="number").items():
                categories = pd.factorize(column)[0]
                if not varies_within(self._units, categories).any():
                    blocks = subdivided(self.trait, blocks, categories[first])
        self._set_blocks(blocks)
        self._require_contrast(variables)
        if self.levels and len(self.nuisance):
            # Where the covariates predict a group well, the labels vary little.
            predicted = (
                (self.trait - self.block_means(self.trait)) @ self.nuisance.T @ self.nuisance
            )
            self._try_blocks(binned(blocks, predicted[norms(predicted).round(9).argmax()]))

    def _assign_units(self, variables: Variables, trait: np.ndarray) -> np.ndarray:
        """Set the scheme and each sample's unit, and return each sample's block."""
        self.scheme, self._units = "independent", np.arange(len(trait))
        strata = 0 * self._units if variables.strata is None else codes(variables.strata)
        subjects = self._units if variables.subjects is None else codes(variables.subjects)
        if varies_within(subjects, trait).any():
            self.scheme = "within-subjects"
            return crossed(subjects, strata)
        if varies_within(subjects, strata).any():
            raise InputError(
                "Whole subjects are relabelled, because the trait is constant within each, but "
                "some subjects have samples in several strata. Give that column in "
                f"{flag('covariates')} instead of {flag('strata')}."
            )
        if subjects.max() + 1 < len(subjects):
            self.scheme, self._units = "between-subjects", subjects
        return strata

    def _set_blocks(self, blocks: np.ndarray) -> None:
        self.blocks, self._block_sizes = blocks, np.bincount(blocks)
        self.n_blocks, self._block_sums = len(self._block_sizes), _summing(blocks)
        # The units in whose block the trait varies.
        self.informative = varies_within(blocks, self._trait_codes)[blocks]
        self.nuisance = np.empty((0, self.size))
        if len(self._covariates):
            self.nuisance = self.basis(self._covariates)
        self.freedom = self.size - self.n_blocks - len(self.nuisance)
        self.trait_basis = self.basis(self.trait)

    def _try_blocks(self, finer: np.ndarray) -> bool:
        """Use finer blocks if they leave enough of the trait to test."""
        coarse, rank = self.blocks, len(self.trait_basis)
        left = (self.residuals(self.trait).var(axis=1) / self.trait.var(axis=1)).sum()
        if information(self.trait, finer) >= MIN_INFORMATION * left:
            self._set_blocks(finer)
            if len(self.trait_basis) == rank < self.freedom - 1:
                return True
            self._set_blocks(coarse)
        return False

    def _visits_follow_trait(self) -> bool:
        """A mean of many visits varies less than a mean of few, so they aren't exchangeable."""
        variance, weight = 1 / self.visits, (self.trait_basis**2).sum(axis=0)
        inflation = weight @ variance / (weight * self.block_means(variance[None])[0]).sum()
        return bool(inflation > MAX_VISIT_INFLATION) or self.association(self.visits) < 0.05

    def _allow_for_visits(self) -> None:
        """Exchange only subjects with equal visits. Failing that, make the visits equal."""
        self.matched_on_visits = self._try_blocks(crossed(self.blocks, self.visits))
        if not self.matched_on_visits:
            shuffled = stream(self.seed, "visits").permutation(len(self.samples))
            turn = pd.Series(shuffled).groupby(self._units[shuffled]).cumcount().to_numpy()
            surplus = turn >= self.visits.min()
            self.surplus_visits = int(surplus.sum())
            self._lay_out(self.samples[np.sort(shuffled[~surplus])])

    def _require_replicates(self) -> None:
        sizes = np.bincount(self.groups, minlength=len(self.levels))
        if sizes.min() < 2:
            small = [level for level, size in zip(self.levels, sizes) if size < 2]
            raise InputError(
                f"A group of one can't be tested, and these groups have only one {self.unit}: "
                f"{listing(small)}. Remove their samples, or merge them into another group."
                + (
                    f" Or check {flag('subjects')}: it names whose sample each is, not its group."
                    if self.unit == "subject"
                    else ""
                )
            )

    def _require_contrast(self, variables: Variables) -> None:
        names = variables.names()
        adjusted = listing(names.get("strata", []) + names.get("covariates", []))
        if not len(self.trait_basis) or self._separated(variables.covariates):
            raise InputError(
                f"In {self.comparison.name}, the trait is fully determined by the strata or "
                f"covariates ({adjusted}), so its effect can't be told from theirs. Leave out "
                "the column that it is confounded with, and report the confounding."
            )
        if len(self.nuisance) and self.freedom <= len(self.trait_basis) + 1:
            raise InputError(
                f"In {self.comparison.name}, {self.size} {self.unit}s are too few to adjust for "
                f"{adjusted}. Use fewer covariates, or ones with fewer categories."
            )

    def _separated(self, covariates: pd.DataFrame | None) -> bool:
        """Whether two groups lie on either side of a cut in some numeric covariate."""
        if covariates is None or len(self.levels) != 2:
            return False
        values, second = covariates.select_dtypes("number"), self.sample_trait[0] == 1
        a, b = values[second], values[~second]
        return bool(((a.min() > b.max()) | (b.min() > a.max())).any())

    @property
    def unit(self) -> str:
        return "subject" if self.scheme == "between-subjects" else "sample"

    @property
    def paired(self) -> bool:
        sizes = self._block_sizes[self.blocks][self.informative]
        return self.scheme == "within-subjects" and len(self.levels) == 2 and sizes.max() == 2

    def collapse(self, values: np.ndarray) -> np.ndarray:
        """From samples to units: each subject's mean, where subjects are the units."""
        if self.scheme != "between-subjects":
            return values
        return np.asarray((self._unit_sums @ values.T).T / self.visits)

    def expand(self, weights: np.ndarray) -> np.ndarray:
        """Weights on the samples that act as these weights act on the collapsed units."""
        return np.asarray((weights / self.visits)[self._units])

    def block_means(self, values: np.ndarray) -> np.ndarray:
        """For each unit, the mean over its block."""
        if self.n_blocks == 1:
            return np.asarray(values.mean(axis=-1, keepdims=True))
        return np.asarray((self._block_sums @ values.T).T / self._block_sizes)[:, self.blocks]

    def residuals(self, values: np.ndarray) -> np.ndarray:
        """Remove blocks and covariates from unit values. A row with nothing left is exactly 0."""
        left = values - self.block_means(values)
        if len(self.nuisance):
            left -= left @ self.nuisance.T @ self.nuisance
        left[norms(left) <= 1e-11 * norms(values)] = 0
        return np.asarray(left)

    def basis(self, values: np.ndarray) -> np.ndarray:
        """Orthonormal rows that span what is left of `values` after the adjustment."""
        left = unit_rows(self.residuals(values))
        if len(left) == 1:
            return left[left.any(axis=1)]  # Not by SVD, which may flip the sign.
        _, strengths, rows = np.linalg.svd(left, full_matrices=False)
        return np.asarray(rows[strengths > 1e-8])

    def association(self, unit_values: np.ndarray) -> float:
        """A large-sample p-value for one variable against the trait. For diagnostics only."""
        scores = unit_rows(self.residuals(midranks(unit_values[None])))
        explained = float(((scores @ self.trait_basis.T) ** 2).sum())
        return float(special.chdtrc(len(self.trait_basis), self.freedom * explained))


def norms(rows: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)))


def unit_rows(rows: np.ndarray) -> np.ndarray:
    lengths = norms(rows)
    return np.asarray(rows / np.where(lengths > 0, lengths, 1)[:, None])


def _summing(groups: np.ndarray) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(groups)), (groups, np.arange(len(groups)))))


def _model_matrix(frame: pd.DataFrame, curved: bool = False) -> np.ndarray:
    """A row for each numeric column and each category.

    `curved` adds each numeric column's ranks. A rank statistic is not linear in a skewed
    covariate, and what a straight line leaves of it would be credited to the trait.
    """
    rows = []
    for _, column in frame.items():
        if is_numeric(column):
            rows.append(column.to_numpy())
            if curved:
                rows.append(midranks(column.to_numpy()))
        else:
            categories = pd.factorize(column)[0]
            rows.extend(categories == category for category in range(categories.max() + 1))
    return np.array(rows, dtype=float)
