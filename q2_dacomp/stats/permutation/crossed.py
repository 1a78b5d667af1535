"""Many relabellings for the price of a few, where a statistic is a product of scores and labels.

Drawing a relabelling costs as much as testing a few hundred features on it. So the labels are put
in some random orders, the scores in some others, and each of the one is paired with each of the
other. The observed order comes first in both.

The p-value is as valid as one from separate draws. Under the null hypothesis the observed orders
are as random as the rest, so the rows of this grid are exchangeable, and so are its columns: the
observed cell is as likely as any other to be among the most extreme. It is as precise too, since
any two cells are independent. Each look takes whole rows, and stops as in `engine`.
"""

from __future__ import annotations

import math
from typing import Any, Callable, Iterator, Sequence

import numpy as np

from ..base.arrays import count_rows
from ..base.resources import in_parallel, spans
from ..design.relabel import CHUNK, Relabellings, relabellings_of
from ..normalization.detection import batch_rows
from .engine import Batch, Outcome
from .smoothed import SmoothedLinear

ENOUGH = 200  # Far more than `engine` stops at, so that p-values vary little with the seed.
# A test gets the least p-value unrun, if its exact one is provably below this share of that.
UNREACHED = 0.05
LEAST_WIDTH = 250
PIECE = 2**17  # The values in one product, which then stays in the processor's cache.


class Crossed:
    """Takes the place of an `Engine` for smoothed scores, where DS-FDR needs no null counts.

    The number of permutations is rounded up to a whole grid. Few relabellings are enumerated.
    """

    def __init__(self, statistic: SmoothedLinear, permutations: int) -> None:
        self.statistic, self.batch_rows = statistic, batch_rows(len(statistic.design.samples))
        self._width = min(max(LEAST_WIDTH, math.isqrt(permutations)), permutations + 1)
        self._height = -(-(permutations + 1) // self._width)
        self._among = relabellings_of(statistic.design, self._width * self._height - 1, True)
        self.relabellings = self._among[0]

    def memory(self, rows: int, threads: int) -> float:
        """A rough bound on the bytes that `run` needs, for batches of this many rows."""
        statistic = self.statistic
        grid = (self._width + self._height) * (3 * statistic.row_bytes + statistic.label_bytes)
        batch = 20 * rows * statistic.row_bytes + 4 * CHUNK * statistic.label_bytes
        return len(self._among) * grid + threads * batch

    def run(
        self, values: Callable[[Batch], Any], batches: Sequence[Batch], n_threads: int = 1
    ) -> Outcome:
        """A test's p-value is its largest among the design's kinds of relabelling."""
        statistic = self.statistic
        kinds = [
            _Listed(statistic, among)
            if among.exact
            else _Grid(statistic, among, self._width, self._height)
            for among in self._among
        ]
        as_observed = statistic.encode(self.relabellings.observed)

        def test(batch: Batch) -> np.ndarray:
            prepared = statistic.prepare(values(batch))
            observed = statistic.leaning(prepared, as_observed)[:, 0]
            counts = np.array([_count(kind, prepared, observed) for kind in kinds])
            weakest = (counts[:, 1] / counts[:, 2]).argmax(axis=0)[None, None]
            described = statistic.describe(prepared, np.abs(observed))
            return np.vstack([described, np.take_along_axis(counts, weakest, 0)[0]])

        tested = in_parallel(test, batches, n_threads, "Testing")
        described, alike, extreme, used = np.hstack(list(tested))
        return Outcome(described, extreme / used, used.astype(int) - 1, own_side=alike / extreme)


class _Grid:
    """Random relabellings, the observed one first. A step is a row."""

    unlisted = 0

    def __init__(
        self, statistic: SmoothedLinear, among: Relabellings, width: int, height: int
    ) -> None:
        self.statistic, self.steps, self.first_look = statistic, height, -(-2 * ENOUGH // width)
        self.size = width * height
        labels, self._orders = (
            np.vstack([among.observed, among.draw(count - 1, name)])
            for count, name in ((width, "labels"), (height, "scores"))
        )
        self._labels, self._rows = statistic.encode(labels), PIECE // max(labels.shape) + 32

    def evidence(self, prepared: np.ndarray, steps: slice) -> Iterator[tuple[slice, np.ndarray]]:
        """For some of the rows at a time: some of these steps × those rows × relabellings."""
        orders = self._orders[steps]
        for some in spans(len(orders), self._rows):
            for rows in spans(len(prepared), self._rows // (some.stop - some.start)):
                scores = self.statistic.reordered(prepared[rows], orders[some])
                found = self.statistic.leaning(scores, self._labels)
                yield rows, found.reshape(some.stop - some.start, -1, found.shape[1])


class _Listed:
    """Every relabelling but the observed one. A step is a chunk."""

    unlisted = first_look = 1

    def __init__(self, statistic: SmoothedLinear, among: Relabellings) -> None:
        self.statistic, self._among, self.steps = statistic, among, -(-among.count // CHUNK)
        self.size = among.count + 1

    def evidence(self, prepared: np.ndarray, steps: slice) -> Iterator[tuple[slice, np.ndarray]]:
        for step in range(self.steps)[steps]:
            labels = self.statistic.encode(self._among.chunk(step * CHUNK))
            yield slice(None), self.statistic.leaning(prepared, labels)[None]


def _count(kind: _Grid | _Listed, prepared: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """For each row, the extreme labellings that lean as it does, the extreme ones, and all."""
    cutoffs = kind.statistic.cutoffs(prepared, np.abs(observed))
    above, below, used = np.zeros((3, len(prepared)))
    beyond = kind.statistic.tail_bound(prepared, cutoffs) * kind.size < UNREACHED
    active, done = np.flatnonzero(~beyond), 0
    while len(active) and done < kind.steps:
        steps = slice(done, done := max(2 * done, kind.first_look))
        for span, evidence in kind.evidence(prepared[active], steps):
            rows = active[span]
            above[rows] += count_rows(evidence >= cutoffs[rows, None]).sum(axis=0)
            below[rows] += count_rows(evidence <= -cutoffs[rows, None]).sum(axis=0)
            used[rows] += evidence[:, 0].size
        active = active[(above + below)[active] <= ENOUGH]
    # A cut-off of 0 is reached from both sides.
    counts = [np.where(observed < 0, below, above), np.minimum(above + below, used), used]
    return np.where(beyond, [[1], [1], [kind.size]], np.array(counts) + kind.unlisted)
