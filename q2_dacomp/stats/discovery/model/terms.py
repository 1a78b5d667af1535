"""Metadata columns as columns of a linear model."""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np
import pandas as pd

from ...base.arrays import quantiles
from ...base.ranks import midranks
from ...design.comparison import Kind
from ...inputs.variables import is_numeric

# A value is wild if it lies this many robust standard deviations out, on the log scale too, and if
# there are no more such values than this share, or one.
WILD, WILD_SHARE, LEAST_FOR_WILD = 6.0, 0.05, 8


class Term(NamedTuple):
    """A fold change is per unit of `values`. Samples are weighed by `ranks`, so none decides."""

    values: np.ndarray  # Samples × columns: one for a number, or for each group but the first.
    ranks: np.ndarray
    cells: np.ndarray  # Each sample's group, or its third of a range.

    @property
    def high(self) -> np.ndarray:
        """Marks the second of two groups, or the upper part of a range."""
        return np.asarray(self.centred().ranks[:, 0] > 0)

    def centred(self) -> Term:
        """About a middle that is none of the values, so that no product with it is stuck at 0."""
        return Term(
            self.values - _middle(self.values), self.ranks - _middle(self.ranks), self.cells
        )


def _middle(values: np.ndarray) -> float:
    distinct = np.unique(values)
    return float(distinct[max(len(distinct) // 2 - 1, 0) :][:2].mean())


def term_of(frame: pd.DataFrame, levels: Sequence[str], kind: Kind) -> Term:
    """Groups are numbered along `levels`. Several columns are put side by side."""
    if levels:
        places = (frame.to_numpy(object) == np.array(levels, dtype=object)).argmax(axis=1)
        values = np.eye(len(levels))[places, 1:] if kind is Kind.SEVERAL_GROUPS else places[:, None]
        return Term(values.astype(float), values.astype(float), places)
    terms = [of_column(column) for _, column in frame.items()]
    values, ranks, cells = zip(*terms)
    return Term(np.hstack(values), np.hstack(ranks), cells[0])


def of_column(column: pd.Series) -> Term:
    if not is_numeric(column):
        return term_of(column.to_frame(), list(column.unique()), Kind.SEVERAL_GROUPS)
    values = column.to_numpy(float)
    values = np.where(wild(values), np.median(values), values)
    places = (midranks(values) - 0.5) / len(values)
    return Term(values[:, None], places[:, None], pd.factorize((3 * places).astype(int))[0])


def wild(values: np.ndarray) -> np.ndarray:
    """Values that look mistyped or coded, and would swamp a slope. They count as the median."""
    found = _far(values)
    positive = values > 0
    if found.any() and positive.sum() > 2 and values.min() >= 0:
        found[positive] &= _far(np.log(values[positive]))
    few = found.sum() <= max(1, WILD_SHARE * len(values)) and len(values) >= LEAST_FOR_WILD
    return np.asarray(found & few)


def _far(values: np.ndarray) -> np.ndarray:
    distances = np.abs(values - np.median(values))
    spread = np.max(quantiles(distances, np.array([0.5, 0.85])) / [0.6745, 1.44])
    return np.asarray((distances > WILD * spread) & (spread > 0))
