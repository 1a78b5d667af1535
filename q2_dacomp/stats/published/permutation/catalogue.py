"""The table of tests: what each is called, which designs it suits, and how it is built."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np

from ...base.messages import InputError
from ...base.options import Options
from ...base.ranks import midranks
from ..design.design import Design, Kind
from .custom import Custom
from .distances import CladePermanova, DistanceCorrelation
from .linear import Linear, SignedRanks
from .statistic import Statistic
from .two_groups import TwoPart, Welch

TWO = (Kind.TWO_GROUPS,)
GROUPS = (*TWO, Kind.SEVERAL_GROUPS)
ANY = tuple(Kind)


@dataclass(frozen=True)
class Entry:
    title: str
    build: Callable[[Design], Statistic]
    traits: tuple[Kind, ...] = TWO
    covariates: bool = True


def _floats(values: np.ndarray) -> np.ndarray:
    return values.astype(float)


CATALOGUE = {
    "wilcoxon": Entry("the Wilcoxon rank-sum test", partial(Linear, scores=midranks, scale="z")),
    "welch": Entry("Welch's t-test", partial(Welch, scores=_floats), covariates=False),
    "log-welch": Entry(
        "Welch's t-test on log(count + 1)", partial(Welch, scores=np.log1p), covariates=False
    ),
    "mean-difference": Entry(
        "the difference in means", partial(Linear, scores=_floats, scale="difference")
    ),
    "log-mean-difference": Entry(
        "the difference in means of log(count + 1)",
        partial(Linear, scores=np.log1p, scale="difference"),
    ),
    "two-part": Entry("the two-part Wilcoxon test", TwoPart, covariates=False),
    "kruskal-wallis": Entry(
        "the Kruskal-Wallis test", partial(Linear, scores=midranks, scale="chi-square"), GROUPS
    ),
    "spearman": Entry(
        "Spearman's rank correlation",
        partial(Linear, scores=midranks, scale="correlation"),
        (Kind.NUMBER, Kind.TREND),
    ),
    "signed-rank": Entry(
        "the Wilcoxon signed-rank test", lambda design: Linear(design, SignedRanks(design), "z")
    ),
    "distance-correlation": Entry(
        "distance correlation", DistanceCorrelation, ANY, covariates=False
    ),
    "permanova": Entry(
        "PERMANOVA on the squared rank-based Mahalanobis distance", CladePermanova, ANY
    ),
}
_USUAL = {
    Kind.TWO_GROUPS: "wilcoxon",
    Kind.SEVERAL_GROUPS: "kruskal-wallis",
    Kind.NUMBER: "spearman",
    Kind.TREND: "spearman",
    Kind.SEVERAL_COLUMNS: "distance-correlation",
}


def choose(options: Options, design: Design) -> tuple[str, Statistic]:
    """Resolve 'auto', and refuse a test that doesn't suit the design."""
    test = options.test
    usual = "signed-rank" if design.paired and not len(design.nuisance) else _USUAL[design.kind]
    if callable(test):
        name, entry = "custom", Entry("", partial(Custom, function=test), ANY, covariates=False)
    else:
        name = usual if test == "auto" else test
        entry = CATALOGUE[name]
    if design.kind not in entry.traits:
        pairwise = design.kind is Kind.SEVERAL_GROUPS and entry.traits == TWO
        raise InputError(
            f"The {name} test is for {' or '.join(kind.value for kind in entry.traits)}, but "
            f"'{design.comparison.name}' is {design.kind.value}. Set `test` to '{usual}'"
            + (", or `comparisons` to 'baseline' or 'all-pairs'." if pairwise else ".")
        )
    if len(design.trait_basis) < len(design.levels) - 1:
        raise InputError(
            f"The groups of '{design.comparison.name}' can't all be compared at once: some are "
            "fully determined by the subjects, strata or covariates, as when a group has a batch "
            "to itself or only its subjects were sampled once. Remove such a group, or set "
            f"`comparisons` to 'baseline' or 'all-pairs' if the subjects are the cause."
        )
    if name == "signed-rank" and not design.paired:
        raise InputError(
            "The signed-rank test needs pairs: subjects with one sample in each of two groups. "
            "Name the subject column in `subjects`. If subjects have more samples "
            "than that, set `test` to 'auto'."
        )
    if len(design.nuisance) and not entry.covariates:
        other = "test one column at a time" if usual == name else f"set `test` to '{usual}'"
        raise InputError(
            f"The {name} test can't adjust for covariates. Give them as categories in "
            f"`strata`, or {other}."
        )
    return name, entry.build(design)
