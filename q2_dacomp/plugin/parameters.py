"""Each input's and parameter's QIIME 2 type and help, shared by every action that has it.

Those that the library has too come from `stats.options`.
"""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from typing import Any, Callable

import biom
import qiime2
from decorator import FunctionMaker
from q2_types.feature_data import FeatureData, Taxonomy, TSVTaxonomyFormat
from q2_types.feature_table import FeatureTable, Frequency
from qiime2.plugin import Bool, Choices, Float, Int, List, Metadata, Range, Str

from ..stats import validity
from ..stats.options import RULES, Options, Rule
from ..stats.parts import Part
from ..stats.references import References
from ..stats.results import Results
from .compat import Threads
from .formats import DACOMPPartition, DACOMPReferences, DACOMPResults


@dataclass(frozen=True)
class Parameter:
    type: Any
    view: type
    description: str
    default: Any = None


def _from_rule(name: str, rule: Rule) -> Parameter:
    qiime_type = {bool: Bool, int: Int, float: Float, str: Str}[rule.kind]
    if name == "n_threads":
        qiime_type = Threads
    elif rule.choices:
        qiime_type %= Choices(rule.choices)
    elif rule.low is not None:
        closed = not rule.strict
        top = closed and rule.high is not None
        qiime_type %= Range(rule.low, rule.high, inclusive_start=closed, inclusive_end=top)
    return Parameter(qiime_type, rule.kind, rule.description, getattr(Options, name))


def _where(name: str) -> Parameter:
    return Parameter(
        Str,
        str,
        f"A SQLite WHERE clause that picks the {name} from that metadata, such as "
        "Taxon LIKE '%Salinibacter%'. By default all of its rows.",
    )


_POSITIVE = Int % Range(1, None)

INPUTS = {
    "table": Parameter(
        FeatureTable[Frequency],
        biom.Table,
        "Raw read counts. Don't rarefy or normalize them first.",
    ),
    "references": Parameter(
        FeatureData[DACOMPReferences],
        References,
        "The features that are taken as unchanged, and that all others are measured against.",
    ),
    "results": Parameter(
        FeatureData[DACOMPResults],
        Results,
        "For each feature or clade: whether it differs, in which direction, and by how much.",
    ),
    "taxonomy": Parameter(
        FeatureData[Taxonomy],
        TSVTaxonomyFormat,
        "Greengenes, SILVA or GTDB lineages, to name features and to group them into clades.",
    ),
    "parts": Parameter(List[DACOMPPartition], Part, "All the partitions of one job."),
}

PARAMETERS = {
    **{name: _from_rule(name, rule) for name, rule in RULES.items()},
    "metadata": Parameter(
        Metadata,
        qiime2.Metadata,
        "Sample metadata. It must have every sample of the table. Samples with a blank in one "
        "of the columns used are left out, and listed.",
    ),
    "column": Parameter(
        Str, str, "The metadata column with the trait to test: groups, or a number."
    ),
    "extra_columns": Parameter(
        List[Str], list, "More columns that form one trait together with the first."
    ),
    "subjects": Parameter(
        Str,
        str,
        "The column that says whose sample each is, for pairs and repeated measures. Without "
        "it, all samples are taken as independent.",
    ),
    "strata": Parameter(
        List[Str],
        list,
        "Columns of categories, such as batch, site or sex. Samples are compared only within "
        "them, which is an exact adjustment.",
    ),
    "covariates": Parameter(
        List[Str],
        list,
        "Columns of numbers or categories to adjust for, such as age. This is approximate.",
    ),
    "candidates": Parameter(
        Metadata, qiime2.Metadata, "Feature metadata. Only its features may become references."
    ),
    "candidates_where": _where("candidates"),
    "known_references": Parameter(
        Metadata,
        qiime2.Metadata,
        "Feature metadata that lists features known not to change, such as spike-ins.",
    ),
    "known_references_where": _where("references"),
    "features": Parameter(
        Metadata, qiime2.Metadata, "Feature metadata. Only its features are tested."
    ),
    "features_where": _where("features to test"),
    "level": Parameter(
        _POSITIVE,
        int,
        "Test the clades at this taxonomic level instead of single features: 2 for phyla, 5 "
        "for families, 6 for genera.",
    ),
    "reference_method": Parameter(
        Str % Choices(["score", "validate", "refine"]),
        str,
        "How to choose the references: by 'score', as published; by score and then 'validate' "
        "them; or 'refine' them with the help of the trait, which is the most robust when many "
        "features change or the groups differ in depth.",
        "score",
    ),
    "validity_test": Parameter(
        Str % Choices(["all", *validity.TESTS]),
        str,
        "The multivariate test of whether the references' make-up differs with the trait.",
        "all",
    ),
    "metric": Parameter(
        Str % Choices(["all", *validity.METRICS]),
        str,
        "The distance between samples for that test.",
        "all",
    ),
    "partitions": Parameter(
        _POSITIVE,
        int,
        "Split the scoring and the testing into this many jobs, for a cluster. The result does "
        "not depend on it.",
        1,
    ),
    "partition": Parameter(_POSITIVE, int, "Which of the partitions to compute, from 1.", 1),
}
KNOWN = {**INPUTS, **PARAMETERS}


class Arguments:
    """The arguments of one call of an action. Any that it doesn't have are at their default."""

    def __init__(self, given: dict[str, Any]) -> None:
        self.given = {**{name: known.default for name, known in KNOWN.items()}, **given}
        if self.given["n_threads"] == "auto":
            self.given["n_threads"] = 0
        self.options = Options(**{name: self.given[name] for name in RULES})

    def __getattr__(self, name: str) -> Any:
        if name not in KNOWN:
            raise AttributeError(name)
        return self.given[name]


def action(required: str, *optional: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Give a function the explicit signature that QIIME 2 reads, from parameter names.

    The function's last parameter receives them all as `Arguments`. Those before it, such as a
    visualizer's `output_dir`, are the framework's own.
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        builtin, needed = list(inspect.signature(function).parameters)[:-1], required.split()
        names = list(dict.fromkeys([*needed, *optional]))

        def call(given: dict[str, Any]) -> Any:
            return function(*[given.pop(name) for name in builtin], Arguments(given))

        # A real signature, made the way the framework makes its own: it ignores __signature__.
        made: Callable[..., Any] = FunctionMaker.create(
            f"{function.__name__}({', '.join(builtin + names)})",
            "return call(dict(locals()))",
            {"call": call},
            defaults=tuple(KNOWN[name].default for name in names[len(needed) :]),
            doc=function.__doc__,
            module=function.__module__,
        )
        if "ctx" not in builtin:  # A pipeline receives artifacts, so it has no views to declare.
            made.__annotations__ = {name: KNOWN[name].view for name in names}
            made.__annotations__["return"] = function.__annotations__["return"]
        return made

    return decorate
