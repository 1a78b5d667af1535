"""The volcano plot, with the leading findings named where there is room."""

from __future__ import annotations

import itertools
import math
from typing import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...stats.core import plural
from . import canvas
from .lettering import LINE, SMALL, fitted_label, plain, settle_fonts, width_of
from .panels import Panel, Shown, require_top

_NAME_WIDTHS, _NAME_HEIGHT = (2.0, 1.6, 1.25), 0.13
_FLOOR = canvas.Key("At the smallest p-value possible", {"color": canvas.INK, "marker": "^"})
_CUTOFF = canvas.Key(
    "Significant above this line",
    {"color": canvas.SOFT, "linestyle": (0, (3, 2)), "linewidth": 0.7},
)


def draw(shown: Shown, top: int = 10) -> Figure:
    require_top(top, 0)
    shown = shown.fewer(4)
    panels = shown.panels
    size = (6.3, 4.2) if len(panels) == 1 else (2.85, 2.6)
    named = top if len(panels) == 1 else math.ceil(top * 0.4)
    parts = [_points(panel) for panel in panels]
    titles = [canvas.heading(shown, panel, size[0]) for panel in panels]
    captions = [canvas.effect_title(panel, size[0]) for panel in panels]
    legends = [canvas.Legend(_keys(*pair), size[0] + 0.2) for pair in zip(panels, parts)]
    under = 0.22 + LINE * max(map(len, captions))
    margins = canvas.Margins(
        0.53, 0.12 + LINE * max(map(len, titles)), under + max(each.height for each in legends)
    )
    missing = sum(len(panel.tested) - len(rows) for panel, rows in zip(panels, parts))
    note = shown.note(
        f"Each point is a tested {shown.unit}.",
        f"Not drawn, for lack of an estimate: {plural(missing, 'point')}." * bool(missing),
        shown.hollow(parts),
        _uneven(panels, parts),
    )
    figure, grid = canvas.frame(len(panels), 2, size, margins, note)
    for number, axes in enumerate(grid):
        panel, rows = panels[number], parts[number]
        leaders = [row for row in panel.leading() if row in rows.index][:named]
        _cloud(axes, panel, rows, 1 - min(0.05 + 0.075 * len(leaders) / size[1], 0.4))
        names = {
            row: [fitted_label(shown.labels, row, room, SMALL) for room in _NAME_WIDTHS]
            for row in leaders
        }
        _name(axes, rows, names, size)
        canvas.title(axes, titles[number])
        canvas.label_x(axes, captions[number])
        canvas.label_y(axes, "−log10 p-value", 0.3)
        legends[number].draw(axes, under)
    settle_fonts(figure)
    return figure


def _points(panel: Panel) -> pd.DataFrame:
    rows = panel.drawable.dropna(subset=["p"])
    return rows.assign(y=-np.log10(rows["p"].clip(lower=np.finfo(float).tiny)))


def _uneven(panels: list[Panel], parts: list[pd.DataFrame]) -> str:
    """Why a grey point lies above a significant one, if any does."""
    for panel, rows in zip(panels, parts):
        found = rows["significant"]
        if rows["y"][~found].max() > rows["y"][found].min():
            why = panel.data["words"]["uneven"]
            if why and not panel.is_part:
                return f"Some grey points lie above significant ones, because {why}."
            return "No single p-value divides the coloured points from the grey ones."
    return ""


def _keys(panel: Panel, rows: pd.DataFrame) -> list[canvas.Key]:
    marks = [_FLOOR] * bool(rows["floor"].any()) + [_CUTOFF] * bool(panel.data["cutoff"])
    return canvas.feature_keys(panel, rows) + marks


def _cloud(axes: Axes, panel: Panel, rows: pd.DataFrame, filled: float) -> None:
    """The points fill this share of the height, and leave the rest to the names."""
    axes.axvline(0, color="#c3c9d1", linewidth=0.6, zorder=1)
    highest = np.max(rows["y"].to_numpy(), initial=1)
    if panel.data["cutoff"]:
        cutoff = -math.log10(panel.data["cutoff"])
        axes.axhline(cutoff, **_CUTOFF.style, zorder=1)
        highest = max(highest, cutoff)
    for key, own in canvas.classes(panel, rows):
        canvas.draw_features(axes, key, own, 4.5 if own["significant"].any() else 3.2, alpha=0.8)
    if len(floored := rows[rows["floor"]]):
        raised = floored["y"].to_numpy() + 0.022 * highest / filled
        canvas.dots(axes, floored["x"].to_numpy(), raised, 2.6, **_FLOOR.style)
    low, high = np.min(rows["x"].to_numpy(), initial=0), np.max(rows["x"].to_numpy(), initial=0)
    pad = 0.05 * (high - low or 1)
    axes.set(xlim=(low - pad, high + pad), ylim=(0, highest / filled))


