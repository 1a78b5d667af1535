"""Writing a self-contained page: the template, its scripts, its data and its downloads."""

from __future__ import annotations

import base64
import csv
import gzip
import json
import re
import shutil
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup, escape
from plotly.offline import get_plotlyjs

from ..stats.core import Interface

ASSETS = Path(__file__).parent / "assets"
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_page(
    folder: Path, template: str, scripts: list[str], data: Any, interface: Interface, **context: Any
) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["count"] = "{:,.0f}".format
    environment.filters["flags"] = lambda text: _flags(interface.reword(text))
    scripts = ["common.js", "references.js", *scripts]
    html = environment.get_template(template).render(scripts=scripts, **context)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "index.html").write_text(html, encoding="utf-8")
    for name in ("style.css", *scripts):
        shutil.copyfile(ASSETS / name, folder / name)
    write_script(folder / "data.js", "DATA", data)
    # Plotly alone is over 4 MB. Packed it is under 2, and the page unpacks it.
    packed = gzip.compress(get_plotlyjs().encode(), compresslevel=6, mtime=0)
    write_script(folder / "plotly.packed.js", "PLOTLY", base64.b64encode(packed).decode())


def _flags(text: str) -> Markup:
    """Set options as code, so that they don't break at their hyphens.

    Notes of format version 1 hold bare flags of QIIME 2's command line.
    """
    bare = r"--[pmi]-[a-z-]+(?: (?:\d+(?:\.\d+)?|even|refine|score|groups|rarefaction))?"
    return Markup(re.sub(f"`([^`]+)`|({bare})", r"<code>\1\2</code>", str(escape(text))))


def write_script(path: Path, target: str, value: Any) -> None:
    """Data as a script, since a page opened from disk may not fetch files."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    # Browsers parse JSON much faster than the same data as a literal.
    quoted = text.replace("\\", "\\\\").replace("'", "\\'")
    path.write_text(f"window.{target} = JSON.parse('{quoted}');\n", encoding="ascii")


def numbers(column: pd.Series) -> list[float | None]:
    """For a script: five significant digits, and null for a missing value."""
    return [None if value != value else float(f"{value:.5g}") for value in column.tolist()]


def write_spreadsheet(table: pd.DataFrame, path: Path) -> None:
    """TSV in which a spreadsheet can't run users' text as a formula, or misread its encoding."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
        if isinstance(value, float) and value.is_integer():
            return int(value)
        return "" if pd.isna(value) else value

    table = table.reset_index()
    rows = [list(table.columns), *table.to_numpy(dtype=object).tolist()]
    plain = all(value.isascii() for row in rows for value in row if isinstance(value, str))
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerows(map(cell, row) for row in rows)
