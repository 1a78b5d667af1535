"""Studies that each hold one hazard, which some piece of `discover` is there to meet."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, Callable

import numpy as np
import pandas as pd

from q2_dacomp.stats import simulate

from . import designs, implants, messy, small
from .common import public_data, public_study
from .scenarios import in_turn
from .trials import Trial

Draw = Callable[[int], Trial]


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
    """Two studies of 300 guts that share 40% of their features. A fifth rise in the first."""
    guts: Any = public_data("gut-template/table.tsv")
    rng, profiles = np.random.default_rng(seed), guts[(guts > 0).mean(axis=1) >= 0.2].to_numpy()
    study, case, rising = np.arange(600) // 300, np.arange(600) % 2 == 1, np.arange(200) < 40
    amounts = rng.choice(rng.permutation(profiles)[:200].T, 600)
    exists = rng.choice(3, 200, p=[0.3, 0.3, 0.4]) != 1 - study[:, None]
    amounts = amounts * rng.lognormal(0, 1, (2, 200))[study] * exists + 1e-12
    amounts[np.ix_(case & (study == 0), rising)] *= 30
    counts = messy.Source(rng, 300).sequenced(amounts, 10_000)
    return Trial.of(counts, 1.0 * (rising & exists[0]), case, strata=study)


def shifted_apart(seed: int) -> Trial:
    """In four studies of 100, two fifths of the features fall sixfold: others in each half."""
    rng, study, case = np.random.default_rng(seed), np.arange(400) // 100, np.arange(400) % 2 == 1
    falling = rng.random((2, 300)) < 0.4
    counts = _patchy(rng, -np.log(6) * falling[study % 2] * case[:, None], np.full(400, 20_000))
    return Trial.of(counts, -1.0 * falling.any(axis=0), case, strata=study)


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
    """The cases have a tenth of the reads, and shares under 0.03% were removed."""
    trial = messy.shallow_cases(messy.Source(np.random.default_rng(seed), 200), 2000)
    table = trial.table
    return replace(trial, table=table * table.ge(3e-4 * table.sum(axis=1), axis=0))


def _patchy(rng: np.random.Generator, logs: Any, depths: np.ndarray, visits: int = 1) -> np.ndarray:
    """300 log-normal features that come and go between subjects, with these natural logs added."""
    shape, prevalences = (len(depths) // visits, 300), np.r_[np.ones(20), rng.beta(0.6, 1, 280)]
    own = rng.lognormal(rng.normal(0, 1.8, 300), 1.2, shape) * (rng.random(shape) < prevalences)
    amounts = own.repeat(visits, axis=0) * rng.lognormal(logs, 0.7, (len(depths), 300))
    reads = depths * rng.lognormal(0, 0.5, len(depths))
    return rng.poisson(amounts * (reads / amounts.sum(axis=1))[:, None])


def unlike_runs(seed: int) -> Trial:
    """100 subjects with three visits. One of two runs has most cases, and a tenth of the reads."""
    subject = np.arange(300) // 3
    run = subject % 2
    counts = _patchy(np.random.default_rng(seed), 0, 20_000 * 0.1**run, 3)
    return Trial.of(counts, 0.0, subject // 2 % 10 < 2 + 6 * run, subjects=subject, strata=run)


def opposite_runs(seed: int) -> Trial:
    """The cases are shallower in one run and deeper in the other, which lost counts under 8."""
    run, case = np.divmod(np.arange(400) % 4, 2)
    counts = _patchy(np.random.default_rng(seed), 0, 20_000 * 0.25 ** (run ^ case))
    return Trial.of(counts * (counts >= 8 * run[:, None]), 0.0, case, strata=run)


def one_denoised_run(seed: int) -> Trial:
    """The middle one of three runs by depth lost counts under 8, and its cases are shallower."""
    run, case = np.arange(480) // 160, np.arange(480) % 2
    depths = np.array([[1000, 1000], [16_000, 4000], [60_000, 60_000]])[run, case]
    counts = _patchy(np.random.default_rng(seed), 0, depths)
    return Trial.of(counts * (counts >= 8 * (run == 1)[:, None]), 0.0, case, strata=run)


def matched_sets(seed: int) -> Trial:
    """Each of 120 cases has four controls, with a tenth of its reads."""
    sets, case = np.arange(600) // 5, np.arange(600) % 5 == 0
    rng, genera = np.random.default_rng(seed), public_study("crohn-cohorts")[0].to_numpy(int)
    counts = rng.binomial(rng.permutation(genera)[:600], np.where(case, 0.1, 0.01)[:, None])
    return Trial.of(counts, 0.0, case, strata=sets)


def denoised_clades(seed: int) -> Trial:
    """Thirty clades of 40 features, without counts under 8. The cases have a fifth of the reads."""
    rng, case = np.random.default_rng(seed), np.arange(200) % 2 == 1
    counts = np.hstack([_patchy(rng, 0, np.where(case, 1000, 5000)) for _ in range(4)])
    trial = Trial.of(counts * (counts >= 8), 0.0, case)
    clades = pd.Series([f"clade{j % 30}" for j in range(1200)], trial.table.columns)
    return Trial(trial.table, pd.Series(0.0, clades.unique()), {**trial.design, "clades": clades})


def split_bloom(seed: int) -> Trial:
    """Half of 2,000 reads are one organism's, in 40 rows beside 60 others. It rises 30-fold."""
    rng, case = np.random.default_rng(seed), np.arange(200) % 2 == 1
    others = _patchy(rng, 0, np.full(200, 1e6))[:, :60]
    bloom = np.outer(rng.lognormal(np.log(30) * case, 1), rng.dirichlet(np.ones(40)))
    bloom *= rng.lognormal(0, 0.1, bloom.shape)
    amounts = np.hstack([bloom, others / others.sum(axis=1, keepdims=True)])
    counts = rng.poisson(2000 * amounts / amounts.sum(axis=1, keepdims=True))
    return Trial.of(counts, np.log2(30) * (np.arange(100) < 40), case)


