"""Writing a page that works offline, as a folder or as one file."""

from __future__ import annotations

import base64
import functools
import gzip
import itertools
import json
import math
import re
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable, Iterable, Iterator

import jinja2
import pandas as pd
from markupsafe import Markup, escape
from plotly.offline import get_plotlyjs

from ..stats.core import Interface

ASSETS = Path(__file__).parent / "assets"
# Every page has these, before its own scripts.
_SHARED = ("files.js", "common.js", "text.js", "saving.js", "plots.js", "drawing.js")


class _Compiled(jinja2.BytecodeCache):
    """Compiling a template takes longer than filling it, and a model fills one for each term."""

    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        if bucket.key in self._code:
            bucket.bytecode_from_string(self._code[bucket.key])

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _Compiled()


@dataclass(frozen=True)
class Page:
    template: str
    scripts: list[str]
    data: Any  # For the scripts.
    context: dict[str, Any]  # For the template.
    files: Iterable[tuple[str, bytes]]  # The downloads, and what scripts load when they need it.
    interface: Interface
    # The files of the pages inside this one, given whether all is written as one file.
    views: Callable[[bool], Iterable[tuple[str, bytes]]] = field(default=lambda single: ())

    def write_folder(self, folder: Path) -> None:
        sources = {"plotly.packed.js": script("PLOTLY", _plotly()), **self._sources()}
        html = "".join(self._render(sources=sources, packed=None, style=None))
        texts = {"index.html": html, "style.css": _asset("style.css"), **sources}
        own = ((name, text.encode()) for name, text in texts.items())
        for files in (own, self.files, self.views(False)):
            for name, content in files:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)

    def write_file(self, path: Path) -> None:
        """Each of the files lies packed in the page, which unpacks it only when it is needed."""
        files = (
            (name, _packed(content))
            for name, content in itertools.chain(self.files, self.views(True))
        )
        sources = self._sources()
        # Only what unpacks the rest stays plain: browsers are slow to read a long inline script.
        starter = {"files.js": sources.pop("files.js") + 'loadScript("page.js");'}
        own = [("plotly.js", _plotly()), ("page.js", _packed("\n".join(sources.values()).encode()))]
        html = self._render(
            sources=starter, packed=itertools.chain(own, files), style=_asset("style.css")
        )
        write_whole(path, (piece.encode() for piece in html))

    def fragment(self, single: bool) -> str:
        """Only the content, for another page to show."""
        return "".join(self._render(sources=None, packed=() if single else None, style=None))

    def own_scripts(self) -> str:
        return "\n".join(map(_asset, self.scripts))

    def _sources(self) -> dict[str, str]:
        names = [*_SHARED, *self.scripts]
        return {"data.js": script("DATA", self.data), **{name: _asset(name) for name in names}}

    def _render(self, **bundle: Any) -> Iterator[str]:
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(ASSETS),
            bytecode_cache=_COMPILED,
            autoescape=True,
            undefined=jinja2.StrictUndefined,
        )
        environment.filters["count"] = "{:,.0f}".format
        environment.filters["flags"] = lambda text: _flags(self.interface.reword(text))
        environment.globals["single"] = bundle["packed"] is not None
        environment.globals["prefix"] = self.context.get("prefix", "")
        environment.globals["paper"] = self.context.get("paper")
        return environment.get_template(self.template).generate(**bundle, **self.context)


def write_whole(path: Path, pieces: Iterable[bytes]) -> None:
    """Write all of a file or none of it, so that a failure spares an earlier one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            file.writelines(pieces)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


@functools.lru_cache(maxsize=None)
def _plotly() -> str:
    """Plotly alone is over 4 MB. Packed it is under 2, and the page unpacks it."""
    return _packed(get_plotlyjs().encode())


def _packed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()


def _flags(text: str) -> Markup:
    """Set options as code, so that they don't break at their hyphens.

    Notes of format version 1 hold bare flags of QIIME 2's command line.
    """
    bare = r"--[pmi]-[a-z-]+(?: (?:\d+(?:\.\d+)?|even|refine|score|groups|rarefaction))?"
    return Markup(re.sub(f"`([^`]+)`|({bare})", r"<code>\1\2</code>", str(escape(text))))


def script(target: str, value: Any) -> str:
    """Data as a script, since a page opened from disk may not fetch files."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    # Browsers parse JSON much faster than the same data as a literal.
    quoted = text.replace("\\", "\\\\").replace("'", "\\'")
    return f"window.{target} = JSON.parse('{quoted}');\n"


def numbers(column: pd.Series) -> list[float | None]:
    """For a script: five significant digits, and null for a missing or infinite value."""
    values = column.astype(float).tolist()
    return [float(f"{value:.5g}") if math.isfinite(value) else None for value in values]
