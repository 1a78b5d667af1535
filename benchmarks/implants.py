"""Real studies with known changes implanted, and real profiles under hard nulls."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from q2_dacomp.stats.planning.implants import common_features, implant
from q2_dacomp.stats.simulate import Simulated

from .common import public_study

# Folder → the column and value that pick one population, if the study has several.
POPULATIONS: dict[str, tuple[str, Any] | None] = {
    "tumour": ("tissue", "healthy"),
    "ibd-stool": ("diagnosis", "Crohn's disease"),
    "diabetes": None,
    "plaque": None,
    "crohn": ("diagnosis", "healthy"),
    "antibiotics": None,
    "vaginosis": None,
    "diet": ("type", "stool"),
}
TUNED_ON = ("tumour", "ibd-stool", "diabetes", "plaque", "crohn")


@functools.lru_cache(maxsize=None)
def population(name: str) -> pd.DataFrame:
    """Samples with 1,000 reads or more, and up to 400 features that a tenth of them have."""
    table, metadata = public_study(name)
    if picked := POPULATIONS[name]:
        table = table[metadata[picked[0]] == picked[1]]
    table = table[table.sum(axis=1) >= 1000]
    table = table.loc[:, (table > 0).mean() >= 0.1]
    return table.sample(min(400, table.shape[1]), axis=1, random_state=0)


@dataclass(frozen=True)
class Implant:
    sizes: tuple[int, int]  # Controls and cases, or as many as there are.
    share: float = 0.0
    fold: float = 1.0
    up: float = 0.5  # The chance that a change is a rise.
    depth: float = 1.0  # Of the cases.

    def __call__(self, profiles: pd.DataFrame, random_seed: int) -> Simulated:
        rng = np.random.default_rng(random_seed)
        sizes = np.multiply(self.sizes, min(1, len(profiles) / sum(self.sizes))).astype(int)
        case = np.repeat([False, True], sizes)
        counts = profiles.to_numpy()[rng.permutation(len(profiles))[: len(case)]]
        common = common_features(profiles.to_numpy())
        changed = rng.choice(common, round(self.share * len(common)), replace=False)
        truth = np.zeros(counts.shape[1])
        truth[changed] = np.log2(self.fold) * np.where(rng.random(len(changed)) < self.up, 1, -1)
        return _study(implant(counts, case, truth, rng, self.depth), case, truth, profiles.columns)


IMPLANTS = {
    "mixed": Implant((30, 30), 0.1, 6),
    "one-sided": Implant((30, 30), 0.25, 6, up=1),
    "shallow": Implant((30, 30), 0.1, 6, depth=0.25),
    "small": Implant((12, 12), 0.2, 16),
    "large": Implant((60, 60), 0.1, 3),
    "null": Implant((45, 15), depth=0.1),
}


def bloom(profiles: pd.DataFrame, random_seed: int, size: int = 200) -> Simulated:
    """In half of the cases one taxon crowds out the rest, which are thinned by exp(-U(1, 4))."""
    rng = np.random.default_rng(random_seed)
    case = np.repeat([False, True], size)
    counts = profiles.to_numpy()[rng.integers(len(profiles), size=len(case))]
    crowded = case & (rng.random(len(case)) < 0.5)
    left = rng.binomial(counts, np.exp(-rng.uniform(1, 4, len(case)) * crowded)[:, None])
    table = np.column_stack([left, (counts - left).sum(axis=1)])
    truth = np.r_[np.zeros(counts.shape[1]), np.nan]
    return _study(table, case, truth, pd.Index([*profiles.columns, "bloom"]))


def spread(profiles: pd.DataFrame, random_seed: int, size: int = 30) -> Simulated:
    """30% of the common features get log-normal noise of σ 2 in the cases, and count as changed."""
    rng = np.random.default_rng(random_seed)
    case = np.repeat([False, True], size)
    counts = profiles.to_numpy()[rng.integers(len(profiles), size=len(case))]
    common = np.flatnonzero((profiles > 0).mean() >= 0.2)
    changed = np.isin(range(counts.shape[1]), rng.choice(common, round(0.3 * len(common)), False))
    abundance = counts * rng.lognormal(0, 0.3, counts.shape)
    abundance[np.ix_(case, changed)] *= rng.lognormal(0, 2, (size, changed.sum()))
    depths = (20_000 * rng.lognormal(0, 0.4, len(case))).astype(int)
    table = rng.multinomial(depths, abundance / abundance.sum(axis=1, keepdims=True))
    kept = (table > 0).mean(axis=0) >= 0.1
    return _study(table[:, kept], case, np.where(changed, np.nan, 0)[kept], profiles.columns[kept])


def weak_rises(profiles: pd.DataFrame, random_seed: int, size: int = 100) -> Simulated:
    """5% of the common features fall 8-fold, and 30% rise by half, mostly too little to find."""
    rng = np.random.default_rng(random_seed)
    case = np.repeat([False, True], size)
    counts = profiles.to_numpy()[rng.integers(len(profiles), size=len(case))]
    common = rng.permutation(common_features(profiles.to_numpy()))
    falling, rising, _ = np.split(common, np.rint(np.array([0.05, 0.35]) * len(common)).astype(int))
    truth = np.zeros(counts.shape[1])
    truth[falling], truth[rising] = -3, np.log2(1.5)
    return _study(implant(counts, case, truth, rng), case, truth, profiles.columns)


def few_features(profiles: pd.DataFrame, random_seed: int) -> Simulated:
    """Nothing changes among the 20 commonest features, as in a table of families."""
    table = profiles[(profiles > 0).mean().nlargest(20).index]
    return Implant((25, 25))(table[table.any(axis=1)], random_seed)


def _study(counts: np.ndarray, case: np.ndarray, truth: np.ndarray, ids: pd.Index) -> Simulated:
    samples = [f"s{i:03}" for i in range(len(case))]
    trait = pd.Series(np.where(case, "case", "control"), samples, name="group")
    return Simulated(pd.DataFrame(counts, samples, ids), trait, pd.Series(truth, ids))
