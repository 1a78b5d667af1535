"""`dacomp combine`: its arguments and its help, which load nothing of the scientific stack."""

from __future__ import annotations

import os
from typing import Any, Sequence

import click
from click.core import ParameterSource

from ..stats.meta import META_HELP
from .parameters import OPTIONS
from .words import Command

_HELP = """Combine the saved RESULTS of several studies, and find what replicates.

Each is the output folder of a study's own run, or its results.qza from QIIME 2. Only results.tsv
and settings.json are read, and neither holds counts, so those two are all that a group need send.

\b
  dacomp combine north south east --out combined
  dacomp combine a.qza b.qza --names Boston,Leuven --out combined
"""


def asks_to_combine(words: Sequence[str]) -> bool:
    """A table may be named `combine` too."""
    return bool(words) and words[0] == "combine" and not os.path.isfile("combine")


class _Command(Command):
    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return ["RESULTS RESULTS... --out FOLDER [OPTIONS]"]


def _run(**arguments: Any) -> None:
    source = click.get_current_context().get_parameter_source
    given = {k: v for k, v in arguments.items() if source(k) is ParameterSource.COMMANDLINE}
    if len(given.get("results", ())) < 2:
        raise click.UsageError("Give the RESULTS of at least two studies, before the options.")
    if not given.get("out"):
        raise click.UsageError("Add --out.")
    from .combine_run import run_combine
    from .running import run

    run(given, run_combine)


_SHARED = ("out", "min_studies", "fdr_level", "taxonomy", "no_figures", "quiet")
_NAMES = META_HELP["names"].replace("they are numbered", "each has the name of its folder or file")

combine_command = _Command(
    "combine",
    callback=_run,
    params=[
        click.Argument(["results"], nargs=-1),
        click.Option(["--names"], metavar="NAME...", multiple=True, help=_NAMES),
        *(option for option in OPTIONS if option.name in _SHARED),
    ],
    help=_HELP,
)
