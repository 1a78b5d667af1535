"""Small experiments and cohorts, cut from real studies, with changes implanted by thinning."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np
import pandas as pd

from q2_dacomp.stats.planning.implants import common_features, implant

from .common import public_data, public_study
from .implants import population
from .trials import Trial

HABITATS = ("keto", "antibiotics", "diet", "crohn", "plaque", "ibd-cohort")
COHORTS = ("ibd-cohort", "diet", "ibd-cohort", "keto")


@functools.lru_cache(maxsize=None)
def visits(name: str) -> tuple[np.ndarray, list[np.ndarray]]:
    """The counts of a cohort, and each subject's rows in order of time."""
    if name == "ibd-cohort":  # It has only fractions, which are sequenced anew.
        shares: Any = public_data("ibd-cohort/fractions.tsv")
        metadata: Any = public_data("ibd-cohort/metadata.tsv")
        rng, shares = np.random.default_rng(0), shares.T.loc[metadata.index]
        depths = 30_000 * metadata["reads"] / metadata["reads"].median()
        table = pd.DataFrame(rng.poisson(shares.mul(depths, axis=0)), shares.index)
        columns = ["subject", "week"]
    else:
        table, metadata = public_study(name)
        table = table[metadata["type" if name == "diet" else "site"].str.lower() == "stool"]
        columns = ["subject", "diet", "day"] if name == "diet" else ["mouse", "day"]
    table = table[table.sum(axis=1) >= 1000]
    table = table.loc[:, (table > 0).mean() >= 0.1]
    table = table.sample(min(120, table.shape[1]), axis=1, random_state=0)
    ordered = metadata.loc[table.index].reset_index().sort_values(columns)
    return table.to_numpy(), [rows.index.to_numpy() for _, rows in ordered.groupby(columns[0])]


def _animals(name: str, count: int, rng: np.random.Generator) -> np.ndarray:
    """One sample each, where the study has enough subjects."""
    if name not in COHORTS:
        counts = population(name).to_numpy()
        return np.asarray(counts[rng.permutation(len(counts))[:count]])
    counts, subjects = visits(name)
    rows = np.concatenate(subjects)
    turns = np.concatenate([rng.permutation(len(own)) for own in subjects])
    return np.asarray(
        counts[rng.permutation(rows[np.lexsort((rng.random(len(rows)), turns))[:count]])]
    )


@dataclass(frozen=True)
class Strain:
    """What is done to the exposed samples, beside the changes."""

    share: float = 0.2
    depth: float = 1.0
    spread: float = 0.0
    floor: int = 0

    def trial(
        self,
        counts: np.ndarray,
        dose: np.ndarray,
        fold: float,
        rng: np.random.Generator,
        **roles: Any,
    ) -> Trial:
        common = common_features(counts)
        changed = rng.choice(common, round(self.share * len(common)), replace=False)
        truth = np.zeros(counts.shape[1])
        truth[changed] = np.log2(fold) * rng.choice([-1, 1], len(changed))
        counts = implant(counts, dose, truth, rng, self.depth, self.spread)
        return Trial.of(counts * (counts > self.floor), truth, roles.pop("trait", dose), **roles)


STRAINS = {
    "changes": Strain(),
    "null": Strain(0),
    "null, 1/10 depth": Strain(0, depth=0.1),
    "null, more variable": Strain(0, spread=1),
    "null, denoised at 1/4 depth": Strain(0, depth=0.25, floor=3),
}


def experiment(sizes: tuple[int, int], strain: Strain, seed: int) -> Trial:
    """Controls and cases. The changes are 16-fold."""
    rng = np.random.default_rng(seed)
    counts = _animals(HABITATS[seed % len(HABITATS)], sum(sizes), rng)
    trial = strain.trial(counts, np.repeat([False, True], sizes), 16, rng)
    # A few very shallow cases beside many controls would be taken for blanks.
    return replace(trial, design={**trial.design, "keep_weak_libraries": sizes[0] > sizes[1]})


def _cohort(
    most: int,
    expose: Callable[[int, int, np.random.Generator], tuple[Any, Any]],
    strain: Strain,
    seed: int,
) -> Trial:
    """`expose` gives the visits that a subject keeps, and which are exposed. Changes are 8-fold."""
    rng = np.random.default_rng(seed)
    counts, subjects = visits(COHORTS[seed % len(COHORTS)])
    long = [subjects[i][:12] for i in rng.permutation(len(subjects)) if len(subjects[i]) >= 4]
    rows, doses = [], []
    for number, own in enumerate(long[:most]):
        kept, dose = expose(number, len(own), rng)
        rows.append(own[kept])
        doses.append(np.broadcast_to(dose, len(own))[kept])
    subject = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    return strain.trial(
        counts[np.concatenate(rows)], np.concatenate(doses), 8, rng, subjects=subject
    )


def _dropout(number: int, size: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """Any run of visits, so that what these studies did over time is no effect of the trait."""
    kept = max(size // 3, 1) if number % 2 else size
    return (np.arange(kept) + rng.integers(size)) % size, bool(number % 2)


def _crossover(number: int, size: int, rng: np.random.Generator) -> tuple[Any, Any]:
    return slice(size), (np.arange(size) < size // 2) == (rng.random() < 0.5)


def _episode(number: int, size: int, rng: np.random.Generator) -> tuple[Any, Any]:
    start, length = rng.integers(size), 1 + (size > 6 and rng.random() < 0.5)
    return slice(size), np.isin(range(size), range(start, start + length)) & bool(number % 3)


EXPERIMENTS: dict[str, Callable[[Strain, int], Trial]] = {
    **{f"{n} a group": functools.partial(experiment, (n, n)) for n in (3, 4, 5, 6, 8)},
    **{f"{n} against {m}": functools.partial(experiment, (m, n)) for n, m in ((3, 12), (4, 30))},
}
DESIGNS: dict[str, Callable[[Strain, int], Trial]] = {
    **EXPERIMENTS,
    "Cases have a third of the visits": functools.partial(_cohort, 24, _dropout),
    "A crossover of eight": functools.partial(_cohort, 8, _crossover),
    "Short episodes": functools.partial(_cohort, 18, _episode),
}
