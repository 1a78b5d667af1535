"""Every option's name, default, range and description, stated once for library and plugin."""

from __future__ import annotations

import inspect
import json
import math
import numbers
import textwrap
from dataclasses import dataclass, field, fields
from typing import Any, Callable, Iterable, Mapping, TypeVar

from .messages import InputError, listing

Function = TypeVar("Function", bound=Callable[..., Any])

TESTS = (
    "auto",
    "wilcoxon",
    "welch",
    "log-welch",
    "mean-difference",
    "log-mean-difference",
    "two-part",
    "kruskal-wallis",
    "spearman",
    "signed-rank",
    "distance-correlation",
    "permanova",
)
ZEROS = ("references", "total", "typical")
MAX_PERMUTATIONS = 100_000_000


@dataclass(frozen=True)
class Rule:
    """The values that an option takes. `low` and `high` are excluded where `strict`."""

    kind: type
    description: str
    choices: tuple[str, ...] = ()
    low: float | None = None
    high: float | None = None
    strict: bool = False

    def allows(self, value: Any) -> bool:
        if self.choices:
            return value in self.choices
        if self.kind is bool:
            return value in (True, False)
        if self.kind is list:
            return isinstance(value, Iterable) and not isinstance(value, str)
        if self.low is None:
            return True
        number = numbers.Integral if self.kind is int else numbers.Real
        if not isinstance(value, number) or not math.isfinite(value):
            return False
        high = math.inf if self.high is None else self.high
        within = self.low <= float(value) <= high
        return within and not (self.strict and value in (self.low, high))

    def expectation(self) -> str:
        if self.choices:
            return f"one of {listing(self.choices, most=len(self.choices))}"
        if self.kind is bool:
            return "True or False"
        if self.kind is list:
            return "a list"
        noun = "a whole number" if self.kind is int else "a number"
        lower, upper = ("above", "below") if self.strict else ("of at least", "at most")
        return f"{noun} {lower} {self.low}" + (f" and {upper} {self.high:,}" if self.high else "")


def _option(default: Any, description: str, kind: type | None = None, **limits: Any) -> Any:
    rule = Rule(kind or type(default), description, **limits)
    return field(default=default, metadata={"rule": rule})


