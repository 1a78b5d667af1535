"""Changes in who carries a feature, and in how much its carriers have. Thinning makes neither.

Samples are real profiles, read anew at their own depth. Twenty common features are dealt out again:
to 70% of one group and 30% of the other, or to 40% of both with four times as much in one.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from q2_dacomp import stats

from . import rivals
from .common import markdown, public_data
from .runs import LEVEL, cell, kept_runs
from .trials import Trial, graded

CHANGED, REPLICATES = 20, 200
LOG_ODDS, LOG2_FOLD = 2 * special.logit(0.7), 2.0


@functools.lru_cache(maxsize=None)
def profiles() -> np.ndarray:
    """The 200 largest common features of healthy guts, or of made-up ones without the data."""
    real = public_data("gut-template/table.tsv")
    table = stats.simulate.template() if real is None else real.T
    table = table.loc[:, (table > 0).mean() >= 0.2]
    return np.asarray(table[table.sum().nlargest(200).index].to_numpy())


@dataclass(frozen=True)
class Setting:
    size: int = 40  # The subjects of a group.
    depth: float = 1.0  # Of the cases.
    bloom: bool = False
    floor: int = 0
    paired: bool = False
    visits: int = 1
    confounded: bool = False

    def trial(self, implanted: str, seed: int, plentiful: bool = False) -> Trial:
        """`plentiful` carriers have so much that it always shows, and the effects are exact."""
        rng, known = np.random.default_rng(seed), profiles()
        totals, shares = known.sum(axis=1), known / known.sum(axis=1, keepdims=True)
        turns = np.arange(2 * self.size * self.visits)
        subject = turns // (2 if self.paired else self.visits)
        case = (turns if self.paired else subject) % 2 == 1
        donors = rng.integers(len(known), size=len(turns))[subject]
        amounts = shares[donors] * rng.lognormal(0, 0.3, (len(turns), len(known.T)))
        age = rng.normal(case, 1) * self.confounded
        truth = np.zeros(len(known.T))
        for number, feature in enumerate(rng.choice(100, CHANGED, replace=False)):
            truth[feature] = (-1) ** number
            side = truth[feature] * (case - 0.5)
            logs = side * LOG_ODDS if implanted == "presence" else special.logit(0.4)
            # A subject keeps half of its luck, and of its amount, from sample to sample.
            own = np.where(rng.random(len(turns)) < 0.5, subject, len(turns) + turns)
            carried = rng.logistic(size=2 * len(turns))[own] < logs + (age - age.mean()) / 2
            usual = rng.lognormal(-5, 0.7, 99) if plentiful else shares[:, feature]
            fold = 2 ** (LOG2_FOLD * (side - 0.5)) if implanted == "amount" else 1
            amounts[:, feature] = rng.choice(usual[usual > 0], 2 * len(turns))[own] * carried * fold
        amounts *= np.exp(np.outer(age, rng.normal(0, 0.5, len(truth))))
        amounts /= amounts.sum(axis=1, keepdims=True)
        if self.bloom:  # It takes up to nine tenths of the reads, in half of the cases.
            taken = rng.uniform(0.3, 0.9, len(turns)) * (case & (rng.random(len(turns)) < 0.5))
            amounts = np.column_stack([amounts * (1 - taken[:, None]), taken])
            truth = np.r_[truth, np.nan]
        counts = rng.poisson(amounts * (totals[donors] * np.where(case, self.depth, 1))[:, None])
        roles = {"subjects": subject} if self.paired or self.visits > 1 else {}
        roles.update({"covariates": age} if self.confounded else {})
        return Trial.of(counts * (counts > self.floor), truth, case, **roles)


SETTINGS = {
    "40 a group": Setting(),
    "A third of the reads": Setting(depth=1 / 3),
    "A tenth of the reads": Setting(depth=0.1),
    "Beside a bloom": Setting(bloom=True),
    "Denoised, a quarter of the reads": Setting(depth=0.25, floor=2),
    "Pairs": Setting(paired=True),
    "Three visits": Setting(size=20, visits=3),
    "A confounder": Setting(confounded=True),
    "Six a group": Setting(size=6),
}
# What is implanted, and what is then asked of `discover`.
ASKED = [
    *product(["presence"], ["presence", "amount", "either"]),
    *product(["amount"], ["amount", "either"]),
]
OTHERS = {"abundance": None, "LinDA": rivals.linda, "rank test": rivals.rank_test}


def outcome(name: str, seed: int, method: str, plentiful: bool = False) -> dict[str, float]:
    setting, implanted = name.split(": ")
    trial = SETTINGS[setting].trial(implanted, seed, plentiful)
    if rival := OTHERS.get(method):
        found = rival(trial.table, trial.design["trait"] == 1)
        return graded(found["sign"][found["q"] <= LEVEL], trial.truth)
    results = stats.discover(
        trial.table, **trial.design, change=method, fdr_level=LEVEL, random_seed=seed
    )
    truth = trial.truth * (implanted == method or method in ("either", "abundance"))
    grades = graded(np.sign(results["statistic"][results["significant"]]), truth)
    if method not in ("presence", "amount"):
        return grades
    column = "log_odds_ratio" if method == "presence" else "log2_fold_change"
    lower, upper = results[f"{column}_lower"], results[f"{column}_upper"]
    effects = truth * (LOG_ODDS if method == "presence" else LOG2_FOLD)
    covered = effects.between(lower, upper)[lower.notna() & truth.notna()]
    changed = truth[covered.index] != 0
    return {**grades, "unchanged": covered[~changed].mean(), "changed": covered[changed].mean()}


def parts_table(folder: Path, processes: int, replicates: int = REPLICATES) -> str:
    tasks = [
        (f"{setting}: {implanted}", seed, method)
        for setting, (implanted, method), seed in product(SETTINGS, ASKED, range(replicates))
    ]
    plain = product(list(SETTINGS)[:2], ("presence", "amount"), range(replicates), OTHERS)
    tasks += [(f"{setting}: {kind}", seed, method) for setting, kind, seed, method in plain]
    runs = kept_runs(outcome, tasks, folder / "parts.jsonl", processes)
    rows: dict[str, dict[str, Any]] = {}
    for (name, method), own in runs.groupby(["scenario", "method"], sort=False):
        rows.setdefault(name, {})[method] = cell(own, method == "amount" and "presence" in name)
        if name.endswith(method):
            rows[name]["Covers"] = f"{own['unchanged'].mean():.3f}, {own['changed'].mean():.3f}"
    table = pd.DataFrame(rows).T.rename_axis("Study: what changes")
    ours = table[["presence", "amount", "either", "Covers"]]
    return f"{markdown(ours)}\n{markdown(table[list(OTHERS)].dropna())}"
