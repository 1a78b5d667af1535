"""What the report says of results that releases 0.2.0 and 0.3.0 saved, whose tests were others."""

from __future__ import annotations

from typing import Iterator

from ..check import Check
from . import discover
from .normalizations import Normalization
from .references import Clustered

_FAULTS = {
    "0.2.0": "whose test gave false discoveries where one group is more variable, in denoised "
    "tables of unequal depth, and in some interactions and clades.",
    "0.3.0": "whose test has since been corrected. It took the change that most features share as "
    "no change, so where most of them fall, some of its findings point the wrong way. Some of its "
    "fold changes are also far too large.",
}


class Moderated(discover.Smoothed):
    release = "0.3.0"

    def outdated(self) -> Iterator[Check]:
        fault = _FAULTS[self.release]
        if self.release == "0.3.0" and not self._chose_zero():
            fault = (
                "whose test has since been corrected. Some of its fold changes are far too large."
            )
        text = f"These results are from release {self.release}, {fault}"
        yield Check("An earlier method", "warning", text, "Run the analysis again.")

    def _chose_zero(self) -> bool:
        references = self.results.references
        return references is not None and references.settings["method"] == "balanced"


class ModeratedFractions(Moderated, discover.Fractions):
    pass


class Smoothed(Moderated):
    release = "0.2.0"

    def treatment(self, zero: str) -> str:
        return "scored by their average over all rarefactions within depth-matched blocks"

    def test(self) -> str:
        return "a linear contrast of the scores"

    def design(self) -> Iterator[str]:
        yield from Normalization.design(self)
        if "interaction" in self.results.settings["columns"]:
            yield "The main effects were divided out first."


class Fractions(Smoothed, discover.Fractions):
    def table(self) -> Iterator[str]:
        yield "The table held fractions, so depth was taken to be unrelated to the trait."

    def treatment(self, zero: str) -> str:
        return f"scored against the {zero} without rarefaction"


class Weighted(discover.Weighted):
    def name(self) -> str:
        return f"{super().name()}, and adapted to the estimated share of true nulls [@storey2002]"


class Cluster(Clustered):
    @property
    def read(self) -> str:
        return "weighted read"

    def role(self) -> str:
        return "In the largest cluster, which sets the zero, and tested like any other"

    def overlap(self) -> str:
        return (
            "A reference is any common feature near the largest cluster's change, over all "
            "comparisons together. None is assumed to be unchanged, and each is tested too."
        )

    def self_test(self) -> Iterator[str]:
        yield "That cluster's change was taken as zero, and its members were tested too."


class WeightedPool(Clustered):
    @property
    def read(self) -> str:
        return "weighted read"

    def role(self) -> str:
        return f"{super().role()}. The more one seems to change, the less it counts"

    def overlap(self) -> str:
        return (
            "A reference is any feature with some weight in the pool, and is not assumed to be "
            "unchanged. The more one seems to change, the less it weighs, and each is tested "
            "against the pool without itself."
        )

    def selection(self) -> str:
        return f"{super().selection()}, and weighted by their steadiness"
