"""Made-up tables of any size, for timing."""

from __future__ import annotations

import biom
import numpy as np
import pandas as pd
from scipy import sparse

STEADY = 10


def study(
    features: int, samples: int, density: float, changed: int = 0, skewed: bool = False
) -> tuple[biom.Table, pd.Series, list[str]]:
    """A table, its two groups, and the IDs of some features that are steady and never zero.

    The `changed` features are present in most samples, and rise eightfold: no relabelling comes
    near them, so their tests never stop early. In a `skewed` table, as in a real one, most
    features are far rarer than the mean `density`.
    """
    rng = np.random.default_rng(0)
    shares = rng.lognormal(-2, 2, features) * density if skewed else np.full(features, density)
    shares[: STEADY + changed] = np.repeat([1, 0.9], [STEADY, changed])
    sizes = np.maximum(rng.binomial(samples, np.minimum(shares, 1)), 1)
    columns = np.concatenate([np.sort(rng.choice(samples, size, replace=False)) for size in sizes])
    rows = np.repeat(np.arange(features), sizes)
    risen = (rows < STEADY + changed) & (columns % 2 == 1)
    reads = np.ceil(rng.lognormal(1.5, 1, len(rows)) * np.where(risen, 8, 1))
    reads[rows < STEADY] = rng.poisson(40, STEADY * samples)
    ids, names = (
        [f"F{j:07}" for j in rng.permutation(features)],
        [f"S{i:05}" for i in range(samples)],
    )
    table = biom.Table(sparse.csr_matrix((reads, (rows, columns))), ids, names)
    groups = pd.Series(np.resize(["control", "case"], samples), pd.Index(names, name="id"), object)
    return table, groups.rename("group"), ids[:STEADY]
