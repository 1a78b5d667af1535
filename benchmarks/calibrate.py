"""The calibration study: FDR and true discoveries of each procedure in each scenario.

Finished replicates are kept in the output folder, so an interrupted run goes on where it stopped.
Delete the folder after a change to the method.
"""

from __future__ import annotations

import argparse
import functools
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from .common import markdown
from .methods import LEVEL, OURS, Method, peers
from .scenarios import Scenario, all_scenarios

COLUMNS = ["scenario", "replicate", "method", "false_share", "true"]
FIGURE = ("Published", "Even depth", "Recommended", "ZicoSeq", "ANCOM-BC", "Wilcoxon")
COLOURS = ("#0072b2", "#56b4e9", "#009e73", "#e69f00", "#d55e00", "#777777")


@functools.lru_cache(maxsize=None)
def study_plan() -> tuple[dict[str, Scenario], dict[str, Method]]:
    return {scenario.name: scenario for scenario in all_scenarios()}, {**OURS, **peers()}


def replicate(task: tuple[str, int, list[str]]) -> pd.DataFrame:
    name, seed, wanted = task
    scenarios, methods = study_plan()
    study = scenarios[name].simulate(random_seed=seed)
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore")
        rows = [(name, seed, m, *study.grade(methods[m].run(study, seed))) for m in wanted]
    return pd.DataFrame(rows, columns=COLUMNS)


def run(path: Path, most: int, processes: int) -> pd.DataFrame:
    scenarios, methods = study_plan()
    if not path.exists():
        pd.DataFrame(columns=COLUMNS).to_csv(path, index=False)
    done = set(pd.read_csv(path)[COLUMNS[:3]].itertuples(index=False, name=None))
    tasks = []
    for seed in range(most):
        for name, scenario in scenarios.items():
            wanted = [
                label
                for label, method in methods.items()
                if (method.paper if scenario.paper else method.harder)
                and seed < min(scenario.replicates, method.most_replicates)
                and (name, seed, label) not in done
            ]
            tasks += [(name, seed, wanted)] if wanted else []
    with ProcessPoolExecutor(processes) as pool:
        for count, rows in enumerate(pool.map(replicate, tasks), 1):
            rows.to_csv(path, mode="a", header=False, index=False)
            if count % 100 == 0:
                print(f"{count:,} of {len(tasks):,} replicates", flush=True)
    return pd.read_csv(path)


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


def figure(summary: pd.DataFrame, scenarios: list[Scenario], path: Path) -> None:
    from matplotlib.figure import Figure

    names = [scenario.name for scenario in scenarios]
    plot = Figure(figsize=(10, 0.62 * len(names) + 1), layout="constrained")
    panels = plot.subplots(1, 2, sharey=True)
    for offset, (method, colour, marker) in enumerate(zip(FIGURE, COLOURS, "osD^vx")):
        rows = summary.reindex([(name, method) for name in names])
        heights = [row + (offset - 2.5) * 0.13 for row in range(len(names))]
        for panel, measure in zip(panels, ("false_share", "true")):
            mean, error = rows[measure]["mean"], 2 * rows[measure]["sem"]
            panel.errorbar(mean, heights, xerr=error, fmt=marker, ms=4, c=colour, label=method)
    panels[0].axvline(LEVEL, color="black", linewidth=0.8, linestyle="--")
    panels[0].set(xlabel="False discovery rate", xlim=(0, 1.02), ylim=(len(names) - 0.5, -0.5))
    panels[0].set_yticks(range(len(names)), names)
    panels[1].set(xlabel="True discoveries")
    for panel in panels:
        for row in range(0, len(names), 2):
            panel.axhspan(row - 0.5, row + 0.5, color="#f2f2f2", zorder=0)
    plot.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    plot.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("build/calibration"))
    parser.add_argument("--replicates", type=int, default=500, help="at most this many")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    if "Q2_DACOMP_DATA" not in os.environ:
        print("Q2_DACOMP_DATA is unset, so the scenarios on the gut template are NOT run.")
    scenarios, methods = study_plan()
    rows = run(arguments.output / "replicates.csv", arguments.replicates, arguments.processes)
    summary = rows.groupby(["scenario", "method"])[COLUMNS[3:]].agg(["mean", "sem"])

    paper = [scenario for scenario in scenarios.values() if scenario.paper]
    harder = [scenario for scenario in scenarios.values() if not scenario.paper]
    others = [method for method in methods if method not in OURS]
    report = "\n".join(
        [
            f"FDR (standard error) / true discoveries (standard error), at level {LEVEL}.\n",
            table(summary, harder, list(OURS)),
            table(summary, paper, list(OURS)),
            table(summary, harder + paper, others),
        ]
    )
    (arguments.output / "tables.md").write_text(report, encoding="utf-8")
    figure(summary, harder, arguments.output / "calibration.png")
    print(report)
    print(f"The tables and the figure are in {arguments.output}.")


if __name__ == "__main__":
    main()
