"""The study design: what is compared, which samples are exchangeable, what is adjusted for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse, special

from .messages import InputError, Note, flag, listing, plural
from .ranks import midranks
from .resources import stream
from .variables import Variables, codes, is_numeric, looks_coded

# Below this many units, a second column for each numeric covariate costs too much power.
MIN_UNITS_FOR_CURVES = 20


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
        self.notes: list[Note] = []
        chosen = variables.trait.iloc[:, 0].isin(self.levels) | (not self.levels)
        self._lay_out(np.flatnonzero(chosen))
        if self.scheme == "between-subjects" and self.association(self._visits) < 0.05:
            self._even_visits()
        self._note_limits()

    def _lay_out(self, samples: np.ndarray) -> None:
        self.samples = samples
        variables = self.variables.map(lambda frame: frame.iloc[samples])
        assert variables.trait is not None
        trait_codes = codes(variables.trait)
        self._assign_units(variables, trait_codes)
        first = np.unique(self._units, return_index=True)[1]
        self.size = len(first)
        self._visits = np.bincount(self._units)
        self._mean_of_units = _averaging(self._units)
        self._mean_of_blocks = _averaging(self.blocks)
        self.n_blocks = self._mean_of_blocks.shape[0]

        if self.levels:
            groups = pd.Index(self.levels).get_indexer(variables.trait.iloc[:, 0])
            self.sample_trait = np.eye(len(self.levels))[1:, groups]
            self.groups = groups[first]
            self._require_replicates()
        else:
            self.sample_trait = _model_matrix(variables.trait)
        self.trait = self.sample_trait[:, first]
        # The units in whose block the trait varies.
        self.informative = _varies_within(self.blocks, trait_codes[first])[self.blocks]

        self.nuisance = np.empty((0, self.size))
        if variables.covariates is not None:
            curved = self.size >= MIN_UNITS_FOR_CURVES
            covariates = self.collapse(_model_matrix(variables.covariates, curved))
            self.nuisance = self.basis(covariates)
        self.freedom = self.size - self.n_blocks - len(self.nuisance)
        self.trait_basis = self.basis(self.trait)
        self._require_contrast(variables)

    def _assign_units(self, variables: Variables, trait: np.ndarray) -> None:
        self._units = np.arange(len(trait))
        self.blocks = 0 * self._units if variables.strata is None else codes(variables.strata)
        self.scheme = "independent"
        if variables.subjects is None:
            return
        subjects = codes(variables.subjects)
        if _varies_within(subjects, trait).any():
            self.scheme = "within-subjects"
            self.blocks = codes(pd.DataFrame({"subject": subjects, "stratum": self.blocks}))
        elif subjects.max() + 1 < len(subjects):
            if _varies_within(subjects, self.blocks).any():
                raise InputError(
                    "Whole subjects are relabelled, because the trait is constant within each, "
                    "but some subjects have samples in several strata. Give that column in "
                    f"{flag('covariates')} instead of {flag('strata')}."
                )
            self.scheme, self._units = "between-subjects", subjects
            self.blocks = self.blocks[np.unique(subjects, return_index=True)[1]]

    def _even_visits(self) -> None:
        """A mean of many visits varies less than a mean of few, so they aren't exchangeable."""
        keep, before = int(self._visits.min()), len(self.samples)
        shuffled = stream(self.seed, "visits").permutation(before)
        turn = pd.Series(shuffled).groupby(self._units[shuffled]).cumcount().to_numpy()
        self._lay_out(self.samples[np.sort(shuffled[turn < keep])])
        self.notes.append(
            Note(
                "uneven-visits",
                f"In {self.comparison.name}, the number of samples per subject differs with the "
                f"trait, which would bias the test. {plural(keep, 'sample')} per subject, drawn "
                f"at random, went into the test, and {before - len(self.samples):,} did not.",
                "To use more of the samples, remove the subjects that have the fewest.",
            )
        )

    def _note_limits(self) -> None:
        idle = int((~self.informative).sum())
        if idle and self.n_blocks > 1:
            block = "subject" if self.scheme == "within-subjects" else "stratum"
            unit = "subject" if self.scheme == "between-subjects" else "sample"
            self.notes.append(
                Note(
                    "uninformative",
                    f"In {self.comparison.name}, {idle:,} of {plural(self.size, unit)} add no "
                    f"evidence, because the trait does not vary within their {block}.",
                    "Check the subject and strata columns.",
                    warning=idle > self.size / 4,
                )
            )
        covariates = self.variables.covariates
        for name in [] if covariates is None else covariates.columns:
            if covariates is not None and looks_coded(covariates[name]):
                text = f"The covariate '{name}' was taken as an amount, but may be group codes."
                advice = "If it is, pass it as --p-strata or mark it categorical in the metadata."
                self.notes.append(Note("coded-covariate", text, advice))

    def _require_replicates(self) -> None:
        sizes = np.bincount(self.groups, minlength=len(self.levels))
        if sizes.min() < 2:
            unit = "subject" if self.scheme == "between-subjects" else "sample"
            small = [level for level, size in zip(self.levels, sizes) if size < 2]
            raise InputError(
                f"A group of one can't be tested, and these groups have only one {unit}: "
                f"{listing(small)}. Remove their samples, or merge them into another group."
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
                f"In {self.comparison.name}, {self.size} samples or subjects are too few to "
                f"adjust for {adjusted}. Use fewer covariates, or ones with fewer categories."
            )

    def _separated(self, covariates: pd.DataFrame | None) -> bool:
        """Whether two groups lie on either side of a cut in some numeric covariate."""
        if covariates is None or len(self.levels) != 2:
            return False
        values, second = covariates.select_dtypes("number"), self.sample_trait[0] == 1
        a, b = values[second], values[~second]
        return bool(((a.min() > b.max()) | (b.min() > a.max())).any())

    @property
    def kind(self) -> str:
        if self.levels:
            return "two groups" if len(self.levels) == 2 else "several groups"
        assert self.variables.trait is not None
        return "a number" if self.variables.trait.shape[1] == 1 else "several columns"

    @property
    def paired(self) -> bool:
        sizes = np.bincount(self.blocks)[self.blocks][self.informative]
        return self.scheme == "within-subjects" and len(self.levels) == 2 and sizes.max() == 2

    def collapse(self, values: np.ndarray) -> np.ndarray:
        """From samples to units: each subject's mean, where subjects are the units."""
        if self.scheme != "between-subjects":
            return values
        return np.asarray(self._mean_of_units @ values.T).T

    def expand(self, weights: np.ndarray) -> np.ndarray:
        """Weights on the samples that act as these weights act on the collapsed units."""
        return np.asarray((weights / self._visits)[self._units])

    def block_means(self, values: np.ndarray) -> np.ndarray:
        """For each unit, the mean over its block."""
        if self.n_blocks == 1:
            return np.asarray(values.mean(axis=-1, keepdims=True))
        return np.asarray(self._mean_of_blocks @ values.T).T[:, self.blocks]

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


def _averaging(groups: np.ndarray) -> sparse.csr_matrix:
    weights = 1 / np.bincount(groups)[groups]
    return sparse.csr_matrix((weights, (groups, np.arange(len(groups)))))


def _varies_within(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    first = np.unique(groups, return_index=True)[1]
    return np.bincount(groups, values != values[first][groups]) > 0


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
