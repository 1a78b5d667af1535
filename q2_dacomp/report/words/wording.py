"""The report's first sentences: what was found."""

from __future__ import annotations

import re
from typing import Any, Iterator, Mapping, NamedTuple, Sequence

import pandas as pd

from ...stats.core import TESTED, Results, plural
from . import order
from .choices import Zero
from .leaders import leading
from .phrases import joined, percent

_DIRECTIONS = {"two groups": "enriched", "several groups": "highest"}
_BARE = re.compile(r"(?i)yes|no|true|false|-?[0-9.]+")  # Names that say nothing alone.
REFERENCES = (
    "The references are a set of features that is taken, as a whole, to be unchanged. Sequencing "
    "shows only proportions, so each change is measured against them."
)


class Finding(NamedTuple):
    sentence: str
    leaders: Sequence[str] = ()  # A sentence for each direction.


def in_group(settings: Mapping[str, Any], name: str) -> str:
    """Such as "in crohn", but "where antibiotics is yes"."""
    bare = _BARE.fullmatch(name)
    return f"where {settings['columns']['trait'][0]} is {name}" if bare else f"in {name}"


def contrast(results: Results) -> str:
    """Such as "between case and control", or "with age"."""
    settings = results.settings
    levels = order.groups(settings)
    if settings["designs"][0]["trait"] == "a trend":
        return f"from {levels[0]} to {levels[-1]}"
    if not levels:
        return f"with {joined(settings['columns']['trait'])}"
    if len(levels) > 6:
        return f"among the {len(levels)} groups of {settings['columns']['trait'][0]}"
    names = joined(settings["designs"][0]["levels"][::-1] if len(levels) == 2 else levels)
    if all(map(_BARE.fullmatch, levels)):
        names = f"the groups {names} of {settings['columns']['trait'][0]}"
    return f"{'between' if len(levels) == 2 else 'among'} {names}"


def counts_pairs(results: Results) -> bool:
    """Whether the FDR holds for feature-comparison pairs only, and not for features."""
    rows = results.features
    controlled = "feature_q_value" in rows and rows["feature_q_value"].notna().any()
    return len(results.settings["designs"]) > 1 and not controlled


def headline(results: Results, zero: Zero) -> str:
    rows, settings = results.features, results.settings
    tested, found = rows.index[rows["status"] == TESTED], rows.index[rows["significant"]]
    comparisons = len(settings["designs"])
    if counts_pairs(results):
        noun, where = f"{settings['unit']}-comparison pair", f" in {comparisons} comparisons,"
    else:
        tested, found, noun = tested.unique(), found.unique(), settings["unit"]
        some = "at least one" if len(found) else "either" if comparisons == 2 else "any"
        where = f" in {some} of {comparisons} comparisons," * (comparisons > 1)
    count = f"{len(found):,} of" if len(found) else "None of the"
    verb, how = _claim(results, zero)
    if (least := settings.get("min_fold_change", 1)) > 1:
        step = {"a number": " per unit", "a trend": " per step"}.get(
            settings["designs"][0]["trait"], ""
        )
        how += f" by more than {least:g}-fold{step}"
    return (
        f"{count} {plural(len(tested), 'tested ' + noun)} {verb}{'s' * (len(found) < 2)} "
        f"{how}{where} at a false discovery rate of {percent(settings['fdr_level'])}."
    )


def _claim(results: Results, zero: Zero) -> tuple[str, str]:
    """The verb for a discovery, and what follows it."""
    design, columns = results.settings["designs"][0], results.settings["columns"]
    if design["trait"] == "an interaction":
        return (
            "show",
            f"an interaction between {columns['trait'][0]} and {columns['interaction'][0]}",
        )
    if design["trait"] == "a trend":
        return "show", f"a trend {contrast(results)}"
    verb = "differ" if design["levels"] else "change"
    return verb, contrast(results) + f" {zero.scale}" * zero.absolute


