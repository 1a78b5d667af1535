"""Writing a visualization's page, and telling the user what it says.

Galaxy can't show a visualization. There it also holds its page as one file that needs no other,
and its headline and warnings as plain text, which any server shows.
"""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ..stats.core import Outlook, Results
from .citations import CITATIONS
from .compat import INTERFACE, ON_GALAXY
from .front_end import bulletin
from .galaxy import PAGE, SUMMARY


def summary(folder: Path, results: Results, lineages: pd.Series | None) -> None:
    from .. import report  # Only now, since it would slow the start of every plugin.

    report.write_summary(folder, results, lineages, CITATIONS, INTERFACE)
    if ON_GALAXY:
        report.save_report(results, folder / PAGE, lineages, INTERFACE)
    _tell(folder, *outcome(results, lineages))


def outcome(results: Results, lineages: pd.Series | None) -> tuple[str, list[str]]:
    """The report's headline and its warnings."""
    from ..report import headline_text, warning_texts

    return headline_text(results, lineages), warning_texts(results, lineages, INTERFACE)


def power(folder: Path, outlook: Outlook) -> None:
    from .. import report

    report.write_power(folder, outlook, CITATIONS, INTERFACE)
    if ON_GALAXY:
        report.save_power(outlook, folder / PAGE, INTERFACE)
    _tell(folder, report.power_text(outlook), report.power_warnings(outlook, INTERFACE))


def _tell(folder: Path, headline: str, warnings: list[str]) -> None:
    INTERFACE.post(headline, warnings)
    if ON_GALAXY:
        (folder / SUMMARY).write_text(f"{bulletin(headline, warnings)}\n", encoding="utf-8")
