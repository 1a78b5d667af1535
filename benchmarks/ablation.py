"""What each piece of `discover` earns: it is switched off alone, and all is measured again."""

from __future__ import annotations

import contextlib
import functools
from pathlib import Path
from typing import Any, Callable, Iterator
from unittest import mock

import numpy as np
import pandas as pd

from q2_dacomp.stats import simulate
from q2_dacomp.stats.discovery import answers, correction, dataset
from q2_dacomp.stats.discovery.hypothesis import Hypothesis
from q2_dacomp.stats.discovery.scores import depth, fit, floor, table
from q2_dacomp.stats.discovery.sizes import factors, references
from q2_dacomp.stats.discovery.testing import moderation

from . import implants, labels, messy, rivals, shifts, small
from .common import markdown, public_data
from .runs import kept_runs
from .scenarios import in_turn
from .trials import Trial, by_discover

ALWAYS, NEVER = (-2.0, -1.0), (98.0, 99.0)  # As ranges that a measure must rise through.
NO_ERROR = property(lambda _: 0.0, lambda *_: None)
# For each piece: where to set what, and to which value, to be without it.
PIECES: dict[str, list[tuple[Any, str, Any]]] = {
    "Nothing": [],
    "The plain sum": [(references, "GAP", NEVER)],
    "The test of scatter": [(references, "SCATTER", ALWAYS)],
    "The test of the gap": [(references, "GAP", ALWAYS)],
    "The test of numbers": [(references, "OUTNUMBERED", NEVER)],
    "Evenness": [(references, "STEADYING", 0)],
    "Halving large parts": [(references, "LARGE_PART", 99)],
    "Falling back on all reads": [(references, "FEW_READS", ALWAYS)],
    "The error of the choice": [(factors.SizeFactors, "variance", NO_ERROR)],
    "Bands of depth": [(depth, "LEAST_STEP", np.inf)],
    "The floor": [(dataset, "floor_of", lambda *_: 0)],
    "The floor's test of prevalence": [(floor, "FOLLOWING", -99)],
    "The half for showing": [(table, "FOR_SHOWING", 0)],
    "Shallow levels": [(fit, "shallow_levels", lambda *_: np.inf)],
    "Deep levels": [(factors, "CLEARLY_MORE", (0, -1))],
    "Unseen noise": [(fit.Fit, "_unseen", lambda self, noise, effects: 0 * effects[:1])],
    "Rescaled relabellings": [(Hypothesis, "with_unequal_variances", lambda self, _: self)],
    "Moderation": [(moderation, "PRIOR_FREEDOM", 0.01)],
    "Weights by prevalence": [(answers, "level_shares", lambda support, _: 0 * support + 1)],
    "Weights by direction": [(correction, "LEAST_SHARE", 0.5)],
}


def _trial(study: simulate.Simulated) -> Trial:
    return Trial(study.table, study.truth, {"trait": (study.trait == "case").astype(int)})


def _implant(*names: str) -> Callable[[int], Trial]:
    return lambda seed: _trial(in_turn(implants.IMPLANTS[names[seed // 8 % len(names)]], seed))


def _spread(seed: int) -> Trial:
    guts: Any = public_data("gut-template/table.tsv")
    return _trial(implants.spread(guts.T, seed))


def _third_up(seed: int) -> Trial:
    made_up = simulate.template(features=300)
    return _trial(simulate.resample(made_up, share=0.3, fold=5, random_seed=seed))


def _few_vary(seed: int) -> Trial:
    """Four cases beside 30 controls, with twice the spread in logs, and abundant features."""
    rng, case = np.random.default_rng(seed), np.repeat([False, True], [30, 4])
    logs = rng.normal(5, np.where(case, 0.4, 0.2)[:, None], (len(case), 100))
    return Trial.of(rng.poisson(np.exp(logs)), 0.0, case)


# Each with its replicates, and whether its true discoveries are of interest.
STUDIES: dict[str, tuple[Callable[[int], Trial], int, bool]] = {
    "Implants": (_implant("mixed", "one-sided", "shallow", "small", "large"), 40, True),
    "Four a group": (functools.partial(small.experiment, (4, 4), small.Strain()), 36, True),
    "30% rise": (_third_up, 12, True),
    "Denoised": (functools.partial(messy.draw, "Denoised, 1/4 depth", "log-normal"), 12, True),
    "30% vary more": (_spread, 20, False),
    "Shallow null": (_implant("null"), 24, False),
    "Few vary more": (_few_vary, 24, False),
}


@contextlib.contextmanager
def without(piece: str) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for setting in PIECES[piece]:
            stack.enter_context(mock.patch.object(*setting))
        if any(owner is table for owner, *_ in PIECES[piece]):
            table._table.cache_clear()
            stack.callback(table._table.cache_clear)
        yield


def _measured(piece: str, seed: int, study: str) -> dict[str, float]:
    with without(piece):
        if study in STUDIES:
            return by_discover(STUDIES[study][0](seed), seed)
        protocols = labels.halves, labels.other_cohort, labels.loads
        half, cohort, load = (protocol(rivals.discover)[1] for protocol in protocols)
        falling = shifts.SHIFTS["Two fifths fall sixfold"]
        alarms = shifts.alarms(rivals.discover, falling, shifts.templates(), 3).mean()
        return {"half": half, "cohort": cohort, "load": load, "alarms": alarms}


def ablation_table(folder: Path, processes: int) -> str:
    tasks = [(piece, 0, "Real labels") for piece in PIECES]
    for study, (_, replicates, _) in STUDIES.items():
        tasks += [(piece, seed, study) for piece in PIECES for seed in range(replicates)]
    runs, rows = kept_runs(_measured, tasks, folder / "ablation.jsonl", processes), {}
    for piece, own in runs.groupby("scenario", sort=False):
        means = own.groupby("method").mean(numeric_only=True)
        real = means.loc["Real labels"]
        rows[piece] = {
            "Halves, cohort, loads": "{half:.0f}, {cohort:.1f}, {load:.0f}".format(**real),
            "Shift": f"{real['alarms']:.3f}",
            **{
                study: f"{means['false_share'][study]:.2f}"
                + f" / {means['true'][study]:.1f}" * told
                for study, (_, _, told) in STUDIES.items()
            },
        }
    return markdown(pd.DataFrame(rows).T.rename_axis("Without"))
