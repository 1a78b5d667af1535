"""The relabellings of a model, and the statistic that each would give.

Drawing one costs as much as testing hundreds of features on it. So the labels are put in some
random orders, the residuals in some others, and each of the one meets each of the other. Any two
cells of that grid are independent, so it is as precise as separate draws.

Labels and residuals are lists with an entry for each `Move`: each contrast's kinds of term.
"""

from __future__ import annotations

import math
from copy import copy

import numpy as np

from ...base.arrays import Runs
from ...base.resources import stream
from ...design.blocks import crossed
from ...design.orders import arrangements, log_arrangements, shuffles
from ..model.contrasts import Contrasts
from .moves import Draws, Exchange, Labels, Move, Reversal
from .statistic import Statistic

# With this many relabellings, even a patchy feature has enough of its own: the two nulls then find
# as much. It is about 18 samples a group, or 33 pairs.
AMPLE = 1e10
MINOR = 0.1  # A kind of term with less of the information adds no relabellings worth counting.


def relabellings_of(contrasts: Contrasts, seed: int) -> Relabellings:
    """A feature's own null must move every share, or those left out would break its ties."""
    major = Relabellings(contrasts, seed, MINOR)
    whole = all(
        terms.labels @ terms.labels > MINOR for kinds in contrasts.contributions for terms in kinds
    )
    return major if whole or major.few else Relabellings(contrasts, seed, 0)


class Relabellings:
    def __init__(self, contrasts: Contrasts, seed: int, least: float) -> None:
        """Of the kinds of term that have more than this part of the information."""
        self._seed, self.contrasts = seed, contrasts
        self._drawn: dict[tuple[int, object], Draws] = {}  # A rescaled copy shares these.
        self.parts, model = contrasts.parts, contrasts.model
        by_unit, arms = Runs(model.units), contrasts.arms
        major = {
            (contrast, kind): terms
            for contrast, kinds in enumerate(contrasts.contributions)
            for kind, terms in enumerate(kinds)
            if terms.labels @ terms.labels > least
        }
        reversing = [s for s in major.values() if s.within and arms is None]
        exchanging = [s for s in major.values() if not s.within or arms is not None]
        self._reversed, exchanged = (
            np.unique(np.concatenate([np.zeros(0, int), *(terms.units for terms in kinds)]))
            for kinds in (reversing, exchanging)
        )
        basis = contrasts.adjustment.basis
        self._moves: dict[tuple[int, int], Move] = {
            place: Reversal(terms, self._reversed, basis)
            if terms.within and arms is None
            else Exchange(terms, exchanged, basis, arms)
            for place, terms in major.items()
        }

        # Units that lack a feature tie when they are exchanged, unless their weights differ.
        self.uneven = any(m.uneven and m.information > MINOR for m in self._moves.values())

        # Units are exchanged with those that give the same kinds of term.
        self._blocks = model.blocks[exchanged]
        traits = (by_unit.total(model.tested.ranks.T) / by_unit.sizes)[:, exchanged]
        for terms in exchanging:
            giving = np.isin(exchanged, terms.units)
            self._blocks = self._blocks if giving.all() else crossed(self._blocks, 1 * giving)
            if terms.within and arms is not None:
                traits[:, giving] = arms[terms.units]
        self._classes = np.unique(traits.round(9), axis=1, return_inverse=True)[1].ravel()
        self._cells = model.cells[np.unique(model.units, return_index=True)[1]][exchanged]

        logs = log_arrangements(self._blocks, self._classes) + len(self._reversed) * math.log(2)
        self.distinct = round(math.exp(logs)) if logs < 25 else math.inf
        self.few = self.distinct < AMPLE
        # Dividing out main effects breaks the ties of reversals too. A shared null evens that out.
        self.uneven |= bool(model.main_effects and reversing) and not self.few
        self.smallest_p = min((1 + (contrasts.tested == 1)) / self.distinct, 1)
        self.units = len(np.union1d(exchanged, self._reversed))
        self.size, spent = self._effective_size()
        if not model.repeated and model.strata.any():  # These are absorbed, and not in the basis.
            spent += model.strata.max() + 1
        self.freedom = self.size - spent - contrasts.tested

    def _effective_size(self) -> tuple[float, float]:
        """How many shares the first contrast has in effect, and how many the adjustment spends."""
        moves = [move for (contrast, _), move in self._moves.items() if not contrast]
        parts = np.array([move.information for move in moves])
        parts /= parts.sum()
        size = float(1 / (parts**2 @ [1 / move.size for move in moves]))
        return size, size * float(parts @ [move.fixed.shape[1] / len(move.fixed) for move in moves])

    def rescaled(self, statistic: Statistic, weights: np.ndarray) -> Relabellings | None:
        """For groups that vary unalike, if the common features, with these weights, show any."""
        rescaled = copy(self)
        rescaled._moves = {
            (contrast, kind): move.rescaled(statistic.values[contrast][kind], weights, self._cells)
            for (contrast, kind), move in self._moves.items()
        }
        return None if rescaled._moves == self._moves else rescaled

    def draw(self, count: int, name: object) -> Draws:
        if (count, name) not in self._drawn:
            rng = stream(self._seed, "relabel", name)
            signs = 1 - 2 * rng.integers(2, size=(count, len(self._reversed)), dtype=np.int8)
            self._drawn[count, name] = Draws(shuffles(self._blocks, count, rng), signs)
        return self._drawn[count, name]

    def listed(self) -> Draws:
        """All but the observed one, in a mixed order so that a test may stop early."""
        orders, movers = arrangements(self._blocks, self._classes), len(self._reversed)
        numbers = 1 + stream(0, "order").permutation(int(self.distinct) - 1)
        signs = 1 - 2 * (numbers[:, None] >> np.arange(movers) & 1)
        return Draws(orders[numbers >> movers], signs.astype(np.int8))

    def labels(self, draws: Draws) -> list[Labels]:
        return [move.labels(draws) for move in self._moves.values()]

    def residuals(self, statistic: Statistic) -> list[np.ndarray]:
        return [move.prepared(statistic.values[c][kind]) for (c, kind), move in self._moves.items()]

    def expected(self, residuals: list[np.ndarray]) -> np.ndarray:
        """A contrast's variance, as the mean over all relabellings."""
        each = [move.expected(own) for move, own in zip(self._moves.values(), residuals)]
        return np.asarray(np.sum(each, axis=0) / len(self.parts))

    def reordered(self, residuals: list[np.ndarray], draws: Draws) -> list[np.ndarray]:
        return [move.reordered(own, draws) for move, own in zip(self._moves.values(), residuals)]

    def statistic(
        self, labels: list[Labels], residuals: list[np.ndarray], apart: bool = False
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each contrast, the sums and their variances: relabellings × features."""
        found: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        for ((contrast, _), move), own_labels, own in zip(self._moves.items(), labels, residuals):
            sums, variances = move.statistic(own_labels, own, apart)
            if contrast in found:
                sums, variances = sums + found[contrast][0], variances + found[contrast][1]
            found[contrast] = sums, variances
        return list(found.values())
