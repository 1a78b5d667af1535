"""Speed and memory, as ratios to peers and to the machine's limit, all measured in one run."""

from __future__ import annotations

import argparse
import compileall
import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, Callable, Iterator, Tuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_info, threadpool_limits

from q2_dacomp import stats
from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.inputs.counts import Counts
from q2_dacomp.stats.inputs.variables import Variables
from q2_dacomp.stats.published.procedure import Analysis
from q2_dacomp.stats.published.references.scores import reference_scores
from q2_dacomp.stats.records.scope import Scope

from . import methods, peers, studies, tables
from .browser import chromium, find_chromium
from .common import has_r_package, markdown, public_data, run_r
from .speed_cohorts import cohorts
from .speed_power import power
from .speed_release import release
from .speed_terms import terms

Rows = Iterator[Tuple[str, str]]

R_DACOMP = """
folder <- commandArgs(TRUE)[1]
read <- function(name) read.delim(file.path(folder, name), row.names = 1, check.names = FALSE)
counts <- t(as.matrix(read("table.tsv")))
groups <- read("metadata.tsv")[rownames(counts), "diagnosis"]
library(dacomp)
seconds <- system.time({
  references <- dacomp.select_references(counts, 1.3, 10, 200)
  dacomp.test(counts, groups, references, DACOMP.TEST.NAME.WILCOXON, q = 0.1, nr_perm = 15690)
})
cat(seconds[["elapsed"]], sum(gc()[, 6]))
"""
START_UP = """
import time
start = time.perf_counter()
import importlib.metadata, qiime2.sdk
points = list(importlib.metadata.entry_points(group="qiime2.plugins"))
manager = qiime2.sdk.PluginManager(add_plugins=False)
for point in sorted(points, key=lambda point: point.name == "q2-dacomp"):
    before = time.perf_counter()
    package = point.module.split(".")[0]
    manager.add_plugin(point.load(), package, point.name, consistency_check=False)
print(before - start, time.perf_counter() - before)
"""


