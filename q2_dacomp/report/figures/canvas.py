"""What all figures share: their frame, their marks and their files.

Margins are worked out in inches from the text. Matplotlib's own layout would double the time.
"""

from __future__ import annotations

import io
import math
import warnings
from contextlib import contextmanager
from typing import Any, Iterator, NamedTuple, Sequence

import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from .lettering import LINE, SIZE, SMALL, fitted, hush_missing_glyphs, plain, width_of, wrapped
from .panels import Panel, Shown

# As in the page: the Okabe-Ito palette, and a shape for each group as well.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = ("o", "D", "s", "^", "P", "v", "*", "X")
GREY, SOFT, INK = "#98a1ac", "#55606e", "#1c2430"
DPI, PDF_FONTS = 300, 42  # That is Matplotlib's code for TrueType, which journals ask for.
_PAGE = 7.5  # A wider figure has that many dots per inch once it is shrunk to fit.
_EDGE = 0.08
_GAP = "\u2003\u2003"  # Between an axis's two ends. A mark there would be read as the zero.
_MOST_SHAPES = 3000  # More points than this go into a PDF as a picture.


class NotebookFigure(Figure):
    """It shows in a notebook without pyplot, which would keep it alive and show it twice."""

    def _repr_png_(self) -> bytes:
        return as_bytes(self, "png", 130)


class Margins(NamedTuple):
    """Around each panel."""

    left: float
    above: float
    below: float
    right: float = 0.12


class Key(NamedTuple):
    """An entry of a legend."""

    name: str
    style: dict[str, Any]


