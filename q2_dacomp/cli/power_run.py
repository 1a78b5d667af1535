"""A run of `dacomp power`, from its checked arguments to its files."""

from __future__ import annotations

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Mapping, Sequence

from .. import __version__
from ..readers import find_column, read_study, require_rows, rows_where
from ..readers.api import table_with_notes
from ..report import power_text, power_warnings, save_power, save_power_table
from ..stats.core import SHELL, Note, Options, Planning, Variables, forecast, logger, nested
from .folder import drafted, require_free
from .outputs import say

NAMES = TABLE, PAGE, SETTINGS = "power.tsv", "power.html", "power.json"


def run_power(given: Mapping[str, Any]) -> None:
    options, planning, folder = Options.among(given), Planning.among(given), Path(given["out"])
    require_free(folder, NAMES)
    logger.info("Reading the files")
    table, variables, notes = _read(given)
    outlook = forecast(table, variables, options, planning, given.get("where"))
    outlook = replace(outlook, notes=[*notes, *outlook.notes])
    record = {
        "version": __version__,
        "arguments": given,
        "settings": outlook.settings,
        "needed": outlook.needed.to_dict("records"),
        "notes": [
            {**asdict(note), "text": SHELL.reword(note.text), "advice": SHELL.reword(note.advice)}
            for note in outlook.notes
        ],
    }
    with drafted(folder) as draft:
        save_power_table(outlook, draft / TABLE)
        save_power(outlook, draft / PAGE, SHELL)
        (draft / SETTINGS).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
    for text in power_warnings(outlook, SHELL):
        say(f"Warning: {text}\n", err=True)
    say(power_text(outlook))
    say(f"\nThe page is {folder / PAGE}, and the table is {folder / TABLE}.", wrap=False)


def _read(given: Mapping[str, Any]) -> tuple[Any, Variables, Sequence[Note]]:
    hints = {name: given.get(name) for name in ("samples_in", "encoding", "decimal")}
    if not given.get("metadata"):
        table, notes = table_with_notes(given["table"], **hints)
        return table, Variables(), notes
    subjects, where = given.get("subjects"), None
    categorical = [subjects] if subjects else []
    files = read_study(given["table"], given["metadata"], categorical=categorical, **hints)
    metadata = files.metadata
    if clause := given.get("where"):
        where, sequenced = rows_where(metadata, clause), metadata.index.isin(files.sample_ids)
        require_rows(metadata[sequenced], clause, where[sequenced])
    names = [find_column(metadata, name) for name in nested(subjects, metadata.columns)]
    totals = [find_column(metadata, given["read_totals"])] if given.get("read_totals") else []
    variables = Variables.of(subjects=metadata[names], where=where, read_totals=metadata[totals])
    return files.table, variables.nested(), files.notes_for([*names, *totals])
