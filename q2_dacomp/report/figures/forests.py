"""Forest plots of a meta-analysis: a panel for each feature, and in it a row for each study."""

from __future__ import annotations

from typing import Any, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...stats.core import InputError, Results, listing, plural
from ..labels import feature_labels
from ..studies.data import Compared, comparisons_of
from ..taxa import lineages_of
from . import canvas
from .lettering import LINE, SMALL, fitted, label_lines, plain, settle_fonts, width_of, wrapped
from .panels import in_turn, require_top

_ROW, _WIDTH, _NAMES, _COLUMNS = 0.14, 1.85, 1.6, 3
_POOLED, _NEW = "Pooled", "A new study"


def draw(
    results: Results,
    taxonomy: Any,
    comparison: str | None = None,
    top: int = 9,
    features: Sequence[str] | None = None,
) -> Figure:
    require_top(top)
    each = _compared(results, comparison)
    chosen = _leading(each, top) if features is None else _named(each, features)
    labels = feature_labels(lineages_of(results, taxonomy))
    predicted = any(pd.notna(c.rows.at[i, "prediction_lower"]) for c, i in chosen)
    studies = [s for s in results.settings["studies"] if any(s in c.studies for c, _ in chosen)]
    names = [fitted(name, _NAMES, SMALL) for name in [*studies, _POOLED, *[_NEW] * predicted]]
    titles = [
        [
            *label_lines(labels.tolist(), labels.index.get_loc(feature), _WIDTH + 0.1),
            *wrapped(compared.name, _WIDTH) * (len(results.settings["designs"]) > 1),
            _verdict(compared.rows.loc[feature]),
        ]
        for compared, feature in chosen
    ]
    captions = [wrapped(compared.measure, _WIDTH) for compared, _ in chosen]
    above, below = (LINE * max(map(len, texts)) for texts in (titles, captions))
    note = (
        f"{_which(chosen, each, results.settings['unit']) if features is None else ''} "
        f"{_colours(chosen)} Lines are 95% intervals, and a filled mark has a p-value of at "
        "most 0.05 in that study. The diamond is the pooled change."
        + " The grey bar is the range in which a new study's true change is expected."
        * predicted
    )
    figure, grid = canvas.frame(
        len(chosen),
        _COLUMNS,
        (_WIDTH, _ROW * (len(names) + 0.6)),
        canvas.Margins(0.1, above + 0.15, below + 0.25),
        note.strip(),
        max(width_of(name, SMALL) for name in names) + 0.1,
    )
    for number, (axes, (compared, feature)) in enumerate(zip(grid, chosen)):
        _forest(axes, compared, feature, studies)
        canvas.title(axes, titles[number])
        canvas.label_x(axes, captions[number])
        axes.set_ylim(len(names) - 0.2, -0.8)
        shown = names if number % _COLUMNS == 0 else []
        axes.set_yticks(range(len(shown)), [plain(name) for name in shown])
    settle_fonts(figure)
    return figure


def _compared(results: Results, comparison: str | None) -> list[Compared]:
    if not results.studies:
        raise InputError("A forest plot needs several studies. Run with `meta_analyze()`.")
    if comparison not in (None, *results.comparisons):
        raise InputError(
            f"These results have no comparison '{comparison}'. Choose from "
            f"{listing(results.comparisons, 30)}."
        )
    return [compared for compared in comparisons_of(results) if comparison in (None, compared.name)]


def _leading(each: list[Compared], top: int) -> list[tuple[Compared, str]]:
    """What replicates, or else what is significant, or else what comes nearest."""
    for column in ("replicated", "significant", "studies"):
        found = in_turn([(c, i) for i in _each_way(c.rows[c.rows[column] > 0], top)] for c in each)
        if found:
            break
    return found[:top]


def _each_way(rows: pd.DataFrame, top: int) -> list[str]:
    """Rises and falls in turn, starting with the strongest."""
    ways = rows.groupby(rows["effect"].fillna(rows["statistic"]) > 0, sort=False)
    return in_turn(own.index[:top] for _, own in ways)


