"""The permutation engine, for every design, normalization and statistic.

Every test gets a *first look* at up to `first_look` relabellings. It stops at the first look at
which more than `ENOUGH` of them are as extreme as the observed one; the looks double in size.
The p-value is the share of extreme relabellings so far, the observed one included.

That is valid at every level. A test stops at look t only with p > ENOUGH / t, and goes on only
with p <= ENOUGH / t. So for a level a, take the first look with ENOUGH / t < a, or else the last.
A final p <= a implies p <= a at that one fixed look, where the p-value is an ordinary valid one.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable, Iterable, Iterator, Sequence, TypeVar

import numpy as np

from ...base.arrays import count_rows
from ...base.fdr import NullCounts
from ...base.resources import in_parallel, spans
from ..design.relabel import CHUNK, Relabellings, relabellings_of
from .statistic import Statistic

Batch = TypeVar("Batch")

ENOUGH = 50
FIRST_LOOK = 20 * CHUNK
SHORT_FIRST_LOOK = 5 * CHUNK  # For several draws, or distances: each relabelling costs more.
BATCH_ROWS = 128
BUFFER_BYTES = 2**28


@dataclass
class Outcome:
    """One entry for each row of the batches, in order."""

    statistic: np.ndarray
    p_value: np.ndarray
    permutations: np.ndarray
    null: NullCounts | None = None


class Engine:
    def __init__(
        self,
        statistic: Statistic,
        permutations: int,
        draws: int = 1,
        keep_null: bool = False,
        among: list[Relabellings] | None = None,
    ) -> None:
        """A test's p-value is its largest `among` some relabellings: by default, the design's."""
        self.statistic, design = statistic, statistic.design
        self.relabellings, *more = among or relabellings_of(design, permutations, statistic.mirrors)
        self._guard = Engine(statistic, permutations, draws, among=more) if more else None
        self._keep_null = keep_null
        costly = draws > 1 or statistic.row_bytes > 24 * design.size
        first = SHORT_FIRST_LOOK if costly else FIRST_LOOK
        self.first_look = min(self.relabellings.count, first)
        self.batch_rows = int(np.clip(BUFFER_BYTES // (2 * statistic.row_bytes), 1, BATCH_ROWS))
        self._piece = int(np.clip(BUFFER_BYTES // (8 * statistic.label_bytes), 1, CHUNK))

    def memory(self, rows: int, threads: int) -> float:
        """A rough bound on the bytes that `run` needs, for batches of this many rows."""
        statistic = self.statistic
        labels = 16 * CHUNK * statistic.design.size + 4 * self._piece * statistic.label_bytes
        batch = rows * 12 * statistic.row_bytes + self.batch_rows * 8 * self.first_look
        cached = min(self.first_look * statistic.label_bytes, BUFFER_BYTES)
        return cached + threads * (labels + batch)

    def run(
        self,
        values: Callable[[Batch], Any],
        batches: Sequence[Batch],
        n_threads: int = 1,
    ) -> Outcome:
        """Test the rows of `values(batch)` for each batch."""
        starts = range(0, self.first_look, CHUNK)
        cached = None
        if len(batches) > 1 and self.first_look * self.statistic.label_bytes <= BUFFER_BYTES:
            chunks = in_parallel(lambda s: list(self._labels(s)), starts, n_threads, "Relabelling")
            cached = [labels for chunk in chunks for labels in chunk]

        def labels() -> Iterable[np.ndarray]:
            """Made anew for each batch, where they are too large to keep."""
            return cached or (encoded for start in starts for encoded in self._labels(start))

        def look(batch: Batch) -> tuple[Outcome, _Undecided]:
            return self._look(self.statistic.prepare(values(batch)), labels)

        outcomes, waiting, waiting_bytes = [], [], 0
        for outcome, undecided in in_parallel(look, batches, n_threads, "Testing"):
            outcomes.append(outcome)
            waiting.append(undecided)
            waiting_bytes += undecided.prepared.nbytes
            if waiting_bytes > BUFFER_BYTES or len(outcomes) == len(batches):
                self._go_on(waiting, n_threads)
                waiting, waiting_bytes = [], 0
            if len(outcomes) > 1 and outcomes[0].null and outcome.null:
                outcomes[0].null += outcome.null
                outcome.null = None
        p_values = np.concatenate([o.p_value for o in outcomes])
        if self._guard:
            p_values = np.maximum(p_values, self._guard.run(values, batches, n_threads).p_value)
        return Outcome(
            np.concatenate([o.statistic for o in outcomes]),
            p_values,
            np.concatenate([o.permutations for o in outcomes]),
            outcomes[0].null,
        )

    def _labels(self, start: int) -> Iterator[np.ndarray]:
        orders = self.relabellings.chunk(start)
        return (self.statistic.encode(orders[piece]) for piece in spans(len(orders), self._piece))

    def _look(
        self, prepared: np.ndarray, labels: Callable[[], Iterable[np.ndarray]]
    ) -> tuple[Outcome, _Undecided]:
        statistic, size = self.statistic, self.first_look + 1
        more = self.relabellings.count > self.first_look
        null = NullCounts.empty(size, ENOUGH if more else 0) if self._keep_null else None
        varying = np.flatnonzero(prepared.reshape(len(prepared), -1).any(axis=1))
        observed_labels = statistic.encode(self.relabellings.observed)
        described, cutoffs = np.zeros(len(prepared)), np.zeros(len(prepared))
        extreme = np.full(len(prepared), size)
        for span in spans(len(varying), self.batch_rows):
            rows = varying[span]
            batch = prepared[rows]
            observed = statistic.evaluate(batch, observed_labels)
            evidence, filled = np.empty((len(rows), size), observed.dtype), 1
            evidence[:, :1] = observed
            for encoded in labels():
                piece = statistic.evaluate(batch, encoded)
                evidence[:, filled : filled + piece.shape[1]] = piece
                filled += piece.shape[1]
            cutoff = statistic.cutoffs(batch, observed[:, 0])
            described[rows], cutoffs[rows] = statistic.describe(batch, observed[:, 0]), cutoff
            extreme[rows] = count_rows(evidence >= cutoff[:, None])
            if null:
                null.add(evidence, statistic.tolerance)
        if null:
            null.add_constant(len(prepared) - len(varying))
        outcome = Outcome(described, extreme / size, np.full(len(prepared), size - 1), null)
        rows = np.flatnonzero((extreme <= ENOUGH) & more)
        return outcome, _Undecided(outcome, rows, prepared[rows], cutoffs[rows], extreme[rows])

    def _go_on(self, waiting: list[_Undecided], n_threads: int) -> None:
        """Take the later looks for the undecided rows of many batches together."""
        prepared = np.concatenate([w.prepared for w in waiting])
        cutoffs = np.concatenate([w.cutoffs for w in waiting])
        if not self.statistic.tolerance:
            cutoffs = cutoffs.astype(prepared.dtype)
        extreme = np.concatenate([w.extreme for w in waiting])
        done = self.first_look
        used, active = np.full(len(extreme), done), np.arange(len(extreme))

        def count(start: int) -> np.ndarray:
            found = np.zeros(len(active), dtype=np.int64)
            for encoded in self._labels(start):
                for span in spans(len(active), 4 * self.batch_rows):
                    evidence = self.statistic.evaluate(prepared[span], encoded)
                    reached = np.flatnonzero(evidence.max(axis=1) >= cutoffs[span])
                    found[span][reached] += count_rows(
                        evidence[reached] >= cutoffs[span][reached, None]
                    )
            return found

        while len(active) and done < self.relabellings.count:
            starts = range(done, done := min(2 * done, self.relabellings.count), CHUNK)
            label = f"Relabelling the {len(active):,} strongest tests {done:,} times"
            for found in in_parallel(count, starts, n_threads, label):
                extreme[active] += found
            used[active] = done
            still = extreme[active] <= ENOUGH
            active, prepared, cutoffs = active[still], prepared[still], cutoffs[still]

        ends = np.cumsum([len(w.rows) for w in waiting])
        for w, p, n in zip(waiting, np.split(extreme / (used + 1), ends), np.split(used, ends)):
            w.outcome.p_value[w.rows], w.outcome.permutations[w.rows] = p, n


@dataclass
class _Undecided:
    """The rows of one batch's outcome that go on after the first look."""

    outcome: Outcome
    rows: np.ndarray
    prepared: np.ndarray
    cutoffs: np.ndarray
    extreme: np.ndarray
