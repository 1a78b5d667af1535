"""From a trait and the user's options to the comparisons to make."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

import pandas as pd

from ..base.messages import InputError, listing
from ..base.options import Options
from ..inputs.variables import Variables, is_numeric, label, looks_coded
from .design import Comparison, Design, Kind
from .layout import lay_out


def plan(variables: Variables, options: Options) -> list[Design]:
    """One design for each comparison that the options ask for."""
    trait = variables.trait
    if trait is None:
        raise InputError("There is no trait. Give the metadata column to test against.")
    for name, values in trait.items():
        if values.nunique() < 2:
            raise InputError(
                f"Column '{name}' has a single group or value, '{label(values.iloc[0])}', among "
                "the analysed samples. Choose a column with at least two, or check the filters."
            )
    column = trait.iloc[:, 0]
    if trait.shape[1] == 1 and _is_grouping(column, variables, options):
        levels = [label(value) for value in sorted(set(column))]
        variables = replace(variables, trait=column.map(label).astype(object).to_frame())
        comparisons = _group_comparisons(str(column.name), levels, options)
    else:
        if options.baseline is not None or options.comparisons in ("baseline", "all-pairs"):
            raise InputError(
                f"`baseline` and `comparisons` need one column of groups, which "
                f"{listing(trait.columns)} is not. Leave them out, or set `trait_type` "
                "to 'groups' for a column of codes."
            )
        kind = Kind.NUMBER if trait.shape[1] == 1 else Kind.SEVERAL_COLUMNS
        comparisons = [Comparison(" + ".join(trait.columns), kind)]
    return [lay_out(comparison, variables, options.random_seed) for comparison in comparisons]


def overall(variables: Variables, options: Options) -> Design:
    """The design that asks about the trait as a whole."""
    return plan(variables, replace(options, comparisons="overall"))[0]


def pair(baseline: str, other: str) -> Comparison:
    return Comparison(f"{other} vs {baseline}", Kind.TWO_GROUPS, (baseline, other))


def _is_grouping(column: pd.Series, variables: Variables, options: Options) -> bool:
    wants_number = options.trait_type == "numeric" or (
        options.trait_type == "auto" and options.test == "spearman"
    )
    if not is_numeric(column):
        if wants_number:
            raise InputError(
                f"A trend needs numbers, but column '{column.name}' holds categories: "
                f"{listing(sorted(set(column)), 5)}. Make the column numeric, or leave "
                f"`test` and `trait_type` at 'auto'."
            )
        return True
    if wants_number or options.trait_type == "groups":
        return not wants_number
    repeated = column.value_counts().min() > 1
    asks_for_groups = (
        options.baseline is not None
        or options.comparisons in ("baseline", "all-pairs")
        or options.test == "kruskal-wallis"
    )
    if column.nunique() == 2 or (repeated and asks_for_groups):
        return True
    visits = variables.subjects is not None and bool(
        (column.groupby(variables.subjects.iloc[:, 0]).nunique() > 1).any()
    )
    if looks_coded(column) and options.test in ("auto", "permanova") and not visits:
        raise InputError(
            f"Column '{column.name}' holds {listing(map(label, sorted(set(column))))}, which "
            f"could be codes for groups or amounts. Set `trait_type` to 'groups' to "
            "compare them as categories (kruskal-wallis), or to 'numeric' to test for a trend "
            "(spearman)."
        )
    return False


def _group_comparisons(name: str, levels: list[str], options: Options) -> list[Comparison]:
    if options.baseline is not None:
        named = [level for level in levels if options.baseline in (level, f"{level}.0")]
        if not named:
            raise InputError(
                f"The baseline '{options.baseline}' is not a group of column '{name}' among the "
                f"analysed samples. Set `baseline` to one of {listing(levels, 30)}."
            )
        levels = [named[0], *(level for level in levels if level != named[0])]
    mode = options.comparisons
    if mode == "auto":
        whole = options.baseline is None or options.test == "kruskal-wallis"
        mode = "overall" if whole else "baseline"
    if mode == "overall" and len(levels) > 2:
        return [Comparison(name, Kind.SEVERAL_GROUPS, tuple(levels))]
    pairs = combinations(levels, 2)
    return [pair(a, b) for a, b in pairs if mode == "all-pairs" or a == levels[0]]
