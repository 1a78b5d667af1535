"""The leading findings, each in a panel with a point for every sample."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...stats.core import InputError
from . import canvas
from .lettering import LINE, SMALL, fitted, label_lines, plain, settle_fonts, width_of, wrapped
from .panels import Panel, Shown, in_turn, require_top

_SIZE = 1.8, 1.55
_GROUP = 0.13  # The least width for each group.
_SLANT: dict[str, Any] = {"rotation": 50, "ha": "right", "va": "center", "rotation_mode": "anchor"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class _Layout:
    """Where a comparison's samples go. An interaction has its groups side by side at each visit."""

    samples: pd.DataFrame  # By position, with `group`, `centre`, `x` and perhaps `subject`.
    name: str
    ticks: list[tuple[str, int]]  # With the number of samples. A number has none.
    groups: list[str]
    crossed: bool
    breadth: float

    def slanted(self, width: float) -> bool:
        """Whether neighbours' names would touch."""
        needs = [max(width_of(t, SMALL) for t in (name, f"n = {n:,}")) for name, n in self.ticks]
        step = width / (len(needs) + 0.2)
        return any((a + b) / 2 > step - 0.03 for a, b in zip(needs, needs[1:] or needs))

    def tick_texts(self, width: float) -> list[list[str]]:
        if self.slanted(width):
            return [[f"{fitted(name, 0.9, SMALL)} ({count:,})"] for name, count in self.ticks]
        return [[name, f"n = {count:,}"] for name, count in self.ticks]

    def tick_height(self, width: float) -> float:
        if self.slanted(width):
            return 0.18 + 0.77 * max(width_of(text, SMALL) for (text,) in self.tick_texts(width))
        return 0.33 if self.ticks else 0.2


def draw(shown: Shown, top: int = 6, features: Sequence[str] | None = None) -> Figure:
    require_top(top)
    chosen = _leading(shown, top) if features is None else _named(shown, features)
    if not chosen:
        note = shown.note(f"No {shown.unit} has a change that could be estimated.")
        figure, (axes,) = canvas.frame(1, 1, (4, 0.2), canvas.Margins(0, 0, 0), note)
        axes.set_axis_off()
        return figure
    layouts = {panel: _layout(panel) for panel, _ in chosen}
    width = max(_SIZE[0], min(_GROUP * max(len(each.ticks) for each in layouts.values()), 9))
    legends = {p: canvas.Legend(_keys(p, each), width + 0.3) for p, each in layouts.items()}
    titles = [_title(shown, panel, row, width + 0.2) for panel, row in chosen]
    under = max(each.tick_height(width) for each in layouts.values()) + LINE
    margins = canvas.Margins(
        0.55,
        0.14 + LINE * max(map(len, titles)),
        under + max(each.height for each in legends.values()),
        0.15,
    )
    first = shown.panels[0]
    note = shown.note(
        "Each point is a sample, as it was observed: nothing is rarefied or adjusted for.",
        "Bars mark the median." * any(each.ticks for each in layouts.values()),
        _drawn_against(list(layouts)),
        "Lines join a subject's samples." * any("subject" in e.samples for e in layouts.values()),
    )
    columns = 3 if width < 2.2 else 2 if width < 3.5 else 1
    figure, grid = canvas.frame(len(chosen), columns, (width, _SIZE[1]), margins, note)
    for number, (axes, (panel, row)) in enumerate(zip(grid, chosen)):
        layout = layouts[panel]
        heights = _amount_axis(axes, panel.amounts(row)[layout.samples.index])
        _points(axes, panel, layout, layout.samples.assign(y=heights))
        _trait_axis(axes, layout, width)
        canvas.title(axes, titles[number])
        if number % columns == 0:
            canvas.label_y(axes, first.data["words"]["amount"], 0.38)
        legends[panel].draw(axes, layout.tick_height(width) + LINE)
    settle_fonts(figure)
    return figure


def _drawn_against(panels: list[Panel]) -> str:
    """The comparisons of one analysis share their amounts, even if one has a scale of its own."""
    odd = [panel for panel in panels if panel.scale != panel.data["words"]["scale"]]
    if not odd:
        return ""
    return (
        f"Amounts are drawn {odd[0].data['words']['scale']}, even for a comparison that was "
        f"tested {odd[0].scale}."
    )


def _leading(shown: Shown, top: int) -> list[tuple[Panel, int]]:
    for ranking in (Panel.leading, Panel.closest):
        if pairs := in_turn([(panel, row) for row in ranking(panel)] for panel in shown.panels):
            return sorted(pairs[:top], key=lambda pair: shown.panels.index(pair[0]))
    return []


def _named(shown: Shown, features: Sequence[str]) -> list[tuple[Panel, int]]:
    """Each in the comparison where its p-value is least."""
    rows = {str(feature): row for row, feature in enumerate(shown.results.ids)}
    chosen = []
    for feature in [features] if isinstance(features, str) else map(str, features):
        if feature not in rows:
            raise InputError(f"These results have no {shown.unit} '{feature}'. Give its ID.")
        row = rows[feature]
        if not (panels := [panel for panel in shown.panels if row in panel.tested.index]):
            raise InputError(f"'{feature}' was not tested, so its counts were not kept.")
        panels = [panel for panel in panels if panel.tested.at[row, "significant"]] or panels
        chosen.append((panels[np.argmin([panel.tested.at[row, "p"] for panel in panels])], row))
    if not chosen:
        raise InputError("`features` is empty. Give some IDs, or leave it out.")
    return chosen