def moving_together(seed: int) -> Trial:
    """Of 100 features, 70 come and go as one. Another 25 rise fourfold."""
    rng, case = np.random.default_rng(seed), np.arange(100) % 2 == 1
    truth = 2.0 * (np.arange(100) >= 75)
    amounts = rng.lognormal(rng.normal(size=100), 0.2, (100, 100)) * 2 ** np.outer(case, truth)
    amounts[:, :70] *= rng.lognormal(size=(100, 1))
    return Trial.of(rng.poisson(5000 * amounts / amounts.sum(axis=1, keepdims=True)), truth, case)


def stray_row(seed: int) -> Trial:
    """Counts under 100 were removed, but for one small row's. Cases have a quarter of the reads."""
    rng, case = np.random.default_rng(seed), np.arange(200) % 2 == 1
    counts = _patchy(rng, 0, np.where(case, 50_000, 200_000))
    small = rng.poisson(counts.sum(axis=1) * 2e-5)
    return Trial.of(np.c_[counts * (counts >= 100), small], np.r_[np.zeros(300), np.nan], case)


def deep_filter(seed: int) -> Trial:
    """A bloom in the cases. Of about 200,000 reads, shares under 0.1% were removed."""
    rng, case = np.random.default_rng(seed), np.arange(200) % 2 == 1
    counts = _patchy(rng, 0, np.full(200, 200_000))
    others = rng.binomial(counts, np.where(case, rng.uniform(0.1, 0.7, 200), 0.999)[:, None])
    counts = np.column_stack([others, (counts - others).sum(axis=1)])
    counts *= counts >= 1e-3 * counts.sum(axis=1, keepdims=True)
    return Trial.of(counts, 9.0 * (np.arange(301) == 300), case)


def denoised_evenly(seed: int) -> Trial:
    """In 400 samples of like depths, counts under 8 were removed. Twenty features change."""
    case, truth = np.arange(400) % 2 == 1, np.r_[np.resize([2.0, -2.0], 20), np.zeros(280)]
    truth = np.roll(truth, 20)
    logs = np.outer(case - 0.5, truth * np.log(2))
    counts = _patchy(np.random.default_rng(seed), logs, np.full(400, 20_000))
    return Trial.of(counts * (counts >= 8), truth, case)


def shallow_amounts(seed: int) -> Trial:
    """`change="amount"` in real samples with random labels. One group has a tenth of the reads."""
    counts, case = _resampled(76, seed, 600), np.arange(76) % 2 == 1
    trial = Trial.of(np.random.default_rng(seed).binomial(counts, 0.1 ** case[:, None]), 0.0, case)
    return replace(trial, design={**trial.design, "change": "amount"})


