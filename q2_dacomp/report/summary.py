"""The report of an analysis: as a folder, as one file, and as plain text."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Iterator, Mapping

import pandas as pd

from ..stats.core import ANALYSED, PYTHON, STATUSES, Interface, Results, as_results
from .citations import read_citations
from .data import count_files, status_text, statuses, summary_data
from .labels import feature_labels
from .overview import model_checks, overview
from .page import Page, write_whole
from .references import plot_data, poorest, samples_left_out
from .spreadsheet import spreadsheet
from .tables import carries_normalized, equal_depth, normalized_lines
from .taxa import lineages_of
from .words import model, shifts, wording
from .words.check import Check
from .words.choices import choices_of
from .words.methods import methods_text
from .words.power import planning, power_limits
from .words.terms import leading_lines
from .words.trust import checks

_SCRIPTS = [
    *("features.js", "effects.js", "callouts.js", "volcano.js", "ranked.js", "samples.js"),
    *("tree.js", "cladogram.js", "heatmaps.js", "references.js", "table.js"),
    *("zeros.js", "parts.js", "summary.js"),
]


def save_report(
    results: Results | pd.DataFrame,
    path: str | os.PathLike[str],
    taxonomy: pd.Series | Mapping[Any, str] | None = None,
    interface: Interface = PYTHON,
) -> Path:
    """Save the report as one HTML file, which works offline and holds its own downloads.

    Parameters
    ----------
    results : DataFrame
        As the functions of `q2_dacomp.stats` return it.
    path : str or Path
        A file that is there already is replaced, once the new one is complete.
    taxonomy : Series or dict, optional
        Feature ID → lineage. IDs that are lineages themselves need none.
    interface : Interface
        How advice names an option. The default is Python's way.

    Returns
    -------
    Path
        The file that was written.
    """
    _page(as_results(results), taxonomy, read_citations(), interface).write_file(Path(path))
    return Path(path)


def save_table(
    results: Results | pd.DataFrame,
    path: str | os.PathLike[str],
    taxonomy: pd.Series | Mapping[Any, str] | None = None,
) -> Path:
    """Save the report's `results.tsv`, which is safe to open in a spreadsheet.

    Text that would run as a formula gets an apostrophe. The arguments are those of `save_report`.
    """
    write_whole(Path(path), [_table(as_results(results), taxonomy)])
    return Path(path)


def headline_text(
    results: Results | pd.DataFrame, taxonomy: pd.Series | Mapping[Any, str] | None = None
) -> str:
    """The report's opening as plain text: how many differ, which way, and which of them lead."""
    results = as_results(results)
    labels = feature_labels(lineages_of(results, taxonomy))
    if results.terms:
        return "\n".join([*model.summary_lines(results), *leading_lines(results, labels)])
    zero = choices_of(results).zero
    lines = [wording.headline(results, zero)]
    for sentence, leaders in wording.findings(results, zero, labels):
        lines += [sentence, *(f"  {text}" for text in leaders)]
    return "\n".join([*lines, *wording.definitions(zero)])


def warning_texts(
    results: Results | pd.DataFrame,
    taxonomy: pd.Series | Mapping[Any, str] | None = None,
    interface: Interface = PYTHON,
) -> list[str]:
    """The report's warnings as plain text, each with its title and its advice."""
    results = as_results(results)
    return [
        interface.reword(f"{check.title}: {check.text} {check.advice}".strip())
        for check in _checks(results, taxonomy, lineages_of(results, taxonomy))
        if check.state == "warning"
    ]


def _checks(results: Results, taxonomy: Any, lineages: pd.Series) -> list[Check]:
    if results.terms:
        return model_checks(results)
    return checks(results, None if taxonomy is None else lineages.index[lineages.isna()])


def _page(
    results: Results, taxonomy: Any, citations: Mapping[str, Any], interface: Interface
) -> Page:
    if not results.terms:
        return _own_page(results, taxonomy, citations, interface)

    def page_of(term: Results) -> Page:
        return _own_page(term, taxonomy, citations, interface, model.is_screen(results))

    labels = feature_labels(lineages_of(results, taxonomy))
    return overview(results, labels, _table(results, taxonomy), page_of)


