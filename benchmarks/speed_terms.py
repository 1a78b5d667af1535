"""The speed of `associate`: beside LinDA's mixed model, and beside single calls of `discover`."""

from __future__ import annotations

import time
import warnings
from functools import partial
from typing import Any, Callable, Iterator, Tuple

import numpy as np
import pandas as pd

from q2_dacomp import stats

from . import peers, tables
from .common import has_r_package, public_data

Rows = Iterator[Tuple[str, str]]

TUTORIAL = "diagnosis + dysbiosis + antibiotics + age + reads + (1|subject)"
BASELINES = {"diagnosis": "nonIBD", "dysbiosis": "none"}


def _seconds(work: Callable[[], Any], repeats: int = 1) -> float:
    times = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stats.DacompWarning)
        for _ in range(repeats):
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
    return float(np.median(times))


def tutorial_model(with_linda: bool = True) -> Rows:
    """MaAsLin 3's tutorial model, on one thread. LinDA takes minutes."""
    name = "ibd-cohort, five terms and a random effect"
    table, metadata = (public_data(f"ibd-cohort/{file}.tsv") for file in ("fractions", "metadata"))
    if table is None or metadata is None:
        yield name, "NOT RUN: Q2_DACOMP_DATA is unset"
        return
    run = partial(stats.associate, table.T, metadata, TUTORIAL, BASELINES)
    ours = _seconds(partial(run, fractions=True, read_totals="reads"), 3)
    yield name, f"{ours:.2f} s"
    if not (with_linda and has_r_package("LinDA")):
        yield "The same by LinDA's mixed model", "NOT RUN"
        return
    shares = (table / table.sum()).T
    theirs = peers.linda(shares, metadata, f"~{TUTORIAL}".replace(" ", "")).attrs["seconds"]
    yield "The same by LinDA's mixed model", f"{theirs:.0f} s, {theirs / ours:.0f}× ours"


def one_term() -> Rows:
    name = "ibd-cohort, `discover` on diagnosis with two covariates and subjects"
    table, metadata = (public_data(f"ibd-cohort/{file}.tsv") for file in ("fractions", "metadata"))
    if table is None or metadata is None or not has_r_package("LinDA"):
        yield name, "NOT RUN: it needs Q2_DACOMP_DATA and LinDA"
        return
    design = {"subjects": metadata["subject"], "covariates": metadata[["age", "antibiotics"]]}
    run = partial(
        stats.discover, table.T, metadata["diagnosis"], "nonIBD", **design, fractions=True
    )
    formula = "~diagnosis+age+antibiotics+(1|subject)"
    theirs = peers.linda((table / table.sum()).T, metadata, formula).attrs["seconds"]
    ours = _seconds(run, 3)
    yield name, f"{ours:.2f} s; LinDA's mixed model takes {theirs / ours:.0f}× as long"


def screen(variables: int = 200) -> Rows:
    counts, groups, _ = tables.study(500, 300, 0.3)
    table = counts.to_dataframe(dense=True).T
    values = np.random.default_rng(0).normal(size=(len(table), variables))
    metadata = pd.DataFrame(values, table.index).add_prefix("x").assign(group=groups)
    single = _seconds(partial(stats.discover, table, metadata["x0"], covariates=groups), 15)
    run = partial(stats.associate, table, metadata, "group", screen=["x*"])
    one, two = _seconds(run), _seconds(partial(run, n_threads=2))
    name = f"Screening {variables} variables, 500 features × 300 samples"
    yield name, f"{one:.1f} s, as long as {one / single:.0f} single calls"
    yield "The screen on two threads", f"{two:.1f} s"


def terms() -> Rows:
    yield from one_term()
    yield from tutorial_model()
    yield from screen()
