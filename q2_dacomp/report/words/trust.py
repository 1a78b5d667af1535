"""The checks under "Can I trust it?": those of the analysis's choices, and all its notes."""

from __future__ import annotations

import pandas as pd

from ...stats.core import ANALYSED, Note, Results, listing, plural
from . import order
from .advice import notes_of
from .check import Check
from .choices import Zero, choices_of
from .phrases import joined

TITLES = {
    "ratio": "The ratio variant",
    "covariates": "Covariates",
    "few-relabellings": "Too few samples",
    "few-permutations": "Few permutations",
    "references-validation": "Validation of the references",
    "references-refined": "What is taken as unchanged",
    "references-tested": "References were tested too",
    "empty": "Samples left out",
    "low-depth": "Samples left out",
    "missing-value": "Samples left out",
    "uneven-visits": "Uneven visits",
    "uninformative": "Samples with no match",
    "missing-word": "A missing value?",
    "coded-trait": "Amounts or groups?",
    "coded-covariate": "Amounts or groups?",
    "requested-references": "Features not tested",
    "clade-references": "References inside clades",
    "no-fold-change": "Missing fold changes",
    "other-table": "References from another table",
    "direction": "Unclear direction",
    "merged-bh": "The correction",
    "summed-rows": "Rows that are sums",
    "non-features": "Rows that are no feature",
    "scaled-counts": "Scaled counts",
    "weak-libraries": "Samples with very few reads",
    "references-summed-rows": "Rows that are sums",
    "references-non-features": "Rows that are no feature",
    "references-weak-libraries": "Samples with very few reads",
    "references-fractions": "Fractions",
    "references-few": "Few references",
    "untested-columns": "A column was not tested",
    "several-columns": "Several columns as one trait",
    "unnamed-subjects": "Repeated samples",
    "taxonomy-incomplete": "Taxonomy",
    "not-selected": "Samples left out",
    "subject-contrasts": "Repeated visits",
    "shuffled-visits": "Repeated visits",
    "rare-intervals": "Intervals of rare features",
    "unmatched": "Depth matching",
    "unweighted": "References without their weights",
    "smoothed": "The test",
    "pseudocount": "A pseudocount",
    "common-factor": "A common factor",
    "unnamed-units": "Samples that may not be independent",
    "units": "What carried the evidence",
    "shared-null": "What these p-values assume",
    "floor": "Low counts",
    "wild-value": "An extreme value",
    "untested-term": "Variables not tested",
    "one-stratum": "Findings that rest on one stratum",
    "clade-zero": "What the clades' zero assumes",
    "nearly-all-change": "Nearly everything changes",
    "zero-references": "The answer differs against the references",
    "zero-total": "The answer differs against all reads",
    "zero-typical": "The answer differs against the typical feature",
    "varies-more": "Some samples vary more",
    "unused-confounder": "A possible confounder",
    "unshared-features": "Samples that share few features",
    "unused-load": "A load that was not used",
    "default-baseline": "The baseline",
    "dates": "Dates",
    "likely-typo": "A likely typo",
    "random-batch": "Batches or subjects?",
    "batches-as-subjects": "Batches or subjects?",
    "one-file": "Counts and metadata in one file",
}
# The notes that are not folded away, although they don't warn.
IN_VIEW = (
    *("references-fractions", "references-refined", "units", "shared-null", "clade-zero"),
    *("dates", "varies-more"),
)


def check_of(note: Note) -> Check:
    return Check(
        TITLES.get(note.code, "About this analysis"),
        "warning" if note.warning else "note",
        note.text,
        note.advice,
        minor=not note.warning and note.code not in IN_VIEW,
        code=note.code,
    )


def checks(results: Results, unnamed: pd.Index | None = None) -> list[Check]:
    """The standing checks and every note of the analysis. `unnamed` are not in the taxonomy."""
    notes = notes_of(results)
    chosen = choices_of(results)
    shown = ["depth-differs", *chosen.zero.codes]
    if unnamed is not None and len(unnamed):
        shown += ["taxonomy-incomplete"]
    standing: list[Check | None] = [*chosen.zero.checks(notes)]
    if chosen.normalization.has_reads:  # Fractions have a note of their own.
        depth = _depth(results, chosen.zero, notes.get("depth-differs"))
        standing += [chosen.normalization.reads_check(), depth]
    standing += [*chosen.normalization.checks(), *chosen.correction.checks()]
    standing += chosen.normalization.outdated()
    standing += [_taxonomy(results, unnamed)]
    others = [check_of(note) for note in notes.values() if note.code not in shown]
    states = ("warning", "good", "note")
    return sorted(filter(None, [*standing, *others]), key=lambda check: states.index(check.state))


def _depth(results: Results, zero: Zero, note: Note | None) -> Check:
    title, samples = "Sequencing depth", results.samples[results.samples["status"] == ANALYSED]
    groups, medians = order.groups(results.settings), ""
    if 0 < len(groups) <= 6:
        depths = samples.groupby("trait_1")["total_reads"].median().reindex(groups).dropna()
        medians = f" Median reads: {joined([f'{n:,.0f} in {name}' for name, n in depths.items()])}."
    text = "No clear evidence that depth differs with the trait."
    text = zero.about_depth(note.text) if note else text
    if "interaction" in results.settings["columns"]:  # The groups' own depths were not compared.
        text = text.replace("differs with the trait", "follows the interaction")
        medians += " The test allows for one group being deeper throughout." * bool(medians)
    state = "warning" if note and note.warning else "note"
    return Check(title, state, text + medians, note.advice if note else "")


def _taxonomy(results: Results, unnamed: pd.Index | None) -> Check | None:
    if unnamed is None or unnamed.empty:
        return None
    text = (
        f"The taxonomy lacks {len(unnamed):,} of the table's {plural(len(results.ids), 'feature')}"
        f": {listing(unnamed, 3)}. They are named by their IDs, and belong to no taxon."
    )
    advice = "Check that the taxonomy was made for this table, and spells the IDs as it does."
    return Check("Taxonomy", "warning", text, advice)
