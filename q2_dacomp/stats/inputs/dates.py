"""Columns of dates. A few that many samples share are visits, and any others are days."""

from __future__ import annotations

from dataclasses import replace
from typing import Iterable

import pandas as pd

from ..base.messages import InputError, Note, listing
from ..base.options import Options
from .calendar import ORDERS, Reading, by_date, is_date, moment, readings, spelt
from .variables import Variables, in_samples, is_numeric, label

MOST_VISITS, SAMPLES_PER_VISIT = 12, 3
MOSTLY = 0.8  # A column with this share of dates is meant to hold nothing else.
SERIAL_NUMBERS = 30_000, 60_000  # A spreadsheet's days, from 1982 to 2064.
_PROBES = 12  # Cells, which spare us reading all of a column of IDs.
REWRITE = "Write the dates with the year first, as in 2021-10-31."


def with_days(variables: Variables, options: Options) -> tuple[Variables, list[Note]]:
    """With dates as days where they are no visits, and a note on each such column."""
    grouped = options.trait_type == "groups" or asks_for_groups(options)
    kept = {"trait": grouped, "interaction": options.interaction_baseline is not None}
    notes = []
    for role, frame in variables:
        if role not in ("trait", "interaction", "covariates") or kept.get(role):
            continue
        for name in frame:
            if found := as_days(frame[name], role == "trait" and options.trait_type == "numeric"):
                frame = frame.copy()
                frame[name] = found[0]
                variables = replace(variables, **{role: frame})
                notes.append(found[1])
    return variables, notes


def asks_for_groups(options: Options) -> bool:
    named = options.baseline is not None or options.order or options.contrasts
    return bool(named) or options.comparisons not in ("auto", "overall")


def as_days(column: pd.Series, always: bool = False) -> tuple[pd.Series, Note] | None:
    """The days since the earliest date, or None if the column is to stay as it is.

    An ordered Categorical stays, since someone has said that it holds groups.
    """
    if column.dtype.kind == "m":
        text = f"Column '{column.name}' holds lengths of time, which were counted in days."
        return column / pd.Timedelta(days=1), Note("dates", text, warning=False)
    if _are_serial_numbers(column):
        text = (
            f"Column '{column.name}' seems to hold dates that a spreadsheet turned into numbers, "
            f"such as {column.min():.0f}. They count days, so any change with them is per day."
        )
        advice = f"To compare visits with one another instead, restore the dates. {REWRITE}"
        return column, Note("dates", text, advice, column.nunique() <= MOST_VISITS)
    if getattr(column.dtype, "ordered", False) or (is_numeric(column) and not column.min() > 1e7):
        return None
    stated = column.dropna()
    if not any(is_date(label(value)) for value in stated.iloc[:: len(stated) // _PROBES + 1]):
        return None
    texts = stated.astype(object).map(label)
    levels = texts.value_counts()
    dates = [level for level in levels.index if is_date(level)]
    if len(dates) < (2 if always else 3) or levels[dates].sum() < MOSTLY * len(texts):
        return None
    if is_numeric(column):  # Such as 20211031. As numbers, the steps between months are too long.
        if len(dates) < len(levels):
            return None
    elif not always and len(dates) <= min(MOST_VISITS, len(texts) / SAMPLES_PER_VISIT):
        return None
    way = _only_reading(texts)
    start = min(way, key=way.__getitem__)
    days = {text: (date - way[start]) / pd.Timedelta(days=1) for text, date in way.items()}
    note = Note(
        "dates",
        f"Column '{column.name}' holds {len(dates):,} dates. They were read as the number of days "
        f"since the earliest, '{start}' ({spelt(way[start])}), so any change with them is per day.",
        "To compare samples only with others of the same date, give the column as `strata`.",
        warning=False,
    )
    return texts.map(days).astype(float).reindex(column.index), note


def _are_serial_numbers(column: pd.Series) -> bool:
    named = "date" in str(column.name).casefold() and is_numeric(column) and column.nunique() > 2
    return named and bool(column.dropna().between(*SERIAL_NUMBERS).all())


def _only_reading(texts: pd.Series) -> Reading:
    name, ways = texts.name, readings(texts)
    if len(ways) == 1:
        return ways[0]
    if ways:
        raise InputError(f"{_doubt(str(name), ways)} {REWRITE}")
    if len(strays := texts[~texts.map(is_date).astype(bool)]):
        raise InputError(
            f"Column '{name}' holds dates, but also {in_samples(strays)}. Correct those cells, or "
            "leave them blank if the date is unknown."
        )
    unfit = (texts[[moment(text, order) is None for text in texts]][:1] for order in ORDERS[:2])
    raise InputError(
        f"Column '{name}' has some dates with the month first and others with the day first, such "
        f"as {in_samples(pd.concat(unfit))}. {REWRITE}"
    )


def _doubt(name: str, ways: list[Reading]) -> str:
    one, other = ways[:2]
    text = next(text for text in one if one[text] != other[text])
    return (
        f"The day and the month can't be told apart in column '{name}': '{text}' may be "
        f"{spelt(one[text])} or {spelt(other[text])}."
    )


def earliest(name: str, visits: Iterable[str], otherwise: str = "") -> str | None:
    """The first of some dates, or None if they are no dates. `otherwise` is a second remedy."""
    ways = readings(sorted(visits))
    firsts = {min(way, key=way.__getitem__) for way in ways}
    if len(firsts) > 1:
        raise InputError(
            f"{_doubt(name, ways)} So the first visit may be either of {listing(sorted(firsts))}. "
            f"{REWRITE} {otherwise}".strip()
        )
    return firsts.pop() if firsts else None


def visits_note(name: str, visits: Iterable[str]) -> Note | None:
    """How a few dates were put in order."""
    visits = sorted(visits)
    if not (ways := readings(visits)):
        return None
    text = (
        f"Column '{name}' holds {len(visits):,} dates, which were taken as visits, in the order "
        f"{listing(by_date(visits), MOST_VISITS)}."
    )
    if len({tuple(sorted(way, key=way.__getitem__)) for way in ways}) == 1:
        return Note("dates", text, warning=False)
    text += f" That order is a guess. {_doubt(name, ways)} No p-value depends on the guess."
    return Note("dates", text, REWRITE)
