"""Studies that each hold one hazard, which some piece of `discover` is there to meet."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

import numpy as np
import pandas as pd

from . import designs, messy
from .common import public_data
from .trials import Trial


def _sequenced(logs: np.ndarray, rng: np.random.Generator, spread: float = 0.7) -> np.ndarray:
    """Log-normal features, with these natural logs added."""
    amounts = rng.lognormal(rng.normal(0, 1, logs.shape[1]) + logs, spread)
    return rng.multinomial(30_000, amounts / amounts.sum(axis=1, keepdims=True))


def few_vary_more(seed: int) -> Trial:
    """Four cases beside 30 controls, with twice the spread in logs, and abundant features."""
    rng, case = np.random.default_rng(seed), np.repeat([False, True], [30, 4])
    logs = rng.normal(5, np.where(case, 0.4, 0.2)[:, None], (len(case), 100))
    return Trial.of(rng.poisson(np.exp(logs)), 0.0, case)


def shifted_in_one(seed: int) -> Trial:
    """Two studies of 300 guts that share two fifths of their features. A fifth rise in the first."""
    guts: Any = public_data("gut-template/table.tsv")
    rng, profiles = np.random.default_rng(seed), guts[(guts > 0).mean(axis=1) >= 0.2].to_numpy()
    study, case, rising = np.arange(600) // 300, np.arange(600) % 2 == 1, np.arange(200) < 40
    amounts = rng.choice(rng.permutation(profiles)[:200].T, 600)
    exists = rng.choice(3, 200, p=[0.3, 0.3, 0.4]) != 1 - study[:, None]
    amounts = amounts * rng.lognormal(0, 1, (2, 200))[study] * exists + 1e-12
    amounts[np.ix_(case & (study == 0), rising)] *= 30
    counts = messy.Source(rng, 300).sequenced(amounts, 10_000)
    return Trial.of(counts, 1.0 * (rising & exists[0]), case, strata=study)


def dominant_feature(seed: int) -> Trial:
    """A third of the features rise sixfold, and one of those has nearly all the reads."""
    case, truth = np.arange(320) % 2 == 1, np.log2(6) * (np.arange(150) % 3 == 0)
    logs = np.outer(case, np.log(2) * truth) + np.log(1000) * (np.arange(150) == 0)
    return Trial.of(_sequenced(logs, np.random.default_rng(seed), 1.5), truth, case)


def common_ones_rise(seed: int) -> Trial:
    """In 1,000 samples all 30 common features rise eightfold, and 300 rare ones don't change."""
    rng, case = np.random.default_rng(seed), np.arange(1000) % 2 == 1
    rare = rng.poisson(6, (1000, 300)) * (rng.random((1000, 300)) < 0.06)
    common = rng.poisson(np.outer(1 + 7 * case, np.full(30, 5)) * rng.lognormal(0, 1, (1000, 30)))
    return Trial.of(np.hstack([common, rare]), 3.0 * (np.arange(330) < 30), case)


def one_sites_features(seed: int) -> Trial:
    """Some features live at one site and follow age, which goes with the trait only there."""
    rng, site = np.random.default_rng(seed), np.arange(160) % 2
    age = rng.normal(size=160)
    logs = np.where(np.arange(150) < 25, np.where(site, age, -30)[:, None], 0)
    case = rng.logistic(size=160) < 2 * age * site
    return Trial.of(_sequenced(logs, rng), 0.0, case, strata=site, covariates=age)


def relative_filter(seed: int) -> Trial:
    """The cases have a quarter of the reads, and shares under 0.03% were removed."""
    trial = messy.draw("Denoised, 1/4 depth", "guts, 100, soft floor", seed)
    table = trial.table
    return replace(trial, table=table * table.ge(3e-4 * table.sum(axis=1), axis=0))


def bloom_at_even_depth(seed: int) -> Trial:
    """One feature grows 300-fold, all samples have as many reads, and counts under 4 are gone."""
    case, truth = np.arange(200) % 2 == 1, np.log2(300) * (np.arange(200) == 0)
    rng = np.random.default_rng(seed)
    logs = np.outer(case, np.log(2) * truth) + np.r_[4, rng.normal(0, 1.7, 199)]
    counts = _sequenced(logs, rng, 1.5)
    return Trial.of(counts * (counts > 3), truth, case)


def designed(name: str) -> Callable[[int], Trial]:
    """One of the designs, in which every tenth feature rises or falls sixfold."""

    def draw(seed: int) -> Trial:
        effect = designs.SIXFOLD
        table, roles = designs.simulate(designs.DISCOVERED[name], effect, seed, designs.STEADY)
        table.columns = table.columns.astype(str)
        truth = np.r_[effect, np.zeros(len(table.columns) - len(effect))] / np.log(2)
        return Trial(table, pd.Series(truth, table.columns), roles)

    return draw
