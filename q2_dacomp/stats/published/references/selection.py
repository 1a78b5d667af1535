"""Choosing references by score, as published, or by name."""

from __future__ import annotations

from typing import Any, Iterable, Sequence

import numpy as np
import pandas as pd

from ...base.messages import InputError, Note
from ...base.options import FILTERS, SELECTION, Options
from ...base.resources import stream
from ...inputs.study import Study
from ...records.parts import Part, digest, in_order
from ...records.references import (
    References,
    assemble,
    eligible_features,
    locate,
    prefix_depths,
    require_depth,
    require_reference_reads,
)
from ..normalization.rarefaction import subsample
from .scores import reference_scores


def prefix_length(scores: np.ndarray, depths: np.ndarray, options: Options) -> int:
    """The published rule, for ascending scores whose last prefix reaches the minimum depth."""
    deep_enough = depths >= options.min_reference_counts
    within = np.flatnonzero(deep_enough & (depths <= options.max_reference_counts))
    if not len(within):
        return int(deep_enough.argmax()) + 1
    reaching = within[scores[within] >= options.score_threshold]
    return int(reaching[0] if len(reaching) else within[-1]) + 1


class Selection:
    """Selection by score, in two steps so that the scoring can be split into partitions."""

    def __init__(self, study: Study, candidates: Iterable[Any] | None, options: Options) -> None:
        if options.min_reference_counts > options.max_reference_counts:
            raise InputError(
                f"`min_reference_counts` is {options.min_reference_counts}, which is "
                f"above `max_reference_counts`, {options.max_reference_counts}. Raise "
                "the maximum."
            )
        self.study, self.options = study, options
        self.scored = self.candidates = eligible_features(study)
        if candidates is not None:
            self.candidates = self.scored & locate(study.counts, candidates, "candidates")
        self.settings = {
            "method": "score",
            "restricted": candidates is not None,
            **options.record(*SELECTION),
        }
        require_depth(study.counts, self.candidates, options.min_reference_counts)

    def score(self, partition: int = 1, partitions: int = 1) -> np.ndarray:
        """A score for each feature of this partition, and NaN for the others."""
        options = self.options
        counts = self.study.counts.take(self.scored)
        matrix = counts.matrix
        if options.score_depth == "even":
            rng = stream(options.random_seed, "even depth")
            matrix = subsample(matrix, int(counts.reads().min()), rng)
        scores = np.full(len(self.scored), np.nan)
        scores[self.scored] = reference_scores(
            matrix, options.pseudocount, options.n_threads, partition, partitions
        )
        return scores

    def _job(self) -> str:
        return digest(self.study.counts, self.scored.tolist(), self.settings)

    def part(self, partition: int, partitions: int) -> Part:
        scores = pd.Series(self.score(partition, partitions), name="score").dropna()
        return Part(scores.rename_axis("row").reset_index(), self._job(), partition, partitions, [])

    def merge(self, parts: Sequence[Part]) -> References:
        scores = np.full(len(self.scored), np.nan)
        for part in in_order(parts, self._job()):
            if len(part.rows):
                scores[part.rows["row"]] = part.rows["score"]
        return self.select(scores)

    def select(self, scores: np.ndarray) -> References:
        # Rounding makes scores that are equal on paper tie. Features are in ID order already.
        rounded = scores.round(11)
        order = np.flatnonzero(self.candidates)
        order = order[np.argsort(rounded[order], kind="stable")]
        depths = prefix_depths(self.study.counts, order)
        length = prefix_length(rounded[order], depths, self.options)
        references = assemble(self.study, order, depths, length, self.settings, score=scores)
        reads = self.study.counts.reads()
        if self.options.score_depth == "even" and reads.min() < np.median(reads) / 50:
            text = (
                f"The scores were computed at only {reads.min():,} reads a sample, because of "
                f"'{self.study.counts.samples[reads.argmin()]}'. Most features look alike then."
            )
            advice = "Remove the shallowest samples with `min_sample_depth`."
            references.notes.append(Note("references-shallow", text, advice))
        return references


def specify(study: Study, ids: Iterable[Any], options: Options) -> References:
    chosen = locate(study.counts, ids)
    require_reference_reads(study.counts, chosen)
    order = np.flatnonzero(chosen)
    settings = {"method": "specified", **options.record(*FILTERS)}
    return assemble(study, order, prefix_depths(study.counts, order), len(order), settings)