def frame(
    count: int,
    columns: int,
    size: tuple[float, float],
    margins: Margins,
    note: str,
    indent: float = 0.0,
) -> tuple[Figure, list[Axes]]:
    """So many panels of this size, after an indent, with a note at the foot."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    across, down = margins.left + margins.right, margins.above + margins.below
    width = indent + columns * (size[0] + across)
    lines = wrapped(note, width - 3 * _EDGE, SMALL, most=20)
    foot = 2 * _EDGE + len(lines) * LINE * SMALL / SIZE
    height = rows * (size[1] + down) + foot
    figure = NotebookFigure(figsize=(width, height), constrained_layout=False)
    figure.subplots_adjust(
        left=(indent + margins.left) / width,
        right=1 - margins.right / width,
        top=1 - margins.above / height,
        bottom=(foot + margins.below) / height,
        wspace=across / size[0],
        hspace=down / size[1],
    )
    figure.text(_EDGE / width, _EDGE / height, plain(*lines), size=SMALL, color=SOFT, va="bottom")
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_linewidth(0.6)
        axes.tick_params(labelsize=SMALL, length=2.5, width=0.6, pad=2)
        axes.xaxis.set_major_locator(MaxNLocator(max(int(2 * size[0]), 4), steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_offset_text().set_fontsize(SMALL)
    return figure, panels


def label_x(axes: Axes, lines: Sequence[str], below: float = 0.2) -> None:
    """At a fixed distance, which spares Matplotlib measuring every tick to place it."""
    axes.set_xlabel(plain(*lines), size=SIZE)
    axes.xaxis.set_label_coords(0.5, 0, _shifted(axes, 0, -below))


def label_y(axes: Axes, text: str, beside: float) -> None:
    axes.set_ylabel(plain(text), size=SIZE)
    axes.yaxis.set_label_coords(0, 0.5, _shifted(axes, -beside, 0))


def title(axes: Axes, lines: Sequence[str]) -> None:
    axes.set_title(plain(*lines), size=SIZE, y=1, pad=5)


def _shifted(axes: Axes, x: float, y: float) -> Any:
    return offset_copy(axes.transAxes, axes.figure, x, y)  # type: ignore[arg-type]


def style_of(place: int | None) -> dict[str, Any]:
    if place is None:
        return {"color": SOFT, "marker": "s"}
    return {"color": COLOURS[place % len(COLOURS)], "marker": MARKERS[place % len(MARKERS)]}


def dots(axes: Axes, x: Any, y: Any, size: float, **style: Any) -> None:
    size *= 0.85 if style["marker"] in "Ds" else 1  # These look larger.
    look = {"linestyle": "none", "markeredgewidth": 0, **style}
    axes.plot(x, y, markersize=size, rasterized=len(x) > _MOST_SHAPES, **look)


def classes(panel: Panel, rows: pd.DataFrame) -> list[tuple[Key, pd.DataFrame]]:
    """The features that are not significant, and then those of each direction."""
    rest = Key(panel.unfound, {"color": GREY, "marker": "o"}), rows[~rows["significant"]]
    found = [(Key(way.name, style_of(way.style)), way.rows) for way in panel.directions(rows)]
    return [rest, *found] if len(rest[1]) else found


_HOLLOW = {"markerfacecolor": "white", "markeredgewidth": 0.8}


def draw_features(axes: Axes, key: Key, rows: pd.DataFrame, size: float, **style: Any) -> None:
    """At their `x` and `y`. One that a group lacks is hollow: its change is only a limit."""
    absent = (rows["absent"] != "").to_numpy()
    for own, look in ((rows[~absent], {}), (rows[absent], _HOLLOW)):
        if len(own):
            x, y = own["x"].to_numpy(), own["y"].to_numpy()
            dots(axes, x, y, size, **key.style, **look, **style, gid=key.name)


def feature_keys(panel: Panel, rows: pd.DataFrame) -> list[Key]:
    hollow = Key("Absent from one group", {"color": SOFT, "marker": "o", **_HOLLOW})
    return [key for key, _ in classes(panel, rows)] + [hollow] * bool((rows["absent"] != "").any())


def heading(shown: Shown, panel: Panel, room: float, most: int = 2) -> list[str]:
    """The lines above a panel."""
    scale = wrapped(panel.scale, room) * shown.mixed
    return wrapped(panel.title, room, most=most) * shown.titled + scale


def effect_title(panel: Panel, room: float) -> list[str]:
    lines = wrapped(panel.measure, room)
    if panel.ends:
        spare = room - width_of(f"← {_GAP} →")
        low, high = (  # A short name leaves its room to the other.
            fitted(own, max(spare / 2, spare - width_of(other)))
            for own, other in (panel.ends, panel.ends[::-1])
        )
        return [*lines, f"← {low}{_GAP}{high} →"]
    if panel.kind == "several groups":
        return [*lines, *wrapped("highest over lowest group", room)]
    return lines + wrapped(panel.comparison["name"], room) * (panel.kind == "an interaction")


class Legend:
    """Below a panel, in as many columns as fit."""

    _HANDLE = 0.3

    def __init__(self, keys: Sequence[Key], room: float) -> None:
        self.keys = keys
        self.names = [wrapped(key.name, room - self._HANDLE, SMALL) for key in keys]
        widths = [max(width_of(line, SMALL) for line in name) + self._HANDLE for name in self.names]
        fitting = len(keys) if sum(widths) <= room else int(room // max(widths))
        self.columns = max(fitting, 1)
        tallest = sorted(map(len, self.names), reverse=True)[: math.ceil(len(keys) / self.columns)]
        self.height = sum(0.04 + lines * LINE * SMALL / SIZE for lines in tallest) + 0.06

    def draw(self, axes: Axes, below: float) -> None:
        if not self.keys:
            return
        plainest = {"linestyle": "none", "markersize": 4.5, "markeredgewidth": 0}
        legend = axes.legend(
            [Line2D([], [], **{**plainest, **key.style}) for key in self.keys],
            ["key"] * len(self.keys),  # Matplotlib would drop a name that starts with "_".
            ncol=self.columns,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=_shifted(axes, 0, -below),
            fontsize=SMALL,
            frameon=False,
            borderpad=0,
            handlelength=1.2,
            handletextpad=0.4,
            columnspacing=1.2,
            labelspacing=0.4,
        )
        for text, name in zip(legend.get_texts(), self.names):
            text.set_text(plain(*name))


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.style.context(["default", {"pdf.fonttype": PDF_FONTS}]):
        yield


def as_bytes(figure: Figure, kind: str, dpi: int | None = None) -> bytes:
    """Without a date, so that the same results give the same file."""
    more: dict[str, Any] = {"metadata": {"CreationDate": None}}
    if kind == "png":
        more = {"pil_kwargs": {"compress_level": 3}}
    file = io.BytesIO()
    with warnings.catch_warnings():
        hush_missing_glyphs()
        shrunk = min(_PAGE / figure.get_figwidth(), 1)
        figure.savefig(file, format=kind, dpi=round((dpi or DPI) * shrunk), **more)
    return file.getvalue()
