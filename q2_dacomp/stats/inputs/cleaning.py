"""What `discover` does about the findings of the screens: it sets them aside, or refuses."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..base.messages import InputError, Note
from ..base.options import Options
from .counts import Counts, as_text
from .screening import Finding, non_features, scaled_samples, summed_rows, weak_libraries
from .study import NO_FEATURE, SUMMED, Study
from .variables import Variables, codes, is_numeric

_FEWEST_PEERS = 5  # In a batch, to be judged among themselves.
_WEAK_NEEDED = "If they are samples that you need, set `keep_weak_libraries=True`."
_WEAK_KEPT = "Check that they are no blanks. Samples of like depth are thinned to the poorest."


def cleaned_study(table: Any, variables: Variables, options: Options) -> tuple[Study, list[Note]]:
    """The study without weak libraries and rows that are no features, and a note on each."""
    counts = Counts.of(table, options.fractions)
    options = replace(options, normalization="smoothed")
    study, notes = Study.of(counts, variables, options), []
    if not options.fractions:
        for note in study.counts.once(scaled_samples).notes:
            raise InputError(f"{note.text} {note.advice}")
        groups = sequenced_alike(study.variables)
        weak = weak_libraries(study.counts, groups, _usual_in_batch(study, groups))
        if options.keep_weak_libraries:
            kept = "They were kept, as you asked."
            notes += [
                Note(f"references-{note.code}", f"{note.text} {kept}", _WEAK_KEPT)
                for note in weak.notes
            ]
        elif weak.mask.any():
            set_aside = dict.fromkeys(as_text(study.counts.samples[weak.mask]), "weak-library")
            study = Study.of(counts, variables, options, set_aside)
            trait = study.variables.trait
            if trait is not None and not codes(trait).any():
                left = "Without them, nothing is left to compare."
                raise InputError(f"{weak.notes[0].text} {left} {_WEAK_NEEDED}")
            notes += _left_out(weak, _WEAK_NEEDED)
    sums, leftovers = study.counts.once(summed_rows), study.counts.once(non_features)
    if sums.notes and not sums.complete:
        raise InputError(f"{sums.notes[0].text} {sums.notes[0].advice}")
    notes += _left_out(sums) + _left_out(leftovers)
    return study.without({NO_FEATURE: leftovers.mask, SUMMED: sums.mask}), notes


def _left_out(finding: Finding, advice: str = "") -> list[Note]:
    return [
        Note(f"references-{note.code}", f"{note.text} The analysis leaves these out.", advice)
        for note in finding.notes
    ]


def sequenced_alike(variables: Variables) -> np.ndarray | None:
    """The samples that may be sequenced alike: a whole group can be shallow without being weak."""
    frames = [frame for frame in (variables.trait, variables.interaction) if frame is not None]
    few = [column for frame in frames for _, column in frame.items() if column.nunique() <= 12]
    return codes(pd.concat(few, axis=1, ignore_index=True)) if few else None


def _usual_in_batch(study: Study, groups: np.ndarray | None) -> np.ndarray:
    """A stratum, or a category that is adjusted for, can be shallow as a whole too."""
    variables, usual = study.variables, np.zeros(len(study.counts.samples), bool)
    covariates = variables.covariates
    batches = [] if variables.strata is None else [codes(variables.strata)]
    if covariates is not None:
        batches += [codes(covariates[[n]]) for n in covariates if not is_numeric(covariates[n])]
    for batch in batches:
        for peers in (batch, batch if groups is None else groups * len(batch) + batch):
            _, peers, sizes = np.unique(peers, return_inverse=True, return_counts=True)
            usual |= (sizes[peers] >= _FEWEST_PEERS) & ~weak_libraries(study.counts, peers).mask
    return usual
