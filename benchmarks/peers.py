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
  study <- read.csv(request[2], check.names = FALSE)
  counts <- t(as.matrix(study[-1]))
  colnames(counts) <- rownames(study)
  meta <- data.frame(group = factor(study[[1]]))
  loadNamespace(if (request[1] == "LinDA") "LinDA" else "GUniFrac")
  set.seed(as.integer(request[3]))
  seconds <- system.time(capture.output(suppressMessages(suppressWarnings(
    found <- if (request[1] == "LinDA") {
      LinDA::linda(counts, meta, "~group")$output[[1]][c("padj", "log2FoldChange")]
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
    table = table.loc[table.any(axis=1), table.nunique() > 1]
    if name == "ZicoSeq":  # It stops at a feature that its winsorizing leaves all zero.
        table = table.loc[:, (table > 0).sum() > 0.03 * len(table) + 2]
    with tempfile.TemporaryDirectory() as folder:
        path, session = Path(folder, "study.csv"), _session(os.getpid())
        numbered = table.set_axis([f"f{j}" for j in range(table.shape[1])], axis=1)
        pd.concat([case[table.index].astype(int), numbered], axis=1).to_csv(path, index=False)
        print(name, path, seed, sep="\t", file=session.stdin, flush=True)
        seconds = float(session.stdout.readline())
        found = pd.read_csv(path, index_col=0).set_axis(["q_value", "sign"], axis=1)
    found.index = table.columns[[int(key[1:]) for key in found.index]]
    found["sign"] = np.sign(found["sign"])
    found.attrs["seconds"] = seconds
    return found
