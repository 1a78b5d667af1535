"""The public data, R, and Markdown tables."""

from __future__ import annotations

import functools
import os
import shutil
import subprocess
from pathlib import Path

import pandas as pd


def public_data(name: str) -> pd.DataFrame | None:
    """A file of the paper's data, or None where Q2_DACOMP_DATA is unset."""
    folder = os.environ.get("Q2_DACOMP_DATA")
    return pd.read_csv(Path(folder, name), sep="\t", index_col=0) if folder else None


def public_study(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A real study's table, with samples in rows, and its metadata."""
    root = Path(os.environ["Q2_DACOMP_DATA"])
    folder = root / name if (root / name).exists() else root / "studies" / name
    table = pd.read_csv(folder / "table.tsv", sep="\t", index_col=0).rename(index=str).T
    metadata = pd.read_csv(folder / "metadata.tsv", sep="\t", dtype={"sample-id": str})
    return table, metadata.set_index("sample-id").loc[table.index]


def run_r(program: str, *arguments: object) -> str:
    command = ["Rscript", "-e", program, *map(str, arguments)]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run(
        command, check=True, capture_output=True, text=True, env=environment
    ).stdout


@functools.lru_cache(maxsize=None)
def has_r_package(name: str) -> bool:
    probe = f'cat(requireNamespace("{name}", quietly = TRUE))'
    return bool(shutil.which("Rscript")) and run_r(probe) == "TRUE"


def markdown(table: pd.DataFrame) -> str:
    rows = [[table.index.name or "", *table.columns], ["---"] * (table.shape[1] + 1)]
    rows += [[name, *values] for name, values in zip(table.index, table.fillna("").to_numpy())]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)


def with_error(values: pd.Series, digits: int = 3) -> str:
    return f"{values.mean():.{digits}f} ({values.sem():.{digits}f})"
