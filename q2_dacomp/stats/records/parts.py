"""Splitting a job into partitions, and making sure that the right ones come back."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any, Sequence

import numpy as np
import pandas as pd

from ..base.fdr import NullCounts
from ..base.messages import InputError, Note, listing
from ..inputs.counts import Counts
from .results import Results


@dataclass(frozen=True, eq=False)
class Part:
    """One partition's share of the scores or tests, before anything that needs them all."""

    rows: pd.DataFrame
    job: str  # A digest of the input and the settings.
    partition: int
    partitions: int
    nulls: list[NullCounts]
    record: Results | None = None  # A model is split by terms, and these are finished.
    skipped: Sequence[Note] = ()  # Why some of its terms are not.

    @classmethod
    def of(cls, frames: list[pd.DataFrame], *rest: Any) -> Part:
        """From the rows of each comparison, of which a partition may have none."""
        if len(frames) > 1:
            frames = [pd.concat(frames, ignore_index=True)]
        return cls(frames[0] if frames else pd.DataFrame(), *rest)


def digest(*inputs: Any) -> str:
    """Tell one job from another, by its tables and the text of everything else."""
    texts = [item.fingerprint() if isinstance(item, Counts) else item for item in inputs]
    return hashlib.sha256(repr(texts).encode()).hexdigest()


def in_order(parts: Sequence[Part], job: str) -> list[Part]:
    """Refuse parts that aren't exactly the partitions of this job."""
    if any(part.job != job for part in parts):
        raise InputError(
            "A partition was computed from other input or other settings than those given "
            "here. Use the same table, metadata and parameters in every step."
        )
    found = sorted((part.partition, part.partitions) for part in parts)
    if not parts or found != [(i + 1, len(parts)) for i in range(len(parts))]:
        raise InputError(
            f"The partitions are incomplete: {listing(f'{i} of {n}' for i, n in found)}. Give "
            "each partition exactly once."
        )
    return sorted(parts, key=lambda part: part.partition)


def joined(parts: Sequence[Part]) -> dict[str, np.ndarray]:
    """The tests of all partitions."""
    frames = [part.rows for part in parts if len(part.rows)]
    return stacked([dict(zip(frame, frame.to_numpy(float).T)) for frame in frames])


def stacked(batches: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """Some batches of tests as one, in order of comparison and then of row.

    A column is blank for the batches that lack it.
    """
    columns = {
        name: np.concatenate([one.get(name, one["row"] * np.nan) for one in batches], dtype=float)
        for name in dict.fromkeys(name for one in batches for name in one)
    }
    order = np.lexsort((columns["row"], columns["comparison"]))
    return {name: column[order] for name, column in columns.items()}
