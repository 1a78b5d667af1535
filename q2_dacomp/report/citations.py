"""The citations, read without QIIME 2. Our file has one field a line, so little parsing will do."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

_ENTRY = re.compile(r"^@\w+\{([^,\s]+),$(.*?)^\}", re.MULTILINE | re.DOTALL)
_FIELD = re.compile(r"^\s*(\w+)\s*=\s*\{(.*)\},?$", re.MULTILINE)


class Citation(NamedTuple):
    """The part of QIIME 2's record of a citation that the methods paragraph uses."""

    fields: dict[str, str]


def read_citations() -> dict[str, Citation]:
    # Building the package copies the file in. A checkout has it one level up.
    package = Path(__file__).parents[1]
    folder = package if (package / "citations.bib").exists() else package.parent
    text = (folder / "citations.bib").read_text(encoding="utf-8")
    return {key: Citation(dict(_FIELD.findall(body))) for key, body in _ENTRY.findall(text)}