@dataclass(frozen=True)
class Options:
    """Checked settings. The defaults are the published procedure."""

    min_prevalence: float = _option(
        0.0,
        "Leave out features that are present in less than this share of samples, such as 0.1. "
        "They are listed in the results. 0 keeps all.",
        low=0,
        high=1,
    )
    min_sample_depth: int = _option(
        0,
        "Leave out samples with fewer reads in total than this, such as blanks and failed "
        "libraries. They are listed in the results. 0 keeps all.",
        low=0,
    )
    score_threshold: float = _option(
        0.0,
        "Keep adding references until their score reaches this, as far as the minimum and "
        "maximum reference counts allow. A low score means a stable feature. 0 takes the "
        "smallest set that is deep enough; the paper used 1.3 for stool.",
        low=0,
    )
    min_reference_counts: int = _option(
        100, "Every sample must have at least this many reads among the references.", low=1
    )
    max_reference_counts: int = _option(
        200,
        "Stop adding references before the poorest sample has more reference reads than this.",
        low=1,
    )
    pseudocount: float = _option(
        1.0,
        "Added to the counts for the reference scores only. The test never uses it.",
        low=0,
        strict=True,
    )
    score_depth: str = _option(
        "observed",
        "Score the counts as observed, or after rarefying all samples to one even depth. Use "
        "'even' when one group was sequenced more deeply than another.",
        choices=("observed", "even"),
    )
    selection_fraction: float | None = _option(
        None,
        "Choose the references on this random share of the samples, and keep the others for "
        "the test. That makes the two steps independent, but needs a large study. By default "
        "all samples serve both steps.",
        float,
        low=0,
        high=1,
        strict=True,
    )
    validation_level: float = _option(
        0.1,
        "The false discovery rate at which a reference counts as showing signal.",
        low=0,
        high=1,
        strict=True,
    )
    reduction_factor: float = _option(
        0.9,
        "While a reference shows signal, multiply the target reference depth by this.",
        low=0,
        high=1,
        strict=True,
    )
    floor_counts: int = _option(
        10, "Never shrink the references below this many reads in the poorest sample.", low=1
    )
    trait_type: str = _option(
        "auto",
        "Whether numbers in the trait are codes for groups or amounts. 'auto' takes text and "
        "two-valued numbers as groups, and asks when it can't tell.",
        choices=("auto", "groups", "numeric"),
    )
    test: Any = _option(
        "auto",
        "The test statistic. 'auto' picks wilcoxon for two groups, signed-rank for pairs, "
        "kruskal-wallis for more groups, spearman for a number and distance-correlation for "
        "several columns. 'log-welch' is the paper's DACOMP-t. 'two-part' tests presence and "
        "amount together. 'permanova' is for clades: it tests their members jointly.",
        choices=TESTS,
    )
    normalization: str = _option(
        "rarefaction",
        "'rarefaction' subsamples each feature and the references to one depth, which makes "
        "the test valid. 'ratio' divides instead: it finds more, but can report false "
        "discoveries when groups differ in depth or microbial load. 'smoothed' is discover's: a "
        "log-like score, averaged over every way to thin the samples alike. It has a test "
        "of its own, and makes no random draw.",
        choices=("rarefaction", "ratio", "smoothed"),
    )
    fdr_method: str = _option(
        "dsfdr",
        "The correction for testing many features: 'dsfdr', which has more power on sparse "
        "counts, or Benjamini-Hochberg ('bh'). Several draws always use 'bh'. 'weighted' is "
        "discover's, for smoothed scores: it spends little on features that few samples have, "
        "and more on the direction in which the other features change.",
        choices=("dsfdr", "bh", "weighted"),
    )
    fdr_level: float = _option(
        0.05,
        "The expected share of false findings that you accept among the significant features.",
        low=0,
        high=1,
        strict=True,
    )
    permutations: int | None = _option(
        None,
        "The most relabellings of the samples to try for each test. By default at least "
        "10,000, and enough for a single true feature to survive the correction; 999 for the "
        "validity test. The smoothed test may round it up.",
        int,
        low=1,
        high=MAX_PERMUTATIONS,
    )
    include_references: bool = _option(
        False, "Test each reference too, against the other references."
    )
    baseline: Any = _option(
        None,
        "The group that others are compared against, such as the controls. A positive fold "
        "change means more than in this group. By default the first in sorted order, or in the "
        "order given.",
        str,
    )
    comparisons: str = _option(
        "auto",
        "With more than two groups: one 'overall' test, each group against the 'baseline', "
        "'all-pairs', or a 'trend' along their order. The false discovery rate covers all "
        "comparisons together. 'auto' means 'baseline' if one is named, and otherwise 'overall'.",
        choices=("auto", "overall", "baseline", "all-pairs", "trend"),
    )
    order: Any = _option(
        None,
        "All the groups, in their own order, such as mild moderate severe. It sets their order "
        "everywhere and the default baseline, and allows a test of trend.",
        list,
    )
    contrasts: Any = _option(
        None,
        "Make only these comparisons, each written as 'treated vs control'. The correction then "
        "covers only them.",
        list,
    )
    depth_matching: bool = _option(
        False,
        "Rarefy within blocks of samples of like depth, or within each subject, instead of "
        "cutting every sample to the poorest. It keeps more reads. This is not in the paper.",
    )
    fractions: bool = _option(
        False,
        "Take a table that is not raw counts, such as relative abundances, counts per million or "
        "predicted functions. The test is then sound only if sequencing depth is unrelated to "
        "the trait.",
    )
    draws: int = _option(
        1,
        "Rarefy and test this many times, and merge each feature's p-values. More draws make "
        "the result depend less on the random seed.",
        low=1,
        high=10_000,
    )
    merge: str = _option(
        "harmonic",
        "How the p-values of several draws are merged: a corrected 'harmonic' mean, which is "
        "checked by simulation, or twice the median ('median-bound'), which is proven valid "
        "and finds less.",
        choices=("harmonic", "median-bound"),
    )
    min_clade_size: int = _option(
        1, "Test only the clades that hold at least this many features.", low=1
    )
    random_seed: int = _option(
        0, "Seeds everything random. The same input and seed give the same result.", low=0
    )
    n_threads: int = _option(
        1,
        "How many processor cores to use; 0 uses all. The result does not depend on it.",
        low=0,
    )
    keep_weak_libraries: bool = _option(
        False,
        "Keep the samples with far fewer reads than the rest of their group, which are otherwise "
        "left out as blanks or failed libraries. A warning still names them.",
    )
    min_fold_change: float = _option(
        1.0,
        "Test that a change exceeds this factor, such as 2, in either direction. Such a finding "
        "survives a shift of the references by as much. For a number, it is per unit. 1 tests "
        "for any change.",
        low=1,
    )
    relative_to: str = _option(
        "references",
        "What counts as no change, which sequencing alone can't tell. 'references' measures each "
        "feature against the summed reads of the features that show no change. 'total' measures "
        "plain shares of all reads. 'typical' assumes that the typical feature is unchanged, as "
        "LinDA and ANCOM-BC do. A measured load takes the place of all three.",
        choices=ZEROS,
    )
    change: str = _option(
        "abundance",
        "The kind of change to look for. 'abundance' is any rise or fall. 'presence' asks whether "
        "more or fewer samples carry a feature, and 'amount' whether its carriers have more or "
        "less. 'either' tests both, and says which of them each discovery rests on.",
        choices=("abundance", "presence", "amount", "either"),
    )
    # No option of its own: `associate` sets it from `baselines`.
    interaction_baseline: str | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Options:
        """The options among a function's arguments. Those that it lacks are at their default."""
        return cls(**{name: value for name, value in arguments.items() if name in RULES})

    def __post_init__(self) -> None:
        for name, rule in RULES.items():
            value = getattr(self, name)
            unset = value is None and getattr(Options, name) is None
            if unset or (name == "test" and callable(value)):
                continue
            if not rule.allows(value):
                raise InputError(f"Set `{name}` to {rule.expectation()}, not {value!r}.")
            object.__setattr__(self, name, rule.kind(value))

    def record(self, *names: str) -> dict[str, Any]:
        """The named settings as plain values. Threads are left out: they change no result."""
        values = {name: getattr(self, name) for name in names if name in RULES}
        values.pop("n_threads", None)
        plain = {name: "custom" if callable(value) else value for name, value in values.items()}
        return dict(json.loads(json.dumps(plain, default=str)))


