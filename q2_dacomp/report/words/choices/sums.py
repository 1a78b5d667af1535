"""The three zeros of `discover`: the references' sum, all reads, and the typical feature."""

from __future__ import annotations

from typing import Any, Iterator, Mapping

from ....stats.core import Note, plural
from ..check import Check
from ..phrases import joined
from .references import ReferenceSet
from .zeros import Zero


def fell_back(design: Mapping[str, Any]) -> bool:
    """Whether so few features were unchanged that all reads took the references' place."""
    return bool(design.get("all_reads", 0) >= 0.5)


class Unchanged(ReferenceSet):
    """The references that `discover` chose, as a plain set in one of the published tests."""

    def selection(self) -> str:
        return "were chosen from the data, as those that showed no change against the others"


class Summed(Unchanged):
    key = "references"

    @property
    def read(self) -> str:
        return "weighted read"

    def definition(self) -> str:
        return (
            "The references are the features that show no change. Sequencing shows only "
            "proportions, so each feature is measured against their summed reads."
        )

    def scale_in(self, design: Mapping[str, Any]) -> str:
        return AllReads.scale if fell_back(design) else self.scale

    def scales(self) -> str:
        if names := self.exceptions():
            return f"{self.scale}, except in {joined(names)}, where all reads took their place"
        return self.scale

    def exception(self) -> str:
        if not (names := self.exceptions()):
            return ""
        return (
            f"In {joined(names)}, nearly everything changes, which leaves too few unchanged "
            "features to serve as references. So there each feature is measured against all reads."
        )

    def assumption(self) -> str:
        if not self.exceptions():
            return super().assumption()
        return (
            "the references did not change or, where all reads took their place, the total load "
            "of microbes did not"
        )

    def role(self) -> str:
        return "One of the references, whose reads are summed, and tested like any other"

    def overlap(self) -> str:
        return (
            "The references are chosen by a simpler screen than the test, and over all comparisons "
            "together, so a few can still be significant. Only their sum is taken as unchanged, "
            "and each is tested too."
        )

    def methods(self) -> Iterator[str]:
        yield (
            "In each sample, every feature was measured against the summed reads of reference "
            "features. These were chosen from the data, and features that seemed to change were "
            "given less weight in the sum."
        )
        count = plural(self.results.settings["n_references"], "common feature")
        depth = f", {self._depth()}" * self.normalization.has_reads
        yield f"They included {count}{depth}. The test allowed for the error of choosing them."
        if names := self.exceptions():
            yield f"In {joined(names)}, nearly all features changed, so all reads took their place."

    def self_test(self) -> Iterator[str]:
        yield "The references were tested too."


class _Whole(Zero):
    """A zero that all features make together, so that no set of them needs checking."""

    absolute = False
    pooled = ""
    codes = ()

    def sample(self) -> str:
        return (
            "{reads} reads, {amount} on this scale" if self.normalization.has_reads else "{amount}"
        )

    def checks(self, notes: Mapping[str, Note]) -> Iterator[Check]:
        yield from ()

    def about_depth(self, text: str) -> str:
        return text.replace(", and so does the choice of references", "")


class AllReads(_Whole):
    key = "total"
    noun = "total"
    scale = "relative to all reads"

    def amount(self) -> str:
        return "Share of all reads"

    def definition(self) -> str:
        return (
            "Each feature is measured as its share of a sample's reads, so when one takes up more "
            "of them, the others seem to fall."
        )

    def assumption(self) -> str:
        return "the total load of microbes did not change"

    def methods(self) -> Iterator[str]:
        yield "In each sample, every feature was measured as a share of all reads."


class Fallback(AllReads):
    key = "references"

    def amount(self) -> str:
        return "Share of all reads, approximately"

    def definition(self) -> str:
        return (
            "Nearly everything changes here, which leaves too few unchanged features to serve as "
            "references. So each feature is measured as its share of a sample's reads."
        )

    def methods(self) -> Iterator[str]:
        yield (
            "Reference features were sought among those that showed no change, but nearly all "
            "features changed. So all reads took their place, and every feature was measured as a "
            "share of those."
        )


class Typical(_Whole):
    key = "typical"
    noun = "typical feature"
    scale = "relative to the typical feature"

    def amount(self) -> str:
        return "Ratio to the sample's size factor"

    def definition(self) -> str:
        return (
            "The typical feature is one that changes as most others do. Sequencing shows only "
            "proportions, so that change is taken as no change."
        )

    def assumption(self) -> str:
        return "the typical feature did not change"

    def methods(self) -> Iterator[str]:
        yield (
            "Every feature was measured against the typical feature: the mode of the common "
            "features' log fold changes was taken as no change, and the test allowed for its error."
        )
