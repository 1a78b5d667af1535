"""The command's options. Those that the library has too come from its table of options."""

from __future__ import annotations

from typing import Any

import click

from ..stats.meta import META_HELP, META_RULES
from ..stats.vocabulary import RULES, STUDY_HELP, Options


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _option(name: str, description: str, metavar: str | None = None, **more: Any) -> click.Option:
    several = "..." * more.get("multiple", False)
    return click.Option(
        [flag(name)], help=description, metavar=metavar and metavar + several, **more
    )


def _from_rule(name: str, metavar: str | None = None) -> click.Option:
    """Ranges are left to `Options`, so that every interface refuses a value in the same words."""
    rule = RULES[name]
    if rule.kind is bool:
        return _option(name, rule.description, is_flag=True)
    if rule.kind is list:
        return _option(name, rule.description, metavar, multiple=True)
    kind = click.Choice(rule.choices, case_sensitive=False) if rule.choices else rule.kind
    default = getattr(Options, name)
    return _option(name, rule.description, metavar, type=kind, default=default, show_default=True)


_STUDY = [
    _option("column", STUDY_HELP["column"], "COLUMN"),
    _from_rule("baseline", "GROUP"),
    _option(
        "subjects",
        STUDY_HELP["subjects"],
        "COLUMN",
    ),
    _option(
        "strata",
        STUDY_HELP["strata"],
        "COLUMN",
        multiple=True,
    ),
    _option(
        "covariates",
        STUDY_HELP["covariates"],
        "COLUMN",
        multiple=True,
    ),
    _option(
        "interaction",
        STUDY_HELP["interaction"],
        "COLUMN",
    ),
    _option(
        "load",
        STUDY_HELP["load"],
        "COLUMN",
    ),
    _option(
        "where",
        STUDY_HELP["where"],
        "CLAUSE",
    ),
    _from_rule("comparisons"),
    _from_rule("order", "GROUP"),
    _from_rule("contrasts", "'A vs B'"),
    _option(
        "extra_columns",
        STUDY_HELP["extra_columns"],
        "COLUMN",
        multiple=True,
    ),
]
MODEL = [
    _option("formula", STUDY_HELP["formula"], "FORMULA"),
    _option("baselines", STUDY_HELP["baselines"], "COLUMN::GROUP", multiple=True),
    _option("screen", STUDY_HELP["screen"], "COLUMN", multiple=True),
]
_STUDIES = [
    _option("studies", META_HELP["studies"], "COLUMN"),
    _option(
        "min_studies", META_RULES["min_studies"].description, type=int, default=2, show_default=True
    ),
]
_QUESTION = [*map(_from_rule, ("change", "relative_to", "min_fold_change"))]
_TABLE = [
    _option(
        "taxonomy",
        "A file with each feature's taxonomy, used to name the features and to group them by "
        "--level. Leave it out if the table holds the taxonomy itself.",
        "FILE",
    ),
    _option(
        "level",
        STUDY_HELP["level"],
        "INTEGER",
        type=click.IntRange(min=1),
    ),
    *map(_from_rule, ("min_prevalence", "min_sample_depth", "keep_weak_libraries", "fractions")),
    _option(
        "read_totals",
        STUDY_HELP["read_totals"],
        "COLUMN",
    ),
]
_RUN = [
    _option(
        "out",
        "The folder for the report, the tables of results, the methods text and the figures. An "
        "earlier run is never overwritten.",
        "FOLDER",
    ),
    _option(
        "no_figures",
        "Don't write the figures as PDF and PNG files. The report still shows them.",
        is_flag=True,
    ),
    _option(
        "save_normalized",
        "Also write normalized.tsv: the counts, scaled by each sample's references so that "
        "samples can be compared.",
        is_flag=True,
    ),
    *map(_from_rule, ("fdr_level", "random_seed", "n_threads")),
    _option("quiet", "Show no progress. The findings and warnings are still shown.", is_flag=True),
    _option(
        "demo",
        "Simulate a study, analyse it, and compare the findings with the truth. It needs no files.",
        is_flag=True,
    ),
]
_FILES = [
    _option(
        "samples_in",
        "Whether the samples are the table's columns or its rows.",
        type=click.Choice(["columns", "rows"], case_sensitive=False),
    ),
    _option(
        "encoding", "The text encoding, if letters come out wrong: cp1251, for example.", "NAME"
    ),
    _option("decimal", "Whether numbers are written 1.5 or 1,5.", type=click.Choice([".", ","])),
]
PUBLISHED_ONLY = [
    _option(
        "reference_method",
        STUDY_HELP["reference_method"],
        type=click.Choice(["score", "validate", "refine"], case_sensitive=False),
        default="score",
        show_default=True,
    ),
    _option(
        "known_references",
        "Take these features as the references, such as spike-ins.",
        "ID",
        multiple=True,
    ),
    *map(_from_rule, ("min_reference_counts", "max_reference_counts", "score_threshold")),
    *map(_from_rule, ("score_depth", "pseudocount", "selection_fraction")),
    *map(_from_rule, ("validation_level", "reduction_factor", "floor_counts")),
    *map(_from_rule, ("trait_type", "test", "normalization", "depth_matching", "fdr_method")),
    *map(_from_rule, ("permutations", "include_references", "draws", "merge", "min_clade_size")),
]
_PUBLISHED = click.Option(
    ["--published/--discover"],
    help="Run the published DACOMP procedure, as 'qiime dacomp analyze' does, or the recommended "
    "one, which is the default. The options below need --published.",
)

SECTIONS = {
    "The study": _STUDY,
    "A whole model, in place of --column": MODEL,
    "Several studies in one table": _STUDIES,
    "What counts as a change": _QUESTION,
    "The table": _TABLE,
    "The run": _RUN,
    "If a file is misread": _FILES,
    "The published procedure": [_PUBLISHED, *PUBLISHED_ONLY],
}
OPTIONS = [option for section in SECTIONS.values() for option in section]
