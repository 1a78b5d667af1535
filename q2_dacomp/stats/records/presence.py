"""For each feature and group: how often it is seen at equal depth, and how much where it is.

A deeper sample shows more features. So a count of x in a sample of N reads counts as the chance,
1 - (1 - d/N)^x, that a read is left after thinning to the least depth d. The typical abundance is
the geometric mean with those chances as weights, so that deep samples add no tail of tiny values.
Fractions can't be thinned. With read totals, one counts if the shallowest sample could show it.
A sample far shallower than its group would set d for all, so it is left out of this summary.
"""

from __future__ import annotations

from typing import Sequence

import numpy as np
import pandas as pd

from ..design.comparison import Comparison, Kind
from ..inputs.variables import Variables, is_numeric
from .scope import Scope

PREVALENCE, ABUNDANCE = "prevalence_at_equal_depth", "abundance_where_present"
SHALLOW = 0.25  # Of the median depth of its group.


def presence(
    scope: Scope, variables: Variables, comparisons: Sequence[Comparison]
) -> pd.DataFrame | None:
    """A row for each group and tested feature, or None if the trait is a number."""
    if not comparisons[0].levels or variables.trait is None:
        return None
    labels = variables.trait.iloc[:, 0].to_numpy(object)
    if variables.interaction is not None and not is_numeric(variables.interaction.iloc[:, 0]):
        labels = labels + ", at " + variables.interaction.iloc[:, 0].to_numpy(object)
    compared = np.unique(np.concatenate([one.among(variables) for one in comparisons]))
    groups = np.full(len(labels), -1)
    groups[compared], names = pd.factorize(labels[compared], sort=True)
    matrix, totals = scope.targets.counts.matrix, scope.study.depths().astype(float)
    totals = np.maximum(totals, 1)
    reads = totals if variables.read_totals is None else variables.read_totals.to_numpy(float)[:, 0]
    for own in groups == np.arange(len(names))[:, None]:
        groups[own & (reads < SHALLOW * np.median(reads[own]))] = -1
    compared = np.flatnonzero(groups >= 0)
    logs = np.log(matrix.data / totals[matrix.indices])
    depth, chances = _chances(scope, variables, totals, compared, logs)

    # The first place in each row is for the samples that are in none of the groups.
    width, rows = len(names) + 1, scope.tested
    cells = np.repeat(np.arange(matrix.shape[0]) * width + 1, np.diff(matrix.indptr))
    cells += groups[matrix.indices]
    seen, summed = (
        np.bincount(cells, weights, matrix.shape[0] * width).reshape(-1, width)[rows, 1:].T.ravel()
        for weights in (chances, chances * logs)
    )
    sizes = np.repeat(np.bincount(groups[compared]), len(rows))
    columns = {
        "group": np.repeat(np.asarray(names, object), len(rows)),
        "samples": sizes,
        "depth": depth,
        PREVALENCE: seen / sizes,
        ABUNDANCE: np.exp(summed / np.where(seen > 0, seen, np.nan)),
    }
    return pd.DataFrame(columns, scope.targets.counts.features[np.tile(rows, len(names))])


def _chances(
    scope: Scope, variables: Variables, totals: np.ndarray, compared: np.ndarray, logs: np.ndarray
) -> tuple[float, np.ndarray]:
    """The equal depth, and each count's chance of showing at it."""
    matrix = scope.targets.counts.matrix
    if not scope.options.fractions:
        depth = totals[compared].min()
        lost = np.log(np.maximum(1 - depth / totals, 1e-300))
        return float(depth), 1 - np.exp(np.maximum(matrix.data * lost[matrix.indices], -40))
    if variables.read_totals is None:
        return np.nan, np.ones(len(logs))
    reads = variables.read_totals.iloc[:, 0].to_numpy(float)
    depth = reads[compared].min()
    least_finding = np.median(scope.study.counts.least() / totals * reads)
    return float(depth), 1.0 * (logs >= np.log(least_finding / depth) - 1e-6)


def side_by_side(
    groups: pd.DataFrame | None, comparison: Comparison, tested: np.ndarray, size: int
) -> dict[str, np.ndarray]:
    """The results' columns, which are blank unless two groups are compared."""
    columns = {}
    for short, name in (("prevalence", PREVALENCE), ("abundance", ABUNDANCE)):
        for side, role in enumerate(("baseline", "compared")):
            columns[f"{short}_{role}"] = values = np.full(size, np.nan)
            if groups is not None and comparison.kind is Kind.TWO_GROUPS:
                own = groups["group"].to_numpy() == comparison.levels[side]
                values[tested] = groups[name].to_numpy()[own]
    return columns
