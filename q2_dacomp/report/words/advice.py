"""Advice that is given only where following it can help."""

from __future__ import annotations

from typing import Any

from ...stats.core import ANALYSED, Note, Results

MORE_SAMPLES = "Only more samples or subjects lift this limit."


def is_discover(results: Results) -> bool:
    """Whether the procedure made the method's choices, and so has no options to change them."""
    return bool(results.settings.get("procedure") == "discover")


def poorest_sets_depth(results: Results) -> bool:
    """Whether every sample was rarefied to the poorest, rather than within blocks or not at all."""
    settings = results.settings
    matched = is_discover(results) or settings.get("depth_matching")
    return settings["normalization"] == "rarefaction" and not matched


def out_of_reach(settings: dict[str, Any]) -> bool:
    """Whether no p-value can be as small as the level, however few tests there are."""
    merging = 2 if settings["draws"] > 1 and settings["merge"] == "median-bound" else 1
    floor = min(
        max(design["smallest_p"], 1 / (design["permutations"] + 1))
        for design in settings["designs"]
    )
    return bool(merging * floor > settings["fdr_level"])


def advice_of(note: Note, results: Results) -> str:
    """Saved results advise testing fewer things even where that can't help."""
    hopeless = note.code == "few-relabellings" and out_of_reach(results.settings)
    return MORE_SAMPLES if hopeless else note.advice


def shallow_advice(results: Results) -> str:
    """What would deepen the rarefaction, if anything would."""
    if not poorest_sets_depth(results):
        return ""
    samples = results.samples[results.samples["status"] == ANALYSED]
    totals = samples["total_reads"]
    if totals[samples["reference_reads"].idxmin()] < totals.median() / 4:
        return "If the poorest samples are blanks or failed, remove them with `min_sample_depth`."
    if results.references and results.references.settings["method"] == "score":
        return "Raising `min_reference_counts` and `max_reference_counts` deepens the rarefaction."
    return ""


def untested_references(results: Results) -> tuple[int, str]:
    """How many references were not tested, and how to test them."""
    rows, settings = results.features, results.settings
    count = rows.index[rows["status"] == "reference"].nunique()
    if settings["include_references"] or settings["n_references"] < 2 or is_discover(results):
        return count, ""
    return count, "Test them too with `include_references=True`, or run with `discover()`."
