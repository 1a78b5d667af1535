"""The relabellings that a design allows: all of them where they are few, else a random sample."""

from __future__ import annotations

import math
from typing import Union

import numpy as np

from ...base.ranks import midranks
from ...base.resources import stream
from ...design.orders import arrangements, log_arrangements, shuffles
from .design import Design

CHUNK = 1000
MAX_ENUMERATED_CELLS = 100_000_000
MAX_INSPECTED = 20_000
MAX_SKEW = 0.1


class Shuffles:
    """Orders of the units within blocks, in chunks that depend only on the design and the seed.

    `count` leaves out the observed labelling, which the engine adds.
    """

    def __init__(self, design: Design, wanted: int) -> None:
        self._design = design
        labels = design.trait
        if len(design.nuisance):
            labels = np.vstack([labels, design.nuisance.round(9) + 0.0])
        classes = np.unique(labels, axis=1, return_inverse=True)[1].ravel()
        log_distinct = log_arrangements(design.blocks, classes)
        self.distinct = round(math.exp(log_distinct)) if log_distinct < 25 else math.inf
        self.exact = self.distinct <= min(wanted + 1, MAX_ENUMERATED_CELLS / design.size)
        self.count = int(self.distinct) - 1 if self.exact else wanted
        if self.exact:
            # In random order, so that stopping early stays valid.
            every = arrangements(design.blocks, classes)[1:]
            self._all = stream(design.seed, "order").permutation(every)

    def smallest_p(self) -> float:
        """The least p-value that the design allows.

        A relabelling that only swaps whole groups, or reverses a trend, always ties with the
        observed one.
        """
        if not self.exact or self.count > MAX_INSPECTED:
            return 1 / self.distinct
        basis = self._design.basis(midranks(self._design.trait))
        overlap = sum(((row[self._all] @ basis.T) ** 2).sum(axis=1) for row in basis)
        return float(1 + np.sum(overlap > len(basis) - 1e-9)) / self.distinct

    @property
    def observed(self) -> np.ndarray:
        return np.arange(self._design.size)[None]

    def chunk(self, start: int) -> np.ndarray:
        """The relabellings from number `start`, a multiple of `CHUNK`, one in each row."""
        if self.exact:
            return self._all[start : start + CHUNK]
        rng = stream(self._design.seed, "relabel", start)
        return shuffles(self._design.blocks, min(CHUNK, self.count - start), rng)


class Flips:
    """Subjects reversed as wholes, in the same form: unit i, reversed, is number i + size.

    A contrast of one visit against five is skewed, and a rare feature's is then mostly of one
    sign. Where the design is `lopsided` like that, a test must pass the shuffles as well: they
    allow for skew, and the flips for drift.
    """

    def __init__(self, design: Design, wanted: int) -> None:
        self._design, self._subjects = design, design.subjects[design.first_samples]
        weights = np.abs(np.vstack([design.trait_basis, design.nuisance])).sum(axis=0)
        self._movers = np.flatnonzero(np.bincount(self._subjects, weights) > 1e-9)
        self.distinct = 2 ** len(self._movers) if len(self._movers) < 36 else math.inf
        self.exact = self.distinct <= min(wanted + 1, MAX_ENUMERATED_CELLS / design.size)
        self.count = int(self.distinct) - 1 if self.exact else wanted
        if self.exact:
            self._all = 1 + stream(design.seed, "order").permutation(self.count)
        self.observed = np.arange(design.size)[None]

    @property
    def lopsided(self) -> bool:
        cubes = self._design.contrasts**3
        skew = np.abs(np.bincount(self._subjects, cubes[0])).sum() / np.abs(cubes).sum()
        return len(cubes) > 1 or bool(skew > MAX_SKEW)

    def smallest_p(self) -> float:
        """Reversing everyone always ties with the observed labelling."""
        return 2 / self.distinct

    def chunk(self, start: int) -> np.ndarray:
        if self.exact:
            numbers = self._all[start : start + CHUNK, None]
            return self._reversing(numbers >> np.arange(len(self._movers)) & 1)
        shape = min(CHUNK, self.count - start), len(self._movers)
        rng = stream(self._design.seed, "flip", start)
        return self._reversing(rng.integers(2, size=shape, dtype=np.int8))

    def _reversing(self, chosen: np.ndarray) -> np.ndarray:
        flipped = np.zeros((len(chosen), self._subjects.max() + 1), dtype=np.int64)
        flipped[:, self._movers] = chosen
        return np.asarray(self.observed + self._design.size * flipped[:, self._subjects])


Relabellings = Union[Shuffles, Flips]


def relabellings_of(design: Design, wanted: int, mirrors: bool) -> list[Relabellings]:
    """The design's own, then any others that a test must pass too. `mirrors` allows flips."""
    if design.scheme.mirrors and mirrors:
        flips = Flips(design, wanted)
        return [flips, Shuffles(design, wanted)] if flips.lopsided else [flips]
    return [Shuffles(design, wanted)]
