"""A model's leading findings, term by term."""

from __future__ import annotations

from dataclasses import replace
from typing import Iterator

import pandas as pd

from ...stats.core import Results, comparison_label, listing
from . import model, order
from .choices import change_of, choices_of
from .choices.sums import Fallback
from .dependence import dependence
from .leaders import strongest_first
from .parts import rows_of
from .phrases import first_few
from .wording import definitions, direction

NAMED = 2  # The features that are named for each direction.


def counted_terms(results: Results) -> list[Results]:
    """Each term's results, with the findings that the model's headline counts."""
    if not results.terms or not model.is_screen(results):
        return list(results.terms)
    parts = dict(iter(results.features.groupby("term", sort=False)))

    def overall(term: Results) -> Results:
        rows = parts[term.settings["term"]]
        decided = {name: rows[f"overall_{name}"].to_numpy() for name in ("significant", "q_value")}
        own = term.features
        if "keeps_direction" in own:  # It is known only for the term's own discoveries.
            decided["keeps_direction"] = own["keeps_direction"].where(own["significant"]).to_numpy()
        return replace(term, features=own.assign(**decided))

    return list(map(overall, results.terms))


def leading_findings(results: Results, labels: pd.Series) -> list[tuple[str, list[str]]]:
    """The comparisons that found something, each with a sentence for each direction."""
    terms = counted_terms(results)
    if model.is_screen(results):
        terms.sort(key=lambda term: -term.features["significant"].sum())
    return [each for term in terms for each in _comparisons(term, labels)]


def leading_lines(results: Results, labels: pd.Series) -> Iterator[str]:
    """The same for the terminal, to follow the headline."""
    findings = leading_findings(results, labels)
    if findings:
        yield "\nThe strongest findings:"
    for name, sentences in findings[: model.LISTED]:
        yield from (f"  {name}", *(f"    {text}" for text in sentences))
    if len(findings) > model.LISTED:
        yield "  The other comparisons with findings are in the report."
    if sentences := model_dependence(results) + [scale_text(results)] * bool(findings):
        yield from ("", *sentences)


def model_dependence(results: Results) -> list[str]:
    return dependence(counted_terms(results))


def scale_text(results: Results) -> str:
    """A term or comparison in which nearly everything changes has another scale than the rest."""
    zeros = {term.settings["term"]: choices_of(term).zero for term in results.terms}
    usual = min(zeros.values(), key=lambda zero: isinstance(zero, Fallback))
    others = [name for name, zero in zeros.items() if zero.scale != usual.scale]
    others += [
        comparison_label(term, name) for term, zero in zeros.items() for name in zero.exceptions()
    ]
    exception = (
        f"Nearly everything changes with {listing(others, 5)}, so there all reads took the "
        "references' place."
    )
    return " ".join([f"Changes are {usual.scale}.", *definitions(usual, exception * bool(others))])


def _comparisons(term: Results, labels: pd.Series) -> Iterator[tuple[str, list[str]]]:
    rows = term.features
    for design in order.designs(term.settings):
        sentences = []
        for part in change_of(term.settings).drawn:
            found = rows_of(
                rows[rows["significant"] & (rows["comparison"] == design["name"])], part
            )
            found = found[found["significant"]]
            for way in found["enriched_in"].value_counts().index:
                own = strongest_first(found[found["enriched_in"] == way])
                names = first_few(labels.loc[own.index].tolist(), NAMED)
                sentences.append(f"{direction(design, way, term.settings, part)}: {names}.")
        if sentences:
            yield comparison_label(term.settings["term"], design["name"]), sentences
