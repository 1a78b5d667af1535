"""The cost of `meta_analyze`, beside a call of `discover` for each of its studies."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from q2_dacomp import stats

from . import tables
from .common import public_data
from .speed_terms import Rows, _seconds


def _ratio(table: pd.DataFrame, trait: pd.Series, studies: pd.Series) -> str:
    """The separate calls get their tables ready made. The two take turns, to share any slowdown."""
    parts = [(table.loc[own.index], own) for _, own in trait.groupby(studies)]
    runs = (
        lambda: [stats.discover(*part) for part in parts],
        partial(stats.meta_analyze, table, trait, studies),
    )
    alone, together = np.median([[_seconds(run) for run in runs] for _ in range(7)], axis=0)
    return f"{together:.2f} s, {together / alone:.2f}× the separate calls of `discover`"


def cohorts() -> Rows:
    name = "`meta_analyze` on the eight cohorts of crohn-cohorts"
    table, metadata = (public_data(f"crohn-cohorts/{file}.tsv") for file in ("table", "metadata"))
    if table is None or metadata is None:
        yield name, "NOT RUN: Q2_DACOMP_DATA is unset"
    else:
        yield name, _ratio(table.T, metadata["diagnosis"], metadata["cohort"])
    for features, studies, size in ((200, 12, 30), (5000, 4, 100)):
        counts, groups, _ = tables.study(features, studies * size, 0.3)
        labels = pd.Series(np.arange(len(groups)) // 2 % studies, groups.index)
        name = f"The same on {studies} studies of {size} samples and {features:,} features"
        yield name, _ratio(counts.to_dataframe(dense=True).T, groups, labels)


if __name__ == "__main__":
    for row in cohorts():
        print(*row, sep=": ")
