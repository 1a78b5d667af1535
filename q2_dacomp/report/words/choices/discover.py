"""All that the report says of `discover`: its test, its correction and its pool of references."""

from __future__ import annotations

from typing import Iterator

import numpy as np

from .... import __version__
from ....stats.core import Kind, listing
from ..check import Check
from .corrections import BenjaminiHochberg
from .normalizations import STABILITY, Normalization
from .procedures import Procedure
from .references import Clustered

LOPSIDED = 0.5  # The discoveries' mean sign, where they are split three to one.

DISCOVER = Procedure(
    extension="discover procedure", clades="`clades`", testing_references="", tests_validity=False
)
_SIMULATED = Check(
    "The method",
    "note",
    "This test extends DACOMP, and is not the published one. Its error rate has been checked by "
    "simulation and on resampled studies, but is not proven.",
)


class Smoothed(Normalization):
    takes_weights = True

    def method(self) -> str:
        return (
            f"the {self.procedure.extension} of q2-dacomp {__version__}, which extends DACOMP "
            "[@brill2022]"
        )

    def treatment(self, zero: str) -> str:
        return "scored by their average over all rarefactions within depth-matched blocks"

    def provisos(self) -> Iterator[str]:
        yield "For this test, that control rests on simulation and not on a proof."

    def checks(self) -> Iterator[Check]:
        text = "Scores are averaged over all rarefactions, so none is drawn."
        yield Check(STABILITY, "note", text, minor=True)
        yield _SIMULATED


class Fractions(Smoothed):
    values = "fractions"
    has_reads = False

    def treatment(self, zero: str) -> str:
        return f"scored against the {zero} without rarefaction"

    def checks(self) -> Iterator[Check]:
        yield _SIMULATED


class Weighted(BenjaminiHochberg):
    def _directed(self) -> list[str]:
        """The comparisons whose changes have a direction."""
        designs = self.results.settings["designs"]
        return [design["name"] for design in designs if Kind(design["trait"]).directed]

    def name(self) -> str:
        return (
            f"{super().name()}, weighted by prevalence{' and direction' * bool(self._directed())} "
            "[@genovese2006], and adapted to the estimated share of true nulls [@storey2002]"
        )

    def uneven(self) -> str:
        against = ", and of any that go against most other changes" * bool(self._directed())
        return f"the correction asks more of rare {self.results.settings['unit']}s{against}"

    def checks(self) -> Iterator[Check]:
        """Where the split of the level between rises and falls may have cost one side dearly."""
        rows = self.results.features
        missed: list[str] = []
        for name in self._directed():
            own = rows[rows["comparison"] == name]
            found = own[own["significant"]]
            lean = np.sign(found["statistic"]).mean()
            if abs(lean) > LOPSIDED:
                strong = own["p_value"] <= found["p_value"].median()
                missed += list(
                    own.index[strong & (own["statistic"] * lean < 0) & ~own["significant"]]
                )
        if missed:
            text = (
                "Most changes run one way, so the correction asks more of any that go the other. "
                "Despite p-values as small as a typical discovery's, it did not pass "
                f"{listing(missed, 3)}."
            )
            advice = "Don't conclude that nothing went that way."
            yield Check("The other direction", "note", text, advice)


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
