"""FDR and true discoveries of some procedures in some scenarios, over many replicates."""

from __future__ import annotations

import functools
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from .common import markdown
from .methods import LEVEL, OURS, Method, grade, on_implants, peers
from .scenarios import Scenario, all_scenarios, implanted, stresses

COLUMNS = ["scenario", "replicate", "method", "false_share", "true"]
COLOURS = ("#009e73", "#e69f00", "#d55e00", "#0072b2")


@functools.lru_cache(maxsize=None)
def _known() -> tuple[dict[str, Scenario], dict[str, Method]]:
    scenarios = [*all_scenarios(), *stresses(), *implanted()]
    return {s.name: s for s in scenarios}, {**on_implants(), **OURS, **peers()}


def _replicate(task: tuple[str, int, list[str]]) -> pd.DataFrame:
    name, seed, wanted = task
    scenarios, methods = _known()
    study = scenarios[name].simulate(random_seed=seed)
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore")
        rows = [(name, seed, m, *grade(study, methods[m].run(study, seed))) for m in wanted]
    return pd.DataFrame(rows, columns=COLUMNS)


def replicates(
    scenarios: list[Scenario], methods: dict[str, Method], path: Path, processes: int
) -> pd.DataFrame:
    """Finished ones are kept at `path`, so an interrupted run goes on where it stopped."""
    if not path.exists():
        pd.DataFrame(columns=COLUMNS).to_csv(path, index=False)
    done = set(pd.read_csv(path)[COLUMNS[:3]].itertuples(index=False, name=None))
    tasks = []
    for seed, scenario in product(range(500), scenarios):
        wanted = [
            label
            for label, method in methods.items()
            if (method.paper if scenario.paper else method.harder)
            and seed < min(scenario.replicates, method.most_replicates)
            and (scenario.name, seed, label) not in done
        ]
        tasks += [(scenario.name, seed, wanted)] if wanted else []
    with ProcessPoolExecutor(processes) as pool:
        for count, rows in enumerate(pool.map(_replicate, tasks), 1):
            rows.to_csv(path, mode="a", header=False, index=False)
            if count % 100 == 0:
                print(f"{count:,} of {len(tasks):,} replicates", flush=True)
    return pd.read_csv(path)


def summarized(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby(["scenario", "method"])[COLUMNS[3:]].agg(["mean", "sem"])


def table(summary: pd.DataFrame, scenarios: list[Scenario], methods: list[str]) -> str:
    def cell(scenario: Scenario, method: str) -> str:
        if (scenario.name, method) not in summary.index:
            return ""
        fdr, fdr_error, true, true_error = summary.loc[(scenario.name, method)]
        text = f"{fdr:.3f} ({fdr_error:.3f})"
        text = f"**{text}**" if fdr > LEVEL + 2 * fdr_error else text
        return text if scenario.null else f"{text} / {true:.1f} ({true_error:.1f})"

    names = pd.Index([scenario.name for scenario in scenarios], name="Scenario")
    cells = pd.DataFrame({m: [cell(s, m) for s in scenarios] for m in methods}, names)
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
