"""The pilot: the samples that stand for a habitat, cleaned as `discover` would clean them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..base.messages import InputError, Note, plural
from ..base.options import Options
from ..inputs.cleaning import cleaned_study
from ..inputs.counts import Counts
from ..inputs.study import NO_FEATURE, SUMMED
from ..inputs.variables import Variables, codes
from .implants import COMMON

FEWEST_COMMON = 10  # With fewer, the unchanged features are too few to measure a change against.


@dataclass(frozen=True, eq=False)
class Pilot:
    counts: Counts  # The samples that are used, and the features that they have.
    subjects: np.ndarray | None  # A code for each of those samples.
    samples: pd.DataFrame  # The status of every input sample.
    features: pd.DataFrame  # The status and the prevalence of every input feature.
    notes: list[Note]

    @classmethod
    def of(cls, table: Any, variables: Variables, options: Options) -> Pilot:
        if variables.subjects is not None and variables.subjects.shape[1] > 1:
            raise InputError(
                "Power can't be simulated for nested units. Give `subjects` as the one column of "
                "the units that are assigned to the groups, such as the cages."
            )
        study, notes = cleaned_study(_raw(table), variables, options)
        subjects, prevalence = study.variables.subjects, study.counts.prevalence()
        usable = ~np.isin(study.excluded, [NO_FEATURE, SUMMED, "absent"])
        status = np.where(usable, np.where(prevalence >= COMMON, "common", "rare"), study.excluded)
        return cls(
            study.counts.take(features=usable),
            None if subjects is None else codes(subjects),
            study.samples,
            pd.DataFrame({"status": status, "prevalence": prevalence}, study.counts.features),
            [*notes, *study.notes()],
        )

    @cached_property
    def prevalence(self) -> np.ndarray:
        return self.counts.prevalence()

    @cached_property
    def common(self) -> np.ndarray:
        """The features that may change, from the least present and abundant to the most."""
        rows = np.flatnonzero(self.prevalence >= COMMON)
        if len(rows) < FEWEST_COMMON:
            raise InputError(
                f"The pilot has {plural(len(rows), 'feature')} in a quarter of its samples, and "
                f"simulating changes needs {FEWEST_COMMON}. If it mixes habitats, pick one with "
                "`where`. Otherwise give a table of genera, or one of deeper samples."
            )
        sums = np.asarray(self.counts.matrix[rows].log1p().sum(axis=1)).ravel()
        return np.asarray(rows[np.lexsort((sums.round(6), self.prevalence[rows]))])

    @cached_property
    def depth(self) -> int:
        """The median reads of a sample."""
        return int(np.median(self.counts.reads()))

    def depths(self, wanted: tuple[int, ...]) -> tuple[int, ...]:
        if wanted and max(wanted) > self.depth:
            raise InputError(
                f"The pilot's samples have a median of {self.depth:,} reads, and can't show what "
                f"{max(wanted):,} would find. Keep `reads` to at most {self.depth}, or give a "
                "pilot that was sequenced more deeply."
            )
        return wanted or (self.depth,)


def _raw(table: Any) -> Counts:
    """The usual refusal of fractions names an option that `power` can't have."""
    try:
        return Counts.of(table)
    except InputError:
        Counts.of(table, fractions=True)  # Any other fault is raised here, in its own words.
    raise InputError(
        "The table does not hold whole numbers of reads. Power is simulated by thinning reads, so "
        "give the raw counts, before any normalization or pseudocount."
    )
