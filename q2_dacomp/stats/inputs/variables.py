"""Sample metadata: matching it to the table, and telling groups from amounts."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, fields, replace
from typing import Any, Callable, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from ..base.messages import InputError, Note, joined, listing, plural
from .counts import Counts, as_text
from .renaming import likely_change, mismatch
from .spelling import intended

RARE = 2  # A value that so few samples have may be a slip.
_INSDC_TERMS = {"not applicable", "missing", "not collected", "not provided", "restricted access"}
_BLANK_WORDS = {"na", "n/a", "#n/a", "nan", "nd", "null", "unknown", "?", "-", "."}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_COMMA_NUMBER = re.compile(r"[-+]?[\d. ]*,\d+(,\d+)*(\.\d+)?([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Variables:
    """The metadata of a study, as one DataFrame for each role that it fills."""

    trait: pd.DataFrame | None = None
    subjects: pd.DataFrame | None = None
    strata: pd.DataFrame | None = None
    covariates: pd.DataFrame | None = None
    interaction: pd.DataFrame | None = None
    load: pd.DataFrame | None = None
    where: pd.DataFrame | None = None  # Whether each sample is wanted. `Study.of` uses it up.
    read_totals: pd.DataFrame | None = None

    @classmethod
    def of(cls, *given: Any, **named: Any) -> Variables:
        """From a Series, a DataFrame or None for each role, in the order above or by name."""
        named.update(zip((role.name for role in fields(cls)), given))
        variables = cls(**{role: _frame(role, value) for role, value in named.items()})
        for role, frame in variables:
            if frame.shape[1] > 1 and role not in ("trait", "subjects", "strata", "covariates"):
                raise InputError(f"`{role}` has several columns. Give only one.")
        names = variables.names()
        within_groups = set(names.get("subjects", [])[:-1]) & set(names.get("trait", []))
        return variables.nested() if within_groups else variables

    def nested(self) -> Variables:
        """With each column of subjects inside those before it: cage 1 of WT is not cage 1 of KO.

        An outer column that has another role, such as the trait, only tells the inner ones apart.
        """
        if self.subjects is None or self.subjects.shape[1] == 1:
            return self
        names = list(self.subjects)
        others = {name for role, frame in self if role != "subjects" for name in frame}
        levels = [
            innermost(_blank_as_missing(self.subjects[names[: k + 1]]))
            for k, name in enumerate(names)
            if name not in others or name == names[-1]
        ]
        return replace(self, subjects=pd.concat(levels, axis=1))

    def __iter__(self) -> Iterator[tuple[str, pd.DataFrame]]:
        frames = ((role.name, getattr(self, role.name)) for role in fields(self))
        return ((role, frame) for role, frame in frames if frame is not None)

    def map(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Variables:
        return Variables(**{role: change(frame) for role, frame in self})

    def take(self, samples: np.ndarray) -> Variables:
        """The rows at these positions."""
        size = len(next(iter(self))[1])
        whole = len(samples) == size and (samples == np.arange(size)).all()
        return self if whole else self.map(lambda frame: frame.iloc[samples])

    def names(self) -> dict[str, list[str]]:
        return {role: list(frame.columns) for role, frame in self}

    def matched(self, counts: Counts) -> Variables:
        """The rows of the table's samples, in its order, with blanks as missing values."""
        samples = counts.sample_ids
        for role, frame in self:
            absent = samples[~samples.isin(frame.index)]
            if len(absent) == len(samples) and frame.index.isin(counts.feature_ids).any():
                raise InputError(
                    "The table looks transposed: the metadata's sample IDs are among its feature "
                    "IDs. Transpose it with `table.T`."
                )
            if len(absent):
                raise InputError(_unmatched(role, samples, frame.index))
        return self.map(lambda frame: _blank_as_missing(frame.loc[samples]))

    def typed(self) -> Variables:
        """Turn each column into floats or into text, and refuse the ones that are ambiguous."""
        return Variables(
            **{
                role: pd.DataFrame({name: _typed(frame[name], role) for name in frame})
                for role, frame in self
            }
        )


