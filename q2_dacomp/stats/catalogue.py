"""The table of tests: what each is called, which designs it suits, and how it is built."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, Callable

import numpy as np

from .design import Design
from .distances import CladePermanova, DistanceCorrelation
from .messages import InputError, flag
from .ranks import midranks
from .statistics import Custom, Linear, SignedRanks, Statistic, TwoPart, Welch

TWO = ("two groups",)
GROUPS = (*TWO, "several groups")
ANY = (*GROUPS, "a number", "several columns")


@dataclass(frozen=True)
class Entry:
    title: str
    build: Callable[[Design], Statistic]
    traits: tuple[str, ...] = TWO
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
        ("a number",),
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
    "two groups": "wilcoxon",
    "several groups": "kruskal-wallis",
    "a number": "spearman",
    "several columns": "distance-correlation",
}


def choose(test: Any, design: Design) -> tuple[str, Statistic]:
    """Resolve 'auto', and refuse a test that doesn't suit the design."""
    usual = "signed-rank" if design.paired and not len(design.nuisance) else _USUAL[design.kind]
    if callable(test):
        name, entry = "custom", Entry("", partial(Custom, function=test), ANY, covariates=False)
    else:
        name = usual if test == "auto" else test
        entry = CATALOGUE[name]
    if design.kind not in entry.traits:
        pairwise = design.kind == "several groups" and entry.traits == TWO
        raise InputError(
            f"The {name} test is for {' or '.join(entry.traits)}, but "
            f"'{design.comparison.name}' is {design.kind}. Set {flag('test')} to '{usual}'"
            + (f", or {flag('comparisons')} to 'baseline' or 'all-pairs'." if pairwise else ".")
        )
    if len(design.trait_basis) < len(design.levels) - 1:
        raise InputError(
            f"The groups of '{design.comparison.name}' can't all be compared at once: some are "
            "fully determined by the subjects, strata or covariates, as when a group has a batch "
            "to itself or only its subjects were sampled once. Remove such a group, or set "
            f"{flag('comparisons')} to 'baseline' or 'all-pairs' if the subjects are the cause."
        )
    if name == "signed-rank" and not design.paired:
        raise InputError(
            "The signed-rank test needs pairs: subjects with one sample in each of two groups. "
            f"Name the subject column in {flag('subjects')}. If subjects have more samples "
            f"than that, set {flag('test')} to 'auto'."
        )
    if len(design.nuisance) and not entry.covariates:
        other = "test one column at a time" if usual == name else f"set {flag('test')} to '{usual}'"
        raise InputError(
            f"The {name} test can't adjust for covariates. Give them as categories in "
            f"{flag('strata')}, or {other}."
        )
    return name, entry.build(design)
