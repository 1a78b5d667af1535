"""The words of a formula. Nothing in it is ever evaluated.

formulaic's parser is not used. It takes body-site for a subtraction and a name with spaces for
Python code, reads (1|subject) as a formula of two parts, and is no dependency of the library.
"""

from __future__ import annotations

import re
from typing import Iterator, NamedTuple, Sequence

from ..base.messages import InputError

_OPERATOR = re.compile(r"::|\|\||\*\*|%in%|[-+*:|/()~^]")
_QUOTED = re.compile(r"\x60([^\x60]*)\x60|\"([^\"]*)\"|'([^']*)'")
_BARE = re.compile(r"(?:(?!\s-|%in%)[^+*:|/()~^])+")
_AFTER_NAME = re.compile(r"\s*(?:$|[+*:|/)^])")


class Token(NamedTuple):
    kind: str  # "name", "quoted", "end", or the operator itself.
    text: str
    start: int
    end: int


def tokens(formula: str, columns: Sequence[str]) -> Iterator[Token]:
    """A column's name needs no quotes, whatever is in it, unless it starts with another's."""
    at, shortest_first = 0, sorted(filter(None, columns), key=len)
    while (at := len(formula) - len(formula[at:].lstrip())) < len(formula):
        token = _token(formula, at, shortest_first)
        yield token
        at = token.end
    yield Token("end", "", at, at)


def _token(formula: str, at: int, columns: Sequence[str]) -> Token:
    if quoted := _QUOTED.match(formula, at):
        return Token("quoted", quoted[0][1:-1], at, quoted.end())
    for name in columns:
        if formula.startswith(name, at) and _AFTER_NAME.match(formula, at + len(name)):
            return Token("name", name, at, at + len(name))
    if formula[at] in "`\"'":
        raise InputError(f"The formula opens a quote that it never closes: {formula[at:]}")
    if operator := _OPERATOR.match(formula, at):
        return Token(operator[0], operator[0], at, operator.end())
    bare = _BARE.match(formula, at)
    assert bare
    return Token("name", bare[0].strip(), at, bare.end())
