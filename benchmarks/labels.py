"""Real labels, where no truth is known: does other evidence confirm a method's discoveries?

The other evidence is the other half of the study, another cohort, or measured loads. A steady bias
would win the first two, so `shifts.py` belongs with them.
"""

from __future__ import annotations

import functools
import zlib
from itertools import permutations
from typing import Any, Iterator, Tuple

import numpy as np
import pandas as pd

from . import rivals
from .common import markdown, public_study
from .rivals import Test
from .studies import LEVEL, TWO_GROUPS

Study = Tuple[pd.DataFrame, pd.Series]  # Counts, and whether each sample is a case.
REST = "all the rest"
# Folder → the column, its baseline and the other group.
HALVED = {
    "crohn": ("diagnosis", "healthy", "crohn"),
    **{f"studies/{name}": TWO_GROUPS[name] for name in ("plaque", "ibd-stool", "vaginosis")},
}
HELD_OUT = ("ileum", "tumour", "diabetes", "antibiotics", "diet")  # Their labels tuned nothing.


def _two(table: pd.DataFrame, labels: pd.Series, baseline: str, other: str) -> Study:
    """Without the samples that have under 1,000 reads and under half the median."""
    table = table.loc[labels.index[labels.isin([baseline, other])]].round().astype("int64")
    depths = table.sum(axis=1)
    table = table[depths >= min(1000, depths.median() / 2)]
    return table.loc[:, table.any()], labels[table.index] == other


def _study(folder: str, column: str, baseline: str, other: str) -> Study:
    table, metadata = public_study(folder)
    return _two(table, metadata[column], baseline, other)


@functools.lru_cache(maxsize=None)
def cohorts() -> dict[str, Study]:
    table, metadata = public_study("crohn-cohorts")
    each = metadata.groupby("cohort")["diagnosis"]
    return {name: _two(table, labels, "control", "crohn") for name, labels in each}


def common(table: pd.DataFrame, most: int = 600) -> pd.DataFrame:
    """The features in a tenth of the samples, and one for the rest, which keeps the totals."""
    prevalence = (table > 0).mean().sort_values(ascending=False, kind="stable")
    kept = prevalence.index[prevalence >= 0.1][:most]
    return table[kept].assign(**{REST: table.sum(axis=1) - table[kept].sum(axis=1)})


def judged(found: pd.DataFrame, other: pd.DataFrame) -> np.ndarray:
    """The discoveries, and those with p < 0.05 in the `other`: in their direction, and against."""
    shared = found.index[found["q"] <= LEVEL].intersection(other.index).difference([REST])
    signs = found["sign"][shared] * other["sign"][shared] * (other["p"][shared] < 0.05)
    return np.array([len(shared), (signs > 0).sum(), (signs < 0).sum()])


@functools.lru_cache(maxsize=None)
def _halves(held_out: bool, splits: tuple[int, ...]) -> list[list[Study]]:
    if held_out:
        studies = {name: _study(name, *TWO_GROUPS[name]) for name in HELD_OUT}
    else:
        studies = {name: _study(name, *groups) for name, groups in HALVED.items()}
        studies.update({n: s for n, s in cohorts().items() if s[1].value_counts().min() >= 16})
    pairs = []
    for name, (table, case) in studies.items():
        for split in splits:
            draws = np.random.default_rng(zlib.crc32(f"{name}{split}".encode())).random(len(case))
            first = pd.Series(draws, case.index).groupby(case).rank() % 2 == 0
            pairs.append([(common(table[half]), case[half]) for half in (first, ~first)])
    return pairs


def halves(test: Test, held_out: bool = False, splits: tuple[int, ...] = (0, 1)) -> np.ndarray:
    """Each group is split at random (Pelto et al. 2025). Means over splits, summed over studies."""
    found = [[test(*half) for half in pair] for pair in _halves(held_out, splits)]
    total = np.sum([judged(a, b) + judged(b, a) for a, b in found], axis=0)
    return np.asarray(total / (2 * len(splits)))


def other_cohort(test: Test) -> np.ndarray:
    """The mean over all ordered pairs of cohorts."""
    found = [test(common(table), case) for table, case in cohorts().values()]
    return np.asarray(np.mean([judged(a, b) for a, b in permutations(found, 2)], axis=0))


def _measured() -> Iterator[tuple[pd.DataFrame, pd.Series, pd.Series]]:
    yield *_study("crohn", *HALVED["crohn"]), public_study("crohn")[1]["cells-per-gram"]
    table, metadata = public_study("keto")
    for day in (4, 7, 10):
        diets = metadata["diet"][(metadata["site"] == "Stool") & (metadata["day"] == day)]
        yield *_two(table, diets, *sorted(diets.unique())), metadata["load"]


def loads(test: Test) -> np.ndarray:
    """Judged by a rank test of the measured amounts, and summed over the studies."""
    each = [(common(table), case, load[case.index]) for table, case, load in _measured()]
    return np.sum([judged(test(*one[:2]), rivals.rank_test(*one)) for one in each], axis=0)


def methods() -> dict[str, Test]:
    zeros = {
        f"`{zero}`": functools.partial(rivals.discover, relative_to=zero)
        for zero in ("total", "typical")
    }
    return {"`discover`": rivals.discover, **rivals.RIVALS, **zeros}


def labels_table() -> str:
    protocols: dict[str, tuple[Any, int]] = {
        "The other half": (halves, 0),
        "The same, other splits": (functools.partial(halves, splits=(2, 3, 4, 5)), 0),
        "The same, five other studies": (functools.partial(halves, held_out=True), 0),
        "Another Crohn's cohort": (other_cohort, 1),
        "Measured loads": (loads, 0),
    }
    rows = {
        name: {
            method: "{1:.{d}f} of {0:.{d}f} ({2:.{d}f})".format(*protocol(test), d=digits)
            for method, test in methods().items()
        }
        for name, (protocol, digits) in protocols.items()
    }
    return markdown(pd.DataFrame(rows).T.rename_axis("Confirmed by"))
