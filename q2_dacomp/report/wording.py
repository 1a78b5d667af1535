"""The report's plain sentences: what was found, whether to trust it, and why not more."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Iterator, Sequence

import pandas as pd

from ..stats.core import ANALYSED, TESTED, Note, Results, plural
from .references import METHODS, poorest

_DIRECTIONS = {"two groups": "enriched in", "several groups": "highest in"}


@dataclass(frozen=True)
class Check:
    title: str
    state: str  # "good", "warning" or "note"
    text: str
    advice: str = ""


def joined(items: Sequence[str]) -> str:
    return " and ".join(items) if len(items) < 3 else f"{', '.join(items[:-1])} and {items[-1]}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def contrast(results: Results) -> str:
    """Such as "between case and control", or "with age"."""
    designs = results.settings["designs"]
    levels = list(dict.fromkeys(level for design in designs for level in design["levels"]))
    if not levels:
        return f"with {joined(results.settings['columns']['trait'])}"
    if len(levels) > 6:
        return f"among the {len(levels)} groups of {results.settings['columns']['trait'][0]}"
    return f"between {joined(levels[::-1])}" if len(levels) == 2 else f"among {joined(levels)}"


def headline(results: Results) -> str:
    rows, settings = results.features, results.settings
    tested = rows.index[rows["status"] == TESTED].nunique()
    found = rows.index[rows["significant"]].nunique()
    count = f"{found:,} of" if found else "None of the"
    verb = "differ" if settings["designs"][0]["levels"] else "change"
    several = len(settings["designs"]) > 1
    return (
        f"{count} {plural(tested, 'tested ' + settings['unit'])} {verb}{'s' * (found < 2)} "
        f"{contrast(results)}"
        + (f" in at least one of {len(settings['designs'])} comparisons," if several else "")
        + f" at a false discovery rate of {percent(settings['fdr_level'])}."
    )


def directions(results: Results) -> Iterator[str]:
    rows, designs = results.features, results.settings["designs"]
    for design in designs:
        found = rows[rows["significant"] & (rows["comparison"] == design["name"])]
        word = _DIRECTIONS.get(design["trait"], "more abundant at")
        counts = found["enriched_in"][found["enriched_in"] != ""].value_counts()
        parts = [f"{n:,} {'is' if n == 1 else 'are'} {word} {name}" for name, n in counts.items()]
        if len(designs) > 1:
            yield f"{design['name']}: {joined(parts) or 'none differs'}."
        elif parts:
            yield f"{joined(parts)}, relative to the references."


def checks(results: Results) -> list[Check]:
    """The standing checks, then every other note of the analysis."""
    notes = {note.code: note for note in results.notes}
    standing = [
        _references(results, notes.get("shallow-references")),
        _depth(results, notes.get("depth-differs")),
        _validity(results, notes.get("invalid-references")),
        _stability(results),
    ]
    shown = ("shallow-references", "depth-differs", "invalid-references")
    others = [
        Check(
            _TITLES.get(note.code, "About this analysis"),
            "warning" if note.warning else "note",
            note.text,
            note.advice,
        )
        for note in results.notes
        if note.code not in shown
    ]
    order = ("warning", "good", "note")
    return sorted(standing + others, key=lambda check: order.index(check.state))


_TITLES = {
    "ratio": "The ratio variant",
    "covariates": "Covariates",
    "few-relabellings": "Too few samples",
    "few-permutations": "Few permutations",
    "references-validation": "Validation of the references",
    "references-refined": "What refinement assumes",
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
}


def _references(results: Results, note: Note | None) -> Check:
    samples = poorest(results.samples, 3)
    how = f", {METHODS[results.references.settings['method']]}," if results.references else ""
    limits = joined([f"{row['id']} ({row['reference_reads']:,.0f})" for row in samples])
    text = (
        f"{plural(results.settings['n_references'], 'reference')}{how} give every sample at least "
        f"{plural(int(samples[0]['reference_reads']), 'read')}; the median sample has "
        f"{results.samples['reference_reads'].median():,.0f}. The samples that limit the depth "
        f"are {limits}."
    )
    if note:
        return Check(
            "Reference size and depth", "warning", f"{text} That leaves little power.", note.advice
        )
    return Check("Reference size and depth", "good", text)


def _depth(results: Results, note: Note | None) -> Check:
    samples = results.samples[results.samples["status"] == ANALYSED]
    medians = ""
    if results.settings["designs"][0]["levels"] and samples["trait_1"].nunique() <= 6:
        depths = samples.groupby("trait_1")["total_reads"].median()
        medians = f" Median reads: {joined([f'{n:,.0f} in {name}' for name, n in depths.items()])}."
    if note:
        state = "warning" if note.warning else "good"
        return Check("Sequencing depth", state, note.text + medians, note.advice)
    return Check(
        "Sequencing depth", "good", f"Depth does not clearly differ with the trait.{medians}"
    )


def _validity(results: Results, note: Note | None) -> Check:
    title = "Validity of the references"
    validity = results.settings.get("validity", {"skipped": "it was not asked for"})
    if note:
        return Check(title, "warning", note.text, note.advice)
    if "skipped" in validity:
        return Check(title, "note", f"The validity test was not run: {validity['skipped']}.")
    text = (
        "There is no sign that the make-up of the references differs with the trait (PERMANOVA "
        f"on Bray-Curtis distances, p = {validity['p_value']:.2g})."
    )
    return Check(title, "good", text)


def _stability(results: Results) -> Check:
    title, settings = "Stability across draws", results.settings
    if settings["normalization"] == "ratio":
        return Check(title, "note", "The ratio involves no random draw.")
    if settings["draws"] == 1:
        text = "This is one random rarefaction. Borderline findings will change with the seed."
        return Check(title, "note", text, "Before you publish a list, run with `draws=100`.")
    shares = results.features["share_of_draws"][results.features["significant"]]
    text = f"The p-values of {settings['draws']:,} rarefactions were merged."
    if shares.empty:
        return Check(title, "good", text)
    steady = (shares >= 0.5).mean() >= 0.5
    text += (
        f" Of the {len(shares):,} discoveries, {(shares >= 0.9).sum():,} were also found by at "
        f"least 90% of the single draws, and {(shares < 0.5).sum():,} by fewer than half."
    )
    advice = "" if steady else "For a stricter list, run with `merge='median-bound'`."
    return Check(title, "good" if steady else "warning", text, advice)


def power_limits(results: Results) -> Iterator[tuple[str, str]]:
    """With no discoveries: each thing that limited the power, and what to do about it."""
    rows, settings = results.features, results.settings
    tested = rows[rows["status"] == TESTED]
    best = tested.sort_values("p_value").iloc[0]
    yield (
        f"The smallest p-value was {best['p_value']:.2g}, which becomes q = {best['q_value']:.2g} "
        f"after correcting for {plural(len(tested), 'test')}.",
        "Fewer tests need less evidence each: try `min_prevalence=0.2` or `differential_clades()`.",
    )
    for note in results.notes:
        if note.code in ("few-relabellings", "few-permutations"):
            yield note.text, note.advice
    yield _sample_size(results, tested)
    reads = results.samples["reference_reads"]
    if settings["normalization"] == "rarefaction" and reads.min() < reads.median() / 2:
        yield (
            f"Rarefaction cut samples to about {tested['rarefaction_depth'].median():,.0f} reads "
            f"of a feature and the references, while the median sample has {reads.median():,.0f} "
            f"reference reads. The limit comes from sample {reads.idxmin()}.",
            "Remove failed samples with `min_sample_depth`, or raise "
            "`min_reference_counts` and `max_reference_counts`.",
        )
    untested = rows.index[rows["status"] == "reference"].nunique()
    if untested:
        yield (
            f"{plural(untested, 'feature')} served as references and went untested, so a change "
            "among them could not be found.",
            "Run with `include_references=True`, or with `refine_references()`.",
        )


def _sample_size(results: Results, tested: pd.DataFrame) -> tuple[str, str]:
    design = min(results.settings["designs"], key=lambda design: design["units"])
    unit = "subject" if design["scheme"] == "between-subjects" else "sample"
    text = f"There were {plural(design['units'], unit)}"
    common = tested[tested["prevalence"] >= 0.5]
    margin = (common["log2_fold_change_upper"] - common["log2_fold_change"]).median()
    if design["levels"] and margin < 10:
        text += (
            f". Even for the common {results.settings['unit']}s, the typical 95% interval reaches "
            f"{2**margin:,.1f}-fold to either side, so smaller changes would go unseen"
        )
    return f"{text}.", "Finding nothing does not show that nothing changed. More samples help most."
