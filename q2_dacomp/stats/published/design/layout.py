"""From a comparison and the metadata to its design, or to the reason that it has none."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...base.arrays import norms
from ...base.ranks import midranks
from ...design.blocks import binned, subdivided, varies_within
from ...design.covariates import model_matrix
from ...design.refusals import confounded, require_replicates, separated, too_few
from ...inputs.variables import Variables, codes
from .design import Comparison, Design, Kind
from .schemes import scheme_for


def lay_out(comparison: Comparison, variables: Variables, seed: int) -> Design:
    on_samples = partial(_on_samples, comparison, variables, seed)
    design = on_samples(comparison.among(variables))
    return design.scheme.settle(design, on_samples)


def _on_samples(
    comparison: Comparison, everyone: Variables, seed: int, samples: np.ndarray
) -> Design:
    variables = everyone.take(samples)
    trait, cells = _coded(comparison, variables)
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
        sizes = np.bincount(design.groups, minlength=len(design.levels))
        require_replicates(design.levels, sizes, design.unit)
    if variables.covariates is not None:
        design = _adjusted(design, variables.covariates)
    if not len(design.trait_basis) or separated(comparison, variables):
        raise confounded(comparison, variables)
    if len(design.nuisance) and design.freedom <= len(design.trait_basis) + 1:
        raise too_few(comparison, variables, design.size, design.unit)
    return _among_the_alike(design) if design.levels and len(design.nuisance) else design


def _coded(comparison: Comparison, variables: Variables) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the trait, and each sample's cell."""
    assert variables.trait is not None
    if comparison.kind is Kind.SEVERAL_COLUMNS:
        rows = model_matrix(variables.trait)
        return rows, codes(pd.DataFrame(np.median(rows[:3], axis=1) < rows[:3].T))
    values, cells = _numbered(variables.trait.iloc[:, 0], comparison.levels)
    return np.eye(len(comparison.levels))[1:, cells] if comparison.groups else values[None], cells


def _numbered(column: pd.Series, levels: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Groups by their place, or amounts; and each sample's group, or third of the range."""
    if levels:
        places = pd.Index(levels).get_indexer(column)
        return places.astype(float), places
    values = column.to_numpy(float)
    return values, (3 * (midranks(values) - 0.5) / len(values)).astype(np.intp)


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
