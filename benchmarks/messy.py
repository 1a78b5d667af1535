"""Studies as they really come: more variable in the ill, denoised, uneven, and mistyped.

Each is drawn from log-normal features, or from the real profiles of healthy guts.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .common import public_data
from .trials import Trial


@functools.lru_cache(maxsize=None)
def _guts() -> np.ndarray:
    table: Any = public_data("gut-template/table.tsv")
    counts = table.to_numpy().T
    return np.asarray(counts[:, (counts > 0).mean(axis=0) >= 0.15])


@dataclass(frozen=True)
class Source:
    """Where a study's communities come from, and what becomes of their counts."""

    rng: np.random.Generator
    size: int  # Of a group.
    real: bool = False
    soft_floor: bool = False

    def communities(
        self, count: int, features: int = 200, between: float = 1.5, within: float = 1.0
    ) -> np.ndarray:
        if self.real:
            profiles = _guts()[self.rng.integers(len(_guts()), size=count)]
            return np.asarray(profiles * self.rng.lognormal(0, 0.3, profiles.shape))
        means = self.rng.normal(0, between, features)
        return np.asarray(self.rng.lognormal(means, within, (count, features)))

    def changes(self, amounts: np.ndarray, size: float) -> np.ndarray:
        """A tenth of the common features rise or fall by this much, in log2."""
        common = np.flatnonzero((amounts > 0).mean(axis=0) >= 0.25)
        chosen, truth = self.rng.choice(common, len(common) // 10, False), np.zeros(len(amounts.T))
        truth[chosen] = np.resize([size, -size], len(chosen))
        return truth

    def sequenced(self, amounts: np.ndarray, depth: Any = 20_000) -> np.ndarray:
        """Under a soft floor no count of 1 is left, a quarter of the twos, and all from 5 up."""
        depths = (depth * self.rng.lognormal(0, 0.4, len(amounts))).astype(int)
        counts = self.rng.multinomial(depths, amounts / amounts.sum(axis=1, keepdims=True))
        if self.soft_floor:
            counts *= self.rng.random(counts.shape) < (counts - 1) / 4
        return counts

    def groups(self, share: float = 0.5) -> np.ndarray:
        return np.asarray(np.arange(2 * self.size) >= round(2 * self.size * (1 - share)))


def variable_cases(source: Source, share: float = 0.5) -> Trial:
    case = source.groups(share)
    amounts = source.communities(len(case))
    truth = source.changes(amounts, 2)
    amounts *= (
        2 ** np.outer(case, truth) * source.rng.lognormal(0, 1, amounts.shape) ** case[:, None]
    )
    return Trial.of(source.sequenced(amounts), truth, case)


def few_variable_cases(source: Source) -> Trial:
    return variable_cases(source, 0.2)


def both_main_effects(source: Source) -> Trial:
    """Arm and time each raise a quarter of the features 4.5-fold."""
    subject, after = np.divmod(np.arange(4 * source.size), 2)
    arm = subject >= source.size
    amounts = source.communities(2 * source.size)[subject]
    truth = source.changes(amounts, 2.5)
    moved = (source.rng.random(len(truth)) < 0.28) & (truth == 0)
    amounts *= source.rng.lognormal(np.outer(1.5 * (arm + after), moved), 0.5)
    counts = source.sequenced(amounts * 2 ** np.outer(arm * after, truth))
    return Trial.of(counts, truth, arm, subjects=subject, interaction=np.where(after, "w4", "w0"))


def one_phylum_doubles(source: Source, which: int = 1) -> Trial:
    """Eight phyla hold 65%, 15% and six times 3% of the features."""
    case = source.groups()
    amounts = source.communities(len(case), 300, 1, 1.5)
    if not source.real:
        amounts *= source.rng.random(amounts.shape) < 0.4
    places = source.rng.permutation(len(amounts.T)) / len(amounts.T)
    phylum = np.searchsorted([0.65, *np.linspace(0.8, 1, 7)], places, side="right")
    trial = Trial.of(source.sequenced(amounts * 2.0 ** np.outer(case, phylum == which)), 0, case)
    clades = pd.Series(phylum, trial.table.columns).map("p{}".format)
    truth = pd.Series({f"p{i}": float(i == which) for i in range(8)})
    return Trial(trial.table, truth, {**trial.design, "clades": clades})


def largest_phylum_doubles(source: Source) -> Trial:
    return one_phylum_doubles(source, 0)


def shallow_cases(source: Source, depth: float) -> Trial:
    case = source.groups()
    amounts = source.communities(len(case), 300, 2, 1.5)
    truth = source.changes(amounts, 2)
    counts = source.sequenced(amounts * 2 ** np.outer(case, truth), np.where(case, depth, 20_000))
    return Trial.of(counts, truth, case)


def denoised(source: Source) -> Trial:
    """The cases have a quarter of the reads, and counts under 3 were removed."""
    trial = shallow_cases(source, 5000)
    return trial if source.soft_floor else replace(trial, table=trial.table * (trial.table > 2))


def fractions_of_known_depth(source: Source) -> Trial:
    """The cases have a tenth of the reads."""
    trial = shallow_cases(source, 2000)
    totals = trial.table.sum(axis=1)
    design = {**trial.design, "fractions": True, "read_totals": totals}
    return Trial(trial.table.div(totals, axis=0), trial.truth, design)


def mistyped_trait(source: Source) -> Trial:
    bmi = source.rng.normal(25, 4, 2 * source.size)
    amounts = source.communities(len(bmi), within=1.5)
    truth = source.changes(amounts, 0.25)
    counts = source.sequenced(amounts * 2 ** np.outer(bmi - 25, truth))
    return Trial.of(counts, truth, np.r_[10 * bmi[0], bmi[1:]])


def four_covariates(source: Source) -> Trial:
    """Patchy features, and four numbers that move both them and the odds of being a case."""
    rng = source.rng
    numbers = rng.normal(size=(2 * source.size, 4))
    case = rng.logistic(size=len(numbers)) < 0.75 * numbers.sum(axis=1)
    amounts = source.communities(len(case), 60, within=1.5)
    if not source.real:
        amounts = amounts * (rng.random(amounts.shape) < rng.uniform(0.1, 0.6, 60)) + 1e-12
    truth = source.changes(amounts, 2)
    amounts *= 2 ** np.outer(case, truth) * np.exp(numbers @ rng.normal(0, 0.5, (4, len(truth))))
    return Trial.of(source.sequenced(amounts), truth, case, covariates=numbers)


# Each kind, with the size of a group in its log-normal version.
KINDS = {
    "More variable cases": (variable_cases, 50),
    "The same, a fifth are cases": (few_variable_cases, 50),
    "Interaction, both main effects": (both_main_effects, 20),
    "One phylum doubles": (one_phylum_doubles, 50),
    "The largest phylum doubles": (largest_phylum_doubles, 50),
    "Denoised, 1/4 depth": (denoised, 80),
    "Fractions, 1/10 depth": (fractions_of_known_depth, 40),
    "A mistyped trait": (mistyped_trait, 50),
    "Four covariates": (four_covariates, 100),
}
# The typical case then has less of every feature, so only rises can be called false.
ALL_VARY_MORE = ("More variable cases", "The same, a fifth are cases")
VERSIONS: dict[str, dict[str, Any]] = {
    "log-normal": {},
    **{f"guts, {size}": {"real": True, "size": size} for size in (30, 100, 400)},
    "guts, 100, soft floor": {"real": True, "size": 100, "soft_floor": True},
}


def draw(kind: str, version: str, seed: int) -> Trial:
    make, size = KINDS[kind]
    return make(Source(np.random.default_rng(seed), **{"size": size, **VERSIONS[version]}))