def nested(subjects: str | None, columns: Iterable[str]) -> list[str]:
    """The columns that a front end's `subjects` names: one, or several as in cage/mouse."""
    if not subjects or subjects in set(columns):
        return [subjects] if subjects else []
    return [name.strip() for name in subjects.split("/")]


def innermost(frame: pd.DataFrame) -> pd.Series:
    """The last of some nested units. Where its names are reused, they get the outer ones too."""
    name = frame.columns[-1]
    if frame.dropna().drop_duplicates()[name].is_unique:
        return frame[name].where(frame.notna().all(axis=1))
    return combined(frame).rename(":".join(frame.columns))


def combined(frame: pd.DataFrame) -> pd.Series:
    texts = [":".join(map(label, row)) for row in frame.to_numpy(object)]
    return pd.Series(texts, frame.index, dtype=object).where(frame.notna().all(axis=1))


def is_numeric(column: pd.Series) -> bool:
    dtype = column.dtype
    return bool(pd.api.types.is_numeric_dtype(dtype) and not pd.api.types.is_bool_dtype(dtype))


def blank_cells(column: pd.Series) -> np.ndarray:
    """Those that hold text with nothing but spaces."""
    if is_numeric(column):
        return np.zeros(len(column), dtype=bool)
    values = column.to_numpy(object).tolist()
    return np.array([isinstance(value, str) and not value.strip() for value in values], dtype=bool)


def label(value: object) -> str:
    """A group's name. The code 1 is '1' whether it was read as an integer or a float."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def in_samples(values: Mapping[Any, Any] | pd.Series, most: int = 3) -> str:
    """Such as "'4O' in sample 'S7'", from sample ID → value."""
    samples: dict[str, list[Any]] = {}
    for sample, value in values.items():
        samples.setdefault(label(value), []).append(sample)
    found = [
        f"{listing([value])} in sample{'s' * (len(ids) > 1)} {listing(ids, most)}"
        for value, ids in samples.items()
    ]
    rest = [plural(len(found) - most, "other value")] * (len(found) > most)
    return joined(found[:most] + rest)


def labels(column: pd.Series) -> pd.Series:
    """Each value as the name of its group."""
    if pd.api.types.infer_dtype(column.to_numpy(), skipna=False) == "string":
        return column.astype(object)
    numbers, values = pd.factorize(column.to_numpy())
    if column.dtype == object or numbers.min(initial=0) < 0:  # 1 and True would count as one.
        numbers, values = np.arange(len(column)), column.to_numpy()
    names = np.array([label(value) for value in values.tolist()], dtype=object)
    return pd.Series(names[numbers], column.index, dtype=object, name=column.name)


def natural_order(names: Iterable[str]) -> list[str]:
    """Sorted with the numbers in them by value: D2, D7, D14."""

    def key(name: str) -> list[Any]:
        if _NUMBER.fullmatch(name):
            return ["", float(name)]
        parts = re.split(r"(\d+(?:\.\d+)?)", name)
        return [float(part) if i % 2 else part for i, part in enumerate(parts)]

    return sorted(sorted(names), key=key)


def looks_coded(column: pd.Series) -> bool:
    """Whether numbers are 0, 1, 2… or 1, 2, 3…, few enough and repeated enough to be groups."""
    if not is_numeric(column):
        return False
    values = np.unique(column)
    consecutive = values[0] in (0, 1) and bool((np.diff(values) == 1).all())
    return consecutive and 3 <= len(values) <= min(6, len(column) / 2)


def codes(frame: pd.DataFrame) -> np.ndarray:
    """Number the distinct rows in order of appearance, so that their names don't matter."""
    numbers = np.zeros(len(frame), dtype=np.int64)
    for _, column in frame.items():
        numbers = pd.factorize(numbers * len(frame) + pd.factorize(column.to_numpy())[0])[0]
    return numbers


