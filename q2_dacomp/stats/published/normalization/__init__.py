"""Putting a feature's counts on the scale of the references: by rarefaction, or as a ratio."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.resources import stream
from ...records.scope import Scope
from ..design.design import Design
from ..effects.pool import Pool
from .rarefaction import levels, rarefy, rarefy_jointly


@dataclass(frozen=True)
class Normalization(ABC):
    scope: Scope
    pool: Pool

    @abstractmethod
    def values(self, rows: np.ndarray, design: Design) -> Any:
        """What is tested: a row, or a members × samples array, for each target and draw."""

    @abstractmethod
    def kept(self, totals: np.ndarray, design: Design) -> tuple[np.ndarray, Any]:
        """For targets × samples of reads, with the references': the depth, and the share kept."""

    @property
    def _jointly(self) -> bool:
        return bool(self.scope.options.test == "permanova")

    def _reads(self, rows: np.ndarray, design: Design) -> tuple[Any, np.ndarray, np.ndarray]:
        """The targets' own, by member where those are tested jointly; the pool's; and both."""
        targets = self.scope.targets
        counts, shared = targets.reads(rows)
        own: Any = design.own(counts)
        pool = design.own(self.pool.outside(shared))
        totals = own + pool
        if self._jointly:
            assert targets.members is not None
            matrix = self.scope.study.counts.matrix
            own = [matrix[targets.members[r].indices].toarray()[:, design.samples] for r in rows]
        return own, pool, totals


class Rarefaction(Normalization):
    def values(self, rows: np.ndarray, design: Design) -> Any:
        options, blocks = self.scope.options, design.depth_blocks
        own, pool, totals = self._reads(rows, design)
        draw, ids = rarefy_jointly if self._jointly else rarefy, self.scope.targets.counts.features
        streams = (stream(options.random_seed, "rarefy", i) for i in ids[rows].tolist())
        depths = [None] * len(rows) if blocks is None else levels(totals, blocks)
        drawn = [
            draw(x, rest, options.draws, rng, depth)
            for x, rest, rng, depth in zip(own, pool, streams, depths)
        ]
        return [each for draws in drawn for each in draws] if self._jointly else np.vstack(drawn)

    def kept(self, totals: np.ndarray, design: Design) -> tuple[np.ndarray, Any]:
        drawn = levels(totals, design.depth_blocks)
        depth = drawn[:, 0] if design.depth_blocks is None else np.median(drawn, axis=1)
        return depth, drawn / np.maximum(totals, 1)


class Ratio(Normalization):
    """x / T. Division is correctly rounded, so fractions that are equal give equal floats."""

    def values(self, rows: np.ndarray, design: Design) -> Any:
        own, _, totals = self._reads(rows, design)
        return [x / total for x, total in zip(own, totals)] if self._jointly else own / totals

    def kept(self, totals: np.ndarray, design: Design) -> tuple[np.ndarray, Any]:
        return np.full(len(totals), np.nan), 1.0


NORMALIZATIONS: dict[str, type[Rarefaction | Ratio]] = {"rarefaction": Rarefaction, "ratio": Ratio}
