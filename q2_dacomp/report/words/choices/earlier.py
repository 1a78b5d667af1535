"""What the report says of results that release 0.2.0 saved, whose smoothed test was another."""

from __future__ import annotations

from typing import Iterator

from ..check import Check
from . import discover
from .normalizations import Normalization
from .references import Clustered

_OUTDATED = Check(
    "An earlier method",
    "warning",
    "These results are from release 0.2.0, whose test gave false discoveries where one group is "
    "more variable, in denoised tables of unequal depth, and in some interactions and clades.",
    "Run the analysis again.",
)


class Smoothed(discover.Smoothed):
    def method(self) -> str:
        return (
            f"the {self.procedure.extension} of q2-dacomp 0.2.0, which extends DACOMP [@brill2022]"
        )

    def treatment(self, zero: str) -> str:
        return "scored by their average over all rarefactions within depth-matched blocks"

    def test(self) -> str:
        return "a linear contrast of the scores"

    def design(self) -> Iterator[str]:
        yield from Normalization.design(self)
        if "interaction" in self.results.settings["columns"]:
            yield "The main effects were divided out first."

    def checks(self) -> Iterator[Check]:
        yield from super().checks()
        yield _OUTDATED


class Fractions(Smoothed, discover.Fractions):
    def table(self) -> Iterator[str]:
        yield "The table held fractions, so depth was taken to be unrelated to the trait."

    def treatment(self, zero: str) -> str:
        return f"scored against the {zero} without rarefaction"


class Weighted(discover.Weighted):
    def name(self) -> str:
        return f"{super().name()}, and adapted to the estimated share of true nulls [@storey2002]"


class WeightedPool(Clustered):
    @property
    def read(self) -> str:
        return "weighted read" if self.normalization.takes_weights else "read"

    def role(self) -> str:
        weighted = ". The more one seems to change, the less it counts"
        return super().role() + weighted * self.normalization.takes_weights

    def overlap(self) -> str:
        if not self.normalization.takes_weights:
            return super().overlap()
        return (
            "A reference is any feature with some weight in the pool, and is not assumed to be "
            "unchanged. The more one seems to change, the less it weighs, and each is tested "
            "against the pool without itself."
        )

    def selection(self) -> str:
        return f"{super().selection()}, and weighted by their steadiness"