def lookalikes(variables: Variables) -> Iterator[Note]:
    """Categories that differ only by a closing mark, in how they are encoded, or by a typo."""
    for role, frame in variables:
        for name, column in frame.items():
            if role != "subjects" and not is_numeric(column):
                yield from _typos(column)
            seen: dict[str, str] = {}
            for level in () if is_numeric(column) else sorted(set(column.tolist())):
                twin = seen.setdefault(unicodedata.normalize("NFKC", level).rstrip(".,;"), level)
                if twin != level:
                    both = f"{str(twin)!r} and {str(level)!r}"
                    text = f"Column '{name}' has {both}, taken as different values."
                    yield Note("lookalikes", text, "If they are the same, spell them alike.")
                    break


def _typos(column: pd.Series) -> Iterator[Note]:
    sizes = column.value_counts()
    for level in sizes.index[sizes <= RARE] if len(sizes) <= len(column) / 3 else ():
        common = list(sizes.index[sizes > RARE * sizes[level]])
        meant = intended(level, common)
        # One that is alike to the others too is the next of a series, such as 'site C'.
        if meant and not any(intended(other, [meant]) for other in common):
            cause = f"which is likely a typo for '{meant}'"
        elif len(common) > 1 and all(map(_NUMBER.fullmatch, common)) and sizes[level] == 1:
            cause = "where the other samples have numbers" * (not _NUMBER.fullmatch(level))
        else:
            continue
        if cause and level.casefold() not in _BLANK_WORDS:
            found = f"Column '{column.name}' has {in_samples(column[column == level])}, {cause}."
            advice = "If it is a slip, correct it and run again."
            yield Note("likely-typo", f"{found} It was taken as a group of its own.", advice)


def _frame(role: str, value: Any) -> pd.DataFrame | None:
    if value is None:
        return None
    if isinstance(value, pd.Series):
        value = value.to_frame(role if value.name is None else value.name)
    if not isinstance(value, pd.DataFrame):
        raise InputError(
            f"{role} is of type {type(value).__name__}. Give a pandas Series or DataFrame that "
            "is indexed by sample ID."
        )
    frame = value.set_axis(as_text(value.index), axis=0).set_axis(as_text(value.columns), axis=1)
    for axis, noun in ((frame.index, "sample IDs"), (frame.columns, "columns")):
        if axis.has_duplicates:
            raise InputError(
                f"{role} has duplicate {noun}: {listing(axis[axis.duplicated()].unique())}. "
                "Keep one of each."
            )
    return frame if frame.shape[1] else None


def _unmatched(role: str, samples: pd.Index, known: pd.Index) -> str:
    absent, spare = list(samples[~samples.isin(known)]), list(known[~known.isin(samples)])
    start = f"The metadata ({role}) is missing {plural(len(absent), 'sample')} of the table"
    if len(absent) == len(samples) and spare == list(map(str, range(len(known)))):
        return f"{start}: its rows are only numbered. Index it by sample ID, as in '{absent[0]}'."
    if len(absent) == len(samples) or likely_change(absent, spare):
        return f"{start}. {mismatch(absent, spare)}"
    return (
        f"{start}: {listing(absent)}. Add them to the metadata, where blank cells leave them out, "
        "or remove them from the table with `table.drop()`."
    )


def _blank_as_missing(frame: pd.DataFrame) -> pd.DataFrame:
    blanks = {name: blank_cells(column) for name, column in frame.items()}
    if not any(blank.any() for blank in blanks.values()):
        return frame
    return pd.DataFrame({name: frame[name].mask(blank) for name, blank in blanks.items()})


def _typed(column: pd.Series, role: str) -> pd.Series:
    measured = role not in ("subjects", "strata")
    column = column.infer_objects() if column.dtype == object else column
    if role in ("load", "read_totals"):
        _require_positive(column, role)
    if measured and is_numeric(column):
        column = column.astype(float)
        if np.isinf(column).any():
            raise InputError(
                f"Column '{column.name}' has infinite values: "
                f"{in_samples(column[np.isinf(column)])}. Correct them or leave them blank."
            )
        return column
    if role == "strata" and is_numeric(column) and column.nunique() > 0.75 * len(column):
        raise InputError(
            f"Column '{column.name}' holds a different number for most samples, so it can't "
            "form strata. Give it in `covariates` instead."
        )
    if role == "subjects" and is_numeric(column) and (column % 1).any():
        raise InputError(
            f"The subjects in column '{column.name}' were read as decimal numbers, so 1.1 and "
            "1.10 would be one subject. Read the column as text. In a metadata file, mark it "
            "'categorical' in a '#q2:types' row."
        )
    text = labels(column) if column.dtype.kind in "Oiufb" else column.astype(object).map(label)
    levels = sorted(set(text.tolist()))
    _check_spelling(levels, text)
    if measured:
        _check_not_numbers(levels, text)
    return text


