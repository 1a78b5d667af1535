"""The calibration study. Each section that is run rewrites its part of docs/appendix.md.

Finished replicates are kept in build/calibration. Delete that after a change to the method.
"""

from __future__ import annotations

import argparse
import os
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from . import (
    ablation,
    cohorts,
    crohn,
    designs,
    hard,
    labels,
    parts,
    pilots,
    shifts,
    studies,
    tails,
    terms,
)
from .common import markdown
from .implants import POPULATIONS, TUNED_ON
from .methods import DISCOVER, OURS, on_implants, peers
from .replicates import figure, replicates, summarized, table
from .scenarios import all_scenarios, implanted, stresses

APPENDIX, KEPT = Path("docs/appendix.md"), Path("build/calibration")


def implants(processes: int) -> str:
    scenarios, methods = implanted(), on_implants()
    rows = replicates(scenarios, methods, KEPT / "implants.jsonl", processes)
    figure(summarized(rows), scenarios, list(methods), APPENDIX.with_name("calibration.png"))
    study = np.array(list(POPULATIONS))[rows["replicate"] % len(POPULATIONS)]
    rows["Study"] = [name + " (tuned on)" * (name in TUNED_ON) for name in study]
    signal = rows[rows["scenario"].isin([s.name for s in scenarios if not s.null])]
    by_study = signal.groupby(["Study", "method"])[["false_share", "true"]].mean()
    cells = [f"{fdr:.3f} / {5 * true:.1f}" for fdr, true in by_study.to_numpy()]
    return "\n".join(
        [
            table(rows, scenarios, list(methods)),
            "By study: the mean FDR, and the true discoveries summed over the five scenarios.\n",
            markdown(pd.Series(cells, by_study.index).unstack()[list(methods)]),
        ]
    )


def scenarios(processes: int) -> str:
    chosen = [*stresses(), *all_scenarios()]
    fewer = {name: replace(method, most_replicates=100) for name, method in DISCOVER.items()}
    rows = replicates(chosen, fewer, KEPT / "scenarios.jsonl", processes)
    return table(rows, chosen, list(DISCOVER))


def published(processes: int) -> str:
    chosen, others = all_scenarios(), peers()
    rows = replicates(chosen, {**OURS, **others}, KEPT / "published.jsonl", processes)
    paper, harder = ([s for s in chosen if bool(s.paper) == own] for own in (True, False))
    return "\n".join(
        [
            table(rows, harder, list(OURS)),
            table(rows, paper, list(OURS)),
            table(rows, harder + paper, list(others)),
        ]
    )


SECTIONS: dict[str, Callable[[int], str]] = {
    "labels": lambda _: labels.labels_table(),
    "shifts": lambda _: shifts.shifts_table(),
    "implants": implants,
    "parts": partial(parts.parts_table, KEPT),
    "messy": partial(hard.messy_table, KEPT),
    "small": partial(hard.small_table, KEPT),
    "tails": partial(tails.tail_table, KEPT),
    "terms": lambda _: terms.calibration(200),
    "pilots": lambda _: pilots.pilot_table(),
    "pilots-presence": lambda _: pilots.pilot_table("presence"),
    "cohorts": lambda _: cohorts.calibration(),
    "scenarios": scenarios,
    "studies": lambda _: studies.real_studies(),
    "shuffles": lambda _: studies.shuffled_labels(),
    "designs": lambda _: designs.discover_table(50),
    "ablation": partial(ablation.ablation_table, KEPT),
    "published": published,
    "published-designs": lambda _: designs.published_table(15),
    "seeds": lambda _: crohn.seeds(),
    "load": lambda _: crohn.load(),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of: {', '.join(SECTIONS)}")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    if "Q2_DACOMP_DATA" not in os.environ:
        parser.error("set Q2_DACOMP_DATA to the folder of public data: see docs/install.md")
    KEPT.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore")
    for name in arguments.sections or SECTIONS:
        with threadpool_limits(1):
            text = SECTIONS[name](arguments.processes)
        print(text, flush=True)
        before, start, rest = APPENDIX.read_text("utf-8").partition(f"<!-- {name} -->\n")
        APPENDIX.write_text(before + start + text + rest[rest.index("<!-- end -->") :], "utf-8")


if __name__ == "__main__":
    main()
