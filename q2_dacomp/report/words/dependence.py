"""How much the discoveries depend on what is taken as unchanged."""

from __future__ import annotations

from typing import Any, Iterator, Mapping, Sequence

from ...stats.core import Kind, Results, listing
from .phrases import in_group

ZEROS = {"references": "the references", "total": "all reads", "typical": "the typical feature"}
_WHICHEVER = "whether changes are measured against the references, all reads or the typical feature"


def dependence(analyses: Sequence[Results]) -> list[str]:
    """The opening's sentences, for one analysis or for the terms of a model."""
    chosen = [each for each in analyses if "keeps_direction" in each.features]
    return [*_kept(chosen), *_other_answers(chosen)]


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


def _other_answers(analyses: Sequence[Results]) -> Iterator[str]:
    for zero, name in ZEROS.items():
        noted = [each for each in analyses if any(n.code == f"zero-{zero}" for n in each.notes)]
        if not noted:
            continue
        start, designs = f"Measured against {name}, the answer", noted[0].settings["designs"]
        if len(analyses) > 1:
            terms = listing([each.settings["term"] for each in noted], 5)
            yield f"{start} for {terms} would be very different."
        elif len(designs) > 1:
            yield f"{start} would be very different in at least one comparison."
        else:
            counts = _counts(noted[0], designs[0], designs[0]["zeros"][zero])
            yield f"{start} would be very different: by a rough guess, {counts}."


def _counts(results: Results, design: Mapping[str, Any], zero: Mapping[str, Any]) -> str:
    if design["trait"] != Kind.TWO_GROUPS.value:
        return f"{zero['rises']:,} would rise and {zero['falls']:,} would fall"
    where = in_group(results.settings, design["levels"][1])
    return f"{zero['rises']:,} would be higher {where}, and {zero['falls']:,} lower"


def zeros_of(design: Mapping[str, Any], used: str, step: float) -> list[dict[str, Any]]:
    """For the page: where each zero lies among the fold changes, and what it finds."""
    return [
        {
            **zero,
            "name": ZEROS[key].capitalize(),
            "place": zero["place"] * step,
            "used": key == used,
        }
        for key, zero in design.get("zeros", {}).items()
    ]
