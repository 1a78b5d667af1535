"""Wording for Galaxy, whose forms have fields and no flags, and whose history shows little."""

from __future__ import annotations

import json
import os
import re
import textwrap
from pathlib import Path
from typing import Sequence

from ..stats.core import plural

# An item of the history shows this many characters. q2galaxy puts a line before an error.
HISTORY_ROOM = 255
ERROR_ROOM = HISTORY_ROOM - len("This plugin encountered an error:\n")

# q2galaxy puts every field that has a default into one closed section.
SECTION = '"Click here for additional options"'
POINTERS = {
    "metadata": f"All optional fields are under {SECTION}. In associate, fill in formula there.",
    "column": f"To name the control group, set baseline under {SECTION}.",
}
_REQUIRED = ("metadata", "column", "studies")
# galaxy_tools.py brings these fields into view, and these files into the history.
MAIN_FIELDS = ("taxonomy", "formula", "baseline", "baselines", "subjects", "covariates")
PAGE, SUMMARY = "report.html", "summary.txt"
REPORT_FILES = ("results.tsv", "discoveries.tsv", SUMMARY, PAGE)
FILES = {"power": ("power.tsv", SUMMARY, PAGE), "meta_analyze": (*REPORT_FILES, "studies.tsv")}
IMPROVED = "DACOMP_IMPROVED_TOOL"  # The variable by which such a tool tells its job.

_FLAG = re.compile(r"`--(?:m-([a-z-]+)-file|[pi]-([a-z-]+)(?: ([^`]+))?)`")
_TOOL = re.compile(r"(?<=[`'])qiime (?=[a-z-]+ [a-z-]+[`'])")
_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z`])")
_LIST = re.compile(r"('[^']*')(?:, '[^']*')+(?: and [\d,]+ more)?")
_REMEDY = re.compile(
    r"(?:Add|Ask|Check|Choose|Code|Convert|Correct|Did|Export|Give|If|Keep|Leave|List|Lower|Make"
    r"|Merge|Name|Pool|Put|Raise|Refine|Remove|Rename|Replace|Run|Save|Say|Set|Test|To|Use|Write) "
)


def as_fields(text: str) -> str:
    """The command line's flags and commands, as the fields and the tools that Galaxy has."""

    def field(flag: re.Match[str]) -> str:
        name = (flag[1] or flag[2]).replace("-", "_")
        return f"`{name}: {flag[3]}`" if flag[3] else f"`{name}`"

    return _TOOL.sub("qiime2 ", _FLAG.sub(field, text))


def error_text(text: str) -> str:
    """An error in the command line's words, with its cause and its remedy in the history's view."""
    shown = _REQUIRED + MAIN_FIELDS * (IMPROVED in os.environ)
    hidden = any((flag[1] or flag[2]) not in shown for flag in _FLAG.finditer(text))
    pointer = f" For more fields, open {SECTION}." if hidden else ""
    text = as_fields(text)
    if len(text) <= ERROR_ROOM:
        return text + pointer
    return f"{_cause_and_remedy(text).ljust(ERROR_ROOM)}\nIn full: {text}{pointer}"


def _cause_and_remedy(text: str) -> str:
    first, *later = _SENTENCE_END.split(text)
    if not later:
        return _cut(text, ERROR_ROOM)
    at = next((i for i, sentence in enumerate(later) if _REMEDY.match(sentence)), len(later) - 1)
    cause = _LIST.sub(r"\1 and others", " ".join([first, *later[:at]]))
    remedy = _cut(later[at], max(ERROR_ROOM - len(cause) - 1, ERROR_ROOM // 2))
    return f"{_cut(cause, ERROR_ROOM - len(remedy) - 1)} {remedy}"


def _cut(text: str, room: int) -> str:
    return textwrap.shorten(text, room, placeholder=" …", break_on_hyphens=False)


def annotate_outputs(headline: str, warnings: Sequence[str]) -> None:
    """Put the answer on each output in the history, in place of q2galaxy's list of arguments.

    Galaxy reads `galaxy.json` from the job's folder, where each output's file has its name.
    """
    lines = headline.split("\n")[:1]
    if warnings:  # First, because the item shows only three lines until it is scrolled.
        place = SUMMARY if IMPROVED in os.environ else "Details"
        lines.insert(0, f"{plural(len(warnings), 'warning')}: see {place}.")
    info = {"info": _cut(" ".join(lines), HISTORY_ROOM)}
    if saved := [path.stem for path in Path().glob("*.qz[av]")]:
        unpacked = [output_name(file) for files in FILES.values() for file in files]
        outputs = dict.fromkeys([*saved, *unpacked], info)
        Path("galaxy.json").write_text(json.dumps(outputs), encoding="utf-8")


def output_name(file: str) -> str:
    return file.replace(".", "_")
