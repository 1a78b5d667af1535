"""The command itself: its arguments and its help, which load nothing of the scientific stack."""

from __future__ import annotations

from typing import Any, Mapping

import click
from click.core import ParameterSource

from .. import __version__
from .combine_command import asks_to_combine, combine_command
from .parameters import OPTIONS, PUBLISHED_ONLY, SECTIONS, flag
from .power_command import asks_for_power, power_command
from .words import Command

_HELP = """Find the features of TABLE that differ with a column of METADATA.

TABLE has raw read counts, as TSV, CSV, Excel, BIOM or .qza, with samples in rows or in columns.
Its features are ASVs, OTUs, taxa or genes. METADATA has a row for each sample.

Sequencing shows only proportions, so each feature is measured against "the references": a set of
features that are taken to be unchanged, and are chosen for you.

This runs the recommended procedure, 'qiime dacomp discover', which extends the published DACOMP.
Its rate of false discoveries was checked by simulation, and has no mathematical proof.

\b
  dacomp table.tsv metadata.tsv --column group --baseline control --out results
  dacomp table.tsv metadata.tsv --formula "group + age + (1|subject)" --out model
  dacomp table.tsv metadata.tsv --column group --studies cohort --out combined
  dacomp --demo
  dacomp power pilot.tsv --out plan    (how many samples? See dacomp power --help)
  dacomp combine north south --out combined    (saved results: see dacomp combine --help)
"""
_FILES = ("table", "metadata")
# The arguments that would ask something other than what the demo's truth answers.
_FIXED_IN_DEMO = (*_FILES, "taxonomy", "column", "extra_columns", "level", "interaction", "load")
_MODEL = ("formula", "screen", "baselines")
# What a model says in its own way, or can't take.
_NOT_IN_A_MODEL = {
    "column": "Write it as a term of --formula.",
    "covariates": "Write them as terms of --formula.",
    "extra_columns": "Write them as terms of --formula.",
    "subjects": "Write (1|column) in --formula.",
    "strata": "Write strata(column) in --formula.",
    "interaction": "Write a * b in --formula.",
    "baseline": "Write --baselines column::group.",
    **dict.fromkeys(("order", "contrasts", "published", "studies"), "Use it with --column."),
}


class _Command(Command):
    def make_context(
        self, info_name: str | None, args: list[str], parent: Any = None, **extra: Any
    ) -> click.Context:
        if asks_for_power(args):
            return power_command.make_context(f"{info_name} power", args[1:], parent, **extra)
        if asks_to_combine(args):
            return combine_command.make_context(f"{info_name} combine", args[1:], parent, **extra)
        return super().make_context(info_name, args, parent, **extra)

    def invoke(self, ctx: click.Context) -> Any:
        return super().invoke(ctx) if ctx.command is self else ctx.command.invoke(ctx)

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return ["TABLE METADATA --column COLUMN --out FOLDER [OPTIONS]"]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        others = [param for param in self.get_params(ctx) if param not in OPTIONS]
        sections: dict[str, Any] = {**SECTIONS, "About": others}
        for title, section in sections.items():
            with formatter.section(title):
                formatter.write_dl(list(filter(None, (p.get_help_record(ctx) for p in section))))


def _run(**arguments: Any) -> None:
    source = click.get_current_context().get_parameter_source
    given = {k: v for k, v in arguments.items() if source(k) is ParameterSource.COMMANDLINE}
    _check_usage(given)
    from .running import run

    run(given)


def _check_usage(given: Mapping[str, Any]) -> None:
    def spelled(names: list[str]) -> str:
        return ", ".join(name.upper() if name in _FILES else flag(name) for name in names)

    model = "formula" in given or "screen" in given
    needed = (*_FILES, "out") if model else (*_FILES, "column", "out")
    for name, remedy in _NOT_IN_A_MODEL.items():
        if model and given.get(name):
            raise click.UsageError(
                f"A model (--formula or --screen) takes no {flag(name)}. {remedy}"
            )
    if "baselines" in given and not model:
        raise click.UsageError("--baselines is for --formula. With --column, give --baseline.")
    if "min_studies" in given and not given.get("studies"):
        raise click.UsageError("--min-studies is for several studies. Add --studies.")
    for name in ("published", "save_normalized", "extra_columns"):
        if given.get("studies") and given.get(name):
            raise click.UsageError(f"--studies takes no {flag(name)}. Leave out one of the two.")
    if "demo" in given:
        if fixed := [name for name in (*_FIXED_IN_DEMO, *_MODEL, "studies") if name in given]:
            raise click.UsageError(f"--demo has a study of its own. Leave out {spelled(fixed)}.")
    elif missing := [name for name in needed if not given.get(name)]:
        raise click.UsageError(f"Add {spelled(missing)}. To try it without files, use --demo.")
    if given.get("published"):
        if own := [name for name in ("fractions", "read_totals") if name in given]:
            raise click.UsageError(
                f"The published procedure needs raw counts. To use {spelled(own)}, leave out "
                "--published."
            )
    elif own := [str(option.name) for option in PUBLISHED_ONLY if option.name in given]:
        raise click.UsageError(
            f"Only the published procedure takes {spelled(own)}. Add --published, or leave "
            f"{'it' if len(own) == 1 else 'them'} out."
        )


main = click.version_option(__version__, prog_name="dacomp")(
    _Command(
        "dacomp",
        callback=_run,
        params=[*(click.Argument([name], required=False) for name in _FILES), *OPTIONS],
        help=_HELP,
    )
)
