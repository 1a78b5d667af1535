"""What the figures show: some comparisons, each with the numbers that the page has for it.

The page chooses features in `assets/features.js`, since its filters change the choice. The rules
here are the same, and a test in the browser holds them together.
"""

from __future__ import annotations

import itertools
import numbers
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Hashable, Iterable, Iterator, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ...stats.core import TESTED, InputError, Results, comparison_label, listing
from ..data import summary_data
from ..labels import feature_labels
from ..taxa import lineages_of
from ..words import model, order
from ..words.choices import change_of, choices_of
from ..words.phrases import in_group, joined, percent
from ..words.terms import counted_terms

MOST_PANELS = 6

Item = TypeVar("Item", bound=Hashable)


class Direction(NamedTuple):
    """The findings that lean one way."""

    name: str
    style: int | None  # A place in the palette, or None if they lean no way.
    rows: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Panel:
    """One comparison."""

    title: str
    results: Results  # Of its term.
    data: dict[str, Any]  # The page's, for its term.
    comparison: dict[str, Any]  # Its own part of that.

    @property
    def kind(self) -> str:
        return str(self.comparison["trait"])

    @property
    def scale(self) -> str:
        """What its changes are measured against."""
        return str(self.comparison["words"]["scale"])

    @property
    def has_effect(self) -> bool:
        return self.kind != "several columns"

    @cached_property
    def tested(self) -> pd.DataFrame:
        """By position in `results.ids`. `x` is the change as drawn, or else the statistic."""
        own = self.comparison
        rows = pd.DataFrame({"significant": np.array(own["significant"], bool)})
        for key in ("effect", "lower", "upper", "statistic", "p", "q"):
            rows[key] = np.array(own[key], float) if key in own else np.nan
        for key in ("enriched", "absent", "caveat"):
            rows[key] = own.get(key, "")
        rows["floor"] = rows.index.isin(own["floor"])
        side = np.array(own["side"] or 1)
        rows["way"] = side if own["side"] else rows["enriched"]
        if self.has_effect:
            rows["x"] = side * rows["effect"]
            rows["margin"] = np.maximum(rows["lower"], -rows["upper"]).fillna(0)
            rows["lower"], rows["upper"] = side * rows["lower"], side * rows["upper"]
        else:
            rows["x"] = rows["margin"] = rows["statistic"]
        return rows[np.array(own["status"]) == TESTED]

    @property
    def drawable(self) -> pd.DataFrame:
        return self.tested[self.tested["x"].notna()]

    def largest(self) -> list[int]:
        """The findings, by how far their interval lies from no change."""
        found = self.drawable[self.drawable["significant"]]
        return _from_each_way(found.sort_values(["margin", "q"], ascending=[False, True]))

    def leading(self) -> list[int]:
        """The findings, by p-value."""
        found = self.tested[self.tested["significant"]]
        return _from_each_way(found.sort_values(["p", "margin"], ascending=[True, False]))

    def closest(self) -> list[int]:
        """What to show where nothing was found."""
        return list(self.drawable["p"].sort_values(kind="stable").index)

    @property
    def groups(self) -> list[str]:
        """In the palette's order. A lone baseline takes the first colour, as a fall does."""
        groups = self.data["groups"]
        return list(self.data["comparisons"][0]["levels"] if len(groups) == 2 else groups)

    def directions(self, rows: pd.DataFrame) -> list[Direction]:
        found = rows[rows["significant"]].groupby("enriched", sort=False)
        ways = [Direction(self._name(way), self._style(way, own), own) for way, own in found]
        return sorted(ways, key=lambda way: (way.style is None, way.style))

    def _style(self, way: str, rows: pd.DataFrame) -> int | None:
        if not way:
            return None
        if self.kind in ("two groups", "several groups", "a trend") and way in self.groups:
            return self.groups.index(way)
        if self.kind == "a number":
            return int(way.startswith("higher "))
        return int(np.sign(rows["effect"].fillna(rows["statistic"])).sum() > 0)

    def _name(self, way: str) -> str:
        levels, within = self.comparison["levels"], self.comparison["within"]
        if not way:
            return "Significant"
        words = self.comparison["words"]
        more = words["more"].capitalize() if words["aspect"] else "More"
        if self.kind == "an interaction":
            rising = [g for g in levels if len(within) == 2 and way == f"{g}, at {within[1]}"]
            where = f"{words['aspect']} in".lstrip()
            return f"Rises more or falls less {where} {rising[0]}" if rising else f"{more} in {way}"
        if key := {"two groups": "enriched", "several groups": "highest"}.get(self.kind):
            return f"{words[key].capitalize()} {in_group(self.results.settings, way)}"
        return f"{more} {'towards' if way in levels else 'at'} {way}"

    @property
    def is_part(self) -> bool:
        """Whether it shows presence or amount, where both were tested."""
        return bool(self.comparison["title"] != self.comparison["name"])

    @property
    def unfound(self) -> str:
        return str(self.comparison["unfound"])

    @property
    def measure(self) -> str:
        """What `x` is."""
        own = self.comparison
        if not self.has_effect:
            return "Pseudo-F" if own["test"] == "permanova" else "Distance correlation"
        units = "unit" if own["step"] == 1 else f"{own['step']:,g} units"
        per = {"a trend": " per step", "a number": f" per {units}"}
        return f"{own['words']['measure']}{per.get(self.kind, '')}"

    @property
    def ends(self) -> tuple[str, str] | None:
        """Where a feature is more abundant if `x` is negative, and if it is positive."""
        own = self.comparison
        if self.kind == "a number":
            return "falls", f"rises with {own['name']}"
        if own["side"]:
            return "earlier groups", "later groups"
        if self.kind in ("two groups", "a trend"):
            return own["levels"][0], own["levels"][-1]
        return None

    def amounts(self, feature: int) -> np.ndarray:
        """In each sample, its reads over those of the references that are not its own."""
        samples = self.data["samples"]
        references = np.array(samples["referenceReads"], float)
        pool = references.copy()
        if self.results.shared.nnz:
            pool -= self.results.shared[feature].toarray().ravel()
        pool[~(pool > 1e-9 * references)] = np.nan
        # A sample with nothing to divide by is drawn as if it had the least that could be seen.
        least = np.nanmin(np.append(pool[samples["analysed"]], 1))
        reads = self.results.counts[feature].toarray().ravel()
        return np.asarray(reads / np.where(np.isnan(pool), least, pool))


