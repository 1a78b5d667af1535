"""One entry under "Can I trust it?".

Only a measurement earns an OK. A test that found no evidence of a fault is a note, since a small
study would pass it whatever the truth.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    title: str
    state: str  # "good", "warning" or "note"
    text: str
    advice: str = ""
    minor: bool = False  # The page folds these away.
