"""A set of references as the zero, for each way of choosing one."""

from __future__ import annotations

from typing import Any, Iterator, Mapping

import pandas as pd

from ....stats.core import ANALYSED, TESTED, Note, listing, plural
from ...references import how_chosen, poorest
from ..check import Check, Limit
from ..phrases import joined, percent
from .zeros import Zero

# The shares at which untested references earn a note, and a warning.
UNTESTED = (0.05, 0.2)
WEAK_SAMPLE = 0.1  # Of the median sample's reference reads.
SHALLOW_SAMPLE = 0.25  # Of the median sample's reads in all.
POOREST = 5
REFERENCES = (
    "The references are a set of features that is taken, as a whole, to be unchanged. Sequencing "
    "shows only proportions, so each change is measured against them."
)
_VERDICTS = {
    True: "none showed signal",
    False: "some still showed signal",
    None: "only one was left, which could not be tested",
}


class ReferenceSet(Zero):
    noun = "references"
    scale = "relative to the references"
    absolute = False
    pooled = ", with the references"
    codes = ("shallow-references", "invalid-references")

    named = False  # Whether the user vouches for them.
    deepening = ""  # How to get more reference reads.

    @property
    def read(self) -> str:
        return "read"

    @property
    def chosen(self) -> dict[str, Any]:
        return self.results.references.settings if self.results.references else {}

    def amount(self) -> str:
        counted = self.normalization.has_reads
        return "Reads per reference read" if counted else "Ratio to the references"

    def sample(self) -> str:
        counted = self.normalization.has_reads
        return "{reads} reads, {pool} reference reads" if counted else "{amount} of the references"

    def definition(self) -> str:
        return REFERENCES

    def assumption(self) -> str:
        return "they did not change"

    def role(self) -> str:
        return "A reference, tested against the others"

    def overlap(self) -> str:
        """How a discovery can be a reference."""
        return (
            "The set was chosen before the test, and each member was then tested against the "
            "others. One that changed does not hide itself, but shifts the zero for the rest."
        )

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

    def _analysed(self) -> pd.DataFrame:
        return self.results.samples[self.results.samples["status"] == ANALYSED]

    def _reads(self, count: float) -> str:
        return plural(round(count), self.read) if count >= 1 else f"less than one {self.read}"

    def _depth(self) -> str:
        reads = self._analysed()["reference_reads"]
        if reads.min() >= 1:
            return f"with at least {plural(int(reads.min()), self.read)} in every sample"
        empty = int((reads == 0).sum())
        none = f", and none in {plural(empty, 'sample')}" * (empty > 0)
        return f"with {self._reads(reads.median())} in the median sample{none}"

    def self_test(self) -> Iterator[str]:
        if "is_reference" in self.results.features and self.results.settings["include_references"]:
            yield "Each reference was tested too, against the other references."

    def checks(self, notes: Mapping[str, Note]) -> Iterator[Check]:
        if self.normalization.has_reads:
            yield self._size(notes.get("shallow-references"))
        if untested := self._untested():
            yield untested
        yield self._validity(notes.get("invalid-references"))
        yield from self._discovered()

    def limits(self) -> Iterator[Limit]:
        rows, reads = self.results.features, self.results.samples["reference_reads"]
        if self.normalization.poorest_sets_depth() and reads.min() < reads.median() / 2:
            depth = rows["rarefaction_depth"][rows["status"] == TESTED].median()
            yield Limit(
                f"Rarefaction cut samples to about {depth:,.0f} reads of a feature and the "
                f"references, while the median sample has {reads.median():,.0f} reference reads. "
                f"The limit comes from sample {reads.idxmin()}.",
                f"Run with `discover()`, which keeps more reads. {self._deeper()}".strip(),
            )
        untested, advice = self._left_untested()
        if untested:
            yield Limit(
                f"{plural(untested, 'feature')} served as references and went untested, so a "
                "change among them could not be found.",
                advice,
                "untested-references",
            )

    def _shallow(self) -> pd.Index:
        """Of the samples with the fewest reference reads, those that have few reads in all."""
        samples = self._analysed()
        totals = samples.nsmallest(POOREST, "reference_reads")["total_reads"]
        return totals.index[totals < SHALLOW_SAMPLE * samples["total_reads"].median()]

    def _deeper(self) -> str:
        """What would deepen the rarefaction, if anything would."""
        if self._analysed()["reference_reads"].idxmin() in self._shallow():
            return (
                "If the poorest samples are blanks or failed, remove them with `min_sample_depth`."
            )
        return self.deepening

    def _starved(self, note: Note) -> tuple[str, str]:
        """What few reference reads cost, and the part of the note's advice that fits."""
        reads, shallow = self._analysed()["reference_reads"], self._shallow()
        cost, empty = "That leaves little power.", int((reads == 0).sum())
        if empty and not self.normalization.poorest_sets_depth():
            have = "has none, and says" if empty == 1 else "have none, and say"
            cost = f"{empty:,} of the {len(reads):,} samples {have} little."
        if len(shallow):
            have = "has" if len(shallow) == 1 else "have"
            return f"{cost} {listing(shallow)} {have} few reads in all.", note.advice
        if "`min_sample_depth`" not in note.advice:
            return cost, note.advice
        otherwise = note.advice.partition("Otherwise ")[2]
        return (
            f"{cost} Their depth is ordinary: other features fill them.",
            "Keep them, since removing samples for their make-up would bias the test. "
            + (otherwise[:1].upper() + otherwise[1:] or "A measured `load` needs no references."),
        )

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
            f"{self._reads(median)}. The poorest samples are {limits}."
        )
        if count == 1:
            ids = references.ids if references else []
            lone = f", {listing(ids)}" if len(ids) == 1 else ""
            text += (
                f" Every result rests on that one feature{lone}: if it changed, all others seem to."
            )
        if note:
            cost, advice = self._starved(note)
            return Check(title, "warning", f"{text} {cost}", advice)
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
        return Check(
            "Untested references",
            "warning" if many else "note",
            text,
            advice,
            code="untested-references",
        )

    def _discovered(self) -> Iterator[Check]:
        results, rows = self.results, self.results.features
        if "is_reference" not in rows:
            return
        found = rows.index[rows["significant"]].unique()
        both = rows.index[rows["significant"] & rows["is_reference"].astype(bool)].unique()
        if both.empty:
            return
        one, whole = len(both) == 1, self._analysed()["reference_reads"].sum()
        text = (
            f"{len(both):,} of the {len(found):,} discoveries"
            if len(found) > 1
            else "The discovery"
        ) + (" is also a reference" if one else " are also references")
        if share := results.shared[results.ids.get_indexer(both)].sum() / whole:
            text += f", and make{'s' * one} up {percent(share, 2)} of their pool"
        yield Check("Discoveries among the references", "note", f"{text}. {self.overlap()}")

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