@dataclass(frozen=True, eq=False)
class Shown:
    """All that a figure is drawn from."""

    results: Results
    labels: list[str]  # In the order of `results.ids`.
    panels: list[Panel]
    comparisons: int  # How many were asked for, which may be more than have a panel.

    @property
    def unit(self) -> str:
        return str(self.results.settings["unit"])

    @property
    def titled(self) -> bool:
        """Whether a panel must say which comparison it is."""
        return (
            len(self.results.comparisons) > 1 or bool(self.results.terms) or self.panels[0].is_part
        )

    @property
    def mixed(self) -> bool:
        """Whether the panels are measured against different things."""
        return len({panel.scale for panel in self.panels}) > 1

    def _scales(self) -> str:
        if not self.mixed:
            return self.panels[0].scale
        titles: dict[str, list[str]] = {}
        for panel in self.panels:
            titles.setdefault(panel.scale, []).append(panel.title)
        return ", and ".join(f"{scale} in {joined(own)}" for scale, own in titles.items())

    def hollow(self, parts: Iterable[pd.DataFrame]) -> str:
        """What the hollow points mean, if these rows of each panel have any."""
        limits = {
            panel.comparison["words"]["ratio"]: panel.comparison["words"]["unmeasured"]
            for panel, rows in zip(self.panels, parts)
            if (rows["absent"] != "").any()
        }
        return (
            f"Hollow points were never seen in one group, so their {' or '.join(limits)} can't be "
            f"measured: where they lie depends on {' or '.join(limits.values())}."
        ) * bool(limits)

    def fewer(self, most: int) -> Shown:
        """The two parts of a comparison have one merit, and so stay together."""
        best = sorted(self.panels, key=lambda p: _merit(p.results, p.comparison["name"]))[:most]
        return replace(self, panels=[panel for panel in self.panels if panel in best])

    def note(self, *sentences: str) -> str:
        """A figure's own sentences, and then those that all figures need."""
        first, scope = self.panels[0], ""
        if self.results.terms:
            scope = " over all variables" if model.is_screen(self.results) else " within each term"
        level = percent(first.results.settings["fdr_level"])
        covered = len({(panel.results, panel.comparison["name"]) for panel in self.panels})
        shared = [
            f"Changes are {self._scales()}.",
            f"Significant means at a false discovery rate of {level}{scope}.",
        ]
        if first.is_part:
            shared.append(
                "A finding is marked under the part, presence or amount, that carries it."
            )
        if self.comparisons > covered:
            shared.append(
                f"Of the {self.comparisons:,} comparisons, this figure covers the "
                f"{covered} with the most findings."
            )
        return " ".join(filter(None, [*sentences, *shared]))


