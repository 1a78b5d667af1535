"""Why a comparison can't be made, whichever procedure is asked."""

from __future__ import annotations

from collections import Counter
from typing import Iterable, Sequence

import pandas as pd

from ..base.messages import InputError, listing
from ..inputs.spelling import intended
from ..inputs.variables import Variables, in_samples
from .comparison import Comparison, Kind


def require_replicates(groups: Sequence[str], sizes: Iterable[int], unit: str) -> None:
    if small := [group for group, size in zip(groups, sizes) if size < 2]:
        raise InputError(
            f"A group of one can't be tested, and these groups have only one {unit}: "
            f"{listing(small)}. Remove their samples, or merge them into another group."
            + " Or check `subjects`: it must say whose sample each is, not which group it is in."
            * (unit == "subject")
        )


def require_no_slip(trait: pd.Series, compared: Iterable[str]) -> None:
    """A compared group of one is refused in any case. If it looks like a typo, say so."""
    sizes = Counter(trait.tolist())
    others = [group for group, size in sizes.most_common() if size > 1]
    for group in dict.fromkeys(compared):
        if sizes[group] == 1 and (meant := intended(group, others)):
            raise InputError(
                f"A group of one can't be tested. Column '{trait.name}' has "
                f"{in_samples(trait[trait == group])} and nowhere else, which is likely a typo for "
                f"'{meant}'. Correct it, or else remove that sample."
            )


def separated(comparison: Comparison, variables: Variables) -> bool:
    """Whether two groups lie on either side of a cut in some numeric covariate."""
    if variables.covariates is None or variables.trait is None or len(comparison.groups) != 2:
        return False
    values = variables.covariates.select_dtypes("number").to_numpy(float)
    second = variables.trait.iloc[:, 0].to_numpy() == comparison.groups[1]
    a, b = values[second], values[~second]
    return bool(((a.min(axis=0) > b.max(axis=0)) | (b.min(axis=0) > a.max(axis=0))).any())


def confounded(comparison: Comparison, variables: Variables) -> InputError:
    if comparison.kind is Kind.INTERACTION:
        return InputError(
            f"{comparison.name} can't be tested: the two columns don't vary apart from one "
            "another, or from the subjects, strata and covariates. For example, each arm of a "
            "trial must have been sampled at several times. Check the columns, or leave out "
            "`interaction`."
        )
    return InputError(
        f"In {comparison.name}, the trait is fully determined by the strata or covariates "
        f"({_adjusted(variables)}), as when each batch holds only one group. So its effect can't "
        "be told from theirs. Leave out the column that it is confounded with, and report the "
        "confounding."
        + " If that column says who each sample is from, give it as `subjects` instead."
        * (variables.subjects is None)
    )


def too_few(comparison: Comparison, variables: Variables, count: int, unit: str) -> InputError:
    return InputError(
        f"In {comparison.name}, {count} {unit}s are too few to adjust for "
        f"{_adjusted(variables) or 'the main effects'}. Use fewer covariates, or ones with fewer "
        "categories."
    )


def _adjusted(variables: Variables) -> str:
    names = variables.names()
    return listing(names.get("strata", []) + names.get("covariates", []))
