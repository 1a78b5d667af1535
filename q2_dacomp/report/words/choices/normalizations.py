"""The ways of putting a feature's reads on the scale of the zero."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Iterator

from .... import __version__
from ....stats.core import CATALOGUE, Results
from ..check import Check
from ..phrases import joined, percent
from ..reads import reads_used
from .procedures import Procedure

READS_USED = (0.5, 0.1)  # The shares at which an OK turns to a note, and a note to a warning.
STABILITY = "Stability across draws"


@dataclass
class Normalization(ABC):
    results: Results
    procedure: Procedure

    values = "counts"
    has_reads = True
    takes_weights = False  # Whether it uses the weights of references that have any.

    def method(self) -> str:
        """What the study was tested with."""
        return f"DACOMP [@brill2022], as implemented in q2-dacomp {__version__}"

    @abstractmethod
    def treatment(self, zero: str) -> str:
        """What was done to each feature's values. `zero` is "references" or "load"."""

    def table(self) -> Iterator[str]:
        """What the methods paragraph must say of the input."""
        yield from ()

    def test(self) -> str:
        names = self.results.settings["test"].split(", ")
        titles = [CATALOGUE[t].title if t in CATALOGUE else "a custom statistic" for t in names]
        return joined(titles) + " [@anderson2001]" * (names == ["permanova"])

    def design(self) -> Iterator[str]:
        """How subjects, strata and covariates were allowed for."""
        designs, columns = self.results.settings["designs"], self.results.settings["columns"]
        schemes = {design["scheme"] for design in designs}
        if "within-subjects" in schemes:
            yield f"Labels were permuted within subjects ({columns['subjects'][0]})."
        if "subject-contrasts" in schemes:
            subjects = columns["subjects"][0]
            yield f"Each subject ({subjects}) gave one contrast, whose sign was permuted."
        if "between-subjects" in schemes:
            yield f"Whole subjects ({columns['subjects'][0]}) were permuted, on their means."
        if "strata" in columns:
            yield f"The test was stratified by {joined(columns['strata'])}."
        if "covariates" in columns:
            covariates = joined(columns["covariates"])
            approximate = any(design["approximate"] for design in designs)
            how = "residual permutation [@freedman1983]" if approximate else "stratification"
            yield f"It was adjusted for {covariates} by {how}."

    def provisos(self) -> Iterator[str]:
        """What the methods paragraph must add to its claim about the false discovery rate."""
        yield from ()

    @abstractmethod
    def checks(self) -> Iterator[Check]:
        """Those of the test itself."""

    def outdated(self) -> Iterator[Check]:
        """The warning on results of a test that has since been corrected."""
        yield from ()

    def poorest_sets_depth(self) -> bool:
        """Whether every sample was rarefied to the poorest, and not within blocks or not at all."""
        return False

    def share_of_reads(self) -> float | None:
        return reads_used(self.results)

    def reads_check(self) -> Check | None:
        title, share, settings = "Reads used", self.share_of_reads(), self.results.settings
        if share is None:
            return None
        text = (
            f"{'Each draw' if settings['draws'] > 1 else 'The test'} used {percent(share, 2)} of "
            f"the reads of the tested {settings['unit']}s."
        )
        if share >= READS_USED[0]:
            return Check(title, "good", text)
        text += " The rest went in evening out the depth, which costs power, most for rare ones."
        advice = "Run with `discover()`, which evens out only samples of similar depth."
        advice = advice if self.poorest_sets_depth() else ""
        return Check(title, "warning" if share < READS_USED[1] else "note", text, advice)


class Rarefaction(Normalization):
    def treatment(self, zero: str) -> str:
        blocks = "" if self.poorest_sets_depth() else " within depth-matched blocks"
        return f"rarefied against the {zero}{blocks}"

    def poorest_sets_depth(self) -> bool:
        return not self.results.settings.get("depth_matching")

    def checks(self) -> Iterator[Check]:
        yield self._merged_draws() if self.results.settings["draws"] > 1 else self._one_draw()

    def _one_draw(self) -> Check:
        text = "This is one random rarefaction. Borderline findings will change with the seed."
        return Check(STABILITY, "note", text, "Before you publish a list, run with `draws=100`.")

    def _merged_draws(self) -> Check:
        rows, settings = self.results.features, self.results.settings
        shares = rows["share_of_draws"][rows["significant"]].dropna()
        text = f"The p-values of {settings['draws']:,} rarefactions were merged."
        if shares.empty:
            return Check(STABILITY, "note", text)
        text += (
            f" Of the {len(shares):,} discoveries, {(shares >= 0.9).sum():,} were also found by at "
            f"least 90% of the single draws, and {(shares < 0.5).sum():,} by fewer than half."
        )
        if (shares >= 0.5).mean() >= 0.5:
            return Check(STABILITY, "good", text)
        stricter = settings["merge"] != "median-bound"
        advice = "For a stricter list, run with `merge='median-bound'`." * stricter
        return Check(STABILITY, "warning", text, advice)


class Ratio(Normalization):
    def treatment(self, zero: str) -> str:
        return f"divided by their sum with the {zero} (DACOMP-ratio)"

    def share_of_reads(self) -> float:
        return 1.0

    def checks(self) -> Iterator[Check]:
        yield Check(STABILITY, "note", "The ratio involves no random draw.")
