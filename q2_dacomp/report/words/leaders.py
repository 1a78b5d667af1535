"""The features that a reader should hear of first."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .choices.changes import ABUNDANCE, PRESENCE


def strongest_first(found: pd.DataFrame) -> pd.DataFrame:
    """By p-value. Strong features tie in that, and then go by how far their interval is from 0."""
    assured = np.full(len(found), -np.inf)
    for _, lower, upper, _ in (PRESENCE.estimates, ABUNDANCE.estimates):
        if lower in found:
            margins = np.maximum(found[lower], -found[upper]).to_numpy(float)
            assured = np.where(np.isnan(margins), assured, margins)
    keys = (-found["statistic"].abs().to_numpy(float), -assured, found["p_value"].to_numpy(float))
    return found.iloc[np.lexsort(keys)]


def leading(found: pd.DataFrame, most: int) -> pd.Index:
    return strongest_first(found).index[:most]
