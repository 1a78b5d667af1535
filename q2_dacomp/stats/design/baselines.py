"""The group that the others are compared with, where the user names none."""

from __future__ import annotations

import re
from typing import Iterable

from ..inputs.calendar import by_date, is_date
from ..inputs.dates import earliest
from ..inputs.variables import natural_order

# The categories of an interaction start at one of these, if they have one.
_STARTS = re.compile(r"(?i)(before|pre|baseline|start|control|placebo|untreated|no)([-_ ].*)?")
# These only bring a warning, since a released call must keep its baseline.
_USUAL = re.compile(
    r"(?i)(controls|ctrl?|healthy|hc|normal|wt|wild[-_ ]?type|vehicle|sham|mock|none|naive|initial"
    r"|negative|bl|(pre|before)[a-z]{2,}(?<!nant)(?<!sent)(?<!term)(?<!biotic)(?<!etes)"
    r"|non[-_ ]?ibd|un(exposed|infected|affected))([-_ ].*)?|.*[-_ ](controls?|pre|baseline)"
)


def in_order(levels: Iterable[str]) -> list[str]:
    """Dates from the earliest, and other names with their numbers by value."""
    levels = list(levels)
    return by_date(levels) or natural_order(levels)


def first_category(name: str, levels: list[str]) -> str:
    """Of an interaction's column. `levels` are in order."""
    start, dates = next(filter(_STARTS.fullmatch, levels), None), list(filter(is_date, levels))
    return start or (earliest(name, dates) if 2 * len(dates) > len(levels) else None) or levels[0]


def first_group(name: str, levels: list[str]) -> str:
    """Of a trait: the earliest date, or the first as sorted, which released programs expect."""
    return earliest(name, levels, "Or name the first visit as the `baseline`.") or levels[0]


def expected_baseline(levels: Iterable[str]) -> str | None:
    """The one that a reader would take for the baseline, if any."""
    levels = natural_order(levels)
    for pattern in (_STARTS, _USUAL):
        if found := list(filter(pattern.fullmatch, levels)):
            return found[0]
    numbered = len({re.sub(r"-?[\d.]+", "0", level) for level in levels}) == 1
    return levels[0] if numbered and not by_date(levels) else None
