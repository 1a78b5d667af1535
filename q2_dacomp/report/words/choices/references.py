"""A set of references as the zero, for each way of choosing one."""

from __future__ import annotations

from typing import Any, Iterator, Mapping

from ....stats.core import ANALYSED, TESTED, Note, listing, plural
from ...references import how_chosen, poorest
from ..check import Check
from ..phrases import joined
from .zeros import Zero

# The shares at which untested references earn a note, and a warning.
UNTESTED = (0.05, 0.2)
WEAK_SAMPLE = 0.1  # Of the median sample's reference reads.
_VERDICTS = {
    True: "none showed signal",
    False: "some still showed signal",
    None: "only one was left, which could not be tested",
}


class ReferenceSet(Zero):
    noun = "references"
    scale = "relative to the references"
    absolute = False
    codes = ("shallow-references", "invalid-references")

    read = "read"
    named = False  # Whether the user vouches for them.
    deepening = ""  # How to get more reference reads.

    @property
    def chosen(self) -> dict[str, Any]:
        return self.results.references.settings if self.results.references else {}

    def selection(self) -> str:
        """What follows "The reference features"."""
        return f"were chosen by the method '{self.chosen['method']}'"

    def methods(self) -> Iterator[str]:
        references = self.results.references
        yield f"The reference features {self.selection()}."
        if references and references.split:
            yield f"They were chosen on {len(references.sample_ids()):,} other, untested samples."
        if validation := self.chosen.get("validation"):
            shrunk = ", and the set was shrunk" if len(validation["rounds"]) > 1 else ""
            yield (
                "Each reference was tested against the others at a false discovery rate of "
                f"{validation['validation_level']:g}{shrunk}; in the end "
                f"{_VERDICTS[validation['clean']]}."
            )
        size = f"The set held {plural(self.results.settings['n_references'], 'feature')}"
        yield f"{size}, {self._depth()}." if self.normalization.has_reads else f"{size}."

    def _depth(self) -> str:
        least = round(float(self.results.samples["reference_reads"].min()))
        return f"with at least {plural(least, self.read)} in every sample"

    def self_test(self) -> Iterator[str]:
        if "is_reference" in self.results.features and self.results.settings["include_references"]:
            yield "Each reference was tested too, against the other references."

    def checks(self, notes: Mapping[str, Note]) -> Iterator[Check]:
        if self.normalization.has_reads:
            yield self._size(notes.get("shallow-references"))
        if untested := self._untested():
            yield untested
        yield self._validity(notes.get("invalid-references"))

    def limits(self) -> Iterator[tuple[str, str]]:
        rows, reads = self.results.features, self.results.samples["reference_reads"]
        if self.normalization.poorest_sets_depth() and reads.min() < reads.median() / 2:
            depth = rows["rarefaction_depth"][rows["status"] == TESTED].median()
            yield (
                f"Rarefaction cut samples to about {depth:,.0f} reads of a feature and the "
                f"references, while the median sample has {reads.median():,.0f} reference reads. "
                f"The limit comes from sample {reads.idxmin()}.",
                f"Run with `discover()`, which keeps more reads. {self._deeper()}".strip(),
            )
        untested, advice = self._left_untested()
        if untested:
            yield (
                f"{plural(untested, 'feature')} served as references and went untested, so a "
                "change among them could not be found.",
                advice,
            )

    def _deeper(self) -> str:
        """What would deepen the rarefaction, if anything would."""
        samples = self.results.samples[self.results.samples["status"] == ANALYSED]
        totals = samples["total_reads"]
        if totals[samples["reference_reads"].idxmin()] < totals.median() / 4:
            return (
                "If the poorest samples are blanks or failed, remove them with `min_sample_depth`."
            )
        return self.deepening

    def _left_untested(self) -> tuple[int, str]:
        """How many references were not tested, and how to test them."""
        rows, settings = self.results.features, self.results.settings
        testable = not settings["include_references"] and settings["n_references"] > 1
        count = rows.index[rows["status"] == "reference"].nunique()
        return count, self.procedure.testing_references * testable

    def _size(self, note: Note | None) -> Check:
        results, references = self.results, self.results.references
        title, count = "Reference size and depth", results.settings["n_references"]
        samples = poorest(results.samples, 3)
        least, median = samples[0]["reference_reads"], results.samples["reference_reads"].median()
        how = f", {how_chosen(references)}," if references else ""
        limits = joined([f"{row['id']} ({row['reference_reads']:,.0f})" for row in samples])
        text = (
            f"{plural(count, 'reference')}{how} give{'s' * (count == 1)} the median sample "
            f"{plural(round(median), self.read)}. The poorest samples are {limits}."
        )
        if count == 1:
            ids = references.ids if references else []
            lone = f", {listing(ids)}" if len(ids) == 1 else ""
            text += (
                f" Every result rests on that one feature{lone}: if it changed, all others seem to."
            )
        if note:
            return Check(title, "warning", f"{text} That leaves little power.", note.advice)
        if count == 1 and not self.named:
            return Check(title, "warning", text, self._more_than_one(least))
        weak = least < WEAK_SAMPLE * median
        if weak and self.normalization.poorest_sets_depth():
            text += " The poorest has under a tenth of the median, and sets the depth for all."
            return Check(title, "warning", text, self._deeper())
        return Check(title, "note" if weak or count == 1 or self._untested() else "good", text)

    def _more_than_one(self, least: float) -> str:
        return "Unless it is known to be constant, like a spike-in, compare with more references."

    def _untested(self) -> Check | None:
        rows = self.results.features
        untested, advice = self._left_untested()
        candidates = untested + rows.index[rows["status"] == TESTED].nunique()
        if untested <= UNTESTED[0] * candidates:
            return None
        text = (
            f"{plural(untested, 'feature')} served as references and went untested, beside "
            f"{candidates - untested:,} that were tested. Any change among them is missed."
        )
        many = not self.named and untested >= UNTESTED[1] * candidates
        return Check("Untested references", "warning" if many else "note", text, advice)

    def _validity(self, note: Note | None) -> Check:
        title = "Validity of the references"
        validity = self.results.settings.get("validity") or {"skipped": "it was not asked for"}
        if note:
            return Check(title, "warning", note.text, note.advice)
        if "skipped" in validity:
            text = f"The validity test was not run: {validity['skipped']}."
            return Check(title, "note", text, minor=not self.procedure.tests_validity)
        text = (
            "No evidence that the make-up of the references differs with the trait (PERMANOVA on "
            f"Bray-Curtis distances, p = {validity['p_value']:.2g}). That does not show them to be "
            "valid: the test can miss changes in some of them, and can't see a change common to "
            "all."
        )
        return Check(title, "note", text)


class Specified(ReferenceSet):
    named = True

    def selection(self) -> str:
        return "were specified in advance"


class Scored(ReferenceSet):
    deepening = "Raising `min_reference_counts` and `max_reference_counts` deepens the rarefaction."

    def selection(self) -> str:
        chosen = self.chosen
        return (
            "were selected by the median standard deviation of their pairwise log-ratios"
            + (" on counts rarefied to an even depth" if chosen["score_depth"] == "even" else "")
            + (", from a restricted list of candidates" if chosen["restricted"] else "")
            + f" (pseudocount {chosen['pseudocount']:g}, score threshold "
            f"{chosen['score_threshold']:g}, {chosen['min_reference_counts']:,} to "
            f"{chosen['max_reference_counts']:,} reads sought in the poorest sample)"
        )

    def _more_than_one(self, least: float) -> str:
        counts = "`min_reference_counts` and `max_reference_counts`"
        return f"{super()._more_than_one(least)} Raise {counts} above {least:.0f}."


class Clustered(ReferenceSet):
    def selection(self) -> str:
        return "were chosen as the largest cluster of features with a common fold change"
