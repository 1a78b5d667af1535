"""Small p-values under the null, by how many samples have the feature.

An FDR hides a wrong tail among rare features, since they get little of the level. Users still
read their p-values.
"""

from __future__ import annotations

from itertools import product
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pandas as pd

from q2_dacomp import stats

from .common import markdown
from .implants import population
from .runs import kept_runs
from .small import Strain
from .trials import Trial

HABITATS = ("antibiotics", "crohn", "diet", "plaque")
STRAINS = (Strain(0), Strain(0, depth=0.1), Strain(0, spread=1))
CUTOFF, REPLICATES = 0.001, 120
CARRIERS = {"1 to 4": (1, 4), "5 to 14": (5, 14), "15 or more": (15, 10**9)}

# From the samples' numbers to which are strained, and the arguments of `discover`.
Layout = Callable[[np.ndarray], "tuple[np.ndarray, dict[str, Any]]"]


def _groups(every: int) -> Layout:
    return lambda i: (i % every == 0, {})


def _skewed(i: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    return i >= len(i) * 2 // 3, {"trait": np.exp(4 * i / len(i))}


def _three(i: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    return i % 5 == 0, {"trait": np.array(list("abbcc"))[i % 5]}


def _pairs(i: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    return i % 2 == 0, {"subjects": i // 2}


def _subjects(i: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    return i // 3 % 2 == 0, {"subjects": i // 3}


def _visits(i: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    return i % 5 == 0, {"subjects": i // 5}


def _adjusted(i: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    case = i % 2 == 0
    return case, {"covariates": np.column_stack([np.sin(i) + case, np.cos(3 * i)])}


def _factorial(i: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    return i % 4 == 0, {"trait": i % 2 == 0, "interaction": np.array(list("xxyy"))[i % 4]}


def _trial(i: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    roles = {"interaction": np.array(list("xy"))[i % 2], "subjects": i // 2}
    return i % 4 == 1, {"trait": i % 4 < 2, **roles}


LAYOUTS: dict[str, Layout] = {
    "Two groups": _groups(2),
    "A fifth are cases": _groups(5),
    "Three groups": _three,
    "A skewed number": _skewed,
    "Two covariates": _adjusted,
    "Pairs": _pairs,
    "Whole subjects": _subjects,
    "One visit in five": _visits,
    "Factorial": _factorial,
    "Arm × time": _trial,
}
SIZES = (20, 60)


def null_trial(layout: str, size: int, seed: int) -> Trial:
    rng = np.random.default_rng(seed)
    counts = population(HABITATS[seed % len(HABITATS)]).to_numpy()
    strained, roles = LAYOUTS[layout](np.arange(size))
    counts = counts[rng.permutation(len(counts))[:size]]
    return STRAINS[seed % len(STRAINS)].trial(counts, strained, 1, rng, **roles)


def tail_counts(name: str, seed: int, method: str = "discover") -> dict[str, float]:
    """For each number of carriers, the features and those under the cut-off."""
    layout, size = name.split(": ")
    trial = null_trial(layout, int(size), seed)
    results = stats.discover(trial.table, **trial.design, random_seed=seed)
    carriers, found = (trial.table > 0).sum(), {}
    if STRAINS[seed % len(STRAINS)].spread:  # Its typical sample has less of each common feature.
        carriers = carriers.where(carriers < CARRIERS["15 or more"][0])
    for label, limits in CARRIERS.items():
        p_values = results["p_value"][carriers.between(*limits)]
        found.update({label: p_values.count(), f"{label}, small": (p_values <= CUTOFF).sum()})
    return found


def tail_table(folder: Path, processes: int) -> str:
    names = [f"{layout}: {size}" for layout, size in product(LAYOUTS, SIZES)]
    tasks = list(product(names, range(REPLICATES), ["discover"]))
    runs = kept_runs(tail_counts, tasks, folder / "tails.jsonl", processes)
    rows = {
        f"{name} samples": {label: _ratio(own[f"{label}, small"], own[label]) for label in CARRIERS}
        for name, own in runs.groupby("scenario", sort=False)
    }
    return markdown(pd.DataFrame(rows).T.rename_axis("Design"))


def _ratio(small: pd.Series, tested: pd.Series) -> str:
    expected = CUTOFF * tested.mean()
    ratio, error = small.mean() / expected, small.sem() / expected
    text = f"{ratio:.1f} ({error:.1f})"
    return f"**{text}**" if ratio > 1 + 2 * error else text
