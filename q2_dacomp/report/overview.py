"""The report of a model: one page that opens on all terms, and holds each term's full view."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import Any, Callable, Iterator

import numpy as np
import pandas as pd

from ..stats.core import ANALYSED, Results, comparison_label, groups_of, said_once
from .data import count_files, file_numbers
from .page import Page, numbers, script
from .spreadsheet import spreadsheet
from .words import model, order
from .words.check import Check
from .words.choices import Change, change_of, choices_of
from .words.parts import rows_of
from .words.terms import leading_findings, model_dependence, scale_text
from .words.trust import IN_VIEW, check_of

MOST_CELLS = 300_000  # Of the heatmap's data. The features with the least q-values are kept.


def model_checks(results: Results) -> list[Check]:
    notes = [note for note in said_once(results.notes) if note.warning or note.code in IN_VIEW]
    return [*map(check_of, notes), *choices_of(results.terms[0]).normalization.outdated()]


def overview(
    results: Results, labels: pd.Series, table: bytes, page_of: Callable[[Results], Page]
) -> Page:
    """`page_of` gives the report that a term would have alone."""
    first = page_of(results.terms[0])
    methods = f"{model.methods(results)}\n\n{first.context['methods']}"
    groups = groups_of(results)
    context = {
        "headline": model.headline(results),
        "leaders": leading_findings(results, labels),
        "scale": scale_text(results),
        "dependence": model_dependence(results),
        "own_references": any(choices_of(term).zero.noun == "references" for term in results.terms),
        "listed": model.LISTED,
        "q_values": model.which_q_values(results),
        "formula": results.settings["formula"],
        "screen": model.is_screen(results),
        "random_effects": results.settings["random_effects"],
        "terms": _terms(results),
        "checks": model_checks(results),
        "unit": results.settings["unit"],
        "load": first.context["load"],
        "methods": methods,
        "has_groups": groups is not None,
    }

    def files() -> Iterator[tuple[str, bytes]]:
        yield from (("methods.txt", f"{methods}\n".encode()), ("results.tsv", table))
        if groups is not None:
            yield "groups.tsv", spreadsheet(groups)
        yield "view.js", first.own_scripts().encode()
        if results.settings["unit"] == "feature":
            yield from count_files(results)

    def views(single: bool) -> Iterator[tuple[str, bytes]]:
        shared = file_numbers(results)
        for number, term in enumerate(results.terms, 1):
            page = first if number == 1 else page_of(term)
            yield from _view(page, term, f"term-{number}-", shared, single)

    data = _heatmap(results, labels)
    return Page("overview.html", ["overview.js"], data, context, files(), first.interface, views)


def _view(
    page: Page, term: Results, prefix: str, shared: list[int], single: bool
) -> Iterator[tuple[str, bytes]]:
    """All terms draw on one set of the features' counts. A clade's can depend on the samples."""
    features = page.data["features"]
    if term.settings["unit"] == "feature":
        features = {**features, "file": shared}
    else:
        own = prefix.replace("-", "_")  # It becomes part of a name in the scripts.
        features = {**features, "file": [f"{own}{number}" for number in features["file"]]}
        yield from count_files(term, own)
    html = replace(page, context={**page.context, "prefix": prefix}).fragment(single)
    view = {"html": html, "data": {**page.data, "features": features}}
    yield f"{prefix}view.js", script("VIEW", view).encode()
    yield from ((prefix + name, content) for name, content in page.files)


def _terms(results: Results) -> list[dict[str, Any]]:
    within, overall = (
        model.found_by_term(results, c) for c in ("significant", "overall_significant")
    )
    terms = [
        {
            "number": number,
            "name": (name := term.settings["term"]),
            "reading": change_of(term.settings).reworded(term.settings["reading"]),
            "samples": int((term.samples["status"] == ANALYSED).sum()),
            "within": within[name],
            "overall": overall[name],
        }
        for number, term in enumerate(results.terms, 1)
    ]
    return sorted(terms, key=lambda term: -term["overall"]) if model.is_screen(results) else terms


def _heatmap(results: Results, labels: pd.Series) -> dict[str, Any]:
    """The results have a block of rows for each comparison, with the features in one order."""
    rows, size = results.features, len(results.ids)

    def grid(name: str) -> np.ndarray:
        return np.asarray(rows[name].to_numpy().reshape(-1, size))

    p_values, passed = (
        np.nan_to_num(grid("p_value"), nan=2),
        grid("significant") | grid("overall_significant"),
    )
    ranked = np.lexsort((p_values.min(axis=0), ~passed.any(axis=0)))
    shown = ranked[: min(max(passed.any(axis=0).sum(), 25), max(MOST_CELLS // len(passed), 50))]
    shown = shown[p_values.min(axis=0)[shown] <= 1]
    parts = change_of(results.settings).drawn
    columns, start = [], 0
    for number, term in enumerate(results.terms, 1):
        designs = term.settings["designs"]
        for place, (design, part) in enumerate(product(order.designs(term.settings), parts)):
            own = rows.iloc[(start + designs.index(design)) * size + shown]
            columns.append(
                {"term": number, "comparison": place, **_column(term, design, part, own)}
            )
        start += len(designs)
    return {
        "unit": results.settings["unit"],
        "terms": len(results.terms),
        "screen": model.is_screen(results),
        "found": {
            key: int(grid(name).any(axis=0).sum())
            for key, name in (("within", "significant"), ("overall", "overall_significant"))
        },
        "rows": shown.tolist(),
        "labels": labels.iloc[shown].tolist(),
        "columns": columns,
    }


def _column(
    term: Results, design: dict[str, Any], change: Change, rows: pd.DataFrame
) -> dict[str, Any]:
    rows, spread = rows_of(rows, change), _spread(term, design)
    names = {"p": "p_value", "q": "q_value", "overallQ": "overall_q_value"}
    return {
        "name": change.titled(comparison_label(term.settings["term"], design["name"])),
        "measure": change.measure(),
        "signed": design["trait"] != "several groups",
        "scaled": spread is not None,
        "effect": numbers(rows[change.effect] * (spread or 1)),
        "within": rows["significant"].astype(int).tolist(),
        "overall": rows["overall_significant"].astype(int).tolist(),
        **{key: numbers(rows[name]) for key, name in names.items()},
    }


def _spread(term: Results, design: dict[str, Any]) -> float | None:
    """The standard deviation of a comparison's numbers, so that all columns share one scale."""
    samples = term.samples[term.samples["status"] == ANALYSED]
    names = ["trait_1"] * (not design["levels"])
    names += ["interaction"] * ("interaction" in samples and not design["within"])
    return float(samples[names].astype(float).std().prod()) if names else None