def findings(results: Results, zero: Zero, labels: pd.Series) -> Iterator[Finding]:
    """For each comparison, which way its discoveries lean, and which of them lead."""
    rows, settings = results.features, results.settings
    designs = order.designs(settings)
    for design in designs:
        found = rows[rows["significant"] & (rows["comparison"] == design["name"])]
        counts = found["enriched_in"][found["enriched_in"] != ""].value_counts()
        names = counts.index
        if design["trait"] == "several groups":
            names = order.arranged(names, order.groups(settings))
        parts = [_leaning(design, name, counts[name], settings) for name in names]
        if parts and design["levels"] and len(design.get("within") or []) == 2:
            parts[0] = "from {} to {}, ".format(*design["within"]) + parts[0]
        most = 3 if len(designs) == 1 else 2
        leaders = [
            f"Leading {results.settings['unit']}s{_place(design, name, settings)}: "
            f"{joined(labels.loc[leading(found[found['enriched_in'] == name], most)].tolist())}."
            for name in (list(names) or [""] * (len(found) > 0))
        ]
        if len(designs) > 1:
            unclear = f"{len(found):,} in no clear direction" if len(found) else "none was found"
            yield Finding(f"{design['name']}: {joined(parts) or unclear}.", leaders)
        elif parts:
            sentence = f"{joined(parts)}, {zero.scale}."
            yield Finding(sentence[0].upper() + sentence[1:], leaders)
        elif leaders:
            yield Finding(leaders[0])
    if counts_pairs(results) and rows["significant"].any():
        involved = plural(rows.index[rows["significant"]].nunique(), results.settings["unit"])
        yield Finding(
            f"The pairs involve {involved}. The false discovery rate applies to the pairs, and "
            "may be higher for that shorter list."
        )
    yield from map(Finding, definitions(zero))


def definitions(zero: Zero) -> list[str]:
    """What a newcomer must know of the words that follow the headline."""
    return [REFERENCES] if "references" in zero.scale else []


def _rising_group(design: Mapping[str, Any], name: str) -> str | None:
    """In an interaction of two groups and two visits, the group that a direction stands for."""
    within = design.get("within") or []
    groups = design["levels"] if len(within) == 2 else ()
    return next((group for group in groups if name == f"{group}, at {within[1]}"), None)


def _place(design: Mapping[str, Any], name: str, settings: Mapping[str, Any]) -> str:
    if not name:
        return ""
    if design["trait"] in _DIRECTIONS:
        return f" {in_group(settings, name)}"
    if design["trait"] == "an interaction":
        return f" in {_rising_group(design, name) or name}"
    return f" towards {name}" if name in order.groups(settings) else f" at {name}"


def direction(design: Mapping[str, Any], name: str, settings: Mapping[str, Any]) -> str:
    """Such as "Enriched in case", to stand before the names of some findings."""
    if not name:
        return "In no clear direction"
    if group := _rising_group(design, name):
        change = "From {} to {}".format(*design["within"])
        return f"{change}, rising more or falling less in {group}"
    text = _more(design, name, settings)
    return text[0].upper() + text[1:]


def _leaning(design: Mapping[str, Any], name: str, count: int, settings: Mapping[str, Any]) -> str:
    if group := _rising_group(design, name):
        s = "s" if count == 1 else ""
        return f"{count:,} rise{s} more or fall{s} less in {group}"
    return f"{count:,} {'is' if count == 1 else 'are'} {_more(design, name, settings)}"


def _more(design: Mapping[str, Any], name: str, settings: Mapping[str, Any]) -> str:
    if design["trait"] in _DIRECTIONS:
        return f"{_DIRECTIONS[design['trait']]} {in_group(settings, name)}"
    if design["trait"] == "an interaction":
        return f"more abundant in {name} than the two variables' separate effects would predict"
    return f"more abundant {'towards' if name in order.groups(settings) else 'at'} {name}"
