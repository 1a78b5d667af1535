"""One simulated study: draw it from the pilot, implant changes, run `discover` and grade it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..base.options import Options
from ..base.resources import stream
from ..discovery.dataset import Dataset
from ..discovery.procedure import Discovery
from ..inputs.counts import Counts
from ..inputs.study import Study
from ..inputs.variables import Variables
from ..job import DISCOVERY
from ..records.scope import Scope
from .implants import implant, implant_presence
from .layout import Layout
from .pilot import Pilot


class Cell(NamedTuple):
    """One kind of study."""

    reads: int
    fold_change: float
    size: int


class Outcome(NamedTuple):
    changed: np.ndarray  # The features' positions in the pilot.
    found: np.ndarray  # For each of those, whether it was found in the right direction.
    discoveries: int  # All of them, true or false.


@dataclass(frozen=True, eq=False)
class Trials:
    pilot: Pilot
    layout: Layout
    share: float
    options: Options

    @property
    def changes(self) -> int:
        return max(round(self.share * len(self.pilot.common)), 1)

    def run(self, cell: Cell, number: int) -> Outcome:
        counts, variables, truth = self.study(cell, number)
        signs = discovered(counts, variables, self.options)
        changed = np.flatnonzero(truth)
        return Outcome(changed, signs[changed] * truth[changed] > 0, int((signs != 0).sum()))

    def study(self, cell: Cell, number: int) -> tuple[Counts, Variables, np.ndarray]:
        """Its counts and design, and each feature's log2 fold change or odds ratio."""
        # Every depth gets the same samples, so that depths differ by little but their reads.
        rng = stream(self.options.random_seed, "power", cell.size, cell.fold_change, number)
        pilot = self.pilot
        drawn = self.layout.draw(cell.size, rng)
        matrix = pilot.counts.matrix[:, drawn.samples]
        if cell.reads < pilot.depth:
            matrix.data = rng.binomial(matrix.data, cell.reads / pilot.depth)
        directions, in_presence = self._changes(number)
        truth = directions * np.log2(cell.fold_change)
        changed = np.flatnonzero(truth)
        before = matrix[changed].toarray()
        folds, odds = (truth * ~in_presence)[changed], (truth * in_presence)[changed]
        after = implant(before.T, drawn.exposed, folds, rng)
        prevalence = pilot.prevalence[changed]
        after = implant_presence(after, drawn.exposed, odds, prevalence, rng, drawn.subjects).T
        rows = sparse.identity(len(truth), np.int64, "csc")[:, changed]
        matrix = (matrix - rows @ sparse.csr_matrix(before - after)).tocsr()
        matrix.eliminate_zeros()
        matrix.sort_indices()
        ids = pd.Index([f"{i:09}" for i in range(len(drawn.samples))], object, name="sample-id")
        trait = pd.Series(np.where(drawn.exposed, "exposed", "control"), ids, object)
        subjects = None if drawn.subjects is None else pd.Series(drawn.subjects, ids)
        counts = replace(pilot.counts, matrix=matrix, samples=ids)
        return counts, Variables.of(trait, subjects), truth

    def _changes(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """1 for a rise, -1 for a fall, and 0 for most features; and which change in presence.

        One feature changes in each stretch of the common ones, so that every study has as many
        that are hard to find. All cells share these choices, which keeps the curves smooth.
        """
        common, rng = self.pilot.common, stream(self.options.random_seed, "changes", number)
        turned = np.roll(common, rng.integers(len(common)))  # So that all have the same chance.
        chosen = [rng.choice(stretch) for stretch in np.array_split(turned, self.changes)]
        directions = np.zeros(len(self.pilot.prevalence))
        directions[chosen] = np.resize(rng.permutation([1, -1]), len(chosen))
        in_presence = np.full(len(directions), self.options.change == "presence")
        if self.options.change == "either":  # Each part gets a rise and a fall in turn.
            in_presence[chosen] = (np.arange(len(chosen)) + rng.integers(4)) % 4 < 2
        return directions, in_presence


def discovered(counts: Counts, variables: Variables, options: Options) -> np.ndarray:
    """The sign of each feature that `discover` finds, or 0. The pilot was screened already."""
    options = replace(options, **DISCOVERY, n_threads=1, min_sample_depth=0, fractions=False)
    dataset = Dataset(Study.of(counts, variables, options), options)
    scope = Scope.of(dataset.study, variables, dataset.references(), options)
    rows = Discovery(scope, dataset).run().features
    return np.where(rows["significant"], np.sign(rows["statistic"]), 0)
