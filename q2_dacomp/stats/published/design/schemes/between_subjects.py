"""The trait is constant within each subject, so whole subjects are exchanged, on their means."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np
import pandas as pd

from ....base.messages import InputError
from ....base.resources import stream
from ....design.blocks import crossed, varies_within
from ..design import Design, Scheme

# Unequal visits may raise the variance of the statistic by this factor before we step in.
MAX_VISIT_INFLATION = 1.1


class BetweenSubjects(Scheme):
    name = "between-subjects"
    pools_visits = True

    def suits(self, trait: np.ndarray, subjects: np.ndarray) -> bool:
        return bool(subjects.max() + 1 < len(subjects))

    def arrange(self, subjects: np.ndarray, strata: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if varies_within(subjects, strata).any():
            raise InputError(
                "Whole subjects are relabelled, because the trait is constant within each, but "
                "some subjects have samples in several strata. Give that column in "
                "`covariates` instead of `strata`."
            )
        return subjects, strata

    def settle(self, design: Design, on_samples: Callable[[np.ndarray], Design]) -> Design:
        """Exchange only subjects with equal visits. Failing that, make the visits equal."""
        if not _visits_follow_trait(design):
            return design
        matched = design.refined(crossed(design.blocks, design.visits))
        if matched:
            return replace(matched, matched_on_visits=True)
        shuffled = stream(design.seed, "visits").permutation(len(design.samples))
        turn = pd.Series(shuffled).groupby(design.units[shuffled]).cumcount().to_numpy()
        surplus = turn >= design.visits.min()
        evened = on_samples(design.samples[np.sort(shuffled[~surplus])])
        return replace(evened, surplus_visits=int(surplus.sum()))


def _visits_follow_trait(design: Design) -> bool:
    """A mean of many visits varies less than a mean of few, so they aren't exchangeable."""
    variance, weight = 1 / design.visits, (design.trait_basis**2).sum(axis=0)
    inflation = weight @ variance / (weight * design.block_means(variance[None])[0]).sum()
    return bool(inflation > MAX_VISIT_INFLATION) or design.association(design.visits) < 0.05
