"""The columns that covariates and strata add to a model. The trait chooses among their shapes."""

from __future__ import annotations

from itertools import combinations, product
from typing import Sequence

import numpy as np
import pandas as pd

from ...base.arrays import quantiles
from ...design.covariates import curves
from ...inputs.variables import is_numeric
from .terms import Term, of_column, wild

UNITS_PER_COLUMN = 6  # For each column that curves or products may add.
LEAST_LEFT = 0.1  # A product that leaves less of the trait is the trait, as sequence × period is.


def adjusting(covariates: Sequence[pd.Series], tested: Term, units: int) -> list[np.ndarray]:
    """Columns for the covariates: categories, straight lines, and the curves that matter.

    What a straight line leaves of a covariate's effect is credited to the trait only where the
    trait curves with that covariate too. So the trait chooses the curves, for all features alike.
    """
    terms = [of_column(column) for column in covariates]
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


def products(
    adjusters: Sequence[pd.Series],
    main_effects: Sequence[Term],
    columns: list[np.ndarray],
    tested: Term,
    units: int,
) -> list[np.ndarray]:
    """Beside these `columns`, the products of covariates and strata that go with the trait.

    One slope for age fails a feature that only one site has, if age goes with the trait unalike at
    the sites. And an interaction is confounded by whatever changes the effect of either factor.
    """
    few = [column for column in adjusters if is_numeric(column) or 2 * column.nunique() < units]
    each = [(of_column(column).values, is_numeric(column)) for column in few]
    pairs = [(a, b.values) for (a, _), b in product(each, main_effects)]
    pairs += [(a, b) for (a, p), (b, q) in combinations(each, 2) if not (p and q)]
    known = [*columns, *(values for values, _ in each)]
    added: list[np.ndarray] = []
    spare, before = units / UNITS_PER_COLUMN, _unexplained(tested, known) if pairs else np.ones(1)
    for a, b in pairs:
        if 0 < (size := a.shape[1] * b.shape[1]) <= spare:
            shape = ((a - a.mean(axis=0))[:, :, None] * b[:, None]).reshape(len(a), -1)
            after = _unexplained(tested, [*known, *added, shape])
            if (after / before).min() > LEAST_LEFT and _akaike(after / before, units, size) < 0:
                added.append(shape)
                spare, before = spare - size, after
    return added


def _unexplained(tested: Term, columns: list[np.ndarray]) -> np.ndarray:
    return np.asarray((_left(tested.ranks, columns) ** 2).sum(axis=0) + 1e-12)


def _akaike(squares: np.ndarray, units: int, size: int) -> float:
    return float(units * np.log(squares).mean() + 2 * size)


def _left(values: np.ndarray, columns: list[np.ndarray]) -> np.ndarray:
    """The residuals by least squares, with an intercept."""
    rows = np.concatenate([column.T for column in columns]).astype(float, order="C")
    rows -= rows[:, :1].copy()
    rows /= np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)
    rows -= rows.mean(axis=1, keepdims=True)
    strengths, axes = np.linalg.eigh(rows @ rows.T)
    kept = strengths > 1e-13 * len(values)
    basis = (axes[:, kept] / np.sqrt(strengths[kept])).T @ rows
    return np.asarray(values - values.mean(axis=0) - basis.T @ (basis @ values))


def _best(
    shapes: list[np.ndarray], columns: list[np.ndarray], tested: Term, units: int, extra: int = 0
) -> list[np.ndarray]:
    """The shape that best predicts the trait by Akaike's criterion, if any beats none."""

    def cost(added: list[np.ndarray]) -> float:
        size = sum(max(shape.shape[1] - 1, 1) + extra for shape in added)
        return _akaike(_unexplained(tested, columns + added), units, size)

    return min([[], *([shape] for shape in shapes if shape.size)], key=cost)


def _step(values: np.ndarray, columns: list[np.ndarray], tested: Term) -> np.ndarray:
    """The cut of a covariate at which the trait jumps most."""
    cuts = np.unique(quantiles(values, np.linspace(0.05, 0.95, min(len(values), 200))))
    steps = (values[:, None] > cuts).astype(float)
    left = _left(steps, columns)
    explained = ((left.T @ tested.ranks) ** 2).sum(axis=1) / ((left**2).sum(axis=0) + 1e-6)
    return np.asarray(steps[:, [explained.argmax()]])
