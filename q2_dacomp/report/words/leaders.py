"""The features that a reader should hear of first."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...stats.core import EFFECT


def strongest_first(found: pd.DataFrame) -> pd.DataFrame:
    """By p-value. Strong features tie in that, and then go by how far their interval is from 0."""
    _, lower, upper = (found[name].to_numpy(float) for name in EFFECT)
    assured = np.nan_to_num(np.maximum(lower, -upper), nan=-np.inf)
    keys = (-found["statistic"].abs().to_numpy(float), -assured, found["p_value"].to_numpy(float))
    return found.iloc[np.lexsort(keys)]


def leading(found: pd.DataFrame, most: int) -> pd.Index:
    return strongest_first(found).index[:most]
