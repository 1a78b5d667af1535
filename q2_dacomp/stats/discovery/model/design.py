"""One comparison as a linear model: what is tested, what is adjusted for, what is independent."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Iterable

import numpy as np
import pandas as pd

from ...base.messages import InputError
from ...design.blocks import crossed, subdivided, varies_within
from ...design.comparison import Comparison, Kind
from ...design.refusals import confounded, require_replicates, separated
from ...inputs.variables import Variables, codes, is_numeric
from .covariates import adjusting, products
from .terms import Term, term_of


@dataclass(frozen=True, eq=False)
class Model:
    """Arrays have a row for each of this comparison's samples."""

    comparison: Comparison
    samples: np.ndarray  # Their positions among the analysed samples.
    tested: Term
    main_effects: tuple[Term, ...]  # Of an interaction.
    nuisance: np.ndarray  # Columns of unit length, the main effects among them.
    subjects: np.ndarray  # Those that share a level: the finest that the user named.
    units: np.ndarray  # Those that are independent of one another: samples, subjects or cages.
    unit: str  # The column that names them, or "".
    strata: np.ndarray
    blocks: np.ndarray  # Units are exchanged within these.

    @property
    def kind(self) -> Kind:
        return self.comparison.kind

    @property
    def cells(self) -> np.ndarray:
        return self.tested.cells

    @property
    def repeated(self) -> bool:
        return bool(self.subjects.max() + 1 < len(self.subjects))


def testable(variables: Variables) -> Variables:
    """Of a trait of several columns, those that vary within the subjects or strata, if any does."""
    trait = variables.trait
    for frame in (variables.subjects, variables.strata):
        if trait is not None and frame is not None and trait.shape[1] > 1:
            varying = [n for n in trait if varies_within(codes(frame), codes(trait[[n]])).any()]
            trait = trait[varying] if varying else trait
    return replace(variables, trait=trait)


def model_of(comparison: Comparison, everyone: Variables) -> Model:
    samples = comparison.among(everyone)
    variables = everyone.take(samples)
    assert variables.trait is not None
    trait = term_of(variables.trait, comparison.levels, comparison.kind)
    tested = trait
    main_effects: tuple[Term, ...] = ()
    if variables.interaction is not None:
        main_effects = trait, term_of(variables.interaction, comparison.within, comparison.kind)
        tested = _product(comparison, *main_effects)
    subjects, units, unit, others = _nesting(variables.subjects, trait, len(samples))
    sizes = (len(set(units[trait.cells == group])) for group in range(len(comparison.groups)))
    whole = units.max() + 1 < len(units)
    require_replicates(comparison.groups, sizes, "subject" if whole else "sample")
    if separated(comparison, variables):
        raise confounded(comparison, variables)
    strata = 0 * units if variables.strata is None else codes(variables.strata)
    frames = (variables.covariates, variables.interaction, others)
    columns = [column for frame in frames if frame is not None for _, column in frame.items()]
    nuisance = [np.ones((len(samples), 1)), *(effect.values for effect in main_effects)]
    nuisance += [effect.ranks for effect in main_effects]
    if subjects.max() + 1 < len(samples):  # Only one of the two can be absorbed.
        nuisance.append(np.eye(strata.max() + 1)[strata, 1:])
    varying = varies_within(subjects, tested.cells).any()
    size = len(samples) if varying else units.max() + 1
    nuisance += adjusting(columns, tested, size)
    adjusters = [c for f in (variables.covariates, others) if f is not None for _, c in f.items()]
    adjusters += [pd.Series(strata).astype(str)] if strata.any() else []
    nuisance += products(adjusters, main_effects, nuisance, tested, size)
    matrix = np.hstack(nuisance)
    matrix[:, 1:] -= matrix[:, 1:].mean(axis=0)
    matrix /= np.maximum(np.linalg.norm(matrix, axis=0), 1e-9)
    blocks = _blocks(units, strata, columns if not main_effects else [], tested)
    return Model(
        comparison, samples, tested, main_effects, matrix, subjects, units, unit, strata, blocks
    )


def _product(comparison: Comparison, trait: Term, other: Term) -> Term:
    cells = crossed(trait.cells, other.cells)
    if comparison.levels and comparison.within and cells.max() < 3:
        raise InputError(
            f"{comparison.name} needs samples in each of its four combinations. "
            "Leave out the rare groups with `where`, or merge them."
        )
    first, second = trait.centred(), other.centred()
    return Term(first.values * second.values, first.ranks * second.ranks, cells)


def _nesting(
    named: pd.DataFrame | None, trait: Term, size: int
) -> tuple[np.ndarray, np.ndarray, str, pd.DataFrame | None]:
    """The subjects, the units and their column, and the columns that become covariates.

    The units are the largest groups that each have one value of the trait, since that is what
    the trait was dealt to. If it varies within the subjects, they are the largest that hold those.
    """
    if named is None:
        return np.arange(size), np.arange(size), "", None
    levels = {name: codes(named[[name]]) for name in named}
    largest_first = sorted(levels, key=lambda name: levels[name].max())
    values = codes(pd.DataFrame(trait.values))
    dealt = [name for name in largest_first if not varies_within(levels[name], values).any()]
    finest = levels[largest_first[-1]]
    holding = [name for name in largest_first if not varies_within(finest, levels[name]).any()]
    unit = (dealt or holding)[0]
    subjects = crossed(levels[unit], finest)
    if subjects.max() + 1 == size:
        subjects = levels[unit]
    others = [name for name in named if varies_within(levels[name], levels[unit]).any()]
    return subjects, levels[unit], unit, named[others]


def _blocks(
    units: np.ndarray, strata: np.ndarray, covariates: Iterable[pd.Series], tested: Term
) -> np.ndarray:
    """The strata, and such categories as the design can afford, where a unit has only one."""
    first = np.unique(units, return_index=True)[1]
    blocks = 0 * first if varies_within(units, strata).any() else strata[first]
    trait = tested.ranks[first].T
    for column in covariates:
        if not is_numeric(column) and trait.std(axis=1).all():
            categories = pd.factorize(column)[0]
            if not varies_within(units, categories).any():
                blocks = subdivided(trait, blocks, categories[first])
    return blocks
