"""`dacomp power`: its arguments and its help, which load nothing of the scientific stack."""

from __future__ import annotations

import os
from typing import Any, Sequence

import click
from click.core import ParameterSource

from ..stats.vocabulary import GRID, PLANNING_RULES, Planning
from .parameters import OPTIONS, flag
from .words import Command, separated

_HELP = """Find out from a pilot TABLE how many samples a study needs.

TABLE has raw read counts from your habitat: your own pilot, a public study, or a study that found
nothing. Studies of several sizes are drawn from it, given known changes, and analysed as 'dacomp'
would. METADATA is needed only for --where, --subjects and --read-totals, which --fractions needs.

--change sets both what is implanted and what is tested. For 'either', half of the changes are in
presence and half in amount.

\b
  dacomp power pilot.tsv --out plan
  dacomp power table.tsv metadata.tsv --where "[group]='control'" --sizes 15 30 60 --out plan
  dacomp power pilot.tsv --change presence --fold-changes 3 6 --out plan
"""


def asks_for_power(words: Sequence[str]) -> bool:
    """A table may be named `power` too. Its analysis has flags that this command lacks."""
    if not words or words[0] != "power":
        return False
    flags = {word.replace("_", "-").partition("=")[0] for word in words if word.startswith("--")}
    own = {"--help", *(option.opts[0] for option in POWER_OPTIONS)}
    return not os.path.exists("power") or os.path.isdir("power") or flags <= own


def _planning(name: str) -> click.Option:
    """Ranges are left to `Planning`, so that every interface refuses a value in the same words."""
    rule = PLANNING_RULES[name]
    if name not in GRID:
        kind = click.Choice(rule.choices, case_sensitive=False) if rule.choices else rule.kind
        default = getattr(Planning, name)
        return click.Option(
            [flag(name)], help=rule.description, type=kind, default=default, show_default=True
        )

    def numbers(ctx: click.Context, option: click.Parameter, words: Sequence[str]) -> list[Any]:
        kind: Any = click.INT if rule.kind is int else click.FLOAT
        return [kind.convert(word, option, ctx) for word in separated(words, ())]

    return click.Option(
        [flag(name)], help=rule.description, metavar="NUMBER...", multiple=True, callback=numbers
    )


def _shared(*names: str) -> list[click.Option]:
    known = {option.name: option for option in OPTIONS}
    return [known[name] for name in names]


POWER_OPTIONS = [
    click.Option(
        ["--out"],
        metavar="FOLDER",
        help="The folder for power.tsv, power.html and power.json. An earlier run is never "
        "overwritten.",
    ),
    *_shared("where", "subjects"),
    *map(_planning, PLANNING_RULES),
    *_shared("fdr_level", "min_sample_depth", "keep_weak_libraries", "random_seed", "n_threads"),
    *_shared("change", "fractions", "read_totals"),
    *_shared("quiet", "samples_in", "encoding", "decimal"),
]


class _Command(Command):
    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return ["TABLE [METADATA] --out FOLDER [OPTIONS]"]


def _run(**arguments: Any) -> None:
    source = click.get_current_context().get_parameter_source
    given = {k: v for k, v in arguments.items() if source(k) is ParameterSource.COMMANDLINE}
    if missing := [
        word for name, word in (("table", "TABLE"), ("out", "--out")) if not given.get(name)
    ]:
        raise click.UsageError(f"Add {', '.join(missing)}.")
    needing = [flag(name) for name in ("where", "subjects", "read_totals") if given.get(name)]
    if needing and not given.get("metadata"):
        raise click.UsageError(f"Add METADATA after the table, for {' and '.join(needing)}.")
    from .power_run import run_power
    from .running import run

    run(given, run_power)


power_command = _Command(
    "power",
    callback=_run,
    params=[
        *(click.Argument([name], required=False) for name in ("table", "metadata")),
        *POWER_OPTIONS,
    ],
    help=_HELP,
)
