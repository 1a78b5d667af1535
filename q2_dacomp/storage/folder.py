"""A folder of typed TSV tables, described by `settings.json`.

Checksums are taken over the parsed values, not the bytes. A byte-order mark, Windows line ends or
added quotes change nothing, while any changed value is refused.
"""

from __future__ import annotations

import codecs
import contextlib
import hashlib
import json
from functools import partial
from pathlib import Path
from typing import Any, Mapping

import numpy as np
import pandas as pd

from .. import __version__
from ..stats.core import InputError, listing

FORMAT_VERSION = 4
MANIFEST = "settings.json"
_TYPES = {"b": "boolean", "i": "integer", "u": "integer", "f": "number"}
_TRUTH = {"true": True, "false": False}
_REMEDY = (
    "Use the artifact as q2-dacomp saved it, or run the analysis again. To choose references by "
    "hand, use `specify_references()`."
)


class FormatError(InputError):
    """Saved files can't be read."""


def _damaged(name: str, problem: str) -> FormatError:
    return FormatError(f"{name} is damaged or was edited: {problem}. {_REMEDY}")


def write(
    folder: Path, kind: str, content: dict[str, Any], tables: Mapping[str, pd.DataFrame]
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    described = {}
    for name, table in tables.items():
        types = {column: _TYPES.get(table[column].dtype.kind, "text") for column in table}
        table = table.assign(**{c: _text(table[c]) for c in table if types[c] == "text"})
        described[name] = {
            "columns": types,
            "rows": len(table),
            "checksum": _checksum(table, types),
        }
        table = table.assign(**{c: _numerals(table[c]) for c in table if types[c] == "number"})
        table.to_csv(folder / name, sep="\t", index=False, encoding="utf-8", lineterminator="\n")
    manifest = {
        "format": kind,
        "format_version": FORMAT_VERSION,
        "written_by": f"q2-dacomp {__version__}",
        **content,
        "tables": described,
    }
    text = json.dumps({**manifest, "checksum": _json_checksum(manifest)}, indent=1, allow_nan=False)
    (folder / MANIFEST).write_text(text + "\n", encoding="utf-8")


def read(folder: Path, kind: str) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    manifest = _read_manifest(folder / MANIFEST, kind)
    return manifest, {
        name: _read_table(folder / Path(name).name, described)
        for name, described in manifest["tables"].items()
    }


def encoding_of(path: Path) -> str:
    """UTF-8, unless a byte-order mark says UTF-16, as a spreadsheet's "Unicode text" does."""
    with path.open("rb") as file:
        mark = file.read(2)
    return "utf-16" if mark in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"


def _read_manifest(path: Path, kind: str) -> dict[str, Any]:
    try:
        manifest = json.loads(path.read_text(encoding=encoding_of(path)))
    except (OSError, ValueError) as error:
        raise _damaged(path.name, f"it is not readable JSON ({error})") from None
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if not isinstance(version, int) or version < 1:
        raise _damaged(path.name, "it has no valid format_version")
    if version > FORMAT_VERSION:
        raise FormatError(
            f"This artifact has format version {version}, which is newer than the "
            f"{FORMAT_VERSION} that q2-dacomp {__version__} reads. Upgrade q2-dacomp to open it."
        )
    if manifest.get("format") != kind:
        raise FormatError(
            f"These files hold '{manifest.get('format')}', not '{kind}'. Check the type that you "
            "import them as."
        )
    if manifest.pop("checksum", None) != _json_checksum(manifest):
        raise _damaged(path.name, "its contents don't match their checksum")
    return dict(manifest)


def _cells(path: Path, whole_numbers: bool) -> pd.DataFrame:
    read = partial(pd.read_csv, path, sep="\t", na_filter=False, encoding=encoding_of(path))
    if whole_numbers:  # Much faster for millions of counts, but only for a tidy file.
        with contextlib.suppress(ValueError, OverflowError):
            return read(dtype=np.int64)
    return read(dtype=object)


def _read_table(path: Path, described: dict[str, Any]) -> pd.DataFrame:
    types = described["columns"]
    try:
        cells = _cells(path, whole_numbers=set(types.values()) == {"integer"})
    except (OSError, ValueError) as error:
        raise _damaged(path.name, f"it is not a readable table ({str(error).strip()})") from None
    if set(types) - set(cells.columns):
        missing = [column for column in types if column not in cells]
        raise _damaged(path.name, f"it lacks the tab-separated columns {listing(missing)}")
    extra = [c for c in cells if c not in types and (cells[c] != "").any()]
    if extra:
        raise _damaged(path.name, f"it has the added columns {listing(extra)}")
    cells = cells[(cells != "").any(axis=1)].reset_index(drop=True)
    if len(cells) != described["rows"]:
        raise _damaged(path.name, f"it has {len(cells):,} rows instead of {described['rows']:,}")
    table = pd.DataFrame({c: _parse(cells[c], kind, path.name) for c, kind in types.items()})
    if _checksum(table, types) != described["checksum"]:
        raise _damaged(
            path.name,
            "its values or their order don't match their checksum (a spreadsheet rounds numbers "
            "and rewrites IDs such as 007 when it saves)",
        )
    return table


def _parse(cells: pd.Series, kind: str, name: str) -> pd.Series:
    if kind == "text" or cells.dtype != object:
        return cells
    parsers: dict[str, Any] = {
        "boolean": (lambda cell: _TRUTH[cell.strip().lower()], bool),
        "integer": (int, np.int64),
        "number": (lambda cell: float(cell) if cell.strip() else np.nan, float),
    }
    parse, dtype = parsers[kind]
    values: list[Any] = []
    try:
        values.extend(map(parse, cells))
        return pd.Series(values, dtype=dtype)
    except (KeyError, ValueError, OverflowError):
        row = min(len(values), len(cells) - 1)
        problem = f"'{cells.iloc[row]}' in line {row + 2}, column '{cells.name}', is no {kind}"
        raise _damaged(name, problem) from None


def _text(column: pd.Series) -> pd.Series:
    return pd.Series(["" if pd.isna(v) else str(v) for v in column], column.index, dtype=object)


def _numerals(column: pd.Series) -> list[str]:
    """The shortest text that reads back as the same float."""
    texts = ("" if value != value else repr(value) for value in column.tolist())
    return [text[:-2] if text.endswith(".0") else text for text in texts]


def _checksum(table: pd.DataFrame, types: dict[str, str]) -> str:
    digest = hashlib.sha256()
    for column in sorted(types):
        if types[column] == "text":
            digest.update(json.dumps(table[column].tolist()).encode())
        else:
            values = table[column].to_numpy(dtype="<f8")
            digest.update(np.where(np.isnan(values), np.nan, values + 0.0).tobytes())
    return digest.hexdigest()


def _json_checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
