"""The page of `power`: as a folder, as one file, and as plain text."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Mapping

import pandas as pd

from ..stats.core import PYTHON, Interface, Outlook, as_outlook
from .citations import read_citations
from .page import Page, numbers, write_whole
from .references import samples_left_out
from .spreadsheet import spreadsheet
from .words import outlook as words


def save_power(
    power: Outlook | pd.DataFrame, path: str | os.PathLike[str], interface: Interface = PYTHON
) -> Path:
    """Save the page of a power analysis as one HTML file, which works offline.

    Parameters
    ----------
    power : DataFrame
        As `q2_dacomp.stats.power` returns it.
    path : str or Path
        A file that is there already is replaced, once the new one is complete.
    interface : Interface
        How advice names an option. The default is Python's way.
    """
    _page(as_outlook(power), read_citations(), interface).write_file(Path(path))
    return Path(path)


def save_power_table(power: Outlook | pd.DataFrame, path: str | os.PathLike[str]) -> Path:
    """Save the page's `power.tsv`. The arguments are those of `save_power`."""
    write_whole(Path(path), [_table(as_outlook(power).curves)])
    return Path(path)


def write_power(
    folder: Path, outlook: Outlook, citations: Mapping[str, Any], interface: Interface = PYTHON
) -> None:
    """Write the page as `index.html` and its files, as a QIIME 2 visualization holds it."""
    _page(outlook, citations, interface).write_folder(folder)


def power_text(power: Outlook | pd.DataFrame) -> str:
    """The page's opening as plain text."""
    outlook = as_outlook(power)
    return f"{words.headline(outlook)}\n{words.lead(outlook)}"


def power_warnings(power: Outlook | pd.DataFrame, interface: Interface = PYTHON) -> list[str]:
    """The page's warnings as plain text, each with its title and its advice."""
    return [
        interface.reword(f"{check.title}: {check.text} {check.advice}".strip())
        for check in words.checks(as_outlook(power))
        if check.state == "warning"
    ]


def _page(outlook: Outlook, citations: Mapping[str, Any], interface: Interface) -> Page:
    settings, first = outlook.settings, words.leading(outlook)
    methods, checks = words.methods_text(outlook, citations), words.checks(outlook)
    labels = {fold: words.fold_label(fold, settings) for fold in settings["fold_changes"]}
    data = {
        "folds": [
            {"fold": fold, "label": label, "changes": words.changes_named(fold, settings)}
            for fold, label in labels.items()
        ],
        "curves": _records(outlook.curves),
        "bands": _records(outlook.by_prevalence.dropna()),
        "target": settings["target_power"],
        "level": settings["fdr_level"],
        "sizeTitle": words.size_title(settings),
        "first": first,
        # The largest size that the pilot can fill.
        "filled": float((outlook.curves["size"] / outlook.curves["pilot_multiple"]).mean()),
    }
    context = {
        "headline": words.headline(outlook),
        "lead": words.lead(outlook),
        "checks": checks,
        "warnings": dict.fromkeys(check.title for check in checks if check.state == "warning"),
        "settings": settings,
        "size_title": words.size_title(settings),
        "needed": outlook.needed.to_dict("records"),
        "curves": outlook.curves.to_dict("records"),
        "folds": list(labels.items()),
        "labels": labels,
        "depths": [(reads, f"{reads:,}") for reads in settings["reads"]],
        "left_out": samples_left_out(outlook.samples),
        "methods": methods,
    }
    files = [
        ("power.tsv", _table(outlook.curves)),
        ("power-by-prevalence.tsv", _table(outlook.by_prevalence)),
        ("samples.tsv", spreadsheet(outlook.samples)),
        ("features.tsv", spreadsheet(outlook.features)),
        ("methods.txt", f"{methods}\n".encode()),
    ]
    return Page("power.html", ["power.js"], data, context, files, interface)


def _table(rows: pd.DataFrame) -> bytes:
    return spreadsheet(rows.set_index("size"))


def _records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    """The columns that name a curve stay exact, to match the menus."""
    exact = ("size", "fold_change", "reads")
    columns = [rows[name].tolist() if name in exact else numbers(rows[name]) for name in rows]
    return [dict(zip(rows, row)) for row in zip(*columns)]
