"""How much the discoveries depend on what is taken as unchanged."""

from __future__ import annotations

from typing import Any, Iterator, Mapping, Sequence

from ...stats.core import Kind, Results, listing, plural
from .choices.sums import fell_back
from .phrases import in_group

ZEROS = {"references": "the references", "total": "all reads", "typical": "the typical feature"}
_TYPICAL = " (one that changes as most others do)"
_WHICHEVER = (
    "whether changes are measured against the references, all reads or the typical feature"
    + _TYPICAL
)


def dependence(analyses: Sequence[Results]) -> list[str]:
    """The opening's sentences, for one analysis or for the terms of a model."""
    chosen = [each for each in analyses if "keeps_direction" in each.features]
    kept = list(_kept(chosen))
    return [*kept, *_other_answers(chosen, explained=bool(kept))]


def _kept(analyses: Sequence[Results]) -> Iterator[str]:
    found = kept = 0
    for each in analyses:
        if each.settings["designs"][0]["trait"] != Kind.SEVERAL_COLUMNS.value:
            marks = each.features["keeps_direction"][each.features["significant"]].dropna()
            found, kept = found + len(marks), kept + int(marks.sum())
    if not found:
        return
    several = sum(len(each.comparisons) for each in analyses) > 1
    if found == 1:
        yield f"The discovery {'keeps' if kept else 'does not keep'} its direction {_WHICHEVER}."
        return
    keep = "keeps its" if kept == 1 else "keep their"
    which = "discoveries" + " in all comparisons together" * several
    yield f"Of the {found:,} {which}, {kept:,} {keep} direction {_WHICHEVER}."


def _other_answers(analyses: Sequence[Results], explained: bool) -> Iterator[str]:
    for zero, name in ZEROS.items():
        noted = [each for each in analyses if any(n.code == f"zero-{zero}" for n in each.notes)]
        if not noted:
            continue
        name += _TYPICAL * (zero == "typical" and not explained)
        settings, designs = noted[0].settings, noted[0].settings["designs"]
        start = f"Measured against {name}, the list of significant {settings['unit']}s"
        if len(analyses) > 1:
            terms = listing([each.settings["term"] for each in noted], 5)
            yield f"{start} for {terms} would be very different."
        elif len(designs) > 1:
            yield f"{start} would be very different in at least one comparison."
        else:
            counts = _counts(noted[0], designs[0], designs[0]["zeros"][zero])
            yield f"{start} would be very different: by a rough guess, {counts}."


def _counts(results: Results, design: Mapping[str, Any], zero: Mapping[str, Any]) -> str:
    ways = "rising", "falling"
    if design["trait"] == Kind.TWO_GROUPS.value:
        where = in_group(results.settings, design["levels"][1])
        ways = f"higher {where}", f"lower {where}"
    rises, falls = zero["rises"], zero["falls"]
    if rises and falls:
        return f"it would have {rises:,} {ways[0]} and {falls:,} {ways[1]}"
    if found := rises or falls:
        way = "all of them " * (found > 1) + ways[bool(falls)]
        return f"it would have {plural(found, results.settings['unit'])}, {way}"
    return "it would be empty"


def zeros_of(design: Mapping[str, Any], used: str, step: float) -> list[dict[str, Any]]:
    """For the page: where each zero lies among the fold changes, and what it finds."""
    names = dict(ZEROS)
    if used == "references" and fell_back(design):
        names[used] += ", replaced by all reads"
    return [
        {
            **zero,
            "name": names[key].capitalize(),
            "place": zero["place"] * step,
            "used": key == used,
        }
        for key, zero in design.get("zeros", {}).items()
    ]
