"""A run from its checked arguments to its files, with its progress and its errors."""

from __future__ import annotations

import logging
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Callable, Iterator, Mapping

import click

from ..stats.core import SHELL, InputError, logger
from . import outputs
from .demo import run_demo
from .folder import drafted, require_free
from .procedures import analyse
from .request import Request


def run(given: Mapping[str, Any], work: Callable[[Mapping[str, Any]], None] | None = None) -> None:
    """`work` takes the place of the analysis."""
    try:
        with SHELL.errors(), _progress(bool(given.get("quiet"))):
            (work or (run_demo if given.get("demo") else _run_study))(given)
    except InputError as error:
        outputs.say(f"Error: {error}", err=True)
        raise SystemExit(1) from None
    except MemoryError:
        raise click.ClickException(
            "The memory ran out. Raise --min-prevalence, or use a machine with more memory."
        ) from None


def _run_study(given: Mapping[str, Any]) -> None:
    request, folder = Request.of(given), Path(given["out"])
    require_free(folder, outputs.names(given))
    results, lineages = analyse(request)
    with drafted(folder) as draft:
        outputs.save(draft, request.given, results, lineages)
    outputs.show(folder, request.given, results, lineages)


@contextmanager
def _progress(quiet: bool) -> Iterator[None]:
    handler, level = logging.StreamHandler(), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