def seconds(work: Callable[[], Any], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def megabytes(work: Callable[[], Any]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def bare_scores(features: int, samples: int) -> Callable[[], None]:
    """The product and the partition of this shape, and nothing else."""
    values = np.random.default_rng(0).random((features, samples))

    def work() -> None:
        for start in range(0, features, 256):
            (values[start : start + 256] @ values.T).partition(features // 2, axis=1)

    return work


def crohn() -> Rows:
    table, metadata = public_data("crohn/table.tsv"), public_data("crohn/metadata.tsv")
    if table is None or metadata is None:
        yield "Crohn", "NOT RUN: Q2_DACOMP_DATA is unset"
        return
    table, groups = table.T, metadata["diagnosis"]
    select = partial(stats.select_references, table, 1.3, 10, 200)
    test = partial(stats.differential_abundance, table, groups, fdr_level=0.1, permutations=15690)
    test(select())
    ours, draws = seconds(lambda: test(select()), 15), seconds(lambda: test(select(), draws=100), 3)
    yield "Crohn, selection and test", f"{ours:.3f} s, {megabytes(lambda: test(select())):.0f} MB"
    yield "Crohn, 100 draws", f"{draws:.2f} s"
    selecting, limit = seconds(select, 9), seconds(bare_scores(*table.shape[::-1]), 9)
    yield (
        "Crohn, selection alone",
        f"{selecting:.3f} s, {selecting / limit:.1f}× the bare product and partition",
    )
    ranks, labels = np.ones((281, 95), np.float32), np.ones((95, 15690), np.float32)
    testing, limit = seconds(partial(test, select()), 9), seconds(lambda: ranks @ labels, 9)
    yield "Crohn, test alone", f"{testing:.3f} s, {testing / limit:.1f}× the bare product"

    if has_r_package("dacomp"):
        r, memory = map(float, run_r(R_DACOMP, Path(os.environ["Q2_DACOMP_DATA"], "crohn")).split())
        ratios = f"{r / ours:.0f}× ours, and {r / draws:.1f}× our 100 draws"
        yield "Crohn, R dacomp", f"{r:.1f} s, {memory:.0f} MB: {ratios}"
    else:
        yield "Crohn, R dacomp", "NOT RUN: it is not installed"
    trait = groups.map({"crohn": "case", "healthy": "control"}).rename("group")
    study = stats.simulate.Simulated(table, trait, pd.Series(dtype=float))
    installed = methods.peers()
    for name in ("ANCOM-BC", "dirmult_ttest"):
        if name in installed:
            peer = seconds(partial(installed[name].run, study, 0), 3)
            yield f"Crohn, scikit-bio's {name}", f"{peer:.2f} s: {peer / ours:.1f}× ours"
        else:
            yield f"Crohn, scikit-bio's {name}", "NOT RUN: it needs scikit-bio 0.7.1"


def discover() -> Rows:
    if "Q2_DACOMP_DATA" not in os.environ or "LinDA" not in peers.installed():
        yield "discover against LinDA", "NOT RUN: it needs Q2_DACOMP_DATA and LinDA"
    else:
        for name in studies.TWO_GROUPS:
            cells = []
            for prevalence in (0, 0.1):
                table, case = studies.two_groups(name, prevalence)
                work = partial(stats.discover, table, case.astype(int))
                # In turns, since a machine's speed drifts. The first turn warms both up.
                turns = [
                    (seconds(work), peers.peer("LinDA", table, case).attrs["seconds"])
                    for _ in range(8 if table.shape[1] < 1000 else 4)
                ]
                ours, linda = np.median(turns[1:], axis=0)
                cells.append(f"{ours:.3f} s, {linda / ours:.1f}× as fast")
            yield f"discover against LinDA, {name}: raw; common features", "; ".join(cells)
    times = [
        seconds(partial(stats.discover, *tables.study(1000, n, 0.3, 50)[:2]), 3)
        for n in (500, 5000)
    ]
    yield (
        "discover, 1,000 features, 500 to 5,000 samples",
        f"{times[1] / times[0]:.1f}× the time ({times[0]:.2f} s)",
    )


def either() -> Rows:
    for name in studies.TWO_GROUPS if "Q2_DACOMP_DATA" in os.environ else ():
        table, case = studies.two_groups(name, 0)
        works = [
            partial(stats.discover, table, case.astype(int), change=change)
            for change in ("abundance", "either")
        ]
        default, both = np.median([[seconds(work) for work in works] for _ in range(6)][1:], axis=0)
        yield f"`change='either'`, {name}", f"{both / default:.2f}× the default's time"


def scores() -> Rows:
    limit = seconds(bare_scores(20_000, 200), 3)
    yield "Bare product and partition, 20,000 × 200", f"{limit:.2f} s"
    for name, density, skewed in (
        ("dense", 1, False),
        ("95% zeros", 0.05, False),
        ("mostly rare features", 0.05, True),
    ):
        matrix = Counts.of(tables.study(20_000, 200, density, skewed=skewed)[0]).matrix
        ours = seconds(partial(reference_scores, matrix, 1.0), 3)
        yield f"Scores, 20,000 × 200, {name}", f"{ours:.2f} s, {ours / limit:.2f}× that"


def scaling() -> Rows:
    def cost(features: int, samples: int, changed: int) -> np.ndarray:
        work = partial(stats.differential_abundance, *tables.study(features, samples, 0.3, changed))
        return np.array([seconds(work, 3), megabytes(work)])

    base = cost(2000, 100, 100)
    yield "Test stage, 2,000 × 100, 100 true features", f"{base[0]:.2f} s, {base[1]:.0f} MB"
    for name, shape in (
        ("10× the features", (20_000, 100, 100)),
        ("10× the features, and 10× the true ones", (20_000, 100, 1000)),
        ("10× the samples", (2000, 1000, 100)),
    ):
        ratios = cost(*shape) / base
        yield f"Test stage, {name}", f"{ratios[0]:.1f}× the time, {ratios[1]:.1f}× the memory"


def threads() -> Rows:
    table, groups, _ = tables.study(20_000, 1000, 0.05, changed=100)
    results = {}

    def work(n_threads: int) -> None:
        references = stats.select_references(table, n_threads=n_threads)
        results[n_threads] = stats.differential_abundance(
            table, groups, references, n_threads=n_threads
        )

    one, two = np.median([[seconds(partial(work, n)) for n in (1, 2)] for _ in range(3)], axis=0)
    bare = bare_scores(8000, 1000)
    with ThreadPoolExecutor(2) as pool:
        limit = 2 * seconds(bare, 3) / seconds(lambda: list(pool.map(lambda _: bare(), "ab")), 3)
    yield "Two threads, bare product and partition", f"{limit:.2f}× one thread"
    same = "identical" if results[1].equals(results[2]) else "DIFFERENT"
    yield (
        "Two threads, 20,000 × 1,000",
        f"{one / two:.2f}× one thread ({one:.1f} s), {same} results",
    )


def _pipeline(folder: Path, action: str) -> tuple[float, float]:
    import qiime2
    from qiime2.plugins.dacomp import actions

    warnings.simplefilter("ignore")
    # A cache of its own: a worker can end while it holds the lock, and the next would wait for it.
    tempfile.tempdir = tempfile.mkdtemp(dir=folder)
    start = time.perf_counter()
    table = qiime2.Artifact.load(str(folder / "table.qza"))
    metadata = qiime2.Metadata.load(str(folder / "metadata.tsv"))
    for number, output in enumerate(
        getattr(actions, action)(table, metadata, "group", n_threads=2)
    ):
        output.save(str(folder / f"output{number}"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.perf_counter() - start, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def pipeline() -> Rows:
    import qiime2

    table, groups, _ = tables.study(50_000, 1000, 0.048, changed=100)
    with tempfile.TemporaryDirectory() as name:
        qiime2.Artifact.import_data("FeatureTable[Frequency]", table).save(f"{name}/table.qza")
        qiime2.Metadata(groups.to_frame()).save(f"{name}/metadata.tsv")
        for action in ("discover", "analyze"):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                elapsed, peak = pool.submit(_pipeline, Path(name), action).result()
            work = f"`{action}`, 50,000 × 1,000, 95% zeros, two threads"
            yield work, f"{elapsed:.0f} s, peak {peak:.2f} GB"


def start_up() -> Rows:
    compileall.compile_dir(Path(stats.__file__).parents[1], quiet=1)  # As installing it does.
    runs = [subprocess.check_output([sys.executable, "-c", START_UP]).split() for _ in range(7)]
    framework, plugin = np.median(np.array(runs, dtype=float), axis=0)
    yield "QIIME 2's own start-up", f"{framework:.2f} s"
    yield "Loading the plugin", f"{plugin:.3f} s, {plugin / framework:.1%} of that"


def report() -> Rows:
    from q2_dacomp.report import save_report, write_summary
    from q2_dacomp.report.citations import read_citations

    name = "Report of 50,000 tested features, until usable"
    if not find_chromium():
        yield name, "NOT RUN: Chromium is not on PATH"
        return
    table, groups, references = tables.study(50_000, 60, 0.3, changed=2000)
    options = Options(permutations=2000, n_threads=2)
    results = Analysis(Scope.of(table, Variables.of(groups), references, options)).run()
    lineages = pd.Series([f"k__K;p__P{j % 40};g__G{j % 3000}" for j in range(50_000)], results.ids)
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        write_summary(Path(folder), results, lineages, read_citations(), figures=False)
        save_report(results, Path(folder, "report.html"), lineages)

        def load(file: str) -> None:
            page = browser.new_page()
            page.goto(Path(folder, file).as_uri())
            page.wait_for_selector("body[data-ready]")
            page.close()

        yield name, f"{seconds(lambda: load('index.html'), 3):.1f} s"
        yield "The same as a single file", f"{seconds(lambda: load('report.html'), 3):.1f} s"


SECTIONS = {
    f.__name__: f
    for f in (
        discover,
        either,
        release,
        terms,
        power,
        cohorts,
        crohn,
        scores,
        scaling,
        threads,
        pipeline,
        start_up,
        report,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of: {', '.join(SECTIONS)}")
    chosen = parser.parse_args().sections or SECTIONS
    warnings.simplefilter("ignore")
    kernels = {pool.get("architecture") for pool in threadpool_info()} - {None}
    print(
        f"{os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}, "
        f"BLAS kernels {', '.join(map(str, kernels))}. One thread unless stated.\n"
    )
    rows: dict[str, str] = {}
    with threadpool_limits(1):
        for section in chosen:
            print(f"Measuring: {section}", file=sys.stderr, flush=True)
            rows.update(SECTIONS[section]())
    print(markdown(pd.Series(rows).rename_axis("Work").to_frame("Measured")))


if __name__ == "__main__":
    main()
