"""The record of a reference set, and the checks that every way to choose one shares."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Iterable, List

import numpy as np
import pandas as pd

from ..base.messages import InputError, Note, listing, plural
from ..base.resources import spans
from ..inputs.counts import Counts, as_text
from ..inputs.renaming import likely_change
from ..inputs.screening import weak_cause, weak_libraries
from ..inputs.study import ANALYSED, Study

# Warn if a smaller share of the features lies within two standard errors of the cluster.
CLEAR_MAJORITY = 2 / 3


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
        chosen = np.flatnonzero(self.features["is_reference"].to_numpy())
        order = np.argsort(self.features["rank"].to_numpy(float)[chosen], kind="stable")
        ids = ReferenceIds(self.features.index[chosen[order]].tolist())
        ids.origin = self
        return ids

    @property
    def trait_chosen(self) -> bool:
        """Whether they were picked for agreeing with the trait, on the samples to be tested.

        Testing only the other features would then test only those that looked extreme.
        """
        return self.settings["method"] in ("refine", "balanced") and not self.split

    @property
    def cleaned(self) -> bool:
        """Whether they are discover's, and so record the samples and rows that it set aside."""
        return self.settings["method"] in ("balanced", "load")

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
        return self.samples.index[self.samples["status"].to_numpy() == status].tolist()

    def __repr__(self) -> str:
        return f"<References: {plural(len(self.ids), 'feature')}, depth {self.depth:,}>"


def locate(counts: Counts, ids: Iterable[Any], noun: str = "references") -> np.ndarray:
    """The mask of features with these IDs, all of which must be in the table."""
    wanted = as_text(ids)
    if isinstance(ids, ReferenceIds) and ids.origin.settings["method"] == "load":
        raise InputError(
            "There are no references here, because a measured load took their place. Test with "
            "the same `load`, or choose references without it."
        )
    if not len(wanted):
        raise InputError(f"The list of {noun} is empty. Name at least one feature of the table.")
    absent = wanted[~wanted.isin(counts.feature_ids)].unique()
    if len(absent):
        again = "select the references on this very table"
        remedy = again if noun == "references" else "take them off the list"
        raise InputError(
            f"{len(absent):,} of the {len(wanted):,} {noun} are not in the table: "
            f"{listing(absent, 3)}. {likely_change(absent, counts.feature_ids)}Check the "
            f"IDs, or {remedy}. "
            "Filtering samples out of a table also drops the features that only they had."
        )
    return counts.mask(wanted)


def require_reference_reads(counts: Counts, references: np.ndarray) -> np.ndarray:
    reads = counts.reads(references)
    if not reads.all():
        empty = counts.samples[reads == 0]
        remedy = (
            weak_cause(counts)
            if weak_libraries(counts).mask[reads == 0].all()
            else " Choose more references. A sample that failed may be removed for its total "
            "depth with `min_sample_depth`, but never for its reference reads, which would bias "
            "the test."
        )
        raise InputError(
            f"There are no reference reads in {plural(len(empty), 'sample')}: {listing(empty)}."
            + remedy
        )
    return reads


def require_depth(counts: Counts, candidates: np.ndarray, minimum: int) -> None:
    reads = counts.reads(candidates)
    shallow = np.argsort(reads, kind="stable")[: int((reads < minimum).sum())]
    if len(shallow):
        raise InputError(
            f"Even with every candidate as a reference, {plural(len(shallow), 'sample')} would "
            f"have fewer than {minimum:,} reference reads: {listing(counts.samples[shallow])} "
            f"(the poorest has {reads.min():,}).{_depth_remedy(counts, reads, minimum)}"
        )


def _depth_remedy(counts: Counts, reads: np.ndarray, minimum: int) -> str:
    """Only what would help. `reads` are each sample's among the candidates."""
    shallow, totals = reads < minimum, counts.reads()
    if weak_libraries(counts).mask[shallow].all():
        return weak_cause(counts)
    remedies = []
    if reads.min():
        remedies.append(f"lower the minimum with `min_reference_counts={(reads.min() + 1) // 2}`.")
    cut = max(totals[shallow].max() + 1, 2 * minimum)  # Or the references would take every read.
    if (totals >= cut).mean() >= 0.5:
        remedies.append(f"remove the shallowest samples with `min_sample_depth={cut}`.")
    if totals.min() >= minimum or not remedies:
        remedies.append("allow more features: lower `min_prevalence`, or widen any candidates.")
    return f" Run with `discover()`, which needs no minimum. Or {' Or '.join(remedies)}"


def prefix_depths(counts: Counts, order: np.ndarray) -> np.ndarray:
    """For each prefix of the ordered features, its fewest reads in any sample."""
    depths = np.empty(len(order), dtype=np.int64)
    reads = np.zeros(len(counts.samples), dtype=np.int64)
    for span in spans(len(order), 512):
        running = reads + counts.matrix[order[span]].toarray().cumsum(axis=0)
        depths[span], reads = running.min(axis=1), running[-1]
    return depths


def assemble(
    study: Study,
    order: np.ndarray,
    depths: np.ndarray,
    length: int,
    settings: dict[str, Any],
    reads: np.ndarray | None = None,
    **columns: np.ndarray,
) -> References:
    """The record of taking the first `length` of the ordered candidates.

    `reads` take the place of those candidates' sum in each sample.
    """
    status = np.where(study.excluded == "", "not-candidate", study.excluded)
    status[order], status[order[:length]] = "candidate", "reference"
    chosen = status == "reference"
    rank, depth = np.full((2, len(status)), np.nan)
    rank[order], depth[order] = np.arange(1, len(order) + 1), depths
    described = {"status": status, "is_reference": chosen, "score": np.nan, "rank": rank}
    described.update(prefix_depth=depth, prevalence=study.counts.prevalence(), **columns)
    features = pd.DataFrame(described, study.counts.features)
    return References(features, study.sample_account(chosen, reads), settings, study.notes())


def eligible_features(study: Study) -> np.ndarray:
    eligible = np.asarray(study.excluded == "")
    if eligible.sum() < 2:
        raise InputError(
            f"Only {plural(int(eligible.sum()), 'feature')} can be analysed, and DACOMP needs at "
            "least two: one to test and one as a reference. Give a table with more features, "
            f"or lower `min_prevalence`."
        )
    return eligible


def assumption(agreeing: float, advice: str) -> Note:
    clear = bool(agreeing >= CLEAR_MAJORITY)
    return Note(
        "references-refined",
        "The references come from the largest cluster of features that change alike with the "
        f"trait. {agreeing:.0%} of the common features agree with it"
        + (". " if clear else ", so it is no clear majority, and another might do as well. ")
        + "The counts can't show that it is unchanged: if it rose or fell as a whole, every fold "
        "change is shifted by as much.",
        advice,
        warning=not clear,
    )