RULES: dict[str, Rule] = {
    option.name: option.metadata["rule"] for option in fields(Options) if option.metadata
}

# The options that each step records in its settings.
FILTERS = ("min_prevalence", "min_sample_depth")
RUN = ("random_seed", "n_threads")
SELECTION = (
    *("score_threshold", "min_reference_counts", "max_reference_counts", "pseudocount"),
    *("score_depth", *RUN, *FILTERS, "selection_fraction"),
)
REFINEMENT = (
    *RUN,
    "baseline",
    "trait_type",
    "min_reference_counts",
    *FILTERS,
    "selection_fraction",
)
BALANCING = (
    *("baseline", "comparisons", "order", "contrasts", "fractions"),
    *(*FILTERS, "keep_weak_libraries", "relative_to"),
)
VALIDATION = (
    *("validation_level", "reduction_factor", "floor_counts", "test", "normalization"),
    *("fdr_method", "permutations", "baseline", "comparisons", "trait_type", *RUN),
)
TESTING = (
    *("test", "normalization", "fdr_method", "fdr_level", "permutations", "include_references"),
    *("baseline", "draws", "merge", *RUN, "comparisons", "trait_type", *FILTERS),
    *("order", "contrasts", "depth_matching", "fractions", "min_fold_change", "change"),
)


def documented(function: Function, rules: Mapping[str, Rule] = RULES) -> Function:
    """Put the descriptions of a function's options in the place of `{options}` in its docstring."""
    entries = (
        f"{name} : {rules[name].kind.__name__}, default {parameter.default!r}\n"
        + textwrap.indent(textwrap.fill(rules[name].description, 88), "    ")
        for name, parameter in inspect.signature(function).parameters.items()
        if name in rules
    )
    function.__doc__ = (inspect.getdoc(function) or "").replace("{options}", "\n".join(entries))
    return function