def _resampled(size: int, seed: int, features: int = 200) -> np.ndarray:
    counts = implants.population(("plaque", "crohn", "antibiotics")[seed % 3]).to_numpy()
    return np.random.default_rng(seed).choice(counts[:, :features], size)


def eight_against_200(seed: int) -> Trial:
    return Trial.of(_resampled(208, seed), 0.0, np.arange(208) < 8)


def one_visit_in_20(seed: int) -> Trial:
    subject, visit = np.divmod(np.arange(400), 20)
    return Trial.of(_resampled(400, seed), 0.0, visit == 0, subjects=subject)


def few_with_more_visits(seed: int) -> Trial:
    """Eight cases have six visits, and 90 controls one. A visit is a third of a real sample."""
    subject = np.repeat(np.arange(98), [6] * 8 + [1] * 90)
    counts = np.random.default_rng(seed).binomial(_resampled(98, seed)[subject], 1 / 3)
    return Trial.of(counts, 0.0, subject < 8, subjects=subject)


def _trial(study: simulate.Simulated) -> Trial:
    return Trial(study.table, study.truth, {"trait": (study.trait == "case").astype(int)})


def implanted(*names: str) -> Draw:
    each = [implants.IMPLANTS[name] for name in names]
    return lambda seed: _trial(in_turn(each[seed // 8 % len(each)], seed))


def _spread(seed: int) -> Trial:
    guts: Any = public_data("gut-template/table.tsv")
    return _trial(implants.spread(guts.T, seed))


def _third_up(seed: int) -> Trial:
    made_up = simulate.template(features=300)
    return _trial(simulate.resample(made_up, share=0.3, fold=5, random_seed=seed))


def designed(name: str) -> Draw:
    """One of the designs, in which every tenth feature rises or falls sixfold."""

    def draw(seed: int) -> Trial:
        effect = designs.SIXFOLD
        table, roles = designs.simulate(designs.DISCOVERED[name], effect, seed, designs.STEADY)
        table.columns = table.columns.astype(str)
        truth = np.r_[effect, np.zeros(len(table.columns) - len(effect))] / np.log(2)
        return Trial(table, pd.Series(truth, table.columns), roles)

    return draw


# Each with its replicates.
HAZARDS: dict[str, tuple[Draw, int]] = {
    "30% rise": (_third_up, 12),
    "30% vary more": (_spread, 20),
    "Blooms": (lambda seed: _trial(in_turn(implants.bloom, seed)), 32),
    "A dominant feature rises": (dominant_feature, 16),
    "All common features rise": (common_ones_rise, 4),
    "A shift in one of two studies": (shifted_in_one, 48),
    "Studies that shift apart": (shifted_apart, 8),
    "Denoised": (partial(messy.draw, "Denoised, 1/4 depth", "log-normal"), 12),
    "A relative filter": (relative_filter, 12),
    "A filter on deep samples": (deep_filter, 12),
    "A row that escaped a filter": (stray_row, 12),
    "A split bloom": (split_bloom, 24),
    "Most move together": (moving_together, 24),
    "Unlike runs": (unlike_runs, 20),
    "Opposite runs": (opposite_runs, 12),
    "A floor in one run of three": (one_denoised_run, 12),
    "Matched sets": (matched_sets, 40),
    "Denoised clades": (denoised_clades, 120),
    "Amounts at a tenth of the reads": (shallow_amounts, 60),
    "Four a group": (partial(small.DESIGNS["4 a group"], small.Strain()), 72),
    "A crossover of eight": (partial(small.DESIGNS["A crossover of eight"], small.Strain()), 60),
    "Four cases vary more": (few_vary_more, 200),
    "8 against 200": (eight_against_200, 200),
    "Few cases, with more visits": (few_with_more_visits, 60),
    "One visit in 20": (one_visit_in_20, 30),
    "Features of one site": (one_sites_features, 12),
    "A mistyped trait": (partial(messy.draw, "A mistyped trait", "guts, 100"), 8),
    "A load": (designed("Measured load, 400 samples"), 24),
    "Arm × time": (designed("Arm × time, 2 visits"), 24),
    "1 visit against 5": (designed("Whole subjects, 1 visit against 5"), 24),
    "A hump-shaped covariate": (designed("Hump-shaped covariate"), 12),
    "A covariate's jump": (designed("Both jump at one value of a covariate"), 12),
    "A lopsided batch": (designed("Features in one lopsided batch"), 24),
}
