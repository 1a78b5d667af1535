"""Metadata columns that show the samples to be related otherwise than the options say."""

from __future__ import annotations

from typing import Iterator

import numpy as np
import pandas as pd

from ..base.messages import Note
from ..design.blocks import crossed, varies_within
from ..inputs.meanings import (
    may_be_batches,
    names_batches,
    names_housings,
    names_subjects,
    names_time,
    names_units,
)
from ..inputs.variables import codes, label
from .unused import Unused

MANY_VALUES = 5  # Of a number. With fewer, a column of as many words is taken for their names.
LEAST_REPEATS = 0.25  # The share of the units that must repeat a level, for it to be no accident.
FEW_UNITS, LARGE_UNIT = 10, 6  # So few units, with so many samples each, may be batches.
TOO_FEW_UNITS = 5  # For any p-value below 0.05.


def unnamed_units(unused: Unused) -> list[Note]:
    """At most one warning, the gravest."""
    if unused.everything.empty:
        return []
    kinds = (_subjects, _one_batch_each, _dealt, _reused_numbers, _batches_as_subjects)
    return next(([note] for kind in kinds for note in kind(unused)), [])


def _subjects(unused: Unused) -> Iterator[Note]:
    for name, column in unused.columns.items() if "subjects" not in unused.roles else ():
        if names_subjects(name) and 1 < column.nunique() < column.count():
            yield Note(
                "unnamed-subjects",
                f"Column '{name}' gives {column.count():,} samples only {column.nunique():,} "
                "values, but the samples were tested as independent. Counting one subject several "
                "times gives false discoveries, and ignoring pairs hides true ones.",
                f"If the column says who each sample is from, give '{name}' as `subjects`.",
            )


def _one_batch_each(unused: Unused) -> Iterator[Note]:
    groups = codes(unused.trait.to_frame())
    for name, column in unused.columns.items() if "interaction" not in unused.roles else ():
        if names_batches(name) and (codes(column.to_frame()) == groups).all():
            yield Note(
                "unused-confounder",
                f"Each value of '{unused.roles['trait'][0]}' has a '{name}' of its own. So any "
                f"finding may be due to '{name}', and no analysis can tell the two apart.",
                "Say so when you report the results. To settle it, process samples of several "
                "groups together.",
            )


def _dealt(unused: Unused) -> Iterator[Note]:
    """A column that the trait was dealt to."""
    metadata, units, unit = unused.metadata, unused.units, unused.unit
    dealt = [n for n, c in unused.columns.items() if _holds(c, unused.trait, units, metadata)]
    if dealt:
        name = max(dealt, key=lambda name: (names_units(name), -metadata[name].nunique()))
        what = f"units of '{unit}'" if unit else "samples"
        yield Note(
            "unnamed-units",
            f"The trait is constant within each of the {metadata[name].nunique():,} values of "
            f"column '{name}', but {units.max() + 1:,} {what} were tested as independent. If those "
            f"that share a '{name}' are alike, as cage-mates are, that gives false discoveries.",
            f"If the trait was given to, or measured for, each '{name}' as a whole, give "
            f"'{_around(name, unit)}' as `subjects`.",
        )


def _around(name: str, unit: str) -> str:
    return f"{name}/{unit}" if unit and unit != name else name


def _reused_numbers(unused: Unused) -> Iterator[Note]:
    """Cages 1 to 3 in each group look just like three cages that each hold both groups."""
    trait, unit = unused.roles["trait"][0], unused.unit
    groups = codes(unused.trait.to_frame())
    for name, column in unused.metadata.items():
        if not names_housings(name) or (name not in unused.columns and name != unit):
            continue
        cages = codes(column.to_frame())
        cells = crossed(groups, cages)
        in_all = cages.max() > 0 and cells.max() + 1 == (groups.max() + 1) * (cages.max() + 1)
        animals = [c for n, c in unused.metadata.items() if names_subjects(n)]
        moved = any(
            varies_within(codes(c.to_frame()), groups).any() for c in animals if _apart(c, cages)
        )
        if in_all and len(cells) >= 2 * (cells.max() + 1) and not moved and not names_time(trait):
            yield Note(
                "unnamed-units",
                f"Every group of '{trait}' has the same {cages.max() + 1:,} values in column "
                f"'{name}'. If '{name}' {label(column.iloc[0])} of one group is not that of "
                f"another, then samples that share a '{name}' were wrongly counted as independent, "
                "which gives false discoveries.",
                f"In that case, give '{trait}/{_around(name, unit)}' as `subjects`.",
            )


def _apart(animals: pd.Series, cages: np.ndarray) -> bool:
    """Whether the animals have names of their own, and are not numbered afresh in each cage."""
    return not varies_within(codes(animals.to_frame()), cages).any()


def _batches_as_subjects(unused: Unused) -> Iterator[Note]:
    unit, units = unused.unit, unused.units
    count = int(units.max()) + 1
    few = count <= FEW_UNITS and len(units) >= LARGE_UNIT * count
    unnested = len(unused.parts(unit)) == 1 and may_be_batches(unit)
    if few and unnested and varies_within(units, codes(unused.trait.to_frame())).any():
        yield Note(
            "batches-as-subjects",
            f"Column '{unit}' was taken to name subjects. So each of its {count:,} values counts "
            "only once, however many samples it has, which leaves little power.",
            f"If it names batches or studies of unrelated samples, give '{unit}' as `strata` "
            "instead.",
            warning=names_batches(unit) or count <= TOO_FEW_UNITS,
        )


def _holds(column: pd.Series, trait: pd.Series, units: np.ndarray, metadata: pd.DataFrame) -> bool:
    """Whether the column groups the units, with one value of the trait in each group."""
    known = column.notna().to_numpy()
    if known.mean() < 0.8:
        return False
    column, trait, units = column[known], trait[known], pd.factorize(units[known])[0]
    levels, values = codes(column.to_frame()), codes(trait.to_frame())
    repeats = units.max() - levels.max()
    if repeats < max(2, LEAST_REPEATS * (units.max() + 1)) or varies_within(units, levels).any():
        return False
    if varies_within(levels, values).any():
        return False
    finer, number = levels.max() > values.max(), trait.dtype.kind == "f" and values.max() > 1
    if names_units(column.name):
        return bool(finer or number)
    return not _restates(column, trait, finer, number, metadata[known])


def _restates(
    column: pd.Series, trait: pd.Series, finer: bool, number: bool, metadata: pd.DataFrame
) -> bool:
    """Whether it only names the trait, measures it, or crosses it with another column."""
    numbers = pd.to_numeric(column.astype(object), errors="coerce")
    if numbers.notna().all():  # A score that the trait was cut from, or the trait in other units.
        ranges = numbers.groupby(trait).agg(["min", "max"]).sort_values("min")
        apart = (ranges["max"].to_numpy()[:-1] < ranges["min"].to_numpy()[1:]).all()
        ordered = ranges.index.is_monotonic_increasing or ranges.index.is_monotonic_decreasing
        return bool(apart and (ordered or not number))
    if not finer:
        spelt = all(label(value) in str(name) for value, name in zip(trait, column))
        return spelt or not number or trait.nunique() < MANY_VALUES
    levels, values = codes(column.to_frame()), codes(trait.to_frame())
    others = (codes(metadata[[name]]) for name in metadata if name != column.name)
    return any(
        other.max() < levels.max() and (crossed(values, other) == levels).all() for other in others
    )
