"""FDR and true discoveries of some procedures in some scenarios, over many replicates."""

from __future__ import annotations

import functools
from itertools import product
from pathlib import Path

import pandas as pd

from q2_dacomp.stats.simulate import Simulated

from .common import markdown
from .methods import LEVEL, OURS, Method, grade, on_implants, peers
from .runs import cell, kept_runs
from .scenarios import Scenario, all_scenarios, implanted, stresses

MEASURES = ["false_share", "true"]
COLOURS = ("#009e73", "#e69f00", "#d55e00", "#0072b2")


@functools.lru_cache(maxsize=None)
def _known() -> tuple[dict[str, Scenario], dict[str, Method]]:
    scenarios = [*all_scenarios(), *stresses(), *implanted()]
    return {s.name: s for s in scenarios}, {**on_implants(), **OURS, **peers()}


@functools.lru_cache(maxsize=1)
def _study(name: str, seed: int) -> Simulated:
    return _known()[0][name].simulate(random_seed=seed)


def _replicate(name: str, seed: int, method: str) -> dict[str, float]:
    study = _study(name, seed)
    return dict(zip(MEASURES, grade(study, _known()[1][method].run(study, seed))))


def replicates(
    scenarios: list[Scenario], methods: dict[str, Method], path: Path, processes: int
) -> pd.DataFrame:
    tasks = [
        (scenario.name, seed, label)
        for scenario, (label, method) in product(scenarios, methods.items())
        if (method.paper if scenario.paper else method.harder)
        for seed in range(min(scenario.replicates, method.most_replicates))
    ]
    return kept_runs(_replicate, tasks, path, processes)


def summarized(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby(["scenario", "method"])[MEASURES].agg(["mean", "sem"])


def table(runs: pd.DataFrame, scenarios: list[Scenario], methods: list[str]) -> str:
    def of(scenario: Scenario, method: str) -> str:
        own = runs[(runs["scenario"] == scenario.name) & (runs["method"] == method)]
        return cell(own, scenario.null)

    names = pd.Index([scenario.name for scenario in scenarios], name="Scenario")
    cells = pd.DataFrame({m: [of(s, m) for s in scenarios] for m in methods}, names)
    if scenarios[0].paper and "DACOMP" in methods:
        cells.insert(0, "Paper", [scenario.paper for scenario in scenarios])
    return markdown(cells.loc[:, (cells != "").any()])


def figure(
    summary: pd.DataFrame, scenarios: list[Scenario], methods: list[str], path: Path
) -> None:
    from matplotlib.figure import Figure

    names = [scenario.name for scenario in scenarios]
    plot = Figure(figsize=(10, 0.62 * len(names) + 1), layout="constrained")
    panels = plot.subplots(1, 2, sharey=True)
    for offset, (method, colour, marker) in enumerate(zip(methods, COLOURS, "osD^vx")):
        rows = summary.reindex([(name, method) for name in names])
        heights = [row + (offset - 1.5) * 0.17 for row in range(len(names))]
        for panel, measure in zip(panels, ("false_share", "true")):
            mean, error = rows[measure]["mean"], 2 * rows[measure]["sem"]
            panel.errorbar(mean, heights, xerr=error, fmt=marker, ms=4, c=colour, label=method)
    panels[0].axvline(LEVEL, color="black", linewidth=0.8, linestyle="--")
    panels[0].set(xlabel="False discovery rate", xlim=(0, None), ylim=(len(names) - 0.5, -0.5))
    panels[0].set_yticks(range(len(names)), names)
    panels[1].set(xlabel="True discoveries")
    for panel in panels:
        for row in range(0, len(names), 2):
            panel.axhspan(row - 0.5, row + 0.5, color="#f2f2f2", zorder=0)
    plot.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    plot.savefig(path, dpi=110)
