"""What both pages show of a reference set."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..stats.core import ANALYSED, SAMPLE_STATUSES, References
from .page import numbers

_METHODS = {
    "score": "chosen by score",
    "refine": "chosen for changing alike with the tested column",
    "balanced": "chosen and weighted for changing alike with the tested column",
    "specified": "named by you",
}
TRAIT_CHOSEN = ("refine", "balanced")  # These go by their change, and have no score.
BINS = 60


def is_summed(references: References) -> bool:
    """Whether they are discover's. Up to release 0.3.0 it chose a cluster instead."""
    return references.settings["method"] == "balanced" and "relative_to" in references.settings


def how_chosen(references: References) -> str:
    method = references.settings["method"]
    if is_summed(references):
        return "chosen for showing no change with the tested column"
    return _METHODS.get(method, f"chosen by the method '{method}'")


def plot_data(references: References | None) -> dict[str, Any] | None:
    """The histogram, and the depth at each threshold. Named references have neither."""
    if references is None or references.settings["method"] not in ("score", *TRAIT_CHOSEN):
        return None
    features = references.features
    refined = references.settings["method"] in TRAIT_CHOSEN
    values = features["deviation" if refined else "score"]
    values = values[np.isfinite(values)]
    chosen = features["is_reference"][values.index]
    if not chosen.any():
        return None
    edges = np.histogram_bin_edges(values, BINS)
    return {
        "refined": refined,
        "summed": is_summed(references),
        "edges": edges.tolist(),
        "references": np.histogram(values[chosen], edges)[0].tolist(),
        "others": np.histogram(values[~chosen], edges)[0].tolist(),
        "cutoff": None if is_summed(references) else float(values[chosen].max()),
        "depth": references.depth,
        "steps": None if refined else _steps(features),
    }


def _steps(features: pd.DataFrame) -> dict[str, Any]:
    ranked = features.dropna(subset=["rank"]).sort_values("rank")
    steps = ranked[ranked["prefix_depth"].diff().ne(0) & (ranked["prefix_depth"] > 0)]
    steps = steps.iloc[np.unique(np.linspace(0, len(steps) - 1, 2000).round().astype(int))]
    return {name: numbers(steps[name]) for name in ("score", "prefix_depth", "rank")}


def poorest(samples: pd.DataFrame, most: int) -> list[dict[str, Any]]:
    """The analysed samples with the fewest reference reads."""
    analysed = samples[samples["status"] == ANALYSED]
    rows = analysed.sort_values("reference_reads", kind="stable").head(most)
    return list(rows.rename_axis("id").reset_index().to_dict("records"))


def samples_left_out(samples: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {"reason": SAMPLE_STATUSES.get(status, status), "ids": list(map(str, rows.index))}
        for status, rows in samples[samples["status"] != ANALYSED].groupby("status")
    ]
