"""From a comparison and the metadata to its design, or to the reason that it has none."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..base.arrays import norms
from ..base.messages import InputError, listing
from ..base.ranks import midranks
from ..inputs.variables import Variables, codes
from .blocks import binned, crossed, subdivided, varies_within
from .covariates import model_matrix
from .design import Comparison, Design, Kind
from .schemes import scheme_for


def lay_out(comparison: Comparison, variables: Variables, seed: int) -> Design:
    assert variables.trait is not None
    chosen = variables.trait.iloc[:, 0].isin(comparison.levels) | (not comparison.levels)
    if comparison.within:
        assert variables.interaction is not None
        chosen &= variables.interaction.iloc[:, 0].isin(comparison.within)
    on_samples = partial(_on_samples, comparison, variables, seed)
    design = on_samples(np.flatnonzero(chosen))
    return design.scheme.settle(design, on_samples)


def _on_samples(
    comparison: Comparison, everyone: Variables, seed: int, samples: np.ndarray
) -> Design:
    variables = everyone.map(lambda frame: frame.iloc[samples])
    trait, cells, main_effects = _coded(comparison, variables)
    each = np.arange(len(samples))
    strata = 0 * each if variables.strata is None else codes(variables.strata)
    subjects = each if variables.subjects is None else codes(variables.subjects)
    scheme = scheme_for(codes(pd.DataFrame(trait.T)), subjects)
    units, blocks = scheme.arrange(subjects, strata)
    blocks = blocks[np.unique(units, return_index=True)[1]]
    unadjusted = np.empty((0, len(samples)))
    design = Design(
        comparison,
        everyone,
        seed,
        scheme,
        samples,
        units,
        blocks,
        trait,
        unadjusted,
        subjects,
        cells,
    )
    if design.levels:
        _require_replicates(design)
    covariates = [frame for frame in (variables.covariates, main_effects) if frame is not None]
    if covariates:
        design = _adjusted(design, pd.concat(covariates, axis=1, ignore_index=True))
    _require_contrast(design, variables)
    return _among_the_alike(design) if design.levels and len(design.nuisance) else design


def _coded(
    comparison: Comparison, variables: Variables
) -> tuple[np.ndarray, np.ndarray, pd.DataFrame | None]:
    """The rows of the trait, each sample's cell, and the main effects of an interaction."""
    assert variables.trait is not None
    if comparison.kind is Kind.SEVERAL_COLUMNS:
        rows = model_matrix(variables.trait)
        return rows, codes(pd.DataFrame(np.median(rows[:3], axis=1) < rows[:3].T)), None
    values, cells = _numbered(variables.trait.iloc[:, 0], comparison.levels)
    if comparison.kind in (Kind.TWO_GROUPS, Kind.SEVERAL_GROUPS):
        return np.eye(len(comparison.levels))[1:, cells], cells, None
    if comparison.kind is not Kind.INTERACTION:
        return values[None], cells, None
    assert variables.interaction is not None
    other = variables.interaction.iloc[:, 0]
    amounts, halves = _numbered(other, comparison.within)
    cells = crossed(cells, halves)
    if comparison.levels and comparison.within and cells.max() < 3:
        raise InputError(
            f"{comparison.name} needs samples in each of its four combinations. "
            "Leave out the rare groups with `where`, or merge them."
        )
    product = (values - _middle(values)) * (amounts - _middle(amounts))
    return product[None], cells, pd.DataFrame({0: values, 1: other})


def _numbered(column: pd.Series, levels: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Groups by their place, or amounts; and each sample's group, or third of the range."""
    if levels:
        places = pd.Index(levels).get_indexer(column)
        return places.astype(float), places
    values = column.to_numpy(float)
    return values, (3 * (midranks(values) - 0.5) / len(values)).astype(np.intp)


def _middle(values: np.ndarray) -> float:
    """A centre that is none of the values, so that no sample's product is stuck at 0."""
    distinct = np.unique(values)
    return float(distinct[max(len(distinct) // 2 - 1, 0) :][:2].mean())


def _adjusted(design: Design, covariates: pd.DataFrame) -> Design:
    """Categories become blocks where the design can afford it. The rest is regressed out."""
    blocks = design.blocks
    for _, column in covariates.select_dtypes(exclude="number").items():
        categories = pd.factorize(column)[0]
        if not varies_within(design.units, categories).any():
            blocks = subdivided(design.trait, blocks, categories[design.first_samples])
    freedom = design.size - (blocks.max() + 1)
    return replace(design, blocks=blocks, sample_covariates=model_matrix(covariates, freedom))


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
    if design.kind is Kind.INTERACTION and not len(design.trait_basis):
        raise InputError(
            f"{design.comparison.name} can't be tested: the two columns don't vary apart from one "
            "another, or from the subjects, strata and covariates. Each value of one must be seen "
            "with several of the other. Check the columns, or leave out `interaction`."
        )
    if not len(design.trait_basis) or _separated(design, variables.covariates):
        raise InputError(
            f"In {design.comparison.name}, the trait is fully determined by the strata or "
            f"covariates ({adjusted}), so its effect can't be told from theirs. Leave out "
            "the column that it is confounded with, and report the confounding. If that column "
            "says who each sample is from, give it as `subjects` instead."
        )
    if len(design.nuisance) and design.freedom <= len(design.trait_basis) + 1:
        raise InputError(
            f"In {design.comparison.name}, {design.size} {design.unit}s are too few to adjust for "
            f"{adjusted or 'the main effects'}. Use fewer covariates, or ones with fewer "
            "categories."
        )


def _separated(design: Design, covariates: pd.DataFrame | None) -> bool:
    """Whether two groups lie on either side of a cut in some numeric covariate."""
    if covariates is None or len(design.levels) != 2:
        return False
    values, second = covariates.select_dtypes("number"), design.sample_trait[0] == 1
    a, b = values[second], values[~second]
    return bool(((a.min() > b.max()) | (b.min() > a.max())).any())
