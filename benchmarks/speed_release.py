"""This code's speed beside the last release's, which is taken from the repository's history."""

from __future__ import annotations

import importlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any, Callable, Iterator, Tuple

import numpy as np

from q2_dacomp import stats

from . import studies
from .common import public_study

Rows = Iterator[Tuple[str, str]]
RELEASE = "53890da"


def _in_turns(work: Callable[[Any], Any], released: Any, turns: int) -> str:
    """The first turn warms both up."""
    times = np.zeros((turns + 1, 2))
    for turn, which in np.ndindex(times.shape):
        start = time.perf_counter()
        work((stats, released)[which])
        times[turn, which] = time.perf_counter() - start
    return f"{np.median(times[1:, 0] / times[1:, 1]):.2f}"


def _discover(table: Any, design: dict[str, Any], library: Any) -> Any:
    return library.discover(table, **design)


def _published(table: Any, trait: Any, library: Any) -> Any:
    references = library.select_references(table, 1.3, 10, 200)
    return library.differential_abundance(
        table, trait, references, fdr_level=0.1, permutations=15690
    )


def release() -> Rows:
    archive = subprocess.run(["git", "archive", f"{RELEASE}:q2_dacomp"], capture_output=True)
    if archive.returncode or "Q2_DACOMP_DATA" not in os.environ:
        yield "Time over release 0.3.0's", "NOT RUN: it needs Q2_DACOMP_DATA and the git history"
        return
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(Path(folder, "released"), filter="data")
        sys.path.append(folder)
        released = importlib.import_module("released.stats")
        table, metadata = public_study("crohn")
        trait = metadata["diagnosis"]
        works = partial(_discover, table, {"trait": trait}), partial(_published, table, trait)
        ratios = [_in_turns(work, released, 9) for work in works]
        yield "Time over release 0.3.0's, crohn: discover; published", "; ".join(ratios)
        for name in studies.TWO_GROUPS:
            designs = [studies.as_designed(name)]
            for prevalence in (0, 0.1):
                table, case = studies.two_groups(name, prevalence)
                designs.append((table, {"trait": case.astype(int)}))
            ratios = [_in_turns(partial(_discover, *each), released, 5) for each in designs]
            yield f"The same, {name}: as designed; raw; common features", "; ".join(ratios)
