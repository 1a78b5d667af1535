"""An unused column that goes with the trait and with the table, and so may explain the findings.

The commonest features' ranks are regressed on the trait, with and without the column. It is named
if leaving it out moves several features' effects by more than their errors.

A batch, a date or an age comes before the community. A pH or a clinical score may come after it,
and adjusting for it would then remove what the study is after, so those are passed over. Any other
number must also take most of the trait's effect away.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Iterator, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, special

from ..base.arrays import summing
from ..base.messages import InputError, Note
from ..base.ranks import midranks
from ..design.blocks import varies_within
from ..inputs.dates import as_days
from ..inputs.meanings import (
    may_be_batches,
    names_batches,
    names_host_trait,
    names_outcome,
    names_time,
)
from ..inputs.variables import codes, is_numeric
from .unused import Unused

FEATURES, MOST_GROUPS, KNOWN = 100, 60, 0.8
WITH_TRAIT, WITH_FEATURE = 0.01, 0.001  # The p-values below which a column goes with each.
BIAS = 2.0  # In standard errors of a feature's effect.
FEWEST_MOVED, SHARE_MOVED = 3, 0.05
MOST_OF_IT = 0.5  # Of the trait's effect on the table, in sums of squares.


class Confounding(NamedTuple):
    moved: int  # Features.
    explained: float  # The share of the trait's effect that the column takes away.


def confounders(unused: Unused) -> Iterator[Note]:
    """At most one warning, for the column that moves most features."""
    if len(unused.commonest) < FEWEST_MOVED or not unused.columns:
        return
    fit, trait, found = _Fit(unused), unused.roles["trait"][0], {}
    features = min(len(unused.commonest), FEATURES)
    for name, column in unused.columns.items():
        first = names_batches(name) or names_host_trait(name) or names_time(name)
        if not may_be_batches(name) or not first and any(map(names_outcome, (name, trait))):
            continue
        if (values := _usable(column)) is None or not (effect := fit.confounding(values)):
            continue
        if not first and _is_cut(values, unused.trait):
            continue
        enough = first or not is_numeric(values) or effect.explained > MOST_OF_IT
        if enough and effect.moved >= max(FEWEST_MOVED, SHARE_MOVED * features):
            found[name] = effect.moved, is_numeric(values)
    if found:
        name = max(found, key=lambda name: (names_batches(name), found[name][0]))
        yield _note(unused, name, *found[name], features)


def _is_cut(one: pd.Series, other: pd.Series) -> bool:
    """Whether groups were made by cutting up a number, as 'obese' is from the body mass index."""
    groups, numbers = sorted((one, other), key=is_numeric)
    if is_numeric(groups) or not is_numeric(numbers):
        return False
    ranges = numbers.groupby(groups).agg(["min", "max"]).sort_values("min").to_numpy()
    return bool((ranges[:-1, 1] <= ranges[1:, 0]).all())


def _note(unused: Unused, name: str, moved: int, numeric: bool, features: int) -> Note:
    trait = unused.roles["trait"][0]
    remedy = f"name '{name}' in `covariates`" if numeric else f"give '{name}' as `strata`"
    return Note(
        "unused-confounder",
        f"Column '{name}' was not used, but it goes with both '{trait}' and the counts. Allowing "
        f"for it would clearly change the result for {moved:,} of the {features:,} commonest "
        f"features. So some findings may be due to '{name}', and real ones may be hidden by it.",
        f"If it is a batch, a study, or anything else that is not itself an effect of '{trait}', "
        f"{remedy} and run again.",
    )


def _usable(column: pd.Series) -> pd.Series | None:
    """As numbers or as groups, with its blanks filled. IDs and free text are neither."""
    groups, levels = pd.factorize(column.to_numpy())
    if (groups >= 0).mean() < KNOWN or len(levels) < 2:
        return None
    with suppress(InputError):  # Dates that can't be read are still groups.
        column = (as_days(column) or [column])[0]
    if is_numeric(column) and not names_batches(column.name) and len(levels) > 2:
        return column.astype(float).fillna(column.median())
    few = len(levels) <= min(MOST_GROUPS, len(column) / 3)
    return pd.Series(groups, column.index, dtype=object) if few else None


def _columns(values: pd.Series) -> np.ndarray:
    if is_numeric(values):
        return np.asarray(values.rank().to_numpy(float)[:, None] / len(values))
    groups = pd.factorize(values.to_numpy())[0]
    return np.asarray(groups[:, None] == np.arange(1, groups.max() + 1), dtype=float)


def _span(matrix: np.ndarray) -> np.ndarray:
    """Orthonormal columns, without those that only rounding errors leave."""
    if not matrix.size:
        return np.zeros((len(matrix), 0))
    left, sizes, _ = linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
    return np.asarray(left[:, sizes > 1e-7])


def _without(matrix: np.ndarray, span: np.ndarray) -> np.ndarray:
    return np.asarray(matrix - span @ (span.T @ matrix))


def _p_value(explained: np.ndarray, left: np.ndarray, columns: int, freedom: int) -> np.ndarray:
    """Of the F test."""
    return np.asarray(special.betainc(freedom / 2, columns / 2, left / (left + explained + 1e-300)))


@dataclass(frozen=True, eq=False)
class _Fit:
    """The trait and the table, less all that the analysis allowed for."""

    unused: Unused

    @cached_property
    def _within(self) -> bool:
        """Whether the trait was compared within the subjects, and not between them."""
        units, samples = self.unused.units, self.unused.samples
        columns = [name for name in ("trait_1", "interaction") if name in samples]
        return bool(varies_within(units, codes(samples[columns])).mean() > 0.5)

    def _by_unit(self, matrix: np.ndarray) -> np.ndarray:
        """Each sample's difference from its subject's mean, or else those means."""
        units = self.unused.units
        means = (summing(units) @ matrix) / np.bincount(units)[:, None]
        return np.asarray(matrix - means[units] if self._within else means)

    @cached_property
    def _allowed(self) -> np.ndarray:
        unused = self.unused
        names = (
            n for role in ("strata", "covariates", "subjects") for n in unused.roles.get(role, ())
        )
        parts = [part for name in names if name != unused.unit for part in unused.parts(name)]
        columns = [
            _usable(unused.metadata[part]) for part in parts if part != unused.roles["trait"][0]
        ]
        if "interaction" in unused.samples:
            columns += [unused.trait, unused.samples["interaction"]]
        blocks = [_columns(column) for column in columns if column is not None]
        return _span(self._by_unit(np.hstack([np.ones((len(unused.samples), 1)), *blocks])))

    def _left(self, matrix: np.ndarray) -> np.ndarray:
        return _without(self._by_unit(matrix), self._allowed)

    @cached_property
    def _trait(self) -> np.ndarray:
        samples = self.unused.samples
        trait = _columns(samples["trait_1"])
        if "interaction" in samples:
            other = _columns(samples["interaction"])
            trait = (trait[:, :, None] * other[:, None, :]).reshape(len(samples), -1)
        return _span(self._left(trait))

    @cached_property
    def _table(self) -> np.ndarray:
        unused = self.unused
        shares = unused.counts[unused.commonest[:FEATURES]].toarray() / np.maximum(unused.totals, 1)
        return self._left(midranks(shares).T / len(unused.totals))

    def confounding(self, values: pd.Series) -> Confounding | None:
        """None if the column does not go with the trait, or only restates it."""
        trait, column = self._trait, _span(self._left(_columns(values)))
        freedom = len(trait) - self._allowed.shape[1] - self._within * (self.unused.units.max() + 1)
        tested, added = trait.shape[1], column.shape[1]
        if not tested or not added or freedom - tested - added < 3:
            return None
        shared = np.minimum(linalg.svdvals(column.T @ trait) ** 2, 1)
        p_value = _p_value(shared[:1], 1 - shared[:1], added, freedom - added)[0] * tested
        if p_value > WITH_TRAIT or shared[0] > 1 - 1e-6:
            return None
        table, beyond = self._table, _span(_without(column, trait))
        residuals = _without(_without(table, trait), beyond)
        left, freedom = (residuals**2).sum(axis=0), freedom - tested - added
        follows = _p_value(((beyond.T @ table) ** 2).sum(axis=0), left, added, freedom)
        plain = trait.T @ table
        adjusted = np.linalg.lstsq(_without(trait, column), table, rcond=None)[0]
        bias = ((plain - adjusted) ** 2).sum(axis=0) / tested
        moved = (follows < WITH_FEATURE) & (bias > BIAS**2 * left / freedom)
        explained = 1 - (adjusted[:, moved] ** 2).sum() / max((plain[:, moved] ** 2).sum(), 1e-30)
        return Confounding(int(moved.sum()), float(explained))
