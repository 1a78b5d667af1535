"""Naming an option in the form of the interface that the user is on.

Messages are written, and notes are stored, in Python's form: `draws`, `score_depth='even'` or
`refine_references()`. Each front end rewords them as they leave it.
"""

from __future__ import annotations

import re
import warnings
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Iterable, Iterator, Mapping, Sequence

from .messages import DacompWarning, InputError, Note
from .options import RULES
from .planning import PLANNING_RULES
from .repeats import said_once
from .study_help import STUDY_HELP

_MENTION = re.compile(r"`(\w+)(?:=('[\w-]+'|[\w.]+))?`|`([\w.]+(?:\(\))?)`")
# The options that describe the study, and so are not fields of `Options`.
STUDY_OPTIONS = (
    *STUDY_HELP,
    *PLANNING_RULES,
    *("partitions", "candidates_where", "known_references_where", "features_where"),
    *("samples_in", "encoding", "decimal"),
    *("studies", "min_studies", "names"),
)


@dataclass(frozen=True)
class Interface:
    """`prefix` starts a flag. `own` has its words for whatever is not simply a flag.

    Where it has no tool for a step, its word is empty, and "with" that tool goes unsaid.
    A front end may replace `category` with a subclass that its framework shows to users.
    """

    prefix: str = ""
    own: Mapping[str, str] = field(default_factory=dict)
    category: type[DacompWarning] = DacompWarning

    def reword(self, text: str) -> str:
        return _MENTION.sub(self._mention, text).replace(" with ``", "") if self.prefix else text

    def _mention(self, found: re.Match[str]) -> str:
        written, name, value = found[0].strip("`"), found[1], found[2]
        if written in self.own:
            return f"`{self.own[written]}`"
        if name not in RULES and name not in STUDY_OPTIONS:
            return found[0]
        setting = "" if value in (None, "True") else " " + value.strip("'")
        return f"`{self.prefix}{name.replace('_', '-')}{setting}`"

    def error_text(self, text: str) -> str:
        return self.reword(text)

    def warning_texts(self, notes: Iterable[Note], comparisons: Sequence[str] = ()) -> list[str]:
        warned = said_once((note for note in notes if note.warning), comparisons)
        return [self.reword(f"{note.text} {note.advice}".strip()) for note in warned]

    def warn(self, notes: Iterable[Note], comparisons: Sequence[str] = ()) -> None:
        for text in self.warning_texts(notes, comparisons):
            warnings.warn(text, self.category, stacklevel=4)

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Reword any InputError that is raised inside."""
        try:
            yield
        except InputError as error:
            error.args = (self.error_text(str(error)),)
            raise


_STEPS = {
    "select_references()": "{}reference-method score",
    "refine_references()": "{}reference-method refine",
    "validate_references()": "{}reference-method validate",
    "differential_clades()": "{}level",
    "clades": "{}level",
}
PYTHON = Interface()
QIIME2 = Interface(
    "--p-",
    {
        **{step: flag.format("--p-") for step, flag in _STEPS.items()},
        **{
            name: f"--m-{name.replace('_', '-')}-file"
            for name in ("metadata", "candidates", "known_references", "features")
        },
        "taxonomy": "--i-taxonomy",
        "specify_references()": "--m-known-references-file",
        "discover()": "qiime dacomp discover",
        "table.T": "qiime feature-table transpose",
        "meta_analyze()": "qiime dacomp meta-analyze",
        "power()": "qiime dacomp power",
        "table.drop()": "qiime feature-table filter-samples",
    },
)
SHELL = Interface(
    "--",
    {
        **{step: flag.format("--") for step, flag in _STEPS.items()},
        "taxonomy": "--taxonomy",
        "specify_references()": "--known-references",
        "discover()": "--discover",
        "table.T": "--samples-in",
        "meta_analyze()": "--studies",
        "power()": "dacomp power",
        "table.drop()": "",
    },
)