def _named(each: list[Compared], features: Sequence[str]) -> list[tuple[Compared, str]]:
    wanted = [features] if isinstance(features, str) else list(map(str, features))
    chosen = [(c, i) for i in wanted for c in each if i in c.rows.index]
    if (unknown := set(wanted) - {feature for _, feature in chosen}) or not chosen:
        raise InputError(
            f"No study tested {listing(sorted(unknown)) or 'an empty list'}. Give the IDs of "
            "tested features."
        )
    return chosen


def _verdict(row: pd.Series) -> str:
    if row["replicated"]:
        return f"Replicated, q = {row['replication_q_value']:.1g}"
    verdict = "Not replicated" if row["significant"] else "Not significant"
    return f"{verdict}, pooled q = {row['q_value']:.1g}"


def _which(chosen: list[tuple[Compared, str]], each: list[Compared], unit: str) -> str:
    found = sum(int(compared.rows["replicated"].sum()) for compared in each)
    if not found:
        return f"Nothing replicates. Shown: the {plural(len(chosen), unit)} with the most evidence."
    if found == len(chosen):
        return "Every replicated finding is shown."
    return (
        f"Of {found:,} replicated findings, these are the {len(chosen)} strongest, taken from each "
        "direction in turn."
    )


def _colours(chosen: list[tuple[Compared, str]]) -> str:
    ends = {compared.ends for compared, _ in chosen}
    if len(ends) > 1:
        return "A change to the right means more in the group that is named first."
    left, right = (end[0].lower() + end[1:] for end in ends.pop())
    return f"Left of 0: {left}. Right of 0: {right}."


def _forest(axes: Axes, compared: Compared, feature: str, studies: list[str]) -> None:
    pooled, at = compared.rows.loc[feature], len(studies)
    own = pd.DataFrame(
        {
            place: compared.studies[name].loc[feature, ["effect", "lower", "upper", "p_value"]]
            for place, name in enumerate(studies)
            if name in compared.studies
        },
        dtype=float,
    ).T.reindex(range(at))
    low, high = _range(own, pooled)
    axes.axvline(0, color=canvas.GREY, linewidth=0.6, zorder=1)
    for colour, side in zip(canvas.COLOURS, (own[own["effect"] < 0], own[own["effect"] >= 0])):
        axes.hlines(side.index, side["lower"], side["upper"], color=colour, linewidth=1)
        for sure, rows in side.groupby(side["p_value"] <= 0.05):
            look = {"markerfacecolor": colour if sure else "white", "markeredgewidth": 0.8}
            x, y = rows["effect"].to_numpy(), rows.index.to_numpy()
            canvas.dots(axes, x, y, 4.5, marker="s", color=colour, gid="studies", **look)
        for end, marker, cut in (
            (low, "<", side["lower"] < low),
            (high, ">", side["upper"] > high),
        ):
            y = side.index[cut].to_numpy()
            canvas.dots(
                axes, np.full(len(y), end), y, 3.5, marker=marker, color=colour, clip_on=False
            )
    for place, p_value in own["p_value"][own["effect"].isna()].items():
        text = "not tested" if np.isnan(p_value) else "no estimate"
        across = axes.get_yaxis_transform()
        axes.text(
            0.5,
            place,
            text,
            size=SMALL - 1,
            color=canvas.SOFT,
            ha="center",
            va="center",
            transform=across,
        )
    corners = pooled[["lower", "effect", "upper", "effect"]].to_numpy(float)
    axes.fill(
        corners, at + np.array([0, 0.35, 0, -0.35]), color=canvas.INK, linewidth=0, gid="pooled"
    )
    if pd.notna(pooled["prediction_lower"]):
        ends = pooled["prediction_lower"], pooled["prediction_upper"]
        axes.hlines(at + 1, *ends, color=canvas.GREY, linewidth=3)
    axes.set_xlim(low, high)


def _range(own: pd.DataFrame, pooled: pd.Series) -> tuple[float, float]:
    """As in the page: every estimate fits, and a very wide interval is cut."""
    bounds = pooled[["lower", "upper", "prediction_lower", "prediction_upper"]].to_numpy(float)
    fitting, wanted = np.r_[0, bounds, own["effect"]], np.r_[0, own["lower"], own["upper"]]
    low, high = np.nanmin(fitting), np.nanmax(fitting)
    span = high - low or 1.0
    least, most = max(np.nanmin(wanted), low - span / 2), min(np.nanmax(wanted), high + span / 2)
    return min(low, least) - span / 25, max(high, most) + span / 25
