"""Drawing a feature's reads together with the references', to one depth."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ...base.arrays import Runs

# NumPy's hypergeometric samplers refuse this many reads or more.
NUMPY_LIMIT = 10**9


def levels(totals: np.ndarray, blocks: np.ndarray | None) -> np.ndarray:
    """For rows × samples of reads: the least in each sample's depth block, or in the whole row."""
    if blocks is None:
        return np.asarray(totals.min(axis=1, keepdims=True))
    return Runs(blocks).least(totals)[:, blocks]


def rarefy(
    counts: np.ndarray, pool: np.ndarray, draws: int, rng: np.random.Generator, depth: Any = None
) -> np.ndarray:
    """One feature's counts at each sample's `depth`, or else at the poorest's: draws × samples."""
    totals = counts + pool
    if totals.max() >= NUMPY_LIMIT:
        return rarefy_jointly(counts[None], pool, draws, rng, depth)[:, 0]
    seen = counts.nonzero()[0]
    rarefied = np.zeros((draws, len(counts)), dtype=np.int64)
    drawn = int(totals.min()) if depth is None else depth[seen]
    rarefied[:, seen] = rng.hypergeometric(counts[seen], pool[seen], drawn, (draws, len(seen)))
    return rarefied


def rarefy_jointly(
    members: np.ndarray, pool: np.ndarray, draws: int, rng: np.random.Generator, depth: Any = None
) -> np.ndarray:
    """A clade's members, drawn together with the pool: draws × members × samples."""
    urns = np.vstack([members, pool])
    depth = int(urns.sum(axis=0).min()) if depth is None else np.tile(depth, draws)
    drawn = subsample(sparse.csc_matrix(np.tile(urns, draws)), depth, rng)
    return np.asarray(drawn.toarray()[:-1].reshape(len(members), draws, -1).swapaxes(0, 1))


def subsample(matrix: sparse.spmatrix, depth: Any, rng: np.random.Generator) -> sparse.csr_matrix:
    """Draw `depth` reads from each column without replacement, exactly, at any depth.

    Keeping each read with one probability gives a uniform subsample of about the right size.
    The surplus is then removed, or the shortfall added from the rest, in the same way, until
    the size is exact. Every step treats all reads alike, so the result is uniform: it is the
    multivariate hypergeometric distribution.
    """
    urns = matrix.tocsc()
    column = np.repeat(np.arange(urns.shape[1]), np.diff(urns.indptr))
    taken = np.zeros(urns.nnz, dtype=np.int64)
    short = np.full(urns.shape[1], depth, dtype=float)
    cells = np.arange(urns.nnz)
    while len(cells := cells[short[column[cells]] != 0]):
        where = column[cells]
        adding = short[where] > 0
        source = np.where(adding, urns.data[cells] - taken[cells], taken[cells])
        moved = rng.binomial(source, np.abs(short[where]) / np.bincount(where, source)[where])
        moved[~adding] *= -1
        taken[cells] += moved
        short -= np.bincount(where, moved, minlength=len(short))
    result = sparse.csc_matrix((taken, urns.indices, urns.indptr), urns.shape).tocsr()
    result.eliminate_zeros()
    return result
