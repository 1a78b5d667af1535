"""One entry under "Can I trust it?", and one under "Why was nothing found?".

Only a measurement earns an OK. A test that found no evidence of a fault is a note, since a small
study would pass it whatever the truth.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Check:
    title: str
    state: str  # "good", "warning" or "note"
    text: str
    advice: str = ""
    minor: bool = False  # The page folds these away.
    code: str = ""  # That of its note, or of the limit on power that says the same.


class Limit(NamedTuple):
    text: str
    advice: str = ""
    code: str = ""  # The page leaves out a check that has the same.
