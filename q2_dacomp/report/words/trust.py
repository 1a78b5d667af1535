"""The checks under "Can I trust it?".

Only a measurement earns an OK. A test that found no evidence of a fault is a note, since a small
study would pass it whatever the truth.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...stats.core import ANALYSED, TESTED, Kind, Note, Results, listing, plural
from ..references import how_chosen, poorest
from . import order
from .advice import advice_of, is_discover, poorest_sets_depth, shallow_advice, untested_references
from .reads import reads_used
from .wording import has_load, joined, percent

# The shares at which a check turns from an OK to a note, and from a note to a warning.
UNTESTED = (0.05, 0.2)
READS_USED = (0.5, 0.1)
WEAK_SAMPLE = 0.1  # Of the median sample's reference reads.
LOPSIDED = 0.5  # The discoveries' mean sign, where they are split three to one.

_TITLES = {
    "ratio": "The ratio variant",
    "covariates": "Covariates",
    "few-relabellings": "Too few samples",
    "few-permutations": "Few permutations",
    "references-validation": "Validation of the references",
    "references-refined": "What the references assume",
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
    "weak-libraries": "Weak libraries",
    "references-summed-rows": "Rows that are sums",
    "references-non-features": "Rows that are no feature",
    "references-weak-libraries": "Weak libraries",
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
}


@dataclass(frozen=True)
class Check:
    title: str
    state: str  # "good", "warning" or "note"
    text: str
    advice: str = ""
    minor: bool = False  # The page folds these away.


def checks(results: Results, unnamed: pd.Index | None = None) -> list[Check]:
    """The standing checks and every note of the analysis. `unnamed` are not in the taxonomy."""
    notes = {note.code: note for note in results.notes}
    shown = ["depth-differs"]
    if unnamed is not None and len(unnamed):
        shown += ["taxonomy-incomplete"]
    standing: list[Check | None]
    if has_load(results):
        shown += ["load"]
        standing = [_load(results)]
    else:
        shown += ["shallow-references", "invalid-references"]
        standing = [
            _references(results, notes.get("shallow-references")),
            _untested(results),
            _validity(results, notes.get("invalid-references")),
        ]
    if results.settings.get("fractions"):  # They have no reads, and a note of their own.
        standing = standing[not has_load(results) :]
    else:
        depth = _depth(results, notes.get("depth-differs"))
        standing += [_reads(results), depth, _stability(results)]
    standing += [_taxonomy(results, unnamed), _simulated(results), _lopsided(results)]
    in_view = {"references-fractions", "references-refined"}
    others = [
        Check(
            _TITLES.get(note.code, "About this analysis"),
            "warning" if note.warning else "note",
            note.text,
            advice_of(note, results),
            minor=not note.warning and note.code not in in_view,
        )
        for note in results.notes
        if note.code not in shown
    ]
    states = ("warning", "good", "note")
    return sorted(filter(None, [*standing, *others]), key=lambda check: states.index(check.state))


def _simulated(results: Results) -> Check | None:
    if results.settings["normalization"] != "smoothed":
        return None
    text = (
        "This test extends DACOMP, and is not the published one. Its error rate has been checked "
        "by simulation and on resampled studies, but is not proven."
    )
    return Check("The method", "note", text)


def _lopsided(results: Results) -> Check | None:
    """Where the split of the level between rises and falls may have cost one side its findings."""
    rows = results.features
    if results.settings["fdr_method"] != "weighted":
        return None
    missed: list[str] = []
    for design in results.settings["designs"]:
        own = rows[rows["comparison"] == design["name"]]
        found = own[own["significant"]]
        lean = np.sign(found["statistic"]).mean()
        if Kind(design["trait"]).directed and abs(lean) > LOPSIDED:
            against = (own["statistic"] * lean < 0) & (own["p_value"] <= found["p_value"].median())
            missed += list(own.index[against & ~own["significant"]])
    if not missed:
        return None
    text = (
        "Most changes run one way, so the correction asks more of any that go the other. Despite "
        f"p-values as small as a typical discovery's, it did not pass {listing(missed, 3)}."
    )
    return Check("The other direction", "note", text, "Don't conclude that nothing went that way.")


def _load(results: Results) -> Check:
    column = results.settings["columns"]["load"][0]
    text = (
        f"Changes are in absolute abundance, by the load in '{column}'. If that is measured with "
        "a bias that differs with the trait, every feature will seem to change. These data can't "
        "show such a bias."
    )
    return Check("The measured load", "note", text)


def _references(results: Results, note: Note | None) -> Check:
    title, count = "Reference size and depth", results.settings["n_references"]
    samples, references = poorest(results.samples, 3), results.references
    least, median = samples[0]["reference_reads"], results.samples["reference_reads"].median()
    method = references.settings["method"] if references else "specified"
    how = f", {how_chosen(references)}," if references else ""
    limits = joined([f"{row['id']} ({row['reference_reads']:,.0f})" for row in samples])
    text = (
        f"{plural(count, 'reference')}{how} give{'s' * (count == 1)} the median sample "
        f"{plural(round(median), 'weighted read' if method == 'balanced' else 'read')}. The "
        f"poorest samples are {limits}."
    )
    if count == 1:
        lone = f", {listing(references.ids)}" if references and len(references.ids) == 1 else ""
        text += f" Every result rests on that one feature{lone}: if it changed, all others seem to."
    if note:
        return Check(title, "warning", f"{text} That leaves little power.", note.advice)
    if count == 1 and method != "specified":
        advice = "Unless it is known to be constant, like a spike-in, compare with more references."
        if method == "score":
            advice += f" Raise `min_reference_counts` and `max_reference_counts` above {least:.0f}."
        return Check(title, "warning", text, advice)
    weak = least < WEAK_SAMPLE * median
    if weak and poorest_sets_depth(results):
        text += " The poorest has under a tenth of the median, and sets the depth for all."
        return Check(title, "warning", text, shallow_advice(results))
    return Check(title, "note" if weak or count == 1 or _untested(results) else "good", text)


def _untested(results: Results) -> Check | None:
    rows, references = results.features, results.references
    untested, advice = untested_references(results)
    candidates = untested + rows.index[rows["status"] == TESTED].nunique()
    if untested <= UNTESTED[0] * candidates:
        return None
    text = (
        f"{plural(untested, 'feature')} served as references and went untested, beside "
        f"{candidates - untested:,} that were tested. Any change among them is missed."
    )
    chosen = references is not None and references.settings["method"] != "specified"
    many = chosen and untested >= UNTESTED[1] * candidates
    return Check("Untested references", "warning" if many else "note", text, advice)


def _reads(results: Results) -> Check | None:
    title, share = "Reads used", reads_used(results)
    if share is None:
        return None
    several = results.settings["draws"] > 1
    text = (
        f"{'Each draw' if several else 'The test'} used {percent(share, 2)} of the reads of the "
        f"tested {results.settings['unit']}s."
    )
    if share >= READS_USED[0]:
        return Check(title, "good", text)
    text += " The rest went in evening out the depth, which costs power, most for rare ones."
    advice = "Run with `discover()`, which evens out only samples of similar depth."
    advice = advice if poorest_sets_depth(results) else ""
    return Check(title, "warning" if share < READS_USED[1] else "note", text, advice)


def _depth(results: Results, note: Note | None) -> Check:
    title, samples = "Sequencing depth", results.samples[results.samples["status"] == ANALYSED]
    groups, medians = order.groups(results.settings), ""
    if 0 < len(groups) <= 6:
        depths = samples.groupby("trait_1")["total_reads"].median().reindex(groups).dropna()
        medians = f" Median reads: {joined([f'{n:,.0f} in {name}' for name, n in depths.items()])}."
    text = note.text if note else "No clear evidence that depth differs with the trait."
    if has_load(results):
        text = text.replace(", and so does the choice of references", "")
    if "interaction" in results.settings["columns"]:  # The groups' own depths were not compared.
        text = text.replace("differs with the trait", "follows the interaction")
        medians += " A gap between the groups alone is allowed for." * bool(medians)
    state = "warning" if note and note.warning else "note"
    return Check(title, state, text + medians, note.advice if note else "")


def _validity(results: Results, note: Note | None) -> Check:
    title = "Validity of the references"
    validity = results.settings.get("validity") or {"skipped": "it was not asked for"}
    if note:
        return Check(title, "warning", note.text, note.advice)
    if "skipped" in validity:
        text = f"The validity test was not run: {validity['skipped']}."
        return Check(title, "note", text, minor=is_discover(results))
    text = (
        "No evidence that the make-up of the references differs with the trait (PERMANOVA on "
        f"Bray-Curtis distances, p = {validity['p_value']:.2g}). That does not show them to be "
        "valid: the test can miss changes in some of them, and can't see a change common to all."
    )
    return Check(title, "note", text)


def _stability(results: Results) -> Check:
    title, settings = "Stability across draws", results.settings
    if settings["normalization"] == "ratio":
        return Check(title, "note", "The ratio involves no random draw.")
    if settings["normalization"] == "smoothed":
        text = "Scores are averaged over all rarefactions, so none is drawn."
        return Check(title, "note", text, minor=True)
    if settings["draws"] == 1:
        text = "This is one random rarefaction. Borderline findings will change with the seed."
        advice = "Before you publish a list, run with `draws=100`."
        return Check(title, "note", text, "" if is_discover(results) else advice)
    shares = results.features["share_of_draws"][results.features["significant"]].dropna()
    text = f"The p-values of {settings['draws']:,} rarefactions were merged."
    if shares.empty:
        return Check(title, "note", text)
    text += (
        f" Of the {len(shares):,} discoveries, {(shares >= 0.9).sum():,} were also found by at "
        f"least 90% of the single draws, and {(shares < 0.5).sum():,} by fewer than half."
    )
    if (shares >= 0.5).mean() >= 0.5:
        return Check(title, "good", text)
    stricter = settings["merge"] != "median-bound" and not is_discover(results)
    advice = "For a stricter list, run with `merge='median-bound'`." * stricter
    return Check(title, "warning", text, advice)


def _taxonomy(results: Results, unnamed: pd.Index | None) -> Check | None:
    if unnamed is None or unnamed.empty:
        return None
    text = (
        f"The taxonomy lacks {len(unnamed):,} of the table's {plural(len(results.ids), 'feature')}"
        f": {listing(unnamed, 3)}. They go by ID, and are in no taxon."
    )
    advice = "Check that the taxonomy was made for this table, and spells the IDs as it does."
    return Check("Taxonomy", "warning", text, advice)
