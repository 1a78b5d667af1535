"""Dates as people write them.

10/4/2021 is in October to an American, and in April to most others. So a column is read in every
order of day and month that fits all its cells, and its user decides what to do if two orders fit.
"""

from __future__ import annotations

import re
from typing import Dict, Iterable

import pandas as pd

Reading = Dict[str, pd.Timestamp]  # Each text, and the moment that it stands for.

ORDERS = ("dmy", "mdy", "ymd")
# In English, and as spreadsheets shorten them in some other languages.
_MONTHS = (
    "jan(uary?|v)?|ene|gen",
    "feb(ruary?)?|f[eé]vr?",
    "mar(ch|s)?|m[aä]rz?|mrz",
    "apr(il)?|a[bv]r",
    "ma[yig]",
    "jun[ei]?|juin|giu",
    "jul[yi]?|juil|lug",
    "aug(ust)?|ago|ao[uû]t",
    "sep(t|tember)?|set",
    "o[ck]t(ober)?|o[ut]t",
    "nov(ember)?",
    "de[cz](ember)?|d[ié]c",
)
_TIME = re.compile(r"[t ,]+(\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+][\d:]+)?)$")
_FILLERS = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+|(?<=\d)(st|nd|rd|th)\b|[日일]$")
_YEAR, _SHORT = r"(?P<y>(?:19|20)\d\d)", r"(?P<y>(?:19|20)?\d\d)"
_DAY, _NUMBER, _NAME, _GAP = r"(?P<d>\d\d?)", r"(?P<m>\d\d?)", r"(?P<m>[^\W\d_]+)", r"[-/., ]*"
_CERTAIN = [
    re.compile(pattern)
    for pattern in (
        rf"{_YEAR}[-/._ 年년] ?{_NUMBER}[-/._ 月월] ?{_DAY}\.?",
        rf"{_YEAR}(?P<m>\d\d)(?P<d>\d\d)",
        rf"{_YEAR}[-/]{_NUMBER}",
        rf"{_NUMBER}[-/]{_YEAR}",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_SHORT}",
        rf"{_NAME}{_GAP}{_DAY}[-/., ]+{_SHORT}",
        rf"{_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY})?",
        rf"{_NAME}{_GAP}{_YEAR}",
    )
]
_OPEN = {
    "dmy": re.compile(rf"{_DAY}(?P<gap>[-/.]) ?{_NUMBER}(?P=gap) ?{_SHORT}"),
    "mdy": re.compile(rf"{_NUMBER}(?P<gap>[-/.]){_DAY}(?P=gap){_SHORT}"),
    "ymd": re.compile(r"(?P<y>\d\d)(?P<gap>[-/.])(?P<m>\d\d)(?P=gap)(?P<d>\d\d)"),
}
_DOTTED = re.compile(r"\d+\. ?\d+\. ?\d+.*")
_LAST_CENTURY = 69  # Years of two digits from here on, as in POSIX.


def moment(text: str, order: str) -> pd.Timestamp | None:
    """The moment that a text stands for, if it is a date in this order or needs no order."""
    text = text.strip().casefold()
    time = _TIME.search(text)
    text = _FILLERS.sub("", text[: time.start()] if time else text)
    found = next(filter(None, (form.fullmatch(text) for form in (*_CERTAIN, _OPEN[order]))), None)
    if not found:
        return None
    parts = found.groupdict()
    year, month = int(parts["y"]), _month(parts["m"])
    year += 0 if year > 99 else 1900 if year >= _LAST_CENTURY else 2000
    try:
        day = pd.Timestamp(year, month, int(parts.get("d") or 1))
        exact = pd.Timestamp(f"{day.date()} {time[1].upper()}") if time else day
    except ValueError:
        return None
    return exact.tz_convert(None) if exact.tzinfo else exact


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return next((k for k, names in enumerate(_MONTHS, 1) if re.fullmatch(names, text)), 0)


def is_date(text: str) -> bool:
    return any(moment(text, order) is not None for order in ORDERS)


def readings(texts: Iterable[str]) -> list[Reading]:
    """Each different way to read all the texts as dates, the one that spans least time first.

    >>> [str(way["10/4/2021"].date()) for way in readings(["10/4/2021", "12/6/2021"])]
    ['2021-04-10', '2021-10-04']
    >>> [str(way["10/4/2021"].date()) for way in readings(["10/4/2021", "12/26/2021"])]
    ['2021-10-04']
    """
    texts = list(dict.fromkeys(texts))
    if not texts or not all(map(is_date, texts)):
        return []
    ways = {order: {text: moment(text, order) for text in texts} for order in ORDERS}
    ways = {order: way for order, way in ways.items() if all(m is not None for m in way.values())}
    if "dmy" in ways and all(map(_DOTTED.fullmatch, texts)):  # Those who write dots put days first.
        ways.pop("mdy", None)
    if "ymd" in ways and len(ways) > 1 and not _year_leads(texts):
        del ways["ymd"]
    distinct = {tuple(way.values()): way for way in ways.values()}
    return sorted(distinct.values(), key=lambda way: max(way.values()) - min(way.values()))


def _year_leads(texts: list[str]) -> bool:
    """Whether 21-10-04 may start with its year: a study has fewer years than days of the month."""
    return len({text[:2] for text in texts}) < len({text[6:8] for text in texts})


def by_date(texts: Iterable[str]) -> list[str]:
    """From the earliest to the latest, or an empty list if they are not all dates."""
    ways = readings(sorted(texts))
    return sorted(ways[0], key=ways[0].__getitem__) if ways else []


def spelt(date: pd.Timestamp) -> str:
    return f"{date.day} {date.month_name()} {date.year}"
