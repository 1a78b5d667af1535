"""A formula with its metadata: which call of `discover` answers each term."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Iterable, Mapping, Sequence

import pandas as pd

from ..base.messages import InputError, Note, listing
from ..base.options import Options
from ..inputs.calendar import by_date
from ..inputs.counts import as_text
from ..inputs.dates import as_days
from ..inputs.variables import (
    Variables,
    blank_cells,
    combined,
    innermost,
    is_numeric,
    label,
    labels,
    natural_order,
)
from .batches import batch_columns, varies_in
from .formula import Formula, Product, Resolver, exact_column, parse


@dataclass(frozen=True, eq=False)
class Model:
    written: str
    formula: Formula
    metadata: pd.DataFrame  # With blanks as missing values, and groups as text.
    baselines: dict[str, str]
    screened: list[str]
    notes: tuple[Note, ...] = ()  # On the dates that became days.

    @classmethod
    def of(
        cls,
        metadata: pd.DataFrame,
        written: str | None,
        baselines: Mapping[Any, Any] | Iterable[str] | None = None,
        screen: Iterable[str] | None = None,
        resolve: Resolver = exact_column,
    ) -> Model:
        metadata, written = _checked(metadata), "" if written is None else written
        columns = list(metadata.columns)
        formula = parse(written, columns, resolve)
        screened = _screened(screen, columns, formula, resolve)
        if not formula.terms and not screened:
            raise InputError(
                "The model is empty: there is no term to test. Name a column in `formula`, as in "
                "'diagnosis + (1|subject)', or give columns to `screen`."
            )
        tested = [*formula.fixed, *screened]
        named = _baselines(baselines, formula, columns, tested, resolve)
        for name in dict.fromkeys([*tested, *formula.units, *formula.strata]):
            coded = name in formula.as_groups or (name in named and metadata[name].nunique() > 2)
            if coded or not is_numeric(metadata[name]):
                metadata[name] = _as_text(metadata[name]) if coded else _blanked(metadata[name])
            if coded and by_date(metadata[name].dropna()):  # So marked, dates stay groups.
                metadata[name] = pd.Categorical(metadata[name], ordered=True)
        notes = []
        for name in formula.fixed:
            if name not in named and (days := as_days(metadata[name])):
                metadata[name] = days[0]
                notes.append(days[1])
        return cls(" ".join(written.split()), formula, metadata, named, screened, tuple(notes))

    @property
    def terms(self) -> list[Product]:
        """Those that are tested. In a screen, the formula is only adjusted for."""
        return [(name,) for name in self.screened] or self.formula.terms

    @property
    def columns(self) -> list[str]:
        return [*self.formula.fixed, *self.formula.units, *self.formula.strata, *self.screened]

    def adjusted_for(self, term: Product) -> list[Product]:
        """Every other term, but for an interaction that holds this one or a part of this one."""
        own = set(term)
        return [t for t in self.formula.terms if not (own <= set(t) or set(t) <= own)]

    def values(self, term: Product) -> pd.DataFrame:
        """A term as covariates."""
        if len(term) == 1:
            return self.metadata[term[0]].to_frame()
        first, second = sorted((self.metadata[name] for name in term), key=is_numeric)
        name = ":".join(term)
        if not is_numeric(second):
            return combined(self.metadata[list(term)]).to_frame(name)
        second = second - second.mean()
        if is_numeric(first):
            return ((first - first.mean()) * second).to_frame(name)
        levels = natural_order(set(map(label, first.dropna())))[1:]
        return pd.DataFrame({f"{name} ({x})": second * (_as_text(first) == x) for x in levels})

    @cached_property
    def batches(self) -> list[str]:
        """The random effects that are batches, and no subjects."""
        return batch_columns(self.formula, self.metadata)

    def strata(self, term: Product) -> list[str]:
        """With the batches that the term varies within. Any others are its units."""
        within = [name for name in self.batches if varies_in(self.metadata, term, name)]
        return list(dict.fromkeys([*self.formula.strata, *within]))

    def subjects(self, term: Product) -> pd.DataFrame | None:
        """A column for each level. Mouse 1 of one cage is not mouse 1 of the next."""
        strata = [(name,) for name in self.strata(term)]
        levels = (level for effect in self.formula.random for level in effect.levels)
        found = [innermost(self.metadata[list(level)]) for level in levels if level not in strata]
        return pd.DataFrame({column.name: column for column in found}) if found else None

    def variables(self, term: Product) -> Variables:
        others = [self.values(other) for other in self.adjusted_for(term)]
        strata = self.strata(term)
        second = self.metadata[term[1]] if len(term) == 2 else None
        return Variables.of(
            trait=self.metadata[term[0]],
            subjects=self.subjects(term),
            strata=self.metadata[strata] if strata else None,
            covariates=pd.concat(others, axis=1) if others else None,
            interaction=_as_text(second) if term[1:] and term[1] in self.baselines else second,
        )

    def options(self, term: Product, options: Options) -> Options:
        comparisons = options.comparisons
        if len(term) == 1 and term[0] in self.formula.overall:
            comparisons = "overall"
        elif is_numeric(self.metadata[term[0]]) or (len(term) == 2 and comparisons == "overall"):
            comparisons = "auto"
        return replace(
            options,
            comparisons=comparisons,
            baseline=self.baselines.get(term[0]),
            interaction_baseline=self.baselines.get(term[1]) if len(term) == 2 else None,
        )


def _checked(metadata: Any) -> pd.DataFrame:
    if not isinstance(metadata, pd.DataFrame):
        raise InputError(
            f"The metadata is of type {type(metadata).__name__}. Give a pandas DataFrame that is "
            "indexed by sample ID."
        )
    ids, names = as_text(metadata.index), as_text(metadata.columns)
    for axis, noun in ((ids, "sample IDs"), (names, "columns")):
        if axis.has_duplicates:
            twice = listing(axis[axis.duplicated()].unique())
            raise InputError(f"The metadata has duplicate {noun}: {twice}. Keep one of each.")
    return metadata.set_axis(ids, axis=0).set_axis(names, axis=1).infer_objects().copy()


def _blanked(column: pd.Series) -> pd.Series:
    return column.astype(object).mask(blank_cells(column)).infer_objects()


def _as_text(column: pd.Series) -> pd.Series:
    column = _blanked(column)
    return labels(column.astype(object)).where(column.notna())


def _screened(
    screen: Iterable[str] | None, columns: list[str], formula: Formula, resolve: Resolver
) -> list[str]:
    """A * stands for any text, and passes over the formula's own columns."""
    used, found = {*formula.fixed, *formula.units, *formula.strata}, []
    for given in map(
        str, [screen] if isinstance(screen, str) else () if screen is None else screen
    ):
        if "*" in given and given not in columns:
            matches = [name for name in columns if _matches(given, name) and name not in used]
            if not matches:
                raise InputError(
                    f"No column outside the formula matches '{given}'. Give `screen` some of "
                    f"these: {listing(columns, 100)}."
                )
            found += matches
        elif (name := resolve(columns, given)) in used:
            raise InputError(f"'{name}' is both in `formula` and in `screen`. Keep it in one.")
        else:
            found.append(name)
    return list(dict.fromkeys(found))