def _require_positive(column: pd.Series, role: str) -> None:
    bad = column[~(pd.to_numeric(column.astype(object), errors="coerce") > 0)]
    if len(bad) or not is_numeric(column):
        found = (
            f"has {listing(map(label, bad), 3)} for {listing(bad.index, 3)}"
            if len(bad)
            else "is text"
        )
        raise InputError(
            f"`{role}` needs numbers above 0, and column '{column.name}' {found}. Give a numeric "
            "column of the amounts themselves, not their logarithms, with blanks for the unknown."
        )


def _check_spelling(levels: list[str], text: pd.Series) -> None:
    name = str(text.name)
    _check_missing_terms(levels, name)
    seen: dict[str, str] = {}
    for level in levels:
        twin = seen.setdefault("".join(level.casefold().split()), level)
        if twin != level:
            rarer = min((text[text == spelling] for spelling in (level, twin)), key=len)
            both = f"{str(twin)!r} and {str(level)!r}"
            raise InputError(
                f"Column '{name}' has the values {both}, which differ only in "
                f"case or spacing. See sample {listing(rarer.index, 3)}. Spell them alike if they "
                "are the same, or rename one."
            )


def _check_missing_terms(levels: list[str], name: str) -> None:
    terms = [level for level in levels if level.casefold().split(":")[0] in _INSDC_TERMS]
    if not terms:
        return
    remedies = ["Leave those cells blank"]
    if set(terms) <= _INSDC_TERMS:  # QIIME 2 knows no other spelling.
        remedies.append("mark the column 'INSDC:missing' in a '#q2:missing' row")
    if not all(_NUMBER.fullmatch(level) for level in levels if level not in terms):
        quoted = ", ".join("'" + term.replace("'", "''") + "'" for term in terms)
        remedies.append(f'leave those samples out with `where`: "[{name}] NOT IN ({quoted})"')
    raise InputError(
        f"Column '{name}' has {listing(terms)}, which would be taken as a group but looks like a "
        f"missing value. {', or '.join(remedies)}. If it is a real group, rename it."
    )


def _check_not_numbers(levels: list[str], text: pd.Series) -> None:
    """Text that holds numbers is taken for groups, such as days, if its values repeat."""
    name = text.name
    commas = [level for level in levels if _COMMA_NUMBER.fullmatch(level.strip())]
    words = [level for level in levels if level not in commas and not _NUMBER.fullmatch(level)]
    if commas and len(words) < len(commas) and len(levels) > 2:
        raise InputError(
            f"Column '{name}' was read as categories, but looks like numbers with decimal "
            f"commas, such as {in_samples(text[text.isin(commas)])}. Write them with a decimal "
            "point and no thousands separator, or rename them if they are groups."
        )
    if len(levels) - len(words) <= max(6, len(words)):
        return
    sizes, crowded = text.value_counts(), len(levels) <= len(text) / 4
    repeated = crowded or (sizes > 1).mean() > 0.5
    blanks = [word for word in words if word.strip().casefold() in _BLANK_WORDS]
    slips = [word for word in words if sizes[word] == 1 and word not in blanks]
    if not repeated or slips or (blanks and not crowded):
        cause = f"apart from {in_samples(text[text.isin(words)])} it" if words else "it"
        remedy = "Leave missing values blank, and correct any slips. " * bool(words) + (
            "If they are amounts, make the column numeric too."
            if repeated
            else "Most of the numbers occur only once, so they can't be groups. Make the column "
            "numeric."
        )
        raise InputError(
            f"Column '{name}' was read as categories, but {cause} holds numbers. {remedy}"
        )
