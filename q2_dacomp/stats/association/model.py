"""A formula with its metadata: which call of `discover` answers each term."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ..base.messages import InputError, listing
from ..base.options import Options
from ..inputs.counts import as_text
from ..inputs.variables import Variables, is_numeric, label, natural_order
from .formula import Formula, Product, Resolver, exact_column, parse


@dataclass(frozen=True, eq=False)
class Model:
    written: str
    formula: Formula
    metadata: pd.DataFrame  # With blanks as missing values, and groups as text.
    baselines: dict[str, str]
    screened: list[str]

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
        return cls(" ".join(written.split()), formula, metadata, named, screened)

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
            return _combined(self.metadata[list(term)]).to_frame(name)
        second = second - second.mean()
        if is_numeric(first):
            return ((first - first.mean()) * second).to_frame(name)
        levels = natural_order(set(map(label, first.dropna())))[1:]
        return pd.DataFrame({f"{name} ({x})": second * (_as_text(first) == x) for x in levels})

    def subjects(self) -> pd.DataFrame | None:
        """A column for each level. Mouse 1 of one cage is not mouse 1 of the next."""
        found: dict[str, pd.Series] = {}
        for level in (level for effect in self.formula.random for level in effect.levels):
            frame, name = self.metadata[list(level)], level[-1]
            named_apart = frame.dropna().drop_duplicates()[name].is_unique
            if named_apart:
                found[name] = frame[name].where(frame.notna().all(axis=1))
            else:
                found[":".join(level)] = _combined(frame)
        return pd.DataFrame(found) if found else None

    def variables(self, term: Product) -> Variables:
        others = [self.values(other) for other in self.adjusted_for(term)]
        strata = list(dict.fromkeys(self.formula.strata))
        second = self.metadata[term[1]] if len(term) == 2 else None
        return Variables.of(
            trait=self.metadata[term[0]],
            subjects=self.subjects(),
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
    blank = [isinstance(value, str) and not value.strip() for value in column]
    return column.astype(object).mask(blank).infer_objects()


def _as_text(column: pd.Series) -> pd.Series:
    texts = [np.nan if pd.isna(value) else label(value) for value in _blanked(column)]
    return pd.Series(texts, column.index, dtype=object, name=column.name)


def _combined(frame: pd.DataFrame) -> pd.Series:
    texts = [":".join(map(label, row)) for row in frame.to_numpy(object)]
    return pd.Series(texts, frame.index, dtype=object).where(frame.notna().all(axis=1))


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
                f"`baselines` names '{name}', which is no term. Add it to `formula`, or leave its "
                "baseline out."
            )
        if named.setdefault(name, group) != group:
            raise InputError(
                f"'{name}' has two baselines, {listing([named[name], group])}. Keep one."
            )
    return named
