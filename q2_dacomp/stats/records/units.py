"""Metadata columns that show the samples not to be independent, though no option names them."""

from __future__ import annotations

import re
from typing import Iterator

import numpy as np
import pandas as pd

from ..base.messages import Note
from ..design.blocks import crossed, varies_within
from ..inputs.counts import as_text
from ..inputs.renaming import bare
from ..inputs.study import ANALYSED
from ..inputs.variables import codes, label
from .results import Results

_ENDING = "(id|no|number|code|name)?"
_SUBJECTS = re.compile(
    "(host)?(subject|patient|participant|individual|person|donor|volunteer|infant|animal|mouse|rat)"
    + _ENDING
)
_CLUSTERS = re.compile(
    "(cage|litter|dam|mother|family|household|tank|pond|pen|herd|farm|plot|colony|hive|nest|site"
    "|station|village|reactor)" + _ENDING
)
MANY_VALUES = 5  # Of a number. With fewer, a column of as many words is taken for their names.
LEAST_REPEATS = 0.25  # The share of the units that must repeat a level, for it to be no accident.


def unnamed_units(metadata: pd.DataFrame, results: Results) -> Iterator[Note]:
    """At most one warning: for a column of subjects, or for one that the trait was dealt to."""
    roles, samples = results.settings["columns"], results.samples
    samples = samples[samples["status"] == ANALYSED]
    metadata = metadata.set_axis(as_text(metadata.index)).reindex(as_text(samples.index))
    used = {name for names in roles.values() for name in names}
    unused = {name: column for name, column in metadata.items() if name not in used}
    for name, column in unused.items() if "subjects" not in roles else ():
        if _SUBJECTS.fullmatch(bare(str(name))) and 1 < column.nunique() < column.count():
            yield Note(
                "unnamed-subjects",
                f"Column '{name}' gives {column.count():,} samples only {column.nunique():,} "
                "values, but the samples were tested as independent. That gives false "
                "discoveries where whole subjects are compared, and loses power in pairs.",
                f"If the column says who each sample is from, give '{name}' as `subjects`.",
            )
            return
    unit = results.settings["designs"][0].get("unit") or roles.get("subjects", [None])[0]
    units = codes(metadata[[unit]]) if unit in metadata else np.arange(len(samples))
    trait = samples["trait_1"].set_axis(metadata.index)
    dealt = [name for name, column in unused.items() if _holds(column, trait, units, metadata)]
    if dealt:
        name = max(dealt, key=lambda name: (_named_as_cluster(name), -metadata[name].nunique()))
        what = f"units of '{unit}'" if unit else "samples"
        yield Note(
            "unnamed-units",
            f"The trait is constant within each of the {metadata[name].nunique():,} values of "
            f"column '{name}', but {units.max() + 1:,} {what} were tested as independent. If those "
            f"that share a '{name}' are alike, as cage-mates are, that gives false discoveries.",
            f"If the trait was given to, or measured for, each '{name}' as a whole, give '{name}' "
            "as `subjects`.",
        )


def _named_as_cluster(name: object) -> bool:
    return bool(_CLUSTERS.fullmatch(bare(str(name))) or _SUBJECTS.fullmatch(bare(str(name))))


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
    if _named_as_cluster(column.name):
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
