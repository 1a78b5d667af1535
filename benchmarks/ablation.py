"""What each piece of `discover` earns: it is switched off alone, and all is measured again."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from . import labels, rivals, shifts
from .common import markdown
from .hazards import HAZARDS, implanted
from .pieces import PIECES, without
from .runs import kept_runs
from .trials import by_discover

REAL = "Real labels"
USUAL = {
    "Implants": (implanted("mixed", "one-sided", "shallow", "small", "large"), 40),
    "Null": (implanted("null"), 24),
}
STUDIES = {**USUAL, **HAZARDS}


def _measured(piece: str, seed: int, study: str) -> dict[str, float]:
    with without(piece):
        if study != REAL:
            return by_discover(STUDIES[study][0](seed), seed)
        protocols = labels.halves, labels.other_cohort, labels.loads
        half, cohort, load = (protocol(rivals.discover)[1] for protocol in protocols)
        falling = shifts.SHIFTS["Two fifths fall sixfold"]
        alarms = shifts.alarms(rivals.discover, falling, shifts.templates(), 3).mean()
        kept = shifts.kept_after_splitting(rivals.discover)
        return {"half": half, "cohort": cohort, "load": load, "alarms": alarms, "kept": kept}


def _cell(means: pd.Series) -> str:
    """Where nothing is there to find, the small p-values take the true discoveries' place."""
    second = f"{means['true']:.1f}" if means["true"] > 0.2 else f"{1000 * means['small_p']:.1f}‰"
    return f"{means['false_share']:.2f} / {second}"


def ablation_table(folder: Path, processes: int) -> str:
    tasks = [(name, 0, REAL) for name in PIECES]
    for study, (_, replicates) in STUDIES.items():
        own = [
            n for n, piece in PIECES.items() if study in (*USUAL, piece.hazard) or n == "Nothing"
        ]
        tasks += [(name, seed, study) for name in own for seed in range(replicates)]
    runs, rows = kept_runs(_measured, tasks, folder / "ablation.jsonl", processes), {}
    means = runs.groupby(["scenario", "method"]).mean(numeric_only=True)
    for name, piece in PIECES.items():
        real, hazard = means.loc[name, REAL], piece.hazard
        both = (_cell(means.loc[one, hazard]) for one in ("Nothing", name))
        rows[name] = {
            "Halves, cohort, loads": "{half:.0f}, {cohort:.1f}, {load:.0f}".format(**real),
            "Shift, split": "{alarms:.3f}, {kept:.2f}".format(**real),
            **{study: _cell(means.loc[name, study]) for study in USUAL},
            "Its own hazard: with it → without": hazard and f"{hazard}: {' → '.join(both)}",
        }
    return markdown(pd.DataFrame(rows).T.rename_axis("Without"))
