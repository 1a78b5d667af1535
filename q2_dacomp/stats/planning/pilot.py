"""The pilot: the samples that stand for a habitat, cleaned as `discover` would clean them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..base.messages import InputError, Note, plural
from ..base.options import Options
from ..discovery.sizes.reads import Reads, check_options
from ..inputs.cleaning import cleaned_study
from ..inputs.counts import Counts, as_text
from ..inputs.study import NO_FEATURE, SUMMED, Study
from ..inputs.variables import Variables, codes
from .implants import COMMON, PATCHY

FEWEST_COMMON = 10  # With fewer, the unchanged features are too few to measure a change against.


@dataclass(frozen=True, eq=False)
class Pilot:
    counts: Counts  # The samples that are used, and the features that they have.
    subjects: np.ndarray | None  # A code for each of those samples.
    samples: pd.DataFrame  # The status of every input sample.
    features: pd.DataFrame  # The status and the prevalence of every input feature.
    notes: list[Note]
    depth: int  # The median reads of a sample.
    highest: float  # The prevalence up to which a feature may change.

    @classmethod
    def of(cls, table: Any, variables: Variables, options: Options) -> Pilot:
        if variables.subjects is not None and variables.subjects.shape[1] > 1:
            raise InputError(
                "Power can't be simulated for nested units. Give `subjects` as the one column of "
                "the units that are assigned to the groups, such as the cages."
            )
        study, notes = cleaned_study(_checked(table, variables, options), variables, options)
        if options.fractions:
            study = _as_reads(study, options)
        subjects, prevalence = study.variables.subjects, study.counts.prevalence()
        usable = ~np.isin(study.excluded, [NO_FEATURE, SUMMED, "absent"])
        status = np.where(usable, np.where(prevalence >= COMMON, "common", "rare"), study.excluded)
        highest = PATCHY if options.change in ("presence", "either") else 1.0
        status = np.where(usable & (prevalence > highest), "ubiquitous", status)
        counts, totals = study.counts.take(features=usable), study.variables.read_totals
        return cls(
            counts,
            None if subjects is None else codes(subjects),
            study.samples,
            pd.DataFrame({"status": status, "prevalence": prevalence}, study.counts.features),
            [*notes, *study.notes()],
            int(np.median(counts.reads() if totals is None else totals)),
            highest,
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
        rows = rows[self.prevalence[rows] <= self.highest]
        if len(rows) < FEWEST_COMMON:
            raise InputError(
                f"The pilot has {plural(len(rows), 'feature')} in {COMMON:.0%} to {PATCHY:.0%} of "
                f"its samples, and simulating changes in presence needs {FEWEST_COMMON}. Its other "
                "common features are in nearly all of them. Give a table of finer taxa, or set "
                "`change='abundance'`."
            )
        sums = np.asarray(self.counts.matrix[rows].log1p().sum(axis=1)).ravel()
        return np.asarray(rows[np.lexsort((sums.round(6), self.prevalence[rows]))])

    def depths(self, wanted: tuple[int, ...]) -> tuple[int, ...]:
        if wanted and max(wanted) > self.depth:
            raise InputError(
                f"The pilot's samples have a median of {self.depth:,} reads, and can't show what "
                f"{max(wanted):,} would find. Keep `reads` to at most {self.depth}, or give a "
                "pilot that was sequenced more deeply."
            )
        return wanted or (self.depth,)


def _checked(table: Any, variables: Variables, options: Options) -> Counts:
    """`discover` takes fractions of unknown depth too, so its refusals would mislead here."""
    check_options(variables.read_totals is not None, options)
    if options.fractions and variables.read_totals is None:
        raise InputError(
            "Power is simulated by taking reads away, and fractions don't show how many there "
            "were. Give each sample's reads in `read_totals`, or give the raw counts and leave out "
            "`fractions`."
        )
    try:
        return Counts.of(table, options.fractions)
    except InputError:
        Counts.of(table, fractions=True)  # Any other fault is raised here, in its own words.
    raise InputError(
        "The table does not hold whole numbers of reads. Power is simulated by thinning reads, so "
        "give the raw counts, before any normalization or pseudocount. For relative abundances, "
        "set `fractions=True` and give each sample's reads in `read_totals`."
    )


def _as_reads(study: Study, options: Options) -> Study:
    """A study of fractions, with the counts that `discover` would test."""
    assert study.variables.read_totals is not None
    matrix = Reads.of(study, options).counted(study.counts.matrix)
    totals = study.variables.read_totals.iloc[:, 0].reindex(as_text(study.samples.index))
    return replace(
        study,
        counts=replace(study.counts, matrix=matrix, rounding=None),
        samples=study.samples.assign(total_reads=totals.to_numpy()),
    )
