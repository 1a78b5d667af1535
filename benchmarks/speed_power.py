"""What the default grid of `power` costs, in plain calls of `discover` on the same table."""

from __future__ import annotations

import os
import time
from typing import Iterator

import numpy as np
import pandas as pd

from q2_dacomp import stats

from .common import public_study

BUDGET = 150


def power() -> Iterator[tuple[str, str]]:
    """Rows for the table of `speed`."""
    name = "power, the default grid on Crohn's healthy samples"
    if "Q2_DACOMP_DATA" not in os.environ:
        yield name, "NOT RUN: Q2_DACOMP_DATA is unset"
        return
    table, metadata = public_study("crohn")
    table = table[metadata["diagnosis"] == "healthy"]
    halves = pd.Series(np.resize(["a", "b"], len(table)), table.index)

    def plain() -> float:
        start = time.perf_counter()
        stats.discover(table, halves)
        return time.perf_counter() - start

    def grid(n_threads: int) -> tuple[pd.DataFrame, float]:
        start = time.perf_counter()
        return stats.power(table, n_threads=n_threads), time.perf_counter() - start

    # Before and after, since a machine's speed drifts.
    before, (found, one), after = [plain() for _ in range(7)], grid(1), [plain() for _ in range(7)]
    calls = one / np.median([*before, *after])
    yield (
        name,
        f"{one:.1f} s, as much as {calls:.0f} calls of discover"
        f"{f' (OVER {BUDGET})' * bool(calls > BUDGET)}; {found['studies'].sum()} studies; errors "
        f"of the power up to {found['power_error'].max():.3f}",
    )
    again, two = grid(2)
    same = "identical" if found.equals(again) else "DIFFERENT"
    yield "The same on two threads", f"{one / two:.2f}× one thread, {same} results"
