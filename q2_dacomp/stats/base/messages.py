"""What we tell users: errors about their input, and notes that travel with a result.

A message names an option as Python does, in backticks. `interfaces` rewords it for the others.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Iterable, Sequence


class InputError(ValueError):
    """The input can't be analysed. The message names the cause and the remedy."""


class DacompWarning(UserWarning):
    """The analysis ran, but there is something to know before trusting it."""


@dataclass(frozen=True)
class Note:
    """A fact about an analysis. Notes are stored in artifacts, because QIIME 2 hides warnings."""

    code: str
    text: str
    advice: str = ""
    warning: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "warning", bool(self.warning))  # JSON refuses NumPy's.


def listing(items: Iterable[object], most: int = 10) -> str:
    texts = map(str, items)  # A whole sequence or lineage would swamp the sentence.
    quoted = [f"'{text}'" if len(text) <= 60 else f"'{text[:12]}…{text[-28:]}'" for text in texts]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def joined(items: Sequence[str]) -> str:
    return " and ".join(items) if len(items) < 3 else f"{', '.join(items[:-1])} and {items[-1]}"
