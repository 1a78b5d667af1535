"""Reference scores: each feature's median standard deviation of log-ratios to the others.

With L the log counts, the variance of L_j - L_k is v_j + v_k - 2 cov_jk. With two more columns,
that is one matrix product for a batch of features j, and the root can wait until after the
selection. So a batch needs one product and one partition, and identical features are scored once.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...base.messages import InputError
from ...base.resources import in_parallel, require_memory, share, spans, thread_count

MAX_DISTINCT_FEATURES = 1_000_000
# Below this share of non-zero counts, a sparse product beats BLAS.
SPARSE_DENSITY = 0.12
SPARSE_BATCH, DENSE_BATCH = 32, 256


def reference_scores(
    matrix: sparse.csr_matrix,
    pseudocount: float,
    n_threads: int = 1,
    partition: int = 1,
    partitions: int = 1,
) -> np.ndarray:
    """Score the rows of features × samples. Those of other partitions are NaN."""
    first, pattern = _distinct_rows(matrix)
    logs = matrix[first].astype(float)
    logs.data = np.log1p(logs.data / pseudocount)  # ln(x + c) up to a constant, and sparse.
    distinct, n = logs.shape
    features = len(pattern)
    is_sparse = logs.nnz < SPARSE_DENSITY * distinct * n
    batch = SPARSE_BATCH if is_sparse else DENSE_BATCH
    _require_feasible(
        distinct, features, batch, n_threads, 24 * logs.nnz if is_sparse else 8 * distinct * n
    )

    means = np.asarray(logs.sum(axis=1)).ravel() / n
    stored = np.diff(logs.indptr)
    row = np.repeat(np.arange(distinct), stored)
    squares = np.bincount(row, (logs.data - means[row]) ** 2, distinct) + (n - stored) * means**2
    variances = squares / (n - 1)
    extra = np.column_stack([variances, np.ones(distinct)])
    everyone = sparse.hstack([logs, sparse.csr_matrix(extra)], format="csr")
    if not is_sparse:
        everyone = everyone.toarray()
    twins = np.delete(pattern, first)
    # A feature's distance to itself is the least in its row, so it only shifts the middle.
    upper, even = (features + 1) // 2, features % 2 == 1

    def score(rows: slice) -> np.ndarray:
        centred = logs[rows].toarray() - means[rows, None]
        own = np.hstack([centred * (-2 / (n - 1)), extra[rows, ::-1]])
        keys = np.empty((len(own), features))
        if is_sparse:
            products = everyone @ np.ascontiguousarray(own.T)
            for tile in spans(distinct, 1024):  # Transposing in tiles stays in the cache.
                keys[:, tile] = products[tile].T
        else:
            np.matmul(own, everyone.T, out=keys[:, :distinct])
        if len(twins):
            keys[:, distinct:] = keys[:, twins]
        # Positive floats are ordered like their bits, and integers partition faster.
        keys.view(np.int64).partition(upper, axis=1)
        middle = np.stack([keys[:, :upper].max(axis=1) if even else keys[:, upper], keys[:, upper]])
        # The root would blow up what rounding leaves of a variance that is 0 on paper.
        middle[middle < 1e-13 * (variances[rows] + means[rows] ** 2)] = 0
        return np.asarray(np.sqrt(middle).mean(axis=0))

    scores = np.full(distinct, np.nan)
    batches = share(spans(distinct, batch), partition, partitions)
    for index, result in enumerate(in_parallel(score, batches, n_threads, "Scoring features")):
        scores[batches[index]] = result
    return np.asarray(scores[pattern])


def _distinct_rows(matrix: sparse.csr_matrix) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each distinct pattern, and each row's pattern number."""
    cells = np.column_stack([matrix.indices.astype(np.int64), matrix.data]).tobytes()
    ends = (16 * matrix.indptr.astype(np.int64)).tolist()
    seen: dict[bytes, int] = {}
    pattern = np.array([seen.setdefault(cells[a:b], len(seen)) for a, b in zip(ends, ends[1:])])
    first = np.unique(pattern, return_index=True)[1]
    # Distances grow with a feature's reads. Rows that are nearly sorted partition much faster.
    size = np.asarray(matrix[first].log1p().power(2).sum(axis=1)).ravel()
    order = np.argsort(size.round(9), kind="stable")
    return first[order], np.argsort(order)[pattern]


def _require_feasible(distinct: int, features: int, batch: int, n_threads: int, held: int) -> None:
    remedy = "Remove rare features with `min_prevalence`"
    if distinct > MAX_DISTINCT_FEATURES:
        raise InputError(
            f"The table has {distinct:,} distinct features, and scores compare every pair, so "
            f"the limit is {MAX_DISTINCT_FEATURES:,}. {remedy}."
        )
    needed = held + thread_count(n_threads) * 16 * min(batch, distinct) * features
    require_memory(needed, f"Scoring {features:,} features", f"{remedy}, lower `n_threads`")
