"""Reference sets: the record of one, and choosing one by score or by name."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Iterable, List, Sequence

import numpy as np
import pandas as pd

from .counts import Counts, as_text
from .messages import InputError, Note, flag, listing, plural
from .normalize import subsample
from .options import FILTERS, SELECTION, Options
from .parts import Part, digest, in_order
from .resources import spans, stream
from .scores import reference_scores
from .study import ANALYSED, Study


class ReferenceIds(List[Any]):
    """A list of IDs that remembers how they were chosen, since the test must allow for that."""

    origin: References


def unpack(references: References | Iterable[Any]) -> tuple[Iterable[Any], References | None]:
    """The IDs, and the record that they come from if they have one."""
    ids = references.ids if isinstance(references, References) else references
    return ids, ids.origin if isinstance(ids, ReferenceIds) else None


@dataclass(frozen=True, eq=False)
class References:
    """A reference set, with an account of every feature and sample that it was chosen from.

    Attributes
    ----------
    features : DataFrame
        For each feature: `status`, `is_reference`, `score`, its `rank` among the candidates,
        and `prefix_depth`, the reads of the poorest sample among the candidates up to that rank.
    samples : DataFrame
        For each sample: `status`, `total_reads` and `reference_reads`.
    settings : dict
        The `method` and its options.
    notes : list of Note
    """

    features: pd.DataFrame
    samples: pd.DataFrame
    settings: dict[str, Any]
    notes: list[Note]

    @property
    def ids(self) -> list[Any]:
        """The references' feature IDs, best first."""
        chosen = self.features[self.features["is_reference"]]
        ids = ReferenceIds(chosen.sort_values("rank", kind="stable").index.tolist())
        ids.origin = self
        return ids

    @property
    def trait_chosen(self) -> bool:
        """Whether they were picked for agreeing with the trait, on the samples to be tested.

        Testing only the other features would then test only those that looked extreme.
        """
        return self.settings["method"] == "refine" and not self.split

    @property
    def scores(self) -> pd.Series:
        """The score of every feature that has one. Low means stable."""
        return self.features["score"].dropna()

    @property
    def depth(self) -> int:
        """The reference reads of the poorest sample."""
        return int(self.samples["reference_reads"].min())

    @property
    def split(self) -> bool:
        return self.settings.get("selection_fraction") is not None

    def sample_ids(self, status: str = ANALYSED) -> list[Any]:
        return list(self.samples.index[self.samples["status"] == status])

    def __repr__(self) -> str:
        return f"<References: {plural(len(self.ids), 'feature')}, depth {self.depth:,}>"


def locate(counts: Counts, ids: Iterable[Any], noun: str = "references") -> np.ndarray:
    """The mask of features with these IDs, all of which must be in the table."""
    wanted = as_text(ids)
    if not len(wanted):
        raise InputError(f"The list of {noun} is empty. Name at least one feature of the table.")
    absent = wanted[~wanted.isin(as_text(counts.features))].unique()
    if len(absent):
        raise InputError(
            f"{len(absent):,} of the {len(wanted):,} {noun} are not in the table: "
            f"{listing(absent, 3)}. Check the IDs, or select the references on this very table. "
            "Filtering samples out of a table also drops the features that only they had."
        )
    return counts.mask(wanted)


def require_reference_reads(counts: Counts, references: np.ndarray) -> np.ndarray:
    reads = counts.reads(references)
    if not reads.all():
        empty = counts.samples[reads == 0]
        raise InputError(
            f"There are no reference reads in {plural(len(empty), 'sample')}: {listing(empty)}. "
            "Choose more references. A sample that failed "
            f"may be removed for its total depth with {flag('min_sample_depth')}, but never for "
            "its reference reads, which would bias the test."
        )
    return reads


def require_depth(counts: Counts, candidates: np.ndarray, minimum: int) -> None:
    reads = counts.reads(candidates)
    shallow = np.argsort(reads, kind="stable")[: int((reads < minimum).sum())]
    if len(shallow):
        others = "" if candidates.all() else " Allowing more features as candidates helps too."
        raise InputError(
            f"Even with every candidate as a reference, {plural(len(shallow), 'sample')} would "
            f"have fewer than {minimum:,} reference reads: {listing(counts.samples[shallow])} "
            f"(the poorest has {reads.min():,}). Remove shallow samples with "
            f"{flag('min_sample_depth')}, or lower {flag('min_reference_counts')}.{others}"
        )


def prefix_depths(counts: Counts, order: np.ndarray) -> np.ndarray:
    """For each prefix of the ordered features, its fewest reads in any sample."""
    depths = np.empty(len(order), dtype=np.int64)
    reads = np.zeros(len(counts.samples), dtype=np.int64)
    for span in spans(len(order), 512):
        running = reads + counts.matrix[order[span]].toarray().cumsum(axis=0)
        depths[span], reads = running.min(axis=1), running[-1]
    return depths


def prefix_length(scores: np.ndarray, depths: np.ndarray, options: Options) -> int:
    """The published rule, for ascending scores whose last prefix reaches the minimum depth."""
    deep_enough = depths >= options.min_reference_counts
    within = np.flatnonzero(deep_enough & (depths <= options.max_reference_counts))
    if not len(within):
        return int(deep_enough.argmax()) + 1
    reaching = within[scores[within] >= options.score_threshold]
    return int(reaching[0] if len(reaching) else within[-1]) + 1


def assemble(
    study: Study,
    order: np.ndarray,
    depths: np.ndarray,
    length: int,
    settings: dict[str, Any],
    **columns: np.ndarray,
) -> References:
    """The record of taking the first `length` of the ordered candidates."""
    status = np.where(study.excluded == "", "not-candidate", study.excluded)
    status[order], status[order[:length]] = "candidate", "reference"
    chosen = status == "reference"
    rank, depth = np.full((2, len(status)), np.nan)
    rank[order], depth[order] = np.arange(1, len(order) + 1), depths
    features = pd.DataFrame(
        {"status": status, "is_reference": chosen, "score": np.nan, "rank": rank},
        study.counts.features,
    ).assign(prefix_depth=depth, prevalence=study.counts.prevalence(), **columns)
    return References(features, study.sample_account(chosen), settings, study.notes())


def eligible_features(study: Study) -> np.ndarray:
    eligible = np.asarray(study.excluded == "")
    if eligible.sum() < 2:
        raise InputError(
            f"Only {plural(int(eligible.sum()), 'feature')} can be analysed, and DACOMP needs at "
            "least two: one to test and one as a reference. Give a table with more features, "
            f"or lower {flag('min_prevalence')}."
        )
    return eligible


class Selection:
    """Selection by score, in two steps so that the scoring can be split into partitions."""

    def __init__(self, study: Study, candidates: Iterable[Any] | None, options: Options) -> None:
        if options.min_reference_counts > options.max_reference_counts:
            raise InputError(
                f"{flag('min_reference_counts')} is {options.min_reference_counts}, which is "
                f"above {flag('max_reference_counts')}, {options.max_reference_counts}. Raise "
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
            advice = "Remove the shallowest samples with --p-min-sample-depth."
            references.notes.append(Note("references-shallow", text, advice))
        return references


def specify(study: Study, ids: Iterable[Any], options: Options) -> References:
    chosen = locate(study.counts, ids)
    require_reference_reads(study.counts, chosen)
    order = np.flatnonzero(chosen)
    settings = {"method": "specified", **options.record(*FILTERS)}
    return assemble(study, order, prefix_depths(study.counts, order), len(order), settings)
