"""One comparison, made ready to be tested on any features: steps 2 to 4."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special

from ..base.arrays import summing
from ..design import refusals
from ..design.comparison import Comparison
from ..inputs.variables import Variables
from .model.contrasts import Contrasts
from .model.design import Model, model_of
from .scores.carriers import AmountFit, PresenceFit
from .scores.depth import Bands
from .scores.fit import Fit, Scored
from .sizes.factors import SizeFactors
from .testing.relabelling import Relabellings, relabellings_of
from .testing.statistic import LEAST_POOLED, Statistic, statistic_of

EXAMPLES = 150  # The common features that show how alike visits are, and which group varies more.
FAR = 3.0  # A feature this many errors from the references will probably be a discovery.
FITS: dict[str, type[Fit]] = {"abundance": Fit, "presence": PresenceFit, "amount": AmountFit}


@dataclass(frozen=True, eq=False)
class Hypothesis:
    bands: Bands
    relabellings: Relabellings
    sizes: SizeFactors
    removed: int  # The highest count that a denoiser or a filter removed.
    floor: int  # That count if the test must allow for it, or else 0.
    uneven: bool  # Whether one side is thinned more than the other.
    depth_p_value: float
    rescaled: Relabellings | None = None  # Those that allow for a group that varies more.

    @property
    def contrasts(self) -> Contrasts:
        return self.bands.contrasts

    @property
    def model(self) -> Model:
        return self.contrasts.model

    def fit(
        self,
        counts: sparse.csr_matrix,
        shared: sparse.csr_matrix | None = None,
        change: str = "abundance",
    ) -> Fit:
        """For targets × all analysed samples, and the part of each to leave out of the factors."""
        counts, own = own_samples(counts, self.model.samples), None
        if shared is not None:
            rows = np.repeat(np.arange(counts.shape[0]), np.diff(counts.indptr))
            own = shared.toarray()[rows, self.model.samples[counts.indices]]
        return FITS[change](counts, self.sizes.reads, self.bands, self.floor, own)

    def exchangeable(self, change: str) -> bool:
        """Whether relabelling moves like scores for like, so that even its far tails are right.

        In an interaction of presence, the samples that lack a feature don't tie. And the amounts
        of a side that is thinned more are averaged more, so one carrier of the other stands out.
        """
        return not {"presence": self.model.main_effects, "amount": self.uneven}.get(change)

    def with_unequal_variances(self, common: sparse.csr_matrix) -> Hypothesis:
        """Judged by those of some common features that don't plainly change."""
        fit = self.fit(common[:: -(-common.shape[0] // EXAMPLES)])
        scored = fit.scored(fit.null_effects())
        statistic = self.statistic(scored)
        squares = (statistic.sums**2 / (statistic.variances + statistic.unseen)).mean(axis=0)
        weights = scored.support * np.exp(-0.5 * squares / FAR**2)
        return replace(self, rescaled=self.relabellings.rescaled(statistic, weights))

    def statistic(self, scored: Scored, least_pooled: float = LEAST_POOLED) -> Statistic:
        """The references were chosen in the same samples, so that error is every feature's."""
        unseen = scored.unseen + self.sizes.variance * scored.gains**2
        statistic = statistic_of(scored.residuals, unseen, self.contrasts, least_pooled)
        return statistic._replace(spreads=scored.spreads)


def designed(
    comparison: Comparison, variables: Variables, common: sparse.csr_matrix, seed: int
) -> tuple[Contrasts, Relabellings]:
    """The `common` features tell how alike a subject's visits are."""
    model = model_of(comparison, variables)
    contrasts = Contrasts(model, _likeness(model, common) if model.repeated else 0.0)
    if not contrasts.testable:
        raise refusals.confounded(comparison, variables)
    relabellings = relabellings_of(contrasts, seed)
    if relabellings.freedom < 1.5 and model.nuisance.shape[1] > 1:
        unit = "subject" if model.repeated else "sample"
        raise refusals.too_few(comparison, variables, relabellings.units, unit)
    return contrasts, relabellings


def own_samples(matrix: sparse.csr_matrix, samples: np.ndarray) -> sparse.csr_matrix:
    return matrix if len(samples) == matrix.shape[1] else matrix[:, samples]


def _likeness(model: Model, common: sparse.csr_matrix) -> float:
    """The typical correlation between two visits of one subject. It only sets their weights."""
    counts = common[:: -(-common.shape[0] // EXAMPLES)].toarray()[:, model.samples].T
    ratios = counts / (np.asarray(common.sum(axis=0)).ravel()[model.samples, None] + 1)
    logs = np.log1p(ratios * (counts > 0).sum(axis=0) / (ratios.sum(axis=0) + 1e-300))
    columns = np.hstack([model.nuisance, model.tested.ranks])
    logs -= columns @ (np.linalg.pinv(columns.T @ columns, 1e-9) @ (columns.T @ logs))
    visits, sums = np.bincount(model.subjects), summing(model.subjects)
    products = (1 / visits) @ ((sums @ logs) ** 2 - sums @ logs**2) / (visits - 1).sum()
    return float(np.clip(np.median(products / ((logs**2).mean(axis=0) + 1e-30)), 0.05, 0.95))


def association(values: np.ndarray, contrasts: Contrasts, relabellings: Relabellings) -> float:
    """An approximate p-value for one variable against the trait."""
    if np.ptp(values) < 1e-3:
        return 1.0
    residuals = contrasts.adjustment((values - values.mean())[:, None]).astype(np.float32)
    found = statistic_of(
        residuals, np.full((len(contrasts.contributions), 1), 1e-8), contrasts, 1.0
    )
    explained = contrasts.parts @ (found.sums**2 / (found.variances + found.unseen))[:, 0]
    left = max(1 - explained / relabellings.size, 0)
    return float(special.betainc(max(relabellings.freedom, 1) / 2, contrasts.tested / 2, left))
