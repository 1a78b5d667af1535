"""A formula in the notation of R and lme4, as the terms and the units that it names."""

from __future__ import annotations

import difflib
from dataclasses import dataclass, field, replace
from typing import Callable, Sequence, Tuple

from ..base.messages import InputError, listing
from .tokens import Token, tokens

Product = Tuple[str, ...]  # One column, or the two of an interaction.
Resolver = Callable[[Sequence[str], str], str]

DEEPEST = 20  # Brackets.
_AS_GROUPS = ("C", "factor", "as.factor", "group")
_EXAMPLE = "diagnosis + age + (1|subject)"
_NO_FUNCTIONS = {
    "ordered": "For a trend along ordered groups, code them as numbers.",
    "offset": "Sequencing depth is allowed for already. Give a measured load as `load`.",
    "scale": "Write the column alone, since its scale changes no test.",
    "relevel": "Write the column alone, and name its baseline in `baselines`.",
}
_NO_OPERATORS = {
    "-": "Terms can't be taken away, and the intercept always stays. List only those you want.",
    "^": "Write out each interaction, as in a*b + a*c. For a power, add a column that holds it.",
    "/": "Write a * b for an interaction, or (1|a/b) for nested units.",
    "~": "The features are the response, so write nothing before the ~.",
    "|": "Put a random effect in brackets, as in (1|subject).",
}
_ALIKE = {"**": "^", "%in%": "/", "||": "|"}


@dataclass(frozen=True)
class RandomEffect:
    written: str
    levels: tuple[Product, ...]  # From the outermost. Several columns name one level together.
    slopes: tuple[str, ...]


@dataclass
class Formula:
    terms: list[Product] = field(default_factory=list)
    random: list[RandomEffect] = field(default_factory=list)
    strata: list[str] = field(default_factory=list)
    as_groups: list[str] = field(default_factory=list)
    overall: list[str] = field(default_factory=list)  # Those in group(), as MaAsLin 3 has it.
    baselines: list[tuple[str, str]] = field(default_factory=list)

    @property
    def fixed(self) -> list[str]:
        return [term[0] for term in self.terms if len(term) == 1]

    @property
    def units(self) -> list[str]:
        levels = (level for effect in self.random for level in effect.levels)
        return list(dict.fromkeys(name for level in levels for name in level))


def exact_column(columns: Sequence[str], name: str) -> str:
    if name in columns:
        return name
    folded = {column.casefold(): column for column in columns}
    close = difflib.get_close_matches(name.casefold(), folded, 1)
    guess = f"Did you mean '{folded[close[0]]}'? " if close else ""
    raise InputError(
        f"The metadata has no column {listing([name])}. {guess}Choose from its columns: "
        f"{listing(columns, 100) or 'it has none'}."
    )


def parse(text: str, columns: Sequence[str], resolve: Resolver = exact_column) -> Formula:
    """`resolve` gives the column that a name means, or refuses it.

    >>> parse("~ arm * week + body site + (1|id)", ["arm", "week", "body site", "id"]).terms
    [('arm',), ('week',), ('body site',), ('arm', 'week')]
    """
    if not isinstance(text, str):
        raise InputError(f"`formula` must be text, such as '{_EXAMPLE}'.")
    formula = _Parser(text, columns, resolve).read()
    for term in formula.terms:
        if lacking := [name for name in term if name not in formula.fixed]:
            raise InputError(
                f"The term '{':'.join(term)}' needs the main effect of {listing(lacking)} beside "
                f"it. Write {' * '.join(term)}."
            )
    formula.random = [_inside_terms(effect, formula.fixed) for effect in formula.random]
    levels = [level for effect in formula.random for level in effect.levels]
    for name in formula.fixed:
        if (name,) in levels or name in formula.strata:
            raise InputError(
                f"The formula has '{name}' both as a term and as a random effect or strata. To "
                "test it, keep only the term. To only allow for it, leave the term out."
            )
    return formula


def _inside_terms(effect: RandomEffect, fixed: Sequence[str]) -> RandomEffect:
    """In group + (1|group/cage), the group only tells the cages apart."""
    levels = tuple(level for level in effect.levels if not set(level) <= set(fixed))
    return replace(effect, levels=levels or effect.levels)


def _distinct(terms: Sequence[Product]) -> list[Product]:
    first: dict[frozenset[str], Product] = {}
    for term in terms:
        first.setdefault(frozenset(term), term)
    return list(first.values())


