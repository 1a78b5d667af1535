"""One study's saved results, for combining: `results.tsv`, with `settings.json` if it is there.

Neither file holds counts. They are taken as the command or QIIME 2 wrote them, and not guessed at.
"""

from __future__ import annotations

import csv
import io
import json
import re
import zipfile
from pathlib import Path

import pandas as pd

from ..stats.core import InputError
from .files import FilePath, opened, require_size

TABLE, SETTINGS = "results.tsv", "settings.json"
_GUARDED = re.compile(r"^'(?=\s*[=+@-])")  # Against a spreadsheet's taking text for a formula.
_AS_SAVED = "Give the results as they were saved, not as a spreadsheet saved them again."


def read_saved_results(path: FilePath) -> pd.DataFrame:
    """From an output folder, its results.tsv, or a QIIME 2 artifact. `attrs` has the settings."""
    try:
        table, settings = _contents(Path(path).expanduser())
        rows = _rows(_decoded(table))
        if settings is not None:
            rows.attrs = _described(_decoded(settings))
    except InputError as error:
        raise InputError(f"The results '{path}' can't be read. {error}") from None
    return rows


def _contents(path: Path) -> tuple[bytes, bytes | None]:
    if path.is_file() and zipfile.is_zipfile(path):
        return _from_artifact(path)
    if path.is_dir() and not (path / TABLE).exists():
        raise InputError(f"The folder has no {TABLE}. Give the output folder of a study's run.")
    path = path / TABLE if path.is_dir() else path
    beside = path.with_name(SETTINGS)
    return _content(path), _content(beside) if path.name == TABLE and beside.exists() else None


def _content(path: Path) -> bytes:
    with opened(path, "table") as source:
        return source.content()


def _from_artifact(path: Path) -> tuple[bytes, bytes]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = {e.filename.partition("/")[2]: e for e in archive.infolist()}
            table, settings = entries[f"data/{TABLE}"], entries[f"data/{SETTINGS}"]
            require_size(table.file_size + settings.file_size)
            return archive.read(table), archive.read(settings)
    except (KeyError, OSError, RuntimeError, zipfile.BadZipFile):
        raise InputError(f"It is no whole artifact of DACOMP results. {_AS_SAVED}") from None


def _decoded(content: bytes) -> str:
    marked = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        return content.decode("utf-16" if marked else "utf-8-sig")
    except UnicodeError:
        raise InputError(f"It is not Unicode text. {_AS_SAVED}") from None


def _rows(text: str) -> pd.DataFrame:
    try:
        lines = csv.reader(io.StringIO(text, newline=""), delimiter="\t")
        cells = [
            [_GUARDED.sub("", cell) for cell in line] for line in lines if "".join(line).strip()
        ]
    except csv.Error as error:
        raise InputError(f"It is no table ({error}). {_AS_SAVED}") from None
    if not cells or "feature-id" not in cells[0] or len(set(cells[0])) < len(cells[0]):
        raise InputError(
            f"Its first line does not name the tab-separated columns of a {TABLE}. {_AS_SAVED}"
        )
    for number, line in enumerate(cells, 1):
        if len(line) != len(cells[0]):
            raise InputError(f"Row {number} has {len(line)} of {len(cells[0])} cells. {_AS_SAVED}")
    rows = pd.DataFrame(cells[1:], columns=cells[0], dtype=object).set_index("feature-id")
    return rows.mask(rows == "")


def _described(text: str) -> dict[str, object]:
    try:
        saved = json.loads(text)
        references = saved.get("references") or {}
        chosen = references.get("settings", references)  # An artifact nests them.
        zero = {key: chosen[key] for key in ("relative_to",) if key in chosen}
        return {"settings": {**zero, **saved["settings"]}, "notes": list(saved["notes"])}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"Its {SETTINGS} is damaged, or not DACOMP's. {_AS_SAVED}") from None
