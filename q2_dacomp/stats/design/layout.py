"""From a comparison and the metadata to its design, or to the reason that it has none."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..base.arrays import norms
from ..base.messages import InputError, listing
from ..base.ranks import midranks
from ..inputs.variables import Variables, codes, is_numeric
from .blocks import binned, subdivided, varies_within
from .design import Comparison, Design
from .schemes import scheme_for

# Below this many units, a second column for each numeric covariate costs too much power.
MIN_UNITS_FOR_CURVES = 20


def lay_out(comparison: Comparison, variables: Variables, seed: int) -> Design:
    assert variables.trait is not None
    chosen = variables.trait.iloc[:, 0].isin(comparison.levels) | (not comparison.levels)
    on_samples = partial(_on_samples, comparison, variables, seed)
    design = on_samples(np.flatnonzero(chosen))
    return design.scheme.settle(design, on_samples)


def _on_samples(
    comparison: Comparison, everyone: Variables, seed: int, samples: np.ndarray
) -> Design:
    variables = everyone.map(lambda frame: frame.iloc[samples])
    assert variables.trait is not None
    each = np.arange(len(samples))
    strata = 0 * each if variables.strata is None else codes(variables.strata)
    subjects = each if variables.subjects is None else codes(variables.subjects)
    scheme = scheme_for(codes(variables.trait), subjects)
    units, blocks = scheme.arrange(subjects, strata)
    blocks = blocks[np.unique(units, return_index=True)[1]]
    if comparison.levels:
        groups = pd.Index(comparison.levels).get_indexer(variables.trait.iloc[:, 0])
        trait = np.eye(len(comparison.levels))[1:, groups]
    else:
        trait = _model_matrix(variables.trait)
    unadjusted = np.empty((0, len(samples)))
    design = Design(comparison, everyone, seed, scheme, samples, units, blocks, trait, unadjusted)
    if comparison.levels:
        _require_replicates(design)
    if variables.covariates is not None:
        design = _adjusted(design, variables.covariates)
    _require_contrast(design, variables)
    return _among_the_alike(design) if comparison.levels and len(design.nuisance) else design


def _adjusted(design: Design, covariates: pd.DataFrame) -> Design:
    """Categories become blocks where the design can afford it. The rest is regressed out."""
    blocks = design.blocks
    for _, column in covariates.select_dtypes(exclude="number").items():
        categories = pd.factorize(column)[0]
        if not varies_within(design.units, categories).any():
            blocks = subdivided(design.trait, blocks, categories[design.first_samples])
    rows = _model_matrix(covariates, curved=design.size >= MIN_UNITS_FOR_CURVES)
    return replace(design, blocks=blocks, sample_covariates=rows)


def _among_the_alike(design: Design) -> Design:
    """Where the covariates predict a group well, the labels vary little, so bin by that."""
    within = design.trait - design.block_means(design.trait)
    predicted = within @ design.nuisance.T @ design.nuisance
    finer = binned(design.blocks, predicted[norms(predicted).round(9).argmax()])
    return design.refined(finer) or design


def _require_replicates(design: Design) -> None:
    sizes = np.bincount(design.groups, minlength=len(design.levels))
    if sizes.min() < 2:
        small = [level for level, size in zip(design.levels, sizes) if size < 2]
        raise InputError(
            f"A group of one can't be tested, and these groups have only one {design.unit}: "
            f"{listing(small)}. Remove their samples, or merge them into another group."
            + (
                " Or check `subjects`: it names whose sample each is, not its group."
                if design.unit == "subject"
                else ""
            )
        )


def _require_contrast(design: Design, variables: Variables) -> None:
    names = variables.names()
    adjusted = listing(names.get("strata", []) + names.get("covariates", []))
    if not len(design.trait_basis) or _separated(design, variables.covariates):
        raise InputError(
            f"In {design.comparison.name}, the trait is fully determined by the strata or "
            f"covariates ({adjusted}), so its effect can't be told from theirs. Leave out "
            "the column that it is confounded with, and report the confounding."
        )
    if len(design.nuisance) and design.freedom <= len(design.trait_basis) + 1:
        raise InputError(
            f"In {design.comparison.name}, {design.size} {design.unit}s are too few to adjust for "
            f"{adjusted}. Use fewer covariates, or ones with fewer categories."
        )


def _separated(design: Design, covariates: pd.DataFrame | None) -> bool:
    """Whether two groups lie on either side of a cut in some numeric covariate."""
    if covariates is None or len(design.levels) != 2:
        return False
    values, second = covariates.select_dtypes("number"), design.sample_trait[0] == 1
    a, b = values[second], values[~second]
    return bool(((a.min() > b.max()) | (b.min() > a.max())).any())


def _model_matrix(frame: pd.DataFrame, curved: bool = False) -> np.ndarray:
    """A row for each numeric column and each category.

    `curved` adds each numeric column's ranks. A rank statistic is not linear in a skewed
    covariate, and what a straight line leaves of it would be credited to the trait.
    """
    rows = []
    for _, column in frame.items():
        if is_numeric(column):
            rows.append(column.to_numpy())
            if curved:
                rows.append(midranks(column.to_numpy()))
        else:
            categories = pd.factorize(column)[0]
            rows.extend(categories == category for category in range(categories.max() + 1))
    return np.array(rows, dtype=float)
