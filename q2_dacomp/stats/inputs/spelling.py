"""Slips of the hand in a column of groups."""

from __future__ import annotations

import difflib
import re
from typing import Iterable
from unicodedata import normalize

MOST_WRONG, LETTERS_PER_SLIP = 2, 4


def intended(rare: str, others: Iterable[str]) -> str | None:
    """The one among the other groups that a rare one seems to be a misspelling of.

    >>> intended("contorl", ["case", "control"]), intended("day2", ["day1", "day3"])
    ('control', None)
    """
    near = [other for other in others if other != rare and _is_slip(rare, other)]
    return near[0] if len(near) == 1 else None


def _is_slip(one: str, other: str) -> bool:
    short, long = sorted((normalize("NFKC", name).casefold() for name in (one, other)), key=len)
    if short == long:
        return True
    if re.sub(r"\d+", "0", short) == re.sub(r"\d+", "0", long):  # Two of a series.
        return False
    if long.endswith(short) and len(long) - len(short) > 1:  # Such as treated and untreated.
        return False
    shuffled = len(short) > 1 and sorted(short) == sorted(long)
    blocks = difflib.SequenceMatcher(None, short, long).get_matching_blocks()
    wrong = len(long) - sum(block.size for block in blocks)
    return shuffled or wrong <= min(MOST_WRONG, len(long) // LETTERS_PER_SLIP)
