"""The rows that stand for metadata columns in a linear model.

What a straight line leaves of a covariate's effect is credited to the trait, wherever the trait
bends with that covariate too. So a numeric covariate gets a spline, with knots at its quantiles.
The spline grows with the study, because a larger study shows a smaller misfit.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..base.ranks import midranks
from ..inputs.variables import is_numeric

UNITS_PER_ROW = 6  # Degrees of freedom for each row that curves may add.


def model_matrix(frame: pd.DataFrame, freedom: int = 0) -> np.ndarray:
    """A row for each numeric column and each category, and the curves that `freedom` affords."""
    rows: list[np.ndarray] = []
    curved = sum(is_numeric(column) and column.nunique() > 2 for _, column in frame.items())
    size = int(min(1.5 * freedom ** (1 / 3), freedom / UNITS_PER_ROW / max(curved, 1)))
    for _, column in frame.items():
        if is_numeric(column):
            rows += [column.to_numpy(), *curves(column.to_numpy(), size)]
        else:
            categories = pd.factorize(column)[0]
            rows.extend(categories == category for category in range(categories.max() + 1))
    return np.array(rows, dtype=float)


def curves(values: np.ndarray, size: int) -> np.ndarray:
    """A basis with this many degrees of freedom in the ranks, or all that few values allow."""
    distinct = np.unique(values)
    if size < 1 or len(distinct) < 3:
        return np.empty((0, len(values)))
    if len(distinct) <= size + 2:
        return np.asarray(values == distinct[:, None])
    from scipy.interpolate import BSpline

    places, degree = (midranks(values) - 0.5) / len(values), min(size, 3)
    knots = np.r_[[0] * degree, np.linspace(0, 1, size - degree + 2), [1] * degree]
    return np.asarray(BSpline.design_matrix(places, knots, degree).toarray().T)
