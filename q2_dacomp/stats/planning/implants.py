"""Known changes in real counts, for `power` and for the benchmarks.

Reads can be taken away, but not made up. So a feature is lowered by thinning it in the exposed
samples, and raised by thinning it in the others. What is left is real counts of a rarer feature.
Its presence is lowered by taking all its reads from some carriers. The others keep their amounts.
"""

from __future__ import annotations

import numpy as np

COMMON = 0.25
# Nobody can lack a feature that all carry, at any odds ratio. So presence changes only up to here.
PATCHY = 0.9


def common_features(counts: np.ndarray) -> np.ndarray:
    """The columns that a quarter of the rows have."""
    return np.flatnonzero((counts > 0).mean(axis=0) >= COMMON)


def implant(
    counts: np.ndarray,
    exposed: np.ndarray,
    truth: np.ndarray,
    rng: np.random.Generator,
    depth: float = 1.0,
    spread: float = 0.0,
) -> np.ndarray:
    """Samples × features, with the log2 fold changes of `truth` in the `exposed` samples.

    Those also keep only `depth` of their reads, and get log-normal noise of σ `spread`.

    >>> counts, exposed = np.full((2, 3), 4_000_000), np.array([False, True])
    >>> changed = implant(counts, exposed, np.array([2, 0, -1]), np.random.default_rng(0))
    >>> np.rint(changed / 1e6).tolist()
    [[1.0, 4.0, 4.0], [4.0, 4.0, 2.0]]
    """
    kept = 2.0 ** np.minimum(np.outer(np.where(exposed, 1, -1), truth), 0)
    kept[exposed] *= depth
    if spread:
        noise = rng.lognormal(0, spread, kept.shape) ** exposed[:, None]
        return np.asarray(rng.poisson(counts * kept * noise))
    return np.asarray(rng.binomial(counts, kept))


def implant_presence(
    counts: np.ndarray,
    exposed: np.ndarray,
    truth: np.ndarray,
    prevalence: np.ndarray,
    rng: np.random.Generator,
    subjects: np.ndarray | None = None,
) -> np.ndarray:
    """Samples × features, with the log2 odds ratios of `truth` in the `exposed` samples.

    To divide the odds of a `prevalence` p by r, each carrier stays one with a chance of
    1 / (p + r (1 - p)). A subject loses a feature in all its samples of that condition.

    >>> counts, exposed = np.resize([7, 7, 0, 0], (400_000, 1)), np.resize([False, True], 400_000)
    >>> rng = np.random.default_rng(0)
    >>> carried = implant_presence(counts, exposed, np.array([2]), np.array([0.5]), rng) > 0
    >>> [round(float(carried[group].mean()), 2) for group in (~exposed, exposed)]
    [0.2, 0.5]
    """
    ratios = 2.0 ** np.maximum(np.outer(np.where(exposed, -1, 1), truth), 0)
    subjects = np.arange(len(counts)) if subjects is None else subjects
    luck = rng.random((subjects.max() + 1, len(truth)))[subjects]
    return np.asarray(counts * (luck < 1 / (prevalence + ratios * (1 - prevalence))))