class _Parser:
    """Recursive descent: + binds loosest, then *, then the colon. The intercept is ()."""

    def __init__(self, text: str, columns: Sequence[str], resolve: Resolver) -> None:
        self.text, self.columns, self.resolve = text, columns, resolve
        self.tokens, self.at, self.depth = list(tokens(text, columns)), 0, 0
        self.formula = Formula()

    def read(self) -> Formula:
        self._take("~")
        if any(token.kind == "~" for token in self.tokens[self.at :]):
            raise self._refusal(self.text, _NO_OPERATORS["~"])
        terms = [] if self._next.kind == "end" else self._sum()
        self._expect("end")
        self.formula.terms = sorted(filter(None, terms), key=len)
        return self.formula

    @property
    def _next(self) -> Token:
        return self.tokens[self.at]

    def _take(self, *kinds: str) -> Token | None:
        token = self._next
        if token.kind not in kinds:
            return None
        self.at += token.kind != "end"
        return token

    def _expect(self, *kinds: str) -> Token:
        if token := self._take(*kinds):
            return token
        token = self._next
        if remedy := _NO_OPERATORS.get(_ALIKE.get(token.kind, token.kind)):
            start = self.text.rfind("+", 0, token.start) + 1
            raise self._refusal(self.text[start : self.tokens[self.at + 1].end], remedy)
        where = "ends too soon" if token.kind == "end" else f"can't be read from '{self._rest()}'"
        raise InputError(
            f"The formula {where}. Check its brackets, and join its terms with +, as in "
            f"'{_EXAMPLE}'."
        )

    def _rest(self) -> str:
        return self.text[self._next.start :][:40]

    def _since(self, start: int) -> str:
        return self.text[start : self.tokens[self.at - 1].end]

    def _refusal(self, written: str, remedy: str) -> InputError:
        return InputError(f"The term {listing([written.strip()])} can't be used. {remedy}")

    def _sum(self) -> list[Product]:
        terms = self._crossed()
        while self._take("+"):
            terms += self._crossed()
        return _distinct(terms)

    def _crossed(self) -> list[Product]:
        start, terms = self._next.start, self._interacting()
        while self._take("*"):
            others = self._interacting()
            terms = _distinct([*terms, *others, *self._products(terms, others, start)])
        return terms

    def _interacting(self) -> list[Product]:
        start, terms = self._next.start, self._atom()
        while self._take(":"):
            terms = self._products(terms, self._atom(), start)
        return terms

    def _products(self, left: list[Product], right: list[Product], start: int) -> list[Product]:
        if not left or not right:
            remedy = "Add a random effect or strata with +, as in week + (week|subject)."
            raise self._refusal(self._since(start), remedy)
        products = _distinct([tuple(dict.fromkeys(a + b)) for a in left for b in right])
        for a, b, c, *_ in (term for term in products if len(term) > 2):
            raise self._refusal(
                f"{a}:{b}:{c}",
                f"An interaction has two columns. Write {a}*{b} + {a}*{c} + {b}*{c}, or test "
                f"{a}*{b} at each value of '{c}' with `where`.",
            )
        return products

    def _atom(self) -> list[Product]:
        token = self._expect("name", "quoted", "(")
        if token.kind == "(":
            return self._bracket(token.start)
        if token.kind == "name" and self._next.kind == "(":
            return self._call(token)
        if token.kind == "name" and token.text not in self.columns:
            if token.text == "1":
                return [()]
            if token.text == "0":
                raise self._refusal("0", "The intercept always stays. Leave out the 0.")
            if token.text == ".":
                raise self._refusal(".", "List the columns, or test each alone with `screen`.")
        name = self.resolve(self.columns, token.text)
        if self._take("::"):
            self.formula.baselines.append((name, self._expect("name", "quoted").text))
        return [(name,)]

    def _column(self) -> str:
        return self.resolve(self.columns, self._expect("name", "quoted").text)

    def _closing(self) -> tuple[int, bool]:
        """Where the open bracket ends, and whether it has a bar of its own."""
        depth, bar = 1, False
        for token in self.tokens[self.at :]:
            depth += (token.kind == "(") - (token.kind == ")")
            bar |= depth == 1 and token.kind in ("|", "||")
            if not depth:
                break
        return token.end, bar

    def _bracket(self, start: int) -> list[Product]:
        if self._closing()[1]:
            self._random(start)
            return []
        self.depth += 1
        if self.depth > DEEPEST:
            raise InputError("The formula's brackets are nested too deeply. Write its terms out.")
        terms = self._sum()
        self._expect(")")
        self.depth -= 1
        return terms

    def _random(self, start: int) -> None:
        slopes = []
        while not self._take("|", "||"):
            if not self._take("+", "-", "*", ":"):
                token = self._expect("name", "quoted")
                if token.text not in ("0", "1"):
                    slopes.append(self.resolve(self.columns, token.text))
        levels: list[Product] = [(self._column(),)]
        while joint := self._take("/", ":"):
            outer = levels[-1] if joint.kind == "/" else levels.pop()
            levels.append((*outer, self._column()))
        self._expect(")")
        effect = RandomEffect(self._since(start), tuple(levels), tuple(dict.fromkeys(slopes)))
        self.formula.random.append(effect)

    def _call(self, function: Token) -> list[Product]:
        self._expect("(")
        written, name = self.text[function.start : self._closing()[0]], function.text
        if name not in (*_AS_GROUPS, "Q", "strata"):
            remedy = "A formula does no calculations. Add a metadata column with those values."
            raise self._refusal(written, _NO_FUNCTIONS.get(name, remedy))
        if "," in self._next.text and self._next.text not in self.columns:
            raise self._refusal(written, "Give it one column, and its baseline in `baselines`.")
        column = self._column()
        self._expect(")")
        if name == "strata":
            self.formula.strata.append(column)
            return []
        self.formula.as_groups += [column] * (name in _AS_GROUPS)
        self.formula.overall += [column] * (name == "group")
        return [(column,)]