def _title(shown: Shown, panel: Panel, row: int, room: float) -> list[str]:
    own = panel.tested.loc[row]
    verdict = f"q = {own['q']:.2g}" + f", {panel.unfound.lower()}" * (not own["significant"])
    comparison = [fitted(panel.title, room)] * shown.titled
    return [*label_lines(shown.labels, row, room), *comparison, *wrapped(verdict, room)]


def _layout(panel: Panel) -> _Layout:
    known, own = panel.data["samples"], panel.comparison
    trait, crossed = known["traits"][0], panel.kind == "an interaction" and known["interaction"]
    across = crossed or trait
    samples = pd.DataFrame({"group": trait["values"], "at": across["values"]})
    samples = samples.iloc[known["analysed"]]
    if own["levels"]:
        samples = samples[samples["group"].isin(own["levels"])]
    if crossed and own["within"]:
        samples = samples[samples["at"].isin(own["within"])]
    groups = [level for level in trait["levels"] if (samples["group"] == level).any()]
    levels = [level for level in across["levels"] if (samples["at"] == level).any()]
    breadth = 0.8 / max(len(groups), 1) if crossed else 0.8
    centre = x = (samples["at"].map(levels.index) if levels else samples["at"]).astype(float)
    if levels:
        if crossed and groups:
            centre = centre + (samples["group"].map(groups.index) + 0.5) * breadth - 0.4
        x = centre + 0.62 * breadth * (samples.index.to_numpy() * 0.618034 % 1 - 0.5)
    samples = samples.assign(centre=centre, x=x)
    if known["subjects"] and levels:
        visits = samples.assign(subject=[known["subjects"][row] for row in samples.index])
        if visits["subject"].duplicated().any() and not visits.duplicated(["subject", "at"]).any():
            samples = visits
    ticks = [(level, int((samples["at"] == level).sum())) for level in levels]
    return _Layout(samples, across["name"], ticks, groups, bool(crossed), breadth)


def _style(panel: Panel, layout: _Layout, group: str) -> dict[str, Any]:
    return canvas.style_of((panel.groups if group in panel.groups else layout.groups).index(group))


def _keys(panel: Panel, layout: _Layout) -> list[canvas.Key]:
    return [
        canvas.Key(name, _style(panel, layout, name)) for name in layout.groups
    ] * layout.crossed


def _amount_axis(axes: Axes, amounts: np.ndarray) -> np.ndarray:
    """The amounts' logarithms, with the zeros in a row of their own below."""
    seen = amounts > 0
    logs = np.log10(amounts[seen])
    low, high = (math.floor(logs.min()), math.ceil(logs.max())) if len(logs) else (-1, 0)
    span = max(high - low, 1)
    zero = low - 0.17 * span
    powers = list(range(low, high + 1, math.ceil(span / 6)))
    ticks = {k: f"10{str(k).translate(_RAISED)}" if k else "1" for k in powers}
    places: dict[float, str] = {} if seen.all() else {zero: "not\nseen"}
    places.update(ticks.items())
    axes.set_yticks(list(places), list(places.values()))
    axes.set_ylim(min(places) - 0.07 * span, high + 0.04 * span)
    heights = np.full(len(amounts), zero)
    heights[seen] = logs
    return heights


def _points(axes: Axes, panel: Panel, layout: _Layout, samples: pd.DataFrame) -> None:
    if "subject" in samples:
        courses = samples.sort_values("centre").groupby("subject")[["x", "y"]]
        path = np.vstack([[*own.to_numpy(), (np.nan, np.nan)] for _, own in courses])
        axes.plot(*path.T, color=canvas.GREY, linewidth=0.4, alpha=0.5, zorder=1)
    size = 3.6 if len(samples) < 200 else 2.6
    parts = [(_style(panel, layout, g), samples[samples["group"] == g]) for g in layout.groups]
    for style, own in parts or [(canvas.style_of(0), samples)]:
        canvas.dots(axes, own["x"].to_numpy(), own["y"].to_numpy(), size, alpha=0.7, **style)
    if layout.ticks:
        medians = samples.groupby("centre")["y"].median()
        centres, reach = medians.index.to_numpy(), 0.45 * layout.breadth
        ends = centres - reach, centres + reach
        axes.hlines(medians.to_numpy(), *ends, color=canvas.INK, linewidth=1.3, zorder=3)


def _trait_axis(axes: Axes, layout: _Layout, width: float) -> None:
    if layout.ticks:
        texts = [plain(*lines) for lines in layout.tick_texts(width)]
        axes.set_xticks(range(len(texts)), texts, **(_SLANT if layout.slanted(width) else {}))
        axes.set_xlim(-0.6, len(texts) - 0.4)
    canvas.label_x(axes, [fitted(layout.name, width)], layout.tick_height(width))
