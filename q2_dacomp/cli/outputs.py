"""What a run leaves: its files, and its findings on the terminal."""

from __future__ import annotations

import json
import shutil
import sys
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Any, Mapping

import click
import pandas as pd

from .. import __version__
from ..report import (
    headline_text,
    save_discoveries,
    save_figures,
    save_methods,
    save_normalized,
    save_report,
    save_table,
    warning_texts,
)
from ..report.paper import DISCOVERIES, FIGURE_FILES, FIGURES, METHODS
from ..report.studies.page import BY_STUDY, by_study
from ..stats.core import SHELL, Results, joined, logger

TABLE, REPORT, SETTINGS = "results.tsv", "report.html", "settings.json"
NORMALIZED = "normalized.tsv"


def names(given: Mapping[str, Any]) -> list[str]:
    """The files that a run with these arguments may write."""
    normalized = [NORMALIZED] if given.get("save_normalized") else []
    figures = [] if given.get("no_figures") else FIGURE_FILES
    by_study = [BY_STUDY] if given.get("studies") or given.get("results") else []
    return [TABLE, REPORT, SETTINGS, DISCOVERIES, METHODS, *normalized, *by_study, *figures]


def save(
    folder: Path, given: Mapping[str, Any], results: Results, lineages: pd.Series | None
) -> None:
    logger.info("Writing the report")
    save_table(results, folder / TABLE, lineages)
    save_report(results, folder / REPORT, lineages, SHELL)
    save_discoveries(results, folder / DISCOVERIES, lineages)
    save_methods(results, folder / METHODS)
    if not given.get("no_figures"):
        logger.info("Drawing the figures")
        save_figures(results, folder / FIGURES, lineages)
    if given.get("save_normalized"):
        save_normalized(results, folder / NORMALIZED)
    if results.studies:
        (folder / BY_STUDY).write_bytes(by_study(results, lineages))
    record = {
        "version": __version__,
        "arguments": given,
        "settings": results.settings,
        "references": results.references and results.references.settings,
        "notes": [
            {**asdict(note), "text": SHELL.reword(note.text), "advice": SHELL.reword(note.advice)}
            for note in results.notes
        ],
    }
    (folder / SETTINGS).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def show(
    folder: Path, given: Mapping[str, Any], results: Results, lineages: pd.Series | None
) -> None:
    say(headline_text(results, lineages))
    for text in warning_texts(results, lineages, SHELL):
        say(f"\nWarning: {text}", err=True)
    say(
        f"\nThe report is {folder / REPORT}, and the table of all results is {folder / TABLE}.",
        wrap=False,
    )
    found = (
        "the replicated findings, and then the pooled ones,"
        if results.studies
        else "the findings alone"
    )
    paper = f"{found} in {DISCOVERIES}", f"the methods in {METHODS}"
    figures = [] if given.get("no_figures") else [f"the figures in {FIGURES}/"]
    say(f"For a paper, the same folder has {joined([*paper, *figures])}.")


def say(text: str, err: bool = False, wrap: bool = True) -> None:
    """Print, in whatever characters the stream has. Only a terminal gets its lines wrapped."""
    stream = sys.stderr if err else sys.stdout
    if wrap and stream.isatty():
        wrapper = textwrap.TextWrapper(
            min(shutil.get_terminal_size().columns, 100),
            break_long_words=False,
            break_on_hyphens=False,
        )
        text = "\n".join(map(wrapper.fill, text.split("\n")))
    encoding = getattr(stream, "encoding", None) or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=err)
