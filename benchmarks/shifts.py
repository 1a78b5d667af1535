"""Real samples with random labels, in which a part of the community changes and moves every share.

Changes are made by thinning, so nothing else differs, and unchanged features should pass as such.
"""

from __future__ import annotations

from functools import partial
from typing import Callable

import numpy as np
import pandas as pd

from .common import markdown, public_data, public_study
from .labels import REST, cohorts, common, methods
from .rivals import Test
from .studies import LEVEL
from .trials import Trial

Shift = Callable[[pd.DataFrame, np.random.Generator], Trial]


def _drawn(table: pd.DataFrame, rng: np.random.Generator, size: int) -> tuple[np.ndarray, ...]:
    """Up to 250 common features, the largest first, and the cases."""
    counts = table.to_numpy()[rng.permutation(len(table))[:size]]
    counts = counts[:, (counts > 0).mean(axis=0) >= 0.15]
    largest = np.argsort(-counts.sum(axis=0), kind="stable")[:250]
    return counts[:, largest], np.arange(len(counts)) % 2 == 1


def bloom(size: int, carriers: float, table: pd.DataFrame, rng: np.random.Generator) -> Trial:
    """A new feature takes 30 to 90% of the reads in that share of the cases."""
    counts, case = _drawn(table, rng, size)
    blooming = case & (rng.random(len(case)) < carriers)
    left = rng.binomial(
        counts, np.where(blooming, rng.uniform(0.1, 0.7, len(case)), 0.999)[:, None]
    )
    counts = np.column_stack([left, (counts - left).sum(axis=1)])
    return Trial.of(counts, np.arange(len(counts.T)) == len(left.T), case)


def many(
    size: int, share: float, fold: float, table: pd.DataFrame, rng: np.random.Generator
) -> Trial:
    """That share of the features change by `fold`; with a share of 0, the five largest do."""
    counts, case = _drawn(table, rng, size)
    places = np.arange(len(counts.T))
    changed = rng.permutation(places) < share * len(places) if share else places < 5
    kept = np.where(np.outer(case == (fold < 1), changed), min(fold, 1 / fold), 1)
    # Nine samples in ten are left the same share of their reads, so depth says little of the group.
    left = (counts * kept).sum(axis=1) / counts.sum(axis=1).clip(1) + 1e-9
    counts = rng.binomial(counts, kept * np.minimum(np.quantile(left, 0.1) / left, 1)[:, None])
    deep = counts.sum(axis=1) >= 100
    return Trial.of(counts[deep], changed, case[deep])


SHIFTS: dict[str, Shift] = {
    "A bloom in half of 150 cases": partial(bloom, 300, 0.5),
    "A bloom in all of 30 cases": partial(bloom, 60, 1),
    "The five largest fall 20-fold": partial(many, 100, 0, 1 / 20),
    "A third rise sixfold": partial(many, 200, 1 / 3, 6),
    "Two fifths fall sixfold": partial(many, 200, 0.4, 1 / 6),
}


def templates() -> list[pd.DataFrame]:
    guts = public_data("gut-template/table.tsv")
    assert guts is not None
    return [cohorts()["risk-biopsy"][0], cohorts()["risk-stool"][0], guts.T]


def alarms(test: Test, shift: Shift, tables: list[pd.DataFrame], replicates: int) -> pd.Series:
    """For each study, the share of the unchanged features with p ≤ 0.05."""
    trials = [shift(t, np.random.default_rng(seed)) for seed in range(replicates) for t in tables]
    each = [test(t.table, t.design["trait"] == 1)["p"][t.truth == 0] <= 0.05 for t in trials]
    return pd.Series([found.mean() for found in each])


def overlap(test: Test, before: pd.DataFrame, after: pd.DataFrame, case: pd.Series) -> float:
    """Among the features of both tables: the discoveries of both, over those of either."""
    shared = before.columns.intersection(after.columns).drop(REST, errors="ignore")
    a, b = (test(table, case).loc[shared] for table in (before, after))
    a, b = (found["sign"] * (found["q"] <= LEVEL) for found in (a, b))
    return float((a * b > 0).sum() / max(((a != 0) | (b != 0)).sum(), 1))


def split(table: pd.DataFrame, feature: str, rng: np.random.Generator) -> pd.DataFrame:
    """With one feature's reads dealt to 21 rows, as a species' are to its sequence variants."""
    variants = pd.DataFrame(rng.multinomial(table[feature], np.full(21, 1 / 21)), table.index)
    return table.drop(columns=feature).join(variants.add_prefix("variant "))


def with_rare_rows(table: pd.DataFrame, rng: np.random.Generator, rows: int = 2000) -> pd.DataFrame:
    """With rows that a few samples have a few reads of."""
    shape = len(table), rows
    rare = rng.geometric(0.5, shape) * (rng.random(shape) < 2 / len(table))
    return table.join(pd.DataFrame(rare, table.index).add_prefix("rare "))


def _commonest() -> tuple[pd.DataFrame, pd.Series]:
    whole, metadata = public_study("crohn")
    return common(whole, 200), metadata["diagnosis"] == "crohn"


def kept_after_splitting(test: Test, largest: int = 10) -> float:
    """The least overlap, over the `largest` features."""
    (table, case), rng = _commonest(), np.random.default_rng(0)
    features = table.drop(columns=REST).sum().nlargest(largest).index
    return min(overlap(test, table, split(table, one, rng), case) for one in features)


def kept_with_rare_rows(test: Test) -> float:
    table, case = _commonest()
    return overlap(test, table, with_rare_rows(table, np.random.default_rng(0)), case)


def shifts_table(replicates: int = 20) -> str:
    tables, tests = templates(), methods()
    rows = {
        name: {
            m: f"{alarms(test, shift, tables, replicates).mean():.3f}" for m, test in tests.items()
        }
        for name, shift in SHIFTS.items()
    }
    for name, kept in {
        "Kept after splitting a row, at worst": kept_after_splitting,
        "Kept after adding rare rows": kept_with_rare_rows,
    }.items():
        rows[name] = {method: f"{kept(test):.2f}" for method, test in tests.items()}
    return markdown(pd.DataFrame(rows).T.rename_axis("Change"))
