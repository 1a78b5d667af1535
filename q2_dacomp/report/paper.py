"""The files that go into a paper: the findings alone, the methods, and the figures."""

from __future__ import annotations

import itertools
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Mapping

import pandas as pd

from ..stats.core import EFFECT, PYTHON, Interface, Results, as_results
from .citations import read_citations
from .entries import page_of
from .figures import PLOTS, figure_files, plots_for
from .labels import feature_labels
from .page import write_whole
from .spreadsheet import spreadsheet
from .studies import data as studies
from .taxa import lineages_of
from .words import model
from .words.choices import change_of
from .words.leaders import strongest_first

DISCOVERIES, METHODS, FIGURES = "discoveries.tsv", "methods.txt", "figures"
FIGURE_FILES = [f"{FIGURES}/{name}" for plot in PLOTS.values() for name in plot.files]
_BEFORE = ("term", "comparison", "replicated", "enriched_in", "carried_by")  # The effects.
_AFTER = (
    *("p_value", "q_value", "overall_q_value", "replication_q_value"),
    *("studies", "studies_agreeing", "keeps_direction", "mean_unchanged"),
)


def save_discoveries(
    results: Results | pd.DataFrame,
    path: str | os.PathLike[str],
    taxonomy: pd.Series | Mapping[Any, str] | None = None,
) -> Path:
    """Save the findings alone, strongest first, as TSV that is safe to open in a spreadsheet.

    They are those that the report's headline counts. For a meta-analysis they are all that are
    significant, with the replicated first. The arguments are those of `save_report`.
    """
    write_whole(Path(path), [_discoveries(as_results(results), taxonomy)])
    return Path(path)


def save_methods(results: Results | pd.DataFrame, path: str | os.PathLike[str]) -> Path:
    """Save the report's methods paragraph, with the works that it cites."""
    methods = page_of(as_results(results), None, read_citations(), PYTHON).context["methods"]
    write_whole(Path(path), [f"{methods}\n".encode()])
    return Path(path)


def save_figures(
    results: Results | pd.DataFrame,
    folder: str | os.PathLike[str],
    taxonomy: pd.Series | Mapping[Any, str] | None = None,
) -> list[Path]:
    """Save every figure into a folder as PDF and PNG, and return the files' paths."""
    paths = []
    for name, content in figure_files(as_results(results), taxonomy):
        paths.append(Path(folder, name))
        write_whole(paths[-1], [content])
    return paths


def write_summary(
    folder: Path,
    results: Results | pd.DataFrame,
    taxonomy: pd.Series | None,
    citations: Mapping[str, Any],
    interface: Interface = PYTHON,
    figures: bool = True,
) -> None:
    """Write the report as a QIIME 2 visualization holds it, with the files for a paper."""
    results = as_results(results)
    page = page_of(results, taxonomy, citations, interface)
    files = itertools.chain(page.files, [(DISCOVERIES, _discoveries(results, taxonomy))])
    paper = {"plots": plots_for(results) if figures else []}
    replace(page, files=files, context={**page.context, "paper": paper}).write_folder(folder)
    if figures:
        save_figures(results, folder / FIGURES, taxonomy)


def _discoveries(results: Results, taxonomy: Any) -> bytes:
    rows, lineages = results.features, lineages_of(results, taxonomy)
    decision = model.decision(results) if results.terms else "significant"
    ordered = studies.strongest_first if results.studies else strongest_first
    found = ordered(rows[rows[decision]]).drop(columns=["status", decision])
    effects = [name for part in change_of(results.settings).drawn for name in part.estimates[:3]]
    if EFFECT[0] not in effects:  # Blank, or a copy of the amount's.
        found = found.drop(columns=[name for name in found if name.startswith(EFFECT[0])])
    first = [name for name in (*_BEFORE, *effects, *_AFTER) if name in found]
    found = found[list(dict.fromkeys([*first, *found]))]
    ids, found = found.index, found.reset_index()
    found.insert(0, "taxon", lineages.loc[ids].to_numpy())
    labels = feature_labels(lineages).loc[ids].to_numpy()
    return spreadsheet(found.set_axis(pd.Index(labels, name="label"), axis=0))
