"""The report's entry points, which send a meta-analysis to `studies` and all else to `summary`."""

from __future__ import annotations

import functools
import os
from pathlib import Path
from typing import Any, Mapping

import pandas as pd

from ..stats.core import PYTHON, Interface, Results, as_results
from . import summary
from .citations import read_citations
from .page import Page
from .studies import page as studies


def page_of(
    results: Results, taxonomy: Any, citations: Mapping[str, Any], interface: Interface
) -> Page:
    make = studies.page if results.studies else summary._page
    return make(results, taxonomy, citations, interface)


@functools.wraps(summary.save_report)
def save_report(
    results: Results | pd.DataFrame,
    path: str | os.PathLike[str],
    taxonomy: pd.Series | Mapping[Any, str] | None = None,
    interface: Interface = PYTHON,
) -> Path:
    page_of(as_results(results), taxonomy, read_citations(), interface).write_file(Path(path))
    return Path(path)


@functools.wraps(summary.headline_text)
def headline_text(
    results: Results | pd.DataFrame, taxonomy: pd.Series | Mapping[Any, str] | None = None
) -> str:
    record = as_results(results)
    return (studies.opening if record.studies else summary.headline_text)(record, taxonomy)


@functools.wraps(summary.warning_texts)
def warning_texts(
    results: Results | pd.DataFrame,
    taxonomy: pd.Series | Mapping[Any, str] | None = None,
    interface: Interface = PYTHON,
) -> list[str]:
    if (record := as_results(results)).studies:
        return studies.warnings(record, interface)
    return summary.warning_texts(record, taxonomy, interface)