def _name(
    axes: Axes, rows: pd.DataFrame, names: dict[int, list[str]], size: tuple[float, float]
) -> None:
    """Each takes the nearest place that covers no finding, name or line. All is in inches.

    A name comes in several lengths, and is cut shorter where that finds it a better place.
    """
    (left, right), (_, ceiling) = axes.get_xlim(), axes.get_ylim()
    x, y = (rows["x"] - left) * size[0] / (right - left), rows["y"] * size[1] / ceiling
    found = rows["significant"]
    marks = np.column_stack([x[found], y[found]])  # A line may cross a triangle, but not these.
    kept = np.vstack([marks, marks[rows["floor"][found].to_numpy()] + [0, 0.07]])
    others = np.column_stack([x[~found], y[~found]])[:: len(rows) // 2000 + 1]
    boxes = np.empty((0, 4))
    for row, texts in names.items():
        point = np.array([x[row], y[row]])
        best: tuple[float, str, np.ndarray, np.ndarray, np.ndarray] | None = None
        for cuts, text in enumerate(dict.fromkeys(texts)):
            for offset, box in _places(point, width_of(text, SMALL), size):
                cost = float(np.hypot(*offset)) + 0.7 * cuts
                if best and cost >= best[0]:
                    break
                if _inside(kept, box[None]).any() or _overlaps(box, boxes):
                    continue
                line = point + np.linspace(0.1, 1, 30)[:, None] * offset
                if _inside(line, boxes).any() or _crosses(line, point, marks):
                    continue
                cost += 0.6 * _inside(others, box[None]).any()
                if not best or cost < best[0]:
                    best = cost, text, offset, box, line
        if best:
            _, text, offset, box, line = best
            boxes, kept = np.vstack([boxes, box]), np.vstack([kept, line])
            marks = np.vstack([marks, line])
            _callout(axes, text, (rows.at[row, "x"], rows.at[row, "y"]), offset, box - point[0])


def _places(
    point: np.ndarray, width: float, size: tuple[float, float]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """From the nearest: where a name's line ends, and its box as left, bottom, right and top."""
    steps = itertools.product((0.08, -0.08, 0.25, -0.25, 0.5, -0.5, 0.9, -0.9), range(-10, 17))
    for dx, dy in sorted(((dx, 0.07 * k) for dx, k in steps), key=lambda step: math.hypot(*step)):
        x, y = point[0] + dx, point[1] + dy
        start = x if dx > 0 else x - width
        if abs(dy) > 0.1 and abs(dx) < 0.1:  # Above or below its point, it may slide along.
            start = min(max(start, 0.05), size[0] - width)
        box = np.array([start, y - _NAME_HEIGHT / 2, start + width, y + _NAME_HEIGHT / 2])
        if box[0] >= 0.04 and box[1] >= 0 and box[2] <= size[0] + 0.01 and box[3] <= size[1]:
            yield np.array([dx, dy]), box


def _inside(points: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    near = (points[:, None] > boxes[:, :2] - 0.025) & (points[:, None] < boxes[:, 2:] + 0.025)
    return np.asarray(near.all(axis=2))


def _crosses(line: np.ndarray, point: np.ndarray, marks: np.ndarray) -> bool:
    """Whether a line runs over a finding or another line, once it has left its own point."""
    reach = np.hypot(*(marks - point).T)
    near = marks[(reach > 0.05) & (reach < np.hypot(*(line[-1] - point)) + 0.04)]
    return bool((np.linalg.norm(near[:, None] - line, axis=2) < 0.04).any())


def _overlaps(box: np.ndarray, boxes: np.ndarray) -> bool:
    room = np.array([0.08, 0])
    return bool(((box[:2] - room < boxes[:, 2:]) & (box[2:] + room > boxes[:, :2])).all(1).any())


def _callout(
    axes: Axes, text: str, at: tuple[float, float], offset: np.ndarray, box: np.ndarray
) -> None:
    start, end = box[0], box[2]
    along = float(np.clip((offset[0] - start) / (end - start), 0, 1))
    edge = 0.5 if along < 1e-6 or along > 1 - 1e-6 else float(offset[1] < 0)
    line = {"arrowstyle": "-", "linewidth": 0.4, "color": canvas.SOFT, "shrinkA": 1, "shrinkB": 2}
    axes.annotate(
        plain(text),
        at,
        (72 * start, 72 * offset[1]),
        textcoords="offset points",
        size=SMALL,
        va="center",
        arrowprops={**line, "relpos": (along, edge), "patchA": None},
    )
