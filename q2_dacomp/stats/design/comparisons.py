"""From a trait and the user's options to the comparisons to make."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..base.messages import InputError, listing
from ..base.options import Options
from ..inputs.dates import asks_for_groups
from ..inputs.variables import Variables, in_samples, is_numeric, label, labels, looks_coded
from .baselines import first_category, in_order
from .comparison import Comparison, Kind
from .groups import of_groups
from .refusals import require_no_slip


def ask(variables: Variables, options: Options) -> tuple[Variables, list[Comparison]]:
    """The comparisons that the options ask for, and the variables with groups as their names."""
    trait = variables.trait
    if trait is None:
        raise InputError("There is no trait. Give the metadata column to test against.")
    for frame in (trait, variables.interaction):
        for name, values in () if frame is None else frame.items():
            if values.nunique() < 2:
                raise InputError(
                    f"Column '{name}' has a single group or value, '{label(values.iloc[0])}', "
                    "among the analysed samples. Choose a column with at least two, or check the "
                    "filters."
                )
    column = trait.iloc[:, 0]
    if trait.shape[1] == 1 and _is_grouping(column, variables, options):
        levels = [label(value) for value in sorted(column.unique().tolist())]
        named = labels(column)
        variables = replace(variables, trait=named.to_frame())
        comparisons = of_groups(str(column.name), levels, options, variables.interaction is None)
        require_no_slip(named, (group for one in comparisons for group in one.groups))
    else:
        if asks_for_groups(options):
            raise InputError(
                "`baseline`, `comparisons`, `order` and `contrasts` need one column of groups, "
                f"which {listing(trait.columns)} is not. Leave those options out. Numbers can "
                f"stand for groups only if each occurs in at least two samples.{_lone(column)}"
            )
        kind = Kind.NUMBER if trait.shape[1] == 1 else Kind.SEVERAL_COLUMNS
        comparisons = [Comparison(" + ".join(trait.columns), kind)]
    if variables.interaction is not None:
        comparisons = _interactions(
            variables.interaction.iloc[:, 0], comparisons, options.interaction_baseline
        )
    return variables, comparisons


def _lone(column: pd.Series) -> str:
    """Where numbers nearly all repeat, the few that don't may be slips."""
    lone = column[~column.duplicated(keep=False)]
    return f" Check {in_samples(lone)}." if 0 < len(lone) <= min(3, len(column) / 4) else ""


def _interactions(
    column: pd.Series, comparisons: list[Comparison], baseline: str | None
) -> list[Comparison]:
    """Each comparison by the column's amount, or by each of its categories against the first."""
    if comparisons[0].kind not in (Kind.TWO_GROUPS, Kind.NUMBER, Kind.TREND):
        raise InputError(
            "An interaction takes one column as the trait, and compares its groups two at a time, "
            "not all at once. Give one column and leave out `comparisons`, or leave out "
            "`interaction`."
        )
    against: list[tuple[str, tuple[str, ...]]] = [(str(column.name), ())]
    if not is_numeric(column):
        levels = in_order(set(column))
        require_no_slip(column, levels)
        first = baseline or first_category(str(column.name), levels)
        if first not in levels:
            raise InputError(
                f"The baseline '{first}' is not a group of column '{column.name}' among the "
                f"analysed samples. Choose one of {listing(levels, 30)}."
            )
        against = [(f"{level} vs {first}", (first, level)) for level in levels if level != first]
    return [
        Comparison(f"{comparison.name} × {name}", Kind.INTERACTION, comparison.levels, within)
        for comparison in comparisons
        for name, within in against
    ]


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
    sizes = np.unique(column.to_numpy(), return_counts=True)[1]
    grouped = asks_for_groups(options) or options.test == "kruskal-wallis"
    if len(sizes) == 2 or (sizes.min() > 1 and grouped):
        return True
    visits = variables.subjects is not None and bool(
        (column.groupby(variables.subjects.iloc[:, 0]).nunique() > 1).any()
    )
    asks = options.test in ("auto", "permanova") and options.normalization != "smoothed"
    if looks_coded(column) and asks and not visits:
        raise InputError(
            f"Column '{column.name}' holds {listing(map(label, sorted(set(column))))}, which "
            f"could be codes for groups or amounts. Set `trait_type` to 'groups' to "
            "compare them as categories (kruskal-wallis), or to 'numeric' to test for a trend "
            "(spearman)."
        )
    return False
