"""The ranked effects: a row for each feature, and a panel for each comparison."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...stats.core import plural
from . import canvas
from .lettering import LINE, SMALL, fitted_label, plain, settle_fonts, width_of
from .panels import Panel, Shown, in_turn, require_top

_ROW, _NAMES = 0.16, 2.7


def draw(shown: Shown, top: int = 25) -> Figure:
    require_top(top)
    panels = shown.panels
    found = in_turn(panel.largest() for panel in panels)
    features = _ordered((found or in_turn(panel.closest() for panel in panels))[:top], panels)
    height = pd.Series(np.arange(len(features)), features, dtype=float)
    parts = [panel.drawable.join(height.rename("y"), how="inner") for panel in panels]
    doubtful = {row for rows in parts for row in rows.index[rows["caveat"] != ""]}
    names = [
        fitted_label(shown.labels, row, _NAMES, SMALL) + " †" * (row in doubtful)
        for row in features
    ]

    width = max(4.1 / len(panels), 1.55)
    titles = [canvas.heading(shown, panel, width, most=3) for panel in panels]
    captions = [canvas.effect_title(panel, width + 0.1) for panel in panels]
    legends = [
        canvas.Legend(canvas.feature_keys(panel, rows), width + 0.15)
        for panel, rows in zip(panels, parts)
    ]
    under = 0.22 + LINE * max(map(len, captions))
    margins = canvas.Margins(
        0.1, 0.12 + LINE * max(map(len, titles)), under + max(each.height for each in legends)
    )
    note = shown.note(
        _which(shown, len(features), len(found)),
        "Lines are 95% confidence intervals." * any(rows["lower"].notna().any() for rows in parts),
        shown.hollow(parts),
        "† The interval may be too narrow." * bool(doubtful),
    )
    indent = max((width_of(name, SMALL) for name in names), default=0) + 0.1
    size = width, _ROW * max(len(features) + 0.6, 3)
    figure, grid = canvas.frame(len(panels), len(panels), size, margins, note, indent)
    for number, axes in enumerate(grid):
        _effects(axes, panels[number], parts[number], len(features))
        canvas.title(axes, titles[number])
        canvas.label_x(axes, captions[number])
        legends[number].draw(axes, under)
    grid[0].set_yticks(range(len(features)), [plain(name) for name in names])
    settle_fonts(figure)
    return figure


def _ordered(features: list[int], panels: list[Panel]) -> list[int]:
    """From the bottom up: by the first panel that finds a feature, and then by its change."""

    def place(row: int) -> tuple[int, float]:
        having = [(k, panel.tested) for k, panel in enumerate(panels) if row in panel.tested.index]
        number, rows = min(having, key=lambda pair: not pair[1].at[row, "significant"])
        return -number, np.nan_to_num(rows.at[row, "x"])

    return sorted(features, key=place)


def _effects(axes: Axes, panel: Panel, rows: pd.DataFrame, count: int) -> None:
    across = axes.get_yaxis_transform()
    axes.hlines(range(count), 0, 1, transform=across, color="#eceff3", linewidth=0.5, zorder=0)
    axes.axvline(0, color=canvas.SOFT, linewidth=0.6, zorder=1)
    for key, own in canvas.classes(panel, rows):
        bounded = own.dropna(subset=["lower", "upper"])
        ends = (bounded[name].to_numpy() for name in ("y", "lower", "upper"))
        axes.hlines(*ends, color=key.style["color"], linewidth=1)
        canvas.draw_features(axes, key, own, 5)
    axes.set_ylim(-0.8, max(count, 1) - 0.2)
    axes.set_yticks([])


def _which(shown: Shown, drawn: int, found: int) -> str:
    if not drawn:
        return f"No {shown.unit} has a change that could be estimated."
    if not found:
        some = any(panel.tested["significant"].any() for panel in shown.panels)
        why = "No finding's change could be estimated" if some else "Nothing is significant"
        return f"{why}. Shown: the {plural(drawn, shown.unit)} with the smallest p-values."
    if drawn == found:
        return f"Every significant {shown.unit} with an estimate is shown."
    each = "direction" if len(shown.panels) == 1 else "panel and direction"
    how = "whose intervals lie farthest from no change"
    if not any(panel.has_effect for panel in shown.panels):
        how = "with the largest statistics"
    return (
        f"Of {found:,} significant {shown.unit}s, these are the {drawn:,} {how}, taken from each "
        f"{each} in turn."
    )
