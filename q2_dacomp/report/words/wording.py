"""The report's first sentences: what was found."""

from __future__ import annotations

from typing import Any, Iterator, Mapping, NamedTuple, Sequence

import pandas as pd

from ...stats.core import TESTED, Results, plural
from . import order
from .choices import Change, Zero, change_of
from .dependence import dependence
from .leaders import leading
from .parts import rows_of
from .phrases import BARE, in_group, joined, percent

_GROUPED = ("two groups", "several groups")


class Finding(NamedTuple):
    sentence: str
    leaders: Sequence[str] = ()  # A sentence for each direction.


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
    if all(map(BARE.fullmatch, levels)):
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
        how += f" {change_of(settings).margin.format(least)}{step}"
    return (
        f"{count} {plural(len(tested), 'tested ' + noun)} {verb}{'s' * (len(found) < 2)} "
        f"{how}{where} at a false discovery rate of {percent(settings['fdr_level'])}."
    )


def _claim(results: Results, zero: Zero) -> tuple[str, str]:
    """The verb for a discovery, and what follows it."""
    design, columns = results.settings["designs"][0], results.settings["columns"]
    aspect = f" {change_of(results.settings).aspect}".rstrip()
    if design["trait"] == "an interaction":
        pair = f"{columns['trait'][0]} and {columns['interaction'][0]}"
        return "show", f"an interaction{aspect} between {pair}"
    if design["trait"] == "a trend":
        return "show", f"a trend{aspect} {contrast(results)}"
    verb, absolute = "differ" if design["levels"] else "change", f" {zero.scale}" * zero.absolute
    if aspect:
        return verb, f"{aspect[1:]} {contrast(results)}" + ", by the measured load," * zero.absolute
    return verb, contrast(results) + absolute


def findings(results: Results, zero: Zero, labels: pd.Series) -> Iterator[Finding]:
    """For each comparison, which way its discoveries lean, and which of them lead."""
    rows, change = results.features, change_of(results.settings)
    for design in order.designs(results.settings):
        for part in change.drawn:
            yield from _leanings(results, design, part, zero, labels)
    if counts_pairs(results) and rows["significant"].any():
        involved = plural(rows.index[rows["significant"]].nunique(), results.settings["unit"])
        yield Finding(
            f"The pairs involve {involved}. The false discovery rate applies to the pairs, and "
            "may be higher for that shorter list."
        )
    yield from map(Finding, dependence([results]))


def _leanings(
    results: Results, design: Mapping[str, Any], change: Change, zero: Zero, labels: pd.Series
) -> Iterator[Finding]:
    rows, settings, several = results.features, results.settings, len(results.comparisons) > 1
    found = rows_of(rows[rows["significant"] & (rows["comparison"] == design["name"])], change)
    found = found[found["significant"]]
    counts = found["enriched_in"][found["enriched_in"] != ""].value_counts()
    names = counts.index
    if design["trait"] == "several groups":
        names = order.arranged(names, order.groups(settings))
    parts = [_leaning(design, name, counts[name], settings, change) for name in names]
    if parts and design["levels"] and len(design.get("within") or []) == 2:
        parts[0] = "from {} to {}, ".format(*design["within"]) + parts[0]
    most = 2 if several or change.prefix else 3
    leaders = [
        f"Leading {settings['unit']}s{_place(design, name, settings)}: "
        f"{joined(labels.loc[leading(found[found['enriched_in'] == name], most)].tolist())}."
        for name in (list(names) or [""] * (len(found) > 0))
    ]
    unclear = f"{len(found):,} in no clear direction" if len(found) else "none was found"
    if several:
        scale = f", {zero.scale_in(design)}" * bool(parts and zero.exceptions())
        title = change.titled(design["name"])
        yield Finding(f"{title}: {joined(parts) or unclear}{scale}.", leaders)
    elif change.prefix and rows["significant"].any():
        scale = f", {zero.scale}" * bool(parts)
        yield Finding(f"{change.name.capitalize()}: {joined(parts) or unclear}{scale}.", leaders)
    elif parts:
        sentence = f"{joined(parts)}, {zero.scale}."
        yield Finding(sentence[0].upper() + sentence[1:], leaders)
    elif leaders:
        yield Finding(leaders[0])


def definitions(zero: Zero, exception: str | None = None) -> list[str]:
    """What a newcomer must know of the words that follow the headline.

    A model gives one `exception` for all its terms, in place of the zero's own.
    """
    exception = zero.exception() if exception is None else exception
    measured = f"{zero.definition()} {exception}".strip()
    return list(filter(None, [measured, change_of(zero.results.settings).definition]))


def _rising_group(design: Mapping[str, Any], name: str) -> str | None:
    """In an interaction of two groups and two visits, the group that a direction stands for."""
    within = design.get("within") or []
    groups = design["levels"] if len(within) == 2 else ()
    return next((group for group in groups if name == f"{group}, at {within[1]}"), None)


def _place(design: Mapping[str, Any], name: str, settings: Mapping[str, Any]) -> str:
    if not name:
        return ""
    if design["trait"] in _GROUPED:
        return f" {in_group(settings, name)}"
    if design["trait"] == "an interaction":
        return f" in {_rising_group(design, name) or name}"
    return f" towards {name}" if name in order.groups(settings) else f" at {name}"


def direction(
    design: Mapping[str, Any], name: str, settings: Mapping[str, Any], change: Change
) -> str:
    """Such as "Enriched in case", to stand before the names of some findings."""
    if not name:
        return "In no clear direction"
    if group := _rising_group(design, name):
        visits = "From {} to {}".format(*design["within"])
        return f"{visits}, rising more or falling less {_aspect_in(change, group)}"
    text = _more(design, name, settings, change)
    return text[0].upper() + text[1:]


def _aspect_in(change: Change, group: str) -> str:
    return f"{change.aspect} in {group}".lstrip()


def _leaning(
    design: Mapping[str, Any], name: str, count: int, settings: Mapping[str, Any], change: Change
) -> str:
    if group := _rising_group(design, name):
        s = "s" if count == 1 else ""
        return f"{count:,} rise{s} more or fall{s} less {_aspect_in(change, group)}"
    return f"{count:,} {'is' if count == 1 else 'are'} {_more(design, name, settings, change)}"


def _more(design: Mapping[str, Any], name: str, settings: Mapping[str, Any], change: Change) -> str:
    if design["trait"] in _GROUPED:
        word = change.enriched if design["trait"] == "two groups" else change.highest
        return f"{word} {in_group(settings, name)}"
    if design["trait"] == "an interaction":
        return f"{change.more} in {name} than the two variables' separate effects would predict"
    return f"{change.more} {'towards' if name in order.groups(settings) else 'at'} {name}"
