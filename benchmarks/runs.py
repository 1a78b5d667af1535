"""Long simulations that keep what they have finished, and go on from there."""

from __future__ import annotations

import json
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Callable, Dict, Sequence, Tuple

import pandas as pd
from threadpoolctl import threadpool_limits

Task = Tuple[str, int, str]
Work = Callable[[str, int, str], Dict[str, float]]
KEYS = ("scenario", "replicate", "method")
LEVEL = 0.1


def _done(work: Work, task: Task) -> str:
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore")
        return json.dumps({**dict(zip(KEYS, task)), **work(*task)}, default=float)


def kept_runs(work: Work, tasks: Sequence[Task], path: Path, processes: int) -> pd.DataFrame:
    """A row for each task: its keys, and what `work` makes of them."""
    path.touch()

    def finished() -> dict[Task, dict[str, float]]:
        rows = map(json.loads, path.read_text().splitlines())
        return {(row["scenario"], row["replicate"], row["method"]): row for row in rows}

    known = finished()
    wanted = sorted((task for task in tasks if task not in known), key=lambda task: task[1])
    with ProcessPoolExecutor(processes) as pool, path.open("a") as file:
        for count, line in enumerate(pool.map(partial(_done, work), wanted, chunksize=8), 1):
            print(line, file=file, flush=True)
            if count % 1000 == 0:
                print(f"{count:,} of {len(wanted):,} runs", flush=True)
    known = finished()
    return pd.DataFrame([known[task] for task in tasks])


def cell(runs: pd.DataFrame, null: bool = False) -> str:
    """The FDR, in bold if it is two errors too high, and the true discoveries."""
    if runs.empty:
        return ""
    fdr, error = runs["false_share"].mean(), runs["false_share"].sem()
    text = f"{fdr:.3f} ({error:.3f})"
    text = f"**{text}**" if fdr > LEVEL + 2 * error else text
    return text if null else f"{text} / {runs['true'].mean():.1f} ({runs['true'].sem():.1f})"
