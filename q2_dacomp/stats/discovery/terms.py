"""Metadata columns as columns of a linear model."""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np
import pandas as pd

from ..base.arrays import quantiles
from ..base.ranks import midranks
from ..design.comparison import Kind
from ..design.covariates import curves
from ..inputs.variables import is_numeric

# A value is wild if it lies this many robust standard deviations out, on the log scale too, and if
# there are no more such values than this share, or one.
WILD, WILD_SHARE, LEAST_FOR_WILD = 6.0, 0.05, 8
UNITS_PER_COLUMN = 6  # For each column that curves may add.


class Term(NamedTuple):
    """A fold change is per unit of `values`. Samples are weighed by `ranks`, so none decides."""

    values: np.ndarray  # Samples × columns: one for a number, or for each group but the first.
    ranks: np.ndarray
    cells: np.ndarray  # Each sample's group, or its third of a range.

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
    terms = [_of_column(column) for _, column in frame.items()]
    values, ranks, cells = zip(*terms)
    return Term(np.hstack(values), np.hstack(ranks), cells[0])


def _of_column(column: pd.Series) -> Term:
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


def adjusting(covariates: Sequence[pd.Series], tested: Term, units: int) -> list[np.ndarray]:
    """Columns for the covariates: categories, straight lines, and the bends that matter.

    What a straight line leaves of a covariate's effect is credited to the trait only where the
    trait bends with that covariate too. So bends are chosen by the trait, and not for each feature.
    """
    terms = [_of_column(column) for column in covariates]
    columns = [term.values for term in terms]
    for column in filter(is_numeric, covariates):  # A wild value may be true, and gets a level.
        values = column.to_numpy(float)
        columns.append(1.0 * (values[:, None] == np.unique(values[wild(values)])))
    numbers = [term for term, column in zip(terms, covariates) if is_numeric(column)]
    size = int(min(1.5 * units ** (1 / 3), units / UNITS_PER_COLUMN / max(len(numbers), 1)))
    for term in numbers if size > 1 else ():
        values = term.values[:, 0]
        shapes = [term.ranks, curves(values, min(3, size)).T, curves(values, size).T]
        columns += _best(shapes, columns, tested, units)
        # The best of many steps must do better than a shape that was fixed beforehand.
        columns += _best([_step(values, columns, tested)], columns, tested, units, extra=3)
    return columns


def _left(values: np.ndarray, columns: list[np.ndarray]) -> np.ndarray:
    matrix = np.hstack([np.ones((len(values), 1)), *columns])
    matrix = matrix / np.maximum(np.abs(matrix).max(axis=0), 1e-300)
    return np.asarray(values - matrix @ np.linalg.lstsq(matrix, values, rcond=1e-9)[0])


def _best(
    shapes: list[np.ndarray], columns: list[np.ndarray], tested: Term, units: int, extra: int = 0
) -> list[np.ndarray]:
    """The shape that best predicts the trait by Akaike's criterion, if any beats none."""

    def cost(added: list[np.ndarray]) -> float:
        left = (_left(tested.ranks, columns + added) ** 2).sum(axis=0)
        size = sum(max(shape.shape[1] - 1, 1) + extra for shape in added)
        return float(units * np.log(left + 1e-12).mean() + 2 * size)

    return min([[], *([shape] for shape in shapes if shape.size)], key=cost)


def _step(values: np.ndarray, columns: list[np.ndarray], tested: Term) -> np.ndarray:
    """The cut of a covariate at which the trait jumps most."""
    cuts = np.unique(quantiles(values, np.linspace(0.05, 0.95, min(len(values), 200))))
    steps = (values[:, None] > cuts).astype(float)
    left = _left(steps, columns)
    explained = ((left.T @ tested.ranks) ** 2).sum(axis=1) / ((left**2).sum(axis=0) + 1e-6)
    return np.asarray(steps[:, [explained.argmax()]])