def shown_of(
    results: Results, taxonomy: Any, term: str | None = None, comparison: str | None = None
) -> Shown:
    if results.studies:
        raise InputError("This figure is for one study. Draw a meta-analysis with plot_forests.")
    parts = change_of(results.settings).drawn
    asked = list(_asked(results, term, comparison))
    best = sorted(asked, key=lambda pair: _merit(*pair))[: MOST_PANELS // len(parts)]
    labels = feature_labels(lineages_of(results, taxonomy))
    no_tree = pd.Series("", labels.index, dtype=object)
    prepared: dict[Results, dict[str, Any]] = {}
    panels = []
    for own, name in sorted(best, key=asked.index):
        if own not in prepared:
            prepared[own] = summary_data(own, choices_of(own), no_tree, labels)
        title = comparison_label(own.settings.get("term", name), name)
        entries = (entry for entry in prepared[own]["comparisons"] if entry["name"] == name)
        panels += [Panel(p.titled(title), own, prepared[own], e) for p, e in zip(parts, entries)]
    return Shown(results, labels.tolist(), panels, len(asked))


def _merit(results: Results, comparison: str) -> tuple[int, float]:
    """The least is the best: most findings, and then the smallest p-value."""
    rows = results.features
    own = rows["comparison"] == comparison
    return -rows["significant"][own].sum(), rows["p_value"][own].fillna(1).min()


def _asked(
    results: Results, term: str | None, comparison: str | None
) -> Iterator[tuple[Results, str]]:
    terms = counted_terms(results) or [results]
    if term is not None:
        names = [own.settings["term"] for own in results.terms]
        if term not in names:
            remedy = f"Choose from {listing(names, 100)}." if names else "Leave `term` out."
            raise InputError(f"These results have no term '{term}'. {remedy}")
        terms = [terms[names.index(term)]]
    pairs = [(own, design["name"]) for own in terms for design in order.designs(own.settings)]
    known = list(dict.fromkeys(name for _, name in pairs))
    if comparison is not None and comparison not in known:
        raise InputError(
            f"These results have no comparison '{comparison}'. Choose from {listing(known, 100)}."
        )
    return (pair for pair in pairs if comparison in (None, pair[1]))


def in_turn(lists: Iterable[Iterable[Item]]) -> list[Item]:
    """The first of each list, then the second of each, so that none is crowded out."""
    items = itertools.chain.from_iterable(itertools.zip_longest(*lists))
    return [item for item in dict.fromkeys(items) if item is not None]


def _from_each_way(ranked: pd.DataFrame) -> list[int]:
    return in_turn(own.index for _, own in ranked.groupby("way", sort=False))


def require_top(top: Any, least: int = 1) -> None:
    if not isinstance(top, numbers.Integral) or int(top) < least:
        raise InputError(f"`top` must be a whole number, {least} or more, and not {top!r}.")
