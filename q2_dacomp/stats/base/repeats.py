"""Saying once what an analysis noted for each of its comparisons, or for each of its columns."""

from __future__ import annotations

import re
from typing import Iterable, Sequence

from .messages import Note, joined

_WHERE = "\0"  # Stands for a comparison's name.
_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z`])")
# A quoted name is passed over whole, since its digits are no amount.
_QUOTED_OR_NUMBER = re.compile(
    r"(?<!\w)'.*?'(?!\w)|\x60.*?\x60|(?<![\w.])(\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)(?!\w)"
)


def said_once(notes: Iterable[Note], comparisons: Sequence[str] = ()) -> list[Note]:
    """One note for each code, which warns if any of them did.

    Texts that differ only in their comparison and their numbers become one, with ranges.
    """
    by_code: dict[str, list[Note]] = {}
    for note in dict.fromkeys(notes):
        by_code.setdefault(note.code, []).append(note)
    return [
        Note(
            code,
            _run_together(_pooled([note.text for note in same], comparisons)),
            _each_sentence_once([note.advice for note in same]),
            any(note.warning for note in same),
        )
        if len(same) > 1
        else same[0]
        for code, same in by_code.items()
    ]


def _pooled(texts: Sequence[str], comparisons: Sequence[str]) -> list[str]:
    names = "|".join(map(re.escape, sorted(comparisons, key=len, reverse=True)))
    alike: dict[tuple[str, ...], list[tuple[str, list[str]]]] = {}
    for text in texts:
        named = re.search(rf"(?<!\w)(?:{names})(?!\w)", text) if len(comparisons) > 1 else None
        words, numbers = _parted(text.replace(named[0], _WHERE, 1)) if named else ([text], [])
        alike.setdefault(tuple(words), []).append((named[0] if named else "", numbers))
    pooled = []
    for frame, members in alike.items():
        ranges = [*map(_range, zip(*(numbers for _, numbers in members))), ""]
        text = "".join(before + amount for before, amount in zip(frame, ranges))
        pooled.append(text.replace(_WHERE, _where([name for name, _ in members], comparisons)))
    return pooled


def _parted(text: str) -> tuple[list[str], list[str]]:
    """The words around the numbers, and the numbers."""
    found = [match for match in _QUOTED_OR_NUMBER.finditer(text) if match[1]]
    edges = [0, *(edge for match in found for edge in match.span()), len(text)]
    return [text[a:b] for a, b in zip(edges[::2], edges[1::2])], [match[1] for match in found]


def _range(numbers: Sequence[str]) -> str:
    ordered = sorted(numbers, key=lambda number: float(number.replace(",", "")))
    return "–".join(dict.fromkeys([ordered[0], ordered[-1]]))


def _where(names: Sequence[str], comparisons: Sequence[str]) -> str:
    names = list(dict.fromkeys(names))
    if len(names) < len(comparisons):
        return joined(names)
    return "both comparisons" if len(names) == 2 else f"all {len(names)} comparisons"


def _run_together(texts: Sequence[str]) -> str:
    """The texts in a row, with the sentences that all of them end in said only at the end."""
    each = [_SENTENCE_END.split(text) for text in dict.fromkeys(texts)]
    ending: list[str] = []
    while each and all(each) and len({sentences[-1] for sentences in each}) == 1:
        ending.insert(0, each[0][-1])
        each = [sentences[:-1] for sentences in each]
    return " ".join([*(sentence for sentences in each for sentence in sentences), *ending])


def _each_sentence_once(texts: Sequence[str]) -> str:
    sentences = (sentence for text in texts for sentence in _SENTENCE_END.split(text))
    return " ".join(dict.fromkeys(filter(None, sentences)))
