"""How much the discoveries depend on the zero, which the counts can't settle."""

from __future__ import annotations

from typing import Any, Sequence

import numpy as np
from scipy import special

from ...base import fdr
from ...base.options import Options
from ...design.comparison import Comparison, Kind
from ...records.columns import EFFECT
from ..correction import Columns, q_values, weights_of
from ..hypothesis import Hypothesis

SHIFTS = (1.5, 2.0, 4.0)
MEAN_CHANGES = 2.0  # In errors.


def survives_shift(rows: Columns, comparisons: Sequence[Comparison], level: float) -> np.ndarray:
    """The largest of some shifts of the zero that would leave each discovery standing."""
    pairs = np.array(
        [c.kind is Kind.TWO_GROUPS or bool(c.levels and c.within) for c in comparisons]
    )
    effects, p_values = rows[EFFECT[0]], rows["p_value"]
    found = rows["significant"] & pairs[rows["comparison"].astype(int)] & np.isfinite(effects)
    inner = np.where(effects > 0, rows[EFFECT[1]], -rows[EFFECT[2]])
    survives = np.where(found, 1.0, np.nan)
    for side in (found & (effects > 0), found & (effects < 0)):
        sizes = np.abs(effects[side])
        errors = (sizes - inner[side]).clip(1e-9) / special.ndtri(0.975)  # As the interval has it.
        for shift in SHIFTS if side.any() else ():
            shifted, beyond = p_values.copy(), (sizes - np.log2(shift)) / errors
            shifted[side] = np.maximum(p_values[side], 2 * special.ndtr(-beyond))
            survives[side & fdr.discoveries(q_values(rows, shifted), level)] = shift
    return survives


def under_zeros(
    rows: Columns, hypotheses: Sequence[Hypothesis], options: Options
) -> tuple[Columns, list[dict[str, Any]]]:
    """The columns, and for each comparison the account of its three zeros.

    What another zero would find is only estimated, by moving each statistic as far as the zero.
    """
    keeps, marked = np.zeros((2, len(rows["p_value"])), bool)
    accounts = []
    for number, one in enumerate(hypotheses):
        zeros, own = one.sizes.zeros, rows["comparison"] == number
        assert zeros is not None
        these = {name: column[own] for name, column in rows.items()}
        scales = one.contrasts.scales[: one.contrasts.tested] * np.log(2)
        places = {name: place / scales for name, place in zeros.places.items()}
        keeps[own] = np.all([_keeps(these, place, scales[0]) for place in places.values()], axis=0)
        account: dict[str, Any] = {
            "reference_share": round(zeros.choice.share, 4),
            "all_reads": round(float(zeros.choice.all_reads.max()), 3),
        }
        if one.model.kind.directed:
            account["varies_more"] = side = int(np.sign(zeros.spread[0]))
            account["zeros"] = {
                name: {
                    "place": round(float(places[name][0]), 6),
                    **_found(these, place[0], options),
                }
                for name, place in zeros.places.items()
            }
            if side and "mean_statistic" in rows:
                falls = these["significant"] & (these["statistic"] * side < 0)
                falls &= np.isnan(these["absent"])  # The mean of none is no matter of doubt.
                marked[own] = falls & (these["mean_statistic"] * side > -MEAN_CHANGES)
        accounts.append(account)
    checked = {"mean_unchanged": marked} if options.change == "abundance" else {}
    return {"keeps_direction": keeps & rows["significant"], **checked}, accounts


def _keeps(rows: Columns, place: np.ndarray, scale: float) -> np.ndarray:
    effects = rows[EFFECT[0]]
    if "high" in rows:  # The effect is from one of several groups up to another.
        high, low = (
            np.r_[0, place][np.nan_to_num(rows[end]).astype(int)] for end in ("high", "low")
        )
        return np.asarray(~(effects <= high - low))
    if "per_shift" not in rows:  # Several columns give no direction to lose.
        return np.ones(len(effects), bool)
    moved = rows["statistic"] - rows["per_shift"] * place[0] * scale
    return np.asarray(
        np.where(np.isnan(effects), moved, effects - place[0]) * rows["statistic"] > 0
    )


def _found(rows: Columns, place: float, options: Options) -> dict[str, int]:
    """The rises and falls against a zero, and how many of the discoveries are among them."""
    signs = found = np.sign(rows["statistic"]) * rows["significant"]
    if abs(place) > 1e-9:
        scores = -np.sign(rows["statistic"]) * special.ndtri(rows["p_value"].clip(1e-300) / 2)
        scores = scores - rows["per_shift"] * place
        p_values = 2 * special.ndtr(-np.abs(scores))
        moved = {"level_share": rows["weight"], **rows, "statistic": scores, "p_value": p_values}
        moved["weight"] = weights_of(moved, options.fdr_method)
        signs = np.sign(scores) * fdr.discoveries(q_values(moved, p_values), options.fdr_level)
    counts = {"rises": signs > 0, "falls": signs < 0, "shared": signs * found > 0}
    return {name: int(mask.sum()) for name, mask in counts.items()}
