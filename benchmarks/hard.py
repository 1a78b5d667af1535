"""The calibration tables of messy studies, small experiments and cohorts."""

from __future__ import annotations

from itertools import product
from pathlib import Path

import pandas as pd

from . import messy, small
from .common import markdown
from .peers import installed
from .runs import cell, kept_runs
from .trials import by_discover, by_linda

REPLICATES, MESSY_REPLICATES = 200, 50
# LinDA's mixed model takes about ten seconds a study, so it gets fewer of them.
LINDA = {"changes": 200, "null": 60, "null, 1/10 depth": 60}
LINDA_MIXED = {"changes": 60}


def _messy(name: str, seed: int, method: str) -> dict[str, float]:
    kind, version = name.split(": ")
    return by_discover(messy.draw(kind, version, seed), seed, kind in messy.ALL_VARY_MORE)


def messy_table(folder: Path, processes: int) -> str:
    names = [f"{kind}: {version}" for kind, version in product(messy.KINDS, messy.VERSIONS)]
    tasks = list(product(names, range(MESSY_REPLICATES), ["discover"]))
    runs = kept_runs(_messy, tasks, folder / "messy.jsonl", processes)
    rows = {
        name: {
            "FDR / true discoveries": cell(own),
            "Covers unchanged": f"{own['covers_unchanged'].mean():.3f}".replace("nan", ""),
            "Covers changed": f"{own['covers_changed'].mean():.3f}".replace("nan", ""),
        }
        for name, own in runs.groupby("scenario", sort=False)
    }
    return markdown(pd.DataFrame(rows).T.rename_axis("Study"))


def _small(name: str, seed: int, method: str) -> dict[str, float]:
    design, strain = name.split(": ")
    trial = small.DESIGNS[design](small.STRAINS[strain], seed)
    if method == "LinDA":
        return by_linda(trial, seed)
    return by_discover(trial, seed, bool(small.STRAINS[strain].spread))


def small_table(folder: Path, processes: int) -> str:
    tasks = []
    for design, strain in product(small.DESIGNS, small.STRAINS):
        most = (LINDA if design in small.EXPERIMENTS else LINDA_MIXED).get(strain, 0)
        for method, count in (("discover", REPLICATES), ("LinDA", most * ("LinDA" in installed()))):
            tasks += [(f"{design}: {strain}", seed, method) for seed in range(count)]
    runs, rows = kept_runs(_small, tasks, folder / "small.jsonl", processes), {}
    for name, own in runs.groupby("scenario", sort=False):
        ours, linda = (own[own["method"] == method] for method in ("discover", "LinDA"))
        null, same = "null" in name, ours[ours["replicate"].isin(linda["replicate"])]
        ratio = "" if null or linda.empty else f"{same['true'].sum() / linda['true'].sum():.2f}"
        rows[name] = {"discover": cell(ours, null), "LinDA": cell(linda, null), "Ratio": ratio}
    return markdown(pd.DataFrame(rows).T.rename_axis("Study"))
