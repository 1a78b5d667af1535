"""All that the report says of `discover`: its test and its correction."""

from __future__ import annotations

from typing import Iterator

import numpy as np

from .... import __version__
from ....stats.core import Kind, listing
from ..check import Check
from ..phrases import joined
from .changes import change_of
from .corrections import BenjaminiHochberg
from .normalizations import STABILITY, Normalization
from .procedures import Procedure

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
    release = __version__

    def method(self) -> str:
        return (
            f"the {self.procedure.extension} of q2-dacomp {self.release}, which extends DACOMP "
            "[@brill2022]"
        )

    def treatment(self, zero: str) -> str:
        floor = max(design["floor"] for design in self.results.settings["designs"])
        aside = f" with counts of {floor} or less taken as zero," * bool(floor)
        scored = change_of(self.results.settings).scored
        return f"{scored}, averaged over all rarefactions to matched depths,{aside}"

    def test(self) -> str:
        least = self.results.settings["min_fold_change"]
        beyond = f" for a change of more than {least:g}-fold [@mccarthy2009]" * (least > 1)
        return f"a studentized linear contrast{beyond}"

    def design(self) -> Iterator[str]:
        designs, columns = self.results.settings["designs"], self.results.settings["columns"]
        if any(design["null"] == "shared" for design in designs):
            yield (
                "Because relabellings were few, variances were moderated [@smyth2004] and equally "
                "common features shared one null distribution [@tusher2001]."
            )
        for unit in dict.fromkeys(d["unit"] for d in designs if d["scheme"] != "independent"):
            shares = [d["within_share"] for d in designs if d["unit"] == unit]
            ways = [f"differences between samples of the same {unit}"] * (max(shares) > 0.1)
            means = f"each {unit}'s mean, weighted by its number of samples"
            ways += [means] * (min(shares) < 0.9)
            yield f"Each {unit} was relabelled as a whole. The test used {' and '.join(ways)}."
        if "interaction" in columns:
            yield "The main effects were divided out first."
        if "strata" in columns:
            yield f"The test was stratified by {joined(columns['strata'])}."
        if "covariates" in columns:
            yield f"It was adjusted for {joined(columns['covariates'])} by regression."

    def provisos(self) -> Iterator[str]:
        if any(design.get("null") == "own" for design in self.results.settings["designs"]):
            yield "P-values too small for the permutations to resolve followed a normal tail."
        yield "Control of the false discovery rate is supported by simulation, and is not proven."

    def checks(self) -> Iterator[Check]:
        text = "No reads were discarded at random: the scores are averages over all ways to do so."
        yield Check(STABILITY, "note", text, minor=True)
        yield _SIMULATED


class Fractions(Smoothed):
    values = "fractions"
    has_reads = False

    def treatment(self, zero: str) -> str:
        if "read_totals" in self.results.settings["columns"]:
            return super().treatment(zero)
        scored = change_of(self.results.settings).scored
        return f"{scored} against the {zero}, without rarefaction,"

    def table(self) -> Iterator[str]:
        if totals := self.results.settings["columns"].get("read_totals"):
            yield (
                "The table held fractions, which were converted to counts with each sample's total "
                f"number of reads (the column '{totals[0]}')."
            )
        else:
            yield "The table held fractions, so depth was taken to be unrelated to the trait."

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
            "[@genovese2006]"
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
