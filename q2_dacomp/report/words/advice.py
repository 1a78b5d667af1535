"""Advice that is given only where following it can help."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...stats.core import Note, Results, said_once

MORE_SAMPLES = "No option can help here: only more samples or subjects can."


def out_of_reach(settings: dict[str, Any]) -> bool:
    """Whether no p-value can be as small as the level, however few tests there are."""
    merging = 2 if settings["draws"] > 1 and settings["merge"] == "median-bound" else 1
    floor = min(
        max(design["smallest_p"], 1 / (design["permutations"] + 1))
        for design in settings["designs"]
    )
    return bool(merging * floor > settings["fdr_level"])


def notes_of(results: Results) -> dict[str, Note]:
    """The notes by code. Saved results advise testing fewer things even where that can't help."""
    comparisons = [design["name"] for design in results.settings["designs"]]
    notes = {note.code: note for note in said_once(results.notes, comparisons)}
    if "few-relabellings" in notes and out_of_reach(results.settings):
        notes["few-relabellings"] = replace(notes["few-relabellings"], advice=MORE_SAMPLES)
    return notes