def _own_page(
    results: Results,
    taxonomy: Any,
    citations: Mapping[str, Any],
    interface: Interface,
    screened: bool = False,
) -> Page:
    """A screen has too many variables to carry a normalized table for each."""
    normalized = not screened and carries_normalized(results)
    chosen = choices_of(results)
    lineages, status = lineages_of(results, taxonomy), statuses(results)
    has_references = chosen.zero.noun == "references"
    methods = methods_text(results, citations)
    plots = plot_data(results.references) if has_references else None
    labels = feature_labels(lineages)
    data = {**summary_data(results, chosen, lineages, labels), "references": plots}
    tree = len(data["features"]["nodes"]) > 0
    found = results.features["significant"].any()
    limits = [] if found else list(power_limits(results, tree and taxonomy is not None))
    all_checks, said = _checks(results, taxonomy, lineages), {limit.code for limit in limits} - {""}
    context = {
        "headline": wording.headline(results, chosen.zero),
        "findings": list(wording.findings(results, chosen.zero, labels)),
        "definitions": wording.definitions(chosen.zero),
        "zero": chosen.zero,
        "change": chosen.change,
        "warnings": {
            check.title: "power" if check.code in said else "trust"
            for check in all_checks
            if check.state == "warning"
        },
        "checks": [check for check in all_checks if check.code not in said],
        "power": limits,
        "planning": planning(results),
        "unit": results.settings["unit"],
        "load": chosen.zero.absolute,
        "plots": plots,
        "account": [(key, status_text(key), n) for key, n in status.value_counts().items()],
        "untested_references": int((status == "reference").sum()),
        "n_features": len(status),
        "n_samples": len(results.samples),
        "n_analysed": int((results.samples["status"] == ANALYSED).sum()),
        "left_out": samples_left_out(results.samples),
        "poorest": poorest(
            results.samples, 5 * (has_references and chosen.normalization.has_reads)
        ),
        "limiting": chosen.normalization.poorest_sets_depth(),
        "cladeless": _cladeless(results),
        "methods": methods,
        "term": results.settings.get("term"),
        "reading": chosen.change.reworded(results.settings.get("reading", "")),
        "shifts": shifts.SHIFTS,
        "survivors": shifts.survivors(results) if has_references else [],
        "least_change": shifts.least_change(results),
        "equal_depth": equal_depth(results),
        "normalized": normalized,
    }
    files = _files(results, taxonomy, methods, normalized)
    return Page("summary.html", _SCRIPTS, data, context, files, interface)


def _files(
    results: Results, taxonomy: Any, methods: str, normalized: bool
) -> Iterator[tuple[str, bytes]]:
    yield "methods.txt", f"{methods}\n".encode()
    yield "results.tsv", _table(results, taxonomy)
    names = enumerate(results.settings["columns"]["trait"], 1)
    traits = {f"trait_{i}": f"trait: {name}" for i, name in names}
    yield "samples.tsv", spreadsheet(results.samples.rename(columns=traits))
    if results.clade_of is not None:
        yield "members.tsv", spreadsheet(results.clade_of.to_frame("clade"))
    if results.groups is not None:
        yield "groups.tsv", spreadsheet(results.groups)
    if normalized:
        yield "normalized.tsv", b"".join(normalized_lines(results))
    if "term" not in results.settings:  # A model's terms share theirs.
        yield from count_files(results)


def _table(results: Results, taxonomy: Any) -> bytes:
    rows, lineages = results.features, lineages_of(results, taxonomy)
    added = {} if taxonomy is None else {"taxon": lineages}
    added["label"] = feature_labels(lineages)
    return spreadsheet(rows.assign(**{k: v.loc[rows.index].to_numpy() for k, v in added.items()}))


def _cladeless(results: Results) -> list[str]:
    """Why some features are in no clade."""
    counts = {} if results.clade_of is None else results.clade_of.value_counts()
    return [
        f"{counts[f'({status})']:,} features are {text}"
        for status, text in STATUSES.items()
        if f"({status})" in counts
    ]
