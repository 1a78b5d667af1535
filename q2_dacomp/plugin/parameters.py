"""Each input's and parameter's QIIME 2 type and help, shared by every action that has it.

Those that the library has too come from its options.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from q2_types.feature_data import FeatureData, Taxonomy
from q2_types.feature_table import FeatureTable, Frequency, RelativeFrequency
from qiime2.plugin import Bool, Choices, Float, Int, List, Metadata, Range, Str

from ..stats.core import GRID, METRICS, PLANNING_RULES, RULES, STUDY_HELP, VALIDITY_TESTS, Rule
from . import galaxy
from .compat import ON_GALAXY, Threads
from .formats import DACOMPPartition, DACOMPReferences, DACOMPResults


@dataclass(frozen=True)
class Parameter:
    type: Any
    description: str


def _from_rule(name: str, rule: Rule) -> Parameter:
    qiime_type = {bool: Bool, int: Int, float: Float, str: Str, list: List[Str]}[rule.kind]
    if name == "n_threads":
        qiime_type = Threads
    elif rule.choices:
        qiime_type %= Choices(rule.choices)
    elif rule.low is not None:
        closed = not rule.strict
        top = closed and rule.high is not None
        qiime_type %= Range(rule.low, rule.high, inclusive_start=closed, inclusive_end=top)
    return Parameter(List[qiime_type] if name in GRID else qiime_type, rule.description)


def _where(name: str) -> Parameter:
    return Parameter(
        Str,
        f"A SQLite WHERE clause that picks the {name} from that metadata, such as "
        "Taxon LIKE '%Salinibacter%'. By default all of its rows.",
    )


_POSITIVE = Int % Range(1, None)

INPUTS = {
    "table": Parameter(
        FeatureTable[Frequency],
        "Raw read counts. Don't rarefy or normalize them first.",
    ),
    "references": Parameter(
        FeatureData[DACOMPReferences],
        "The features that are taken as unchanged, and that all others are measured against.",
    ),
    "results": Parameter(
        FeatureData[DACOMPResults],
        "For each feature or clade: whether it differs, in which direction, and by how much.",
    ),
    "taxonomy": Parameter(
        FeatureData[Taxonomy],
        "Greengenes, SILVA or GTDB lineages, to name features and to group them into clades.",
    ),
    "parts": Parameter(List[DACOMPPartition], "All the partitions of one job."),
}

# For discover, and the actions that it runs.
ANY_TABLE = Parameter(
    FeatureTable[Frequency | RelativeFrequency],
    f"{INPUTS['table'].description} For relative frequencies, turn on the option for fractions.",
)

PARAMETERS = {
    **{name: _from_rule(name, rule) for name, rule in {**RULES, **PLANNING_RULES}.items()},
    "metadata": Parameter(
        Metadata,
        "Sample metadata. It must have every sample of the table. Samples with a blank in one "
        "of the columns used are left out, and listed.",
    ),
    "column": Parameter(Str, STUDY_HELP["column"]),
    "formula": Parameter(Str, STUDY_HELP["formula"]),
    "baselines": Parameter(List[Str], STUDY_HELP["baselines"]),
    "screen": Parameter(List[Str], STUDY_HELP["screen"]),
    "term": Parameter(
        Str, "For results of associate: whose references and samples to use. By default the first."
    ),
    "extra_columns": Parameter(List[Str], STUDY_HELP["extra_columns"]),
    "subjects": Parameter(
        Str,
        STUDY_HELP["subjects"],
    ),
    "strata": Parameter(
        List[Str],
        STUDY_HELP["strata"],
    ),
    "covariates": Parameter(
        List[Str],
        STUDY_HELP["covariates"],
    ),
    "interaction": Parameter(
        Str,
        STUDY_HELP["interaction"],
    ),
    "load": Parameter(
        Str,
        STUDY_HELP["load"],
    ),
    "where": Parameter(
        Str,
        STUDY_HELP["where"],
    ),
    "read_totals": Parameter(
        Str,
        STUDY_HELP["read_totals"],
    ),
    "candidates": Parameter(Metadata, "Feature metadata. Only its features may become references."),
    "candidates_where": _where("candidates"),
    "known_references": Parameter(
        Metadata,
        "Feature metadata that lists features known not to change, such as spike-ins.",
    ),
    "known_references_where": _where("references"),
    "features": Parameter(Metadata, "Feature metadata. Only its features are tested."),
    "features_where": _where("features to test"),
    "level": Parameter(
        _POSITIVE,
        STUDY_HELP["level"],
    ),
    "reference_method": Parameter(
        Str % Choices(["score", "validate", "refine"]),
        STUDY_HELP["reference_method"],
    ),
    "validity_test": Parameter(
        Str % Choices(["all", *VALIDITY_TESTS]),
        "The multivariate test of whether the references' make-up differs with the trait.",
    ),
    "metric": Parameter(
        Str % Choices(["all", *METRICS]),
        "The distance between samples for that test.",
    ),
    "partitions": Parameter(
        _POSITIVE,
        "Split the scoring and the testing into this many jobs, for a cluster. The result does "
        "not depend on it.",
    ),
    "partition": Parameter(_POSITIVE, "Which of the partitions to compute, from 1."),
}


def _for_a_form(name: str, parameter: Parameter) -> Parameter:
    """Point from the fields in view to the hidden ones, and keep the help of a choice.

    q2galaxy drops the help of a plain choice, but not that of a union, which takes the same values.
    """
    kind = parameter.type
    if kind.name == "Str" and kind.predicate is not None:
        first, *others = kind.predicate.template.choices
        kind = Str % (Choices([first]) | Choices(others))
    return Parameter(kind, f"{parameter.description} {galaxy.POINTERS.get(name, '')}".strip())


if ON_GALAXY:
    PARAMETERS = {name: _for_a_form(name, parameter) for name, parameter in PARAMETERS.items()}
