"""What features are measured against: a size factor for each sample of a comparison.

Counts alone can't say what stayed the same, so `discover` knows three *zeros*: the sum of the
references that it chooses, all reads, and the typical feature. A load or given references know.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..model.contrasts import Contrasts
from ..model.design import Model
from ..scores.depth import lowest_quantile, matched
from ..scores.fit import SIZE_PRIOR
from .changes import Blocks
from .references import Candidates, Choice
from .typical import typical_changes

# A reach that followed a sample's size factor would follow its ratios, and bias the test. So it
# goes by the total reads, times this quantile of the factors over those.
QUANTILE, QUANTILE_IF_KNOWN = 0.2, 0.03
TYPICAL_ROUNDS, SETTLED = 4, 0.3  # A smaller step, in natural logs, needs no other look.
# The evidence of a look is the sum of its squared statistics within this range. That at shallow
# levels is clearly more if it passes the other's by this factor and this much.
TELLING, CLEARLY_MORE = (4.0, 16.0), (1.1, 15.0)
VARIES_MORE = 2.0, 0.1  # In errors, and in natural logs.


@dataclass(frozen=True, eq=False)
class Zeros:
    """What choosing the references showed. Arrays have an entry for each of the trait's columns."""

    choice: Choice
    deviations: np.ndarray  # For each common feature: its change against the references, in errors.
    places: dict[str, np.ndarray]  # Of each zero, in natural logs from the one in use.
    spread: np.ndarray  # Positive where samples vary more as the column rises; 0 if not clearly.
    amounts: bool  # Whether the changes are clearly better seen at shallow levels.


@dataclass(frozen=True, eq=False)
class SizeFactors:
    reads: np.ndarray
    variance: float = 0.0  # What their error adds to that of a contrast of unit length.
    zeros: Zeros | None = None  # Unless a load or given references set the factors.

    def reach(self, depths: np.ndarray, model: Model) -> np.ndarray:
        """The size factor to which each sample can be thinned."""
        reads, known = self.reads + SIZE_PRIOR, self.zeros is None
        quantile = QUANTILE_IF_KNOWN if known else QUANTILE
        usual = depths * lowest_quantile(reads / depths, model.cells, quantile)
        own = usual if known else np.minimum(reads, usual)
        return matched(own, model.cells, model.blocks[model.units])


def of_load(load: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """The reads for each cell, on a scale at which they have no counting noise."""
    return np.asarray(depths / load * (1e9 / (depths / load).min()))


def chosen(contrasts: Contrasts, counts: sparse.csr_matrix, relative_to: str) -> SizeFactors:
    """`counts` has a row for each common feature, and a last one for all the others together."""
    blocks, tested = Blocks(contrasts), slice(contrasts.tested)
    candidates = Candidates(blocks, counts)
    choice = candidates.choose()
    typical = summed = candidates.summed(choice.weights)
    first = look = candidates.look(choice.weights)
    for _ in range(TYPICAL_ROUNDS):
        steps, variances = typical_changes(look, candidates.prevalences)
        shifts = (contrasts.effects * steps[blocks.of_sample, :, 0]).sum(axis=1)
        typical = typical * np.exp(shifts - shifts.mean())
        if np.abs(steps).max() < SETTLED:
            break
        look = candidates.look(choice.weights, typical)
    factors = {
        "references": (summed, choice.variances),
        "total": (candidates.totals, 0 * choice.variances),
        "typical": (typical, (blocks.parts**2 * variances).sum(axis=(0, 2))),
    }
    reads, variances = factors[relative_to]
    logs = np.log([(each + SIZE_PRIOR) / (reads + SIZE_PRIOR) for each, _ in factors.values()])
    places = contrasts.duals.T @ contrasts.adjustment(logs.T)

    # The references' logs can all fall against their own sum only if they grow more uneven.
    fall, noise = (x[0, tested, 0] for x in blocks.whole(blocks.compared(first.pooled[:, None])))
    clear = np.abs(fall) > np.maximum(VARIES_MORE[0] * np.sqrt(noise), VARIES_MORE[1])
    squares = [
        np.mean((sums**2 / noises)[0, tested, :-1], axis=0)
        for sums, noises in map(blocks.whole, (first.scores, candidates.deep(summed).scores))
    ]
    shallow, deep = (np.clip(each, *TELLING).sum() - TELLING[0] * len(each) for each in squares)
    amounts = bool(shallow > CLEARLY_MORE[0] * deep + CLEARLY_MORE[1])
    zeros = Zeros(choice, np.sqrt(squares[0]), dict(zip(factors, places.T)), -fall * clear, amounts)
    return SizeFactors(reads, float(np.mean(variances[tested] / contrasts.errors**2)), zeros)
