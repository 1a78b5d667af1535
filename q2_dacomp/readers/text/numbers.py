"""Numbers as people write them. Only a cell like 1,234 or 1.234 needs the others to be read."""

from __future__ import annotations

import math
import re
from enum import IntEnum

import numpy as np

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)  # As QIIME 2 has it.
NOT_AVAILABLE = frozenset({"na", "n/a", "#n/a", "nan", "null", "<na>", "n.a."})
_TO_ASCII = str.maketrans("０１２３４５６７８９．，−", "0123456789.,-")
_OPEN = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(
    r"([-+]?[1-9]\d{0,2}([., '’\xa0\u2009\u202f])\d{3}(?:\2\d{3})*"
    r"|[-+]?[1-9]\d?(?:,\d\d)+,\d{3})"  # Lakhs and crores.
    r"(?:([.,])(\d+))?",
    re.ASCII,
)


class Form(IntEnum):
    """What a cell shows of the decimal mark."""

    PLAIN = 0
    POINT = 1
    COMMA = 2
    OPEN_POINT = 3  # 1.234, valued as 1234 until the mark is known.
    OPEN_COMMA = 4
    BLANK = 5
    TEXT = 6


_PROOF = {".": Form.POINT, ",": Form.COMMA}
OPEN = {".": Form.OPEN_POINT, ",": Form.OPEN_COMMA}
_OTHER = {".": ",", ",": "."}


def parse(text: str) -> tuple[float, Form]:
    if not text:
        return math.nan, Form.BLANK
    text = text if text.isascii() else text.translate(_TO_ASCII)
    if match := _OPEN.fullmatch(text):
        return float(text.replace(match[1], "")), OPEN[match[1]]
    if NUMBER.fullmatch(text):
        return float(text), Form.POINT if "." in text else Form.PLAIN
    if "." not in text and NUMBER.fullmatch(text.replace(",", ".")):
        return float(text.replace(",", ".")), Form.COMMA
    match = _GROUPED.fullmatch(text)
    if match and match[3] != (grouping := match[2] or ","):
        value = float(re.sub(r"[^-\d]", "", match[1]) + "." + (match[4] or "0"))
        return value, _PROOF.get(match[3] or _OTHER.get(grouping, ""), Form.PLAIN)
    return math.nan, Form.TEXT


def is_number(text: str) -> bool:
    return parse(text)[1] < Form.BLANK


def proven_marks(forms: np.ndarray) -> list[str]:
    return [mark for mark, form in _PROOF.items() if (forms == form).any()]


def likely_mark(values: np.ndarray, forms: np.ndarray) -> str | None:
    """The decimal mark that the cells imply although none proves it, if they do."""
    marks = [mark for mark, form in OPEN.items() if (forms == form).any()]
    if len(marks) != 1:
        return None
    plain, marked = np.abs(values[forms == Form.PLAIN]), values[forms == OPEN[marks[0]]]
    if (plain >= 1000).any():
        # Thousands are not grouped here. But decimals would vary in length, unless there are few.
        return marks[0] if marks[0] == "." and (marked % 10 != 0).all() else None
    # Whoever writes 5 for 5.000 also writes 1.25 for 1.250, and would have for one cell in ten.
    if (plain > 0).any() and ((marked % 10 == 0).any() or len(np.unique(marked)) >= 50):
        return _OTHER[marks[0]]
    return None


def resolved(values: np.ndarray, forms: np.ndarray, mark: str) -> np.ndarray:
    return np.where(forms == OPEN[mark], values / 1000, values)
