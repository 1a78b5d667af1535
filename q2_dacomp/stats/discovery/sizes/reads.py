"""The table as reads. Fractions are turned back into them, as far as that can be done."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...base.messages import InputError
from ...base.options import Options
from ...inputs.study import Study

# A profiler sees a taxon only from many reads up. Those are counted in units of which the smallest
# typical finding has this many, so that its detection limit looks like a denoiser's floor.
LEAST_FINDING = 4


@dataclass(frozen=True, eq=False)
class Reads:
    """Arrays over the analysed samples."""

    factors: np.ndarray | None  # From the table's units to reads, unless it has reads.
    depths: np.ndarray
    evident_depths: np.ndarray  # The best guess at the true ones, for checking them alone.

    @property
    def known(self) -> bool:
        return self.evident_depths is self.depths

    @classmethod
    def of(cls, study: Study, options: Options) -> Reads:
        depths, totals = study.depths().astype(float), study.variables.read_totals
        if not options.fractions:
            return cls(None, depths, depths)
        least = study.counts.least()
        if totals is None:  # All are taken as deep as the typical smallest fraction suggests.
            factors = np.full(len(depths), 1 / np.median(least))
            return cls(factors, depths * factors, 1 / least)
        factors = totals.iloc[:, 0].to_numpy() / depths
        factors = factors / max(np.median(least * factors) / LEAST_FINDING, 1)
        depths = depths * factors
        return cls(factors, depths, depths)

    def counted(self, matrix: sparse.csr_matrix) -> sparse.csr_matrix:
        if self.factors is None:
            return matrix
        reads = np.maximum(np.rint(matrix.data * self.factors[matrix.indices]), 1).astype(np.int64)
        return sparse.csr_matrix((reads, matrix.indices, matrix.indptr), matrix.shape)

    def as_given(self, reads: np.ndarray) -> np.ndarray:
        return reads if self.factors is None else reads / self.factors


def check_options(study_has_totals: bool, options: Options) -> None:
    if study_has_totals and not options.fractions:
        raise InputError("`read_totals` is only for `fractions=True`. Counts show their own depth.")
    if options.fractions and options.min_sample_depth:
        raise InputError(
            "Fractions don't show a sample's depth, so `min_sample_depth` can't apply. Pick "
            "the samples by their read totals with `where`."
        )
