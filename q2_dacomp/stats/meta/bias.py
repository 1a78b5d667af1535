"""The error that the studies' references share.

A small study misses some changes and keeps them among its references, which pushes its unchanged
features the other way. That is slight in one study, but where many changes run one way it does not
average out. Together the studies show it: most features then agree closely on one small change.
So a finding in that direction must go beyond it. Where they don't agree, it is no such error.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ..discovery.sizes.typical import mode
from .evidence import Scores

# The median distance of the features from that change, over what chance gives. As it rises through
# this range, they no longer agree.
SCATTER = (1.8, 2.5)
WIDTH = 1.4  # Of the search for that change, in errors. A narrower one finds chance peaks.
FEWEST = 20  # Features.


def allowed_for(z: Scores, errors: np.ndarray, weights: np.ndarray) -> Scores:
    """For one comparison. Arrays are features × studies."""
    slopes = np.where((weights > 0) & (errors > 0), 1 / np.nan_to_num(errors, nan=1).clip(1e-9), 0)
    lengths, totals = np.sqrt((weights**2).sum(axis=1)), (weights * slopes).sum(axis=1)
    known = totals > 0
    if known.sum() < FEWEST:
        return z
    sums = (weights * (z.rise - z.fall) / 2).sum(axis=1)
    changes, spreads = sums[known] / totals[known], lengths[known] / totals[known]
    shift = mode(changes, WIDTH * spreads, lengths[known] ** 2)[0]
    telling = lengths[known] >= np.median(lengths[known])
    scatter = np.median((np.abs(changes - shift) / spreads)[telling]) / special.ndtri(0.75)
    shift *= float(np.interp(scatter, SCATTER, (1, 0)))
    return Scores(z.rise - max(shift, 0) * slopes, z.fall - max(-shift, 0) * slopes)
