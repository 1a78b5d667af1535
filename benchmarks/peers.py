"""LinDA and ZicoSeq with their defaults, in one R session, where they are installed."""

from __future__ import annotations

import functools
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .common import has_r_package

PACKAGES = {"LinDA": "LinDA", "ZicoSeq": "GUniFrac"}
# Reads one request a line, and writes each feature's q-value and direction, and the seconds taken.
SERVER = """
input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  request <- strsplit(line, "\\t")[[1]]
  counts <- t(as.matrix(read.csv(request[2], check.names = FALSE)))
  meta <- read.csv(request[3], stringsAsFactors = TRUE)
  colnames(counts) <- rownames(meta)
  loadNamespace(if (request[1] == "LinDA") "LinDA" else "GUniFrac")
  set.seed(as.integer(request[5]))
  seconds <- system.time(capture.output(suppressMessages(suppressWarnings(
    found <- if (request[1] == "LinDA") {
      type <- if (max(counts) > 1) "count" else "proportion"
      terms <- LinDA::linda(counts, meta, request[4], type = type)$output
      terms[[if (grepl("[*]", request[4])) length(terms) else 1]][c("padj", "log2FoldChange")]
    } else {
      fit <- GUniFrac::ZicoSeq(meta, counts, "group", feature.dat.type = "count", verbose = FALSE)
      data.frame(fit$p.adj.fdr, 0)
    }
  ))))[["elapsed"]]
  write.csv(found, request[2])
  cat(seconds, "\\n")
  flush(stdout())
}
"""


def installed() -> list[str]:
    return [name for name, package in PACKAGES.items() if has_r_package(package)]


@functools.lru_cache(maxsize=None)
def _session(process: int) -> Any:
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    pipe = subprocess.PIPE
    return subprocess.Popen(
        ["Rscript", "-e", SERVER], stdin=pipe, stdout=pipe, text=True, env=environment
    )


def peer(name: str, table: pd.DataFrame, case: pd.Series, seed: int = 0) -> pd.DataFrame:
    """`q_value` and `sign`, which is 0 where it is unknown. `attrs` has R's own `seconds`."""
    if name == "ZicoSeq":  # It stops at a feature that its winsorizing leaves all zero.
        table = table.loc[:, (table > 0).sum() > 0.03 * len(table) + 2]
    return _run(name, table, case.map({True: "b", False: "a"}).to_frame("group"), "~group", seed)


def linda(table: pd.DataFrame, metadata: pd.DataFrame, formula: str) -> pd.DataFrame:
    """As `peer`, for the formula's first term, or for its interaction."""
    return _run("LinDA", table, metadata, formula, 0)


def _run(
    name: str, table: pd.DataFrame, metadata: pd.DataFrame, formula: str, seed: int
) -> pd.DataFrame:
    table = table.loc[table.any(axis=1), table.nunique() > 1]
    with tempfile.TemporaryDirectory() as folder:
        paths, session = (Path(folder, "a.csv"), Path(folder, "b.csv")), _session(os.getpid())
        numbered = table.set_axis([f"f{j}" for j in range(table.shape[1])], axis=1)
        for frame, path in zip((numbered, metadata.loc[table.index]), paths):
            frame.to_csv(path, index=False)
        print(name, *paths, formula, seed, sep="\t", file=session.stdin, flush=True)
        seconds = float(session.stdout.readline())
        found = pd.read_csv(paths[0], index_col=0).set_axis(["q_value", "sign"], axis=1)
    found.index = table.columns[[int(key[1:]) for key in found.index]]
    found["sign"] = np.sign(found["sign"])
    found.attrs["seconds"] = seconds
    return found