def _matches(pattern: str, name: str) -> bool:
    first, *middle, last = pattern.split("*")
    if not (name.startswith(first) and name[len(first) :].endswith(last)):
        return False
    rest = name[len(first) : len(name) - len(last)]
    for piece in filter(None, middle):
        _, found, rest = rest.partition(piece)
        if not found:
            return False
    return True


def _baselines(
    given: Mapping[Any, Any] | Iterable[str] | None,
    formula: Formula,
    columns: list[str],
    tested: Sequence[str],
    resolve: Resolver,
) -> dict[str, str]:
    pairs = list(formula.baselines)
    if isinstance(given, Mapping):
        pairs += [(str(name), label(group)) for name, group in given.items()]
    else:
        for text in [given] if isinstance(given, str) else () if given is None else given:
            if not (found := re.fullmatch(r"(.+?)::(.+)", str(text))):
                raise InputError(
                    f"The baseline '{text}' does not name its column. Write each of `baselines` "
                    "as column::group, such as diagnosis::healthy."
                )
            pairs.append((found[1], found[2]))
    named: dict[str, str] = {}
    for name, group in pairs:
        if (name := resolve(columns, name)) not in tested:
            raise InputError(
                f"`baselines` names '{name}', which is not a term. Add it to `formula`, or leave "
                "its baseline out."
            )
        if named.setdefault(name, group) != group:
            raise InputError(
                f"'{name}' has two baselines, {listing([named[name], group])}. Keep one."
            )
    return named
