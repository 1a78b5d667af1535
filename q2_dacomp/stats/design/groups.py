"""Which groups are compared with which, and in what order."""

from __future__ import annotations

from itertools import combinations, permutations
from typing import Any

import numpy as np

from ..base.messages import InputError, listing
from ..base.options import Options
from ..design.comparison import Comparison, Kind
from ..inputs.variables import label
from .baselines import first_group, in_order


def pair(baseline: str, other: str) -> Comparison:
    return Comparison(f"{other} vs {baseline}", Kind.TWO_GROUPS, (baseline, other))


def of_groups(name: str, levels: list[str], options: Options, at_once: bool) -> list[Comparison]:
    """`levels` are sorted. `at_once` says whether one overall test is the default."""
    ordered = _ordered(name, levels, options.order) if options.order else in_order(levels)
    if options.contrasts:
        return _chosen(name, ordered, options)
    mode = options.comparisons
    if mode == "trend":
        if not options.order:
            raise InputError(
                f"A trend needs the groups of '{name}' in order. List them in `order`: "
                f"{listing(ordered, 30)}."
            )
        if len(levels) > 2:
            return [Comparison(name, Kind.TREND, tuple(ordered))]
    if mode == "auto":
        whole = at_once and (options.baseline is None or options.test == "kruskal-wallis")
        mode = "overall" if whole else "baseline"
    overall = mode == "overall" and len(levels) > 2
    if options.order or (mode == "all-pairs" and len(levels) > 2):
        first = ordered[0]
    else:
        first = levels[0] if overall or options.baseline is not None else first_group(name, levels)
    if options.baseline is not None:
        first = _named(options.baseline, levels)
        if not first:
            raise InputError(
                f"The baseline '{options.baseline}' is not a group of column '{name}' among the "
                f"analysed samples. Set `baseline` to one of {listing(ordered, 30)}."
            )
    if overall:
        rest = (level for level in (ordered if options.order else levels) if level != first)
        return [Comparison(name, Kind.SEVERAL_GROUPS, (first, *rest))]
    pairs = combinations([first, *(level for level in ordered if level != first)], 2)
    return [pair(a, b) for a, b in pairs if mode == "all-pairs" or a == first]


def _named(given: object, levels: list[str]) -> str:
    """The group that a user means, or ""."""
    return next((level for level in levels if str(given) in (level, f"{level}.0")), "")


def _ordered(name: str, levels: list[str], order: list[Any]) -> list[str]:
    """Listed groups that no analysed sample has are passed over: a subset may lack them."""
    ordered = [level for given in order if (level := _named(given, levels))]
    if sorted(ordered) != sorted(levels):
        raise InputError(
            f"`order` must list each group of column '{name}' once: "
            f"{listing(in_order(levels), 30)}. It has {listing(order, 30)}. To leave a group "
            "out, use `where`."
        )
    return ordered


def _chosen(name: str, levels: list[str], options: Options) -> list[Comparison]:
    if options.comparisons != "auto":
        raise InputError("`contrasts` names the comparisons itself. Leave out `comparisons`.")
    possible = {f"{b} vs {a}": (a, b) for a, b in permutations(levels, 2)}
    chosen: dict[frozenset[str], Comparison] = {}
    for contrast in options.contrasts:
        text = (
            contrast
            if isinstance(contrast, str)
            else " vs ".join(map(label, np.ravel(contrast).tolist()))
        )
        if text.strip() not in possible:
            raise InputError(
                f"The contrast '{text}' does not name two groups of column '{name}'. Write each "
                f"of `contrasts` as in '{levels[1]} vs {levels[0]}', in quotes, from these: "
                f"{listing(levels, 30)}."
            )
        groups = possible[text.strip()]
        if frozenset(groups) in chosen:
            raise InputError(f"`contrasts` compares {listing(groups)} twice. Keep one of the two.")
        chosen[frozenset(groups)] = pair(*groups)
    return list(chosen.values())
