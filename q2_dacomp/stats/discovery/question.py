"""One comparison, made ready to be asked of any features."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse, special

from ..base.arrays import summing
from ..design import refusals
from ..design.comparison import Comparison
from ..inputs.variables import Variables
from .contrasts import Contrasts
from .depth import POOL_PRIOR
from .evidence import LEAST_POOLED, Evidence, weigh
from .fit import Fit, Scored
from .measures import Measure
from .model import Model, model_of
from .reads import Reads
from .relabelling import Relabellings, relabellings_of

# Depth differs if its p-value is below the first. So do the reads of the unchanged features, if
# they also differ by the second, in natural logs.
DEPTH_DIFFERS, UNEVEN = 0.02, 0.2
FOR_LIKENESS = 100  # Features.


@dataclass(frozen=True)
class Zero:
    """What is divided out of every feature before it is tested. `zero.py` finds it."""

    line: np.ndarray  # The shift and the spread × the trait's columns.
    influence: np.ndarray | None = None  # Each sample's part in its error.
    noise: float = 0.0  # The variance of its error beyond that.
    deviations: np.ndarray = field(default_factory=lambda: np.zeros(0))  # The voters', in errors.
    agreeing: float = 1.0
    error: float = 0.0  # Its whole standard error, in a contrast of unit length.
    bend: float = 0.0  # Of the typical voter.

    @property
    def typical(self) -> np.ndarray:
        return np.asarray(self.line[0] + self.bend * self.line[1])


@dataclass(frozen=True, eq=False)
class Question:
    contrasts: Contrasts
    relabellings: Relabellings
    pool: np.ndarray
    floor: int
    depth_p_value: float
    zero: Zero
    leaning: Relabellings | None = None  # Those that allow for a group that varies more.

    @classmethod
    def of(
        cls,
        comparison: Comparison,
        variables: Variables,
        measure: Measure,
        reads: Reads,
        common: sparse.csr_matrix,
        seed: int,
    ) -> Question:
        """With the zero at no change. `common` features tell how alike a subject's visits are."""
        model = model_of(comparison, variables)
        samples, pool = model.samples, measure.reads[model.samples]
        likeness = _likeness(model, common, pool) if model.repeated else 0.0
        contrasts = Contrasts(model, measure.reach(samples, reads.depths, model.cells), likeness)
        if not contrasts.testable:
            raise refusals.confounded(comparison, variables)
        relabellings = relabellings_of(contrasts, seed)
        if relabellings.freedom < 1.5 and model.nuisance.shape[1] > 1:
            unit = "subject" if model.repeated else "sample"
            raise refusals.too_few(comparison, variables, relabellings.units, unit)
        p_value = _association(np.log(reads.evident_depths[samples]), contrasts, relabellings)
        zero = Zero(np.zeros((2, contrasts.tested)))
        return cls(contrasts, relabellings, pool, 0, p_value, zero)

    def thins_unevenly(self) -> bool:
        """Whether the zero gives one side more reads of a rare feature, whose bend is 1."""
        contrasts = self.contrasts
        depths = np.log(self.pool + POOL_PRIOR) + contrasts.effects[
            :, : contrasts.tested
        ] @ self.zero.line.sum(axis=0)
        gap = np.abs(contrasts.duals.T @ contrasts.adjustment(depths[:, None])).max()
        return bool(
            gap > UNEVEN and _association(depths, contrasts, self.relabellings) < DEPTH_DIFFERS
        )

    @property
    def model(self) -> Model:
        return self.contrasts.model

    def fit(self, counts: sparse.csr_matrix, shared: sparse.csr_matrix | None = None) -> Fit:
        """For targets × all analysed samples, and the part of each to leave out of the pool."""
        counts, own = own_samples(counts, self.model.samples), None
        if shared is not None:
            rows = np.repeat(np.arange(counts.shape[0]), np.diff(counts.indptr))
            own = shared.toarray()[rows, self.model.samples[counts.indices]]
        return Fit(counts, self.pool, self.contrasts, self.floor, own)

    def at_zero(self, fit: Fit, concentrations: np.ndarray | None) -> np.ndarray:
        """Effects × features: the zero, and each feature's own main effects."""
        sizes, (shift, spread) = fit.main_effects(), self.zero.line[..., None]
        sizes[: len(shift)] = shift
        if spread.any():
            sizes[: len(shift)] += spread * fit.bends(fit.main_effects(), concentrations)[0]
        return sizes

    def evidence(self, scored: Scored, least_pooled: float = LEAST_POOLED) -> Evidence:
        """The zero was found in the same samples, so its error is part of every feature's."""
        residuals, gains = scored.residuals, scored.gains
        if self.zero.influence is not None:
            residuals = residuals - np.outer(self.zero.influence, gains.astype(np.float32))
        unseen = scored.unseen + self.zero.noise * gains**2
        return weigh(residuals, unseen, self.contrasts, least_pooled)


def own_samples(matrix: sparse.csr_matrix, samples: np.ndarray) -> sparse.csr_matrix:
    return matrix if len(samples) == matrix.shape[1] else matrix[:, samples]


def _likeness(model: Model, common: sparse.csr_matrix, pool: np.ndarray) -> float:
    """The typical correlation between two visits of one subject. It only sets their weights."""
    counts = common[:: -(-common.shape[0] // FOR_LIKENESS)].toarray()[:, model.samples].T
    ratios = counts / (pool[:, None] + 1)
    logs = np.log1p(ratios * (counts > 0).sum(axis=0) / (ratios.sum(axis=0) + 1e-300))
    columns = np.hstack([model.nuisance, model.tested.ranks])
    logs -= columns @ (np.linalg.pinv(columns.T @ columns, 1e-9) @ (columns.T @ logs))
    visits, sums = np.bincount(model.subjects), summing(model.subjects)
    products = (1 / visits) @ ((sums @ logs) ** 2 - sums @ logs**2) / (visits - 1).sum()
    return float(np.clip(np.median(products / ((logs**2).mean(axis=0) + 1e-30)), 0.05, 0.95))


def _association(values: np.ndarray, contrasts: Contrasts, relabellings: Relabellings) -> float:
    """An approximate p-value for one variable against the trait."""
    if np.ptp(values) < 1e-3:
        return 1.0
    residuals = contrasts.adjustment((values - values.mean())[:, None]).astype(np.float32)
    found = weigh(residuals, np.full((len(contrasts.shares), 1), 1e-8), contrasts, 1.0)
    explained = contrasts.parts @ (found.sums**2 / (found.variances + found.unseen))[:, 0]
    left = max(1 - explained / relabellings.size, 0)
    return float(special.betainc(max(relabellings.freedom, 1) / 2, contrasts.tested / 2, left))
