"""What the published steps do about the findings of the screens: they run as asked, and warn.

`discover` acts on the same findings in `inputs.cleaning`, and gets no second note from here.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Iterator

import numpy as np

from ..base.messages import Note, listing, plural
from ..inputs.cleaning import sequenced_alike
from ..inputs.counts import Counts
from ..inputs.screening import non_features, scaled_samples, summed_rows, weak_libraries
from ..inputs.study import Study
from .references import References
from .results import Results
from .scope import Scope

_ABOUT_THE_TABLE = ("scaled-counts", "summed-rows", "non-features")
_SEVERAL = 5  # How many references to suggest in the place of one.


def cautioned_references(references: References, study: Study) -> References:
    """Add the warnings, and a mark of the counts, by which the test need not screen them again."""
    chosen = references.features["is_reference"].to_numpy()
    notes = [*_table(study.counts, chosen), *_weak(study, chosen, references), *_lone(references)]
    settings = {**references.settings, "screened": study.counts.fingerprint()}
    return replace(references, settings=settings, notes=[*references.notes, *notes])


def cautioned_results(results: Results, scope: Scope) -> Results:
    references, counts = scope.references, scope.study.counts
    if references and references.cleaned:
        return results
    if references and references.settings.get("screened") == counts.fingerprint():
        notes = [note for note in references.notes if note.code in _ABOUT_THE_TABLE]
    else:
        notes = list(_table(counts, scope.is_reference))
    notes += _weak(scope.study, scope.is_reference, references)
    return replace(results, notes=[*notes, *results.notes])


def _table(counts: Counts, chosen: np.ndarray) -> Iterator[Note]:
    yield from scaled_samples(counts).notes
    for finding in (summed_rows(counts), non_features(counts)):
        among = counts.features[finding.mask & chosen]
        for note in finding.notes:
            taken = f" The references that were chosen include {listing(among, 3)}."
            other = " Or run with `discover()`, which leaves such rows out."
            yield Note(
                note.code,
                note.text + taken * bool(len(among)),
                note.advice + other * finding.complete,
            )


def _weak(study: Study, chosen: np.ndarray, references: References | None) -> Iterator[Note]:
    counts = study.counts
    weak = weak_libraries(counts, sequenced_alike(study.variables))
    for note in weak.notes:
        poorest = counts.reads(chosen).argmin()
        if references and references.settings["method"] == "score" and weak.mask[poorest]:
            yield Note(
                note.code,
                f"{note.text} It was '{counts.samples[poorest]}' that decided how many features "
                f"are references: {chosen.sum():,} of {plural(len(chosen), 'feature')}.",
                f"{note.advice} Do so both to choose the references and to test.",
            )
        else:
            yield note


def _lone(references: References) -> Iterator[Note]:
    """The report says this itself, so the note does not travel on to the results."""
    features = references.features
    if references.settings["method"] != "score" or features["is_reference"].sum() != 1:
        return
    depths = features["prefix_depth"].dropna().sort_values()
    enough = int(depths.iloc[min(_SEVERAL - 1, len(depths) // 2)])
    more = f"For more, set `min_reference_counts={enough}` and `max_reference_counts={enough}`."
    yield Note(
        "lone-reference",
        f"There is only one reference, {listing(references.ids)}, since it has enough reads alone. "
        "Every result rests on that one feature: if it changed, all others seem to.",
        more if enough > depths.iloc[0] and len(depths) > 2 else "",
    )
