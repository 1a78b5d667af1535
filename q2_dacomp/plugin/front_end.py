"""Which program runs the plugin, and how what we say reaches its user.

The command line throws an action's output away, and Galaxy ignores Python's warnings. Both run one
action in a process, so the headline and the warnings are held back and printed when that ends.
"""

from __future__ import annotations

import atexit
import os
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterable, Sequence

from ..stats import DacompWarning
from ..stats.core import QIIME2, Interface, Note, logger
from . import galaxy


@dataclass(frozen=True)
class ArtifactAPI(Interface):
    def post(self, headline: str, warnings: Sequence[str]) -> None:
        """Tell the user the outcome. These warnings take the place of any that are held back."""
        logger.info("%s", bulletin(headline, warnings))


@dataclass
class _Held:
    headline: str = ""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class CommandLine(ArtifactAPI):
    held: _Held = field(default_factory=_Held)

    def warn(self, notes: Iterable[Note], comparisons: Sequence[str] = ()) -> None:
        new = self.warning_texts(notes, comparisons)
        self.held.warnings = list(dict.fromkeys([*self.held.warnings, *new]))

    def post(self, headline: str, warnings: Sequence[str]) -> None:
        self.held.headline, self.held.warnings = headline, list(warnings)

    def finish(self) -> None:
        text = bulletin(self.held.headline, self.held.warnings)
        if text and "--quiet" not in sys.argv:
            print(f"\n{text}", file=sys.stderr)


@dataclass(frozen=True)
class Galaxy(CommandLine):
    def reword(self, text: str) -> str:
        return galaxy.as_fields(super().reword(text))

    def error_text(self, text: str) -> str:
        return galaxy.error_text(super().reword(text))

    def finish(self) -> None:
        text = bulletin(self.held.headline, self.held.warnings)
        if text and "template" not in sys.argv:  # Writing the tools runs the examples.
            print(f"\n{text}")
            if "GALAXY_SLOTS" in os.environ:  # Every job has it, and a trial by hand does not.
                galaxy.annotate_outputs(self.held.headline, self.held.warnings)


def bulletin(headline: str, warnings: Sequence[str]) -> str:
    paragraphs = [headline, *(f"Warning: {text}" for text in warnings)]
    return "\n\n".join(filter(None, paragraphs))


def running(category: type[DacompWarning]) -> ArtifactAPI:
    """The front end of this process. Python issues warnings of the given category."""
    program = Path(sys.argv[0] if sys.argv else "")
    name = program.parent.name if program.name == "__main__.py" else program.name
    if name not in ("q2galaxy", "qiime", "q2cli", "rachis", "rachis_cli", "mosh"):
        return ArtifactAPI(QIIME2.prefix, QIIME2.own, category)
    interface = (Galaxy if name == "q2galaxy" else CommandLine)(QIIME2.prefix, QIIME2.own)
    atexit.register(interface.finish)
    return interface
