"""A clade's reads in a table that has a row for every rank."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .study import SUMMED, Study


def with_own_rows(sums: sparse.csr_matrix, study: Study, clade: np.ndarray) -> sparse.csr_matrix:
    """Each clade's own row where the table has one, and else the sum of its members.

    A genus's row also has the reads that fit none of its species. Of the rows in a clade that are
    sums, it is the largest. `clade` gives each feature's row in `sums`, or -1.
    """
    rows = np.flatnonzero((study.excluded == SUMMED) & (clade >= 0))
    if not len(rows):
        return sums
    matrix = study.counts.matrix
    rows = rows[np.argsort(-np.asarray(matrix[rows].sum(axis=1)).ravel(), kind="stable")]
    clades, largest = np.unique(clade[rows], return_index=True)
    cells = np.ones(len(clades), dtype=np.int64), (clades, rows[largest])
    own = sparse.csr_matrix(cells, (sums.shape[0], matrix.shape[0])) @ matrix
    return sums.maximum(own).tocsr()  # Rounding may leave a row just short of its parts.
