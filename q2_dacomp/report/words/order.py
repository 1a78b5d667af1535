"""The order in which groups and visits are shown."""

from __future__ import annotations

import re
from typing import Any, Iterable, Mapping, Sequence

from ...stats.core import by_date

# A hyphen after a letter or a digit is no minus sign: week-2 comes before week-10.
_NUMBER = r"((?:(?<!\w)-)?\d+(?:\.\d+)?)"


def natural(names: Iterable[str]) -> list[str]:
    """Sorted with numbers by value: D2, D7, D14, and -4, -1, 0.5, 2. Dates go by the calendar."""
    names = set(names)
    if dates := by_date(names):
        return dates

    def key(name: str) -> tuple[list[Any], str]:
        pieces = re.split(_NUMBER, name.casefold())
        return [float(piece) if k % 2 else piece for k, piece in enumerate(pieces)], name

    return sorted(names, key=key)


def arranged(names: Iterable[str], order: Sequence[str] = (), first: Any = None) -> list[str]:
    """In the given order, and the rest naturally. `first` leads, unless numbers place it."""
    rest = natural(names)
    leads = [] if order or first is None or re.search(r"\d", str(first)) else [first]
    ahead = [name for name in dict.fromkeys(map(str, [*order, *leads])) if name in rest]
    return ahead + [name for name in rest if name not in ahead]


def visits(names: Iterable[str], order: Sequence[str] = (), first: Any = None) -> list[str]:
    """As `arranged`, but before, during, after: a line over visits reads as a course in time."""
    shown = arranged(names, order, first)
    late = [name for name in shown if name.casefold() in ("after", "post") and name != first]
    return shown if order else [name for name in shown if name not in late] + late


def groups(settings: Mapping[str, Any]) -> list[str]:
    """Every group of the trait that was compared."""
    designs = settings["designs"]
    trend = designs[0]["levels"] if designs[0]["trait"] == "a trend" else ()
    levels = (level for design in designs for level in design["levels"])
    return arranged(levels, settings.get("order") or trend, settings.get("baseline"))


def is_ordered(settings: Mapping[str, Any]) -> bool:
    """Whether the groups' order means something: it was given, or only numbers tell them apart."""
    names = groups(settings)
    numbered = len({re.sub(_NUMBER, "#", name) for name in names}) == 1
    return bool(settings.get("order")) or numbered


def within(settings: Mapping[str, Any]) -> list[str]:
    """Every level of the interaction's second variable that was compared."""
    each = [design.get("within") or [] for design in settings["designs"]]
    names = {name for own in each for name in own}
    return list(each[0]) if len(names) < 3 else visits(names, first=each[0][0])


def designs(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The comparisons, in the order of their groups and then of their visits."""
    place = {name: position for position, name in enumerate(groups(settings))}
    times = within(settings)

    def key(design: Mapping[str, Any]) -> tuple[list[int], list[int]]:
        own = design.get("within") or []
        return [place[g] for g in design["levels"]], [times.index(name) for name in own]

    return sorted(settings["designs"], key=key)
