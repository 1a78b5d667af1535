"""The page of a meta-analysis, and its opening as plain text."""

from __future__ import annotations

from typing import Any, Iterator, Mapping

import pandas as pd

from ...stats.core import SET_ASIDE, Interface, Results, rows_by_study
from ..labels import feature_labels
from ..page import Page
from ..references import samples_left_out
from ..spreadsheet import spreadsheet
from ..taxa import lineages_of
from . import words
from .data import comparisons_of, page_data

BY_STUDY = "studies.tsv"


def page(
    results: Results, taxonomy: Any, citations: Mapping[str, Any], interface: Interface
) -> Page:
    lineages, each = lineages_of(results, taxonomy), comparisons_of(results)
    labels, methods = feature_labels(lineages), words.methods(results, citations)
    statuses = results.samples["status"].replace(SET_ASIDE, "in a study that was set aside")
    context = {
        "headline": words.headline(results),
        "lead": words.lead(results),
        "leaders": words.leaders(each, labels),
        "checks": words.checks(results, each),
        "comparisons": [compared.name for compared in each],
        "studies": words.described(results),
        "left_out": samples_left_out(results.samples.assign(status=statuses)),
        "has_samples": len(results.samples) > 0,
        "unit": results.settings["unit"],
        "methods": methods,
    }

    def files() -> Iterator[tuple[str, bytes]]:
        yield "methods.txt", f"{methods}\n".encode()
        yield "results.tsv", _labelled(results.features, labels, lineages, taxonomy)
        yield BY_STUDY, by_study(results, taxonomy)
        if len(results.samples):
            yield "samples.tsv", spreadsheet(results.samples)

    data = page_data(each, labels, lineages)
    return Page("studies.html", ["forest.js", "studies.js"], data, context, files(), interface)


def by_study(results: Results, taxonomy: Any) -> bytes:
    lineages = lineages_of(results, taxonomy)
    return _labelled(rows_by_study(results), feature_labels(lineages), lineages, taxonomy)


def _labelled(rows: pd.DataFrame, labels: pd.Series, lineages: pd.Series, taxonomy: Any) -> bytes:
    added = {"label": labels} if taxonomy is None else {"taxon": lineages, "label": labels}
    return spreadsheet(rows.assign(**{k: v.loc[rows.index].to_numpy() for k, v in added.items()}))


def opening(results: Results, taxonomy: Any) -> str:
    labels = feature_labels(lineages_of(results, taxonomy))
    leaders = (f"  {text}" for text in words.leaders(comparisons_of(results), labels))
    return "\n".join([words.headline(results), *leaders, words.lead(results)])


def warnings(results: Results, interface: Interface) -> list[str]:
    return [
        interface.reword(f"{check.title}: {check.text} {check.advice}".strip())
        for check in words.checks(results, comparisons_of(results))
        if check.state == "warning"
    ]
