"""Choosing references with the help of the trait. This part is ours, not the paper's.

Against any set of references, the unchanged features share one fold change: the references'
own, reversed. So the fold change that most features are compatible with marks the largest
cluster, and its members become the next references. Working with fold changes and their errors,
rather than test statistics, lets a rare unchanged feature vote with an abundant one.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.messages import InputError, listing
from ...base.options import REFINEMENT, Options
from ...base.resources import in_parallel, serial_blas, spans
from ...inputs.counts import Counts
from ...inputs.study import Study
from ...records.references import (
    References,
    assemble,
    assumption,
    eligible_features,
    prefix_depths,
    require_depth,
)
from ..design import planning
from ..design.design import Design, Kind
from ..effects.columns import effect_of
from ..effects.pool import Pool
from .cluster import cluster_centre

ROUNDS = 4
# Features rarer than this have no usable error, and neither vote nor serve.
MIN_PREVALENCE = 0.2
WINDOW = 1.0  # How far a reference may be from the centre of the cluster, in standard errors.
# Of the features in the window, this most precise share is kept. A changed feature is in the
# window mostly because it is imprecise.
PRECISE_SHARE = 0.6
FAR = 10.0  # The distance given to a feature whose fold change can't be estimated.


def refine(study: Study, options: Options) -> References:
    with serial_blas():
        designs = planning.plan(study.variables, options)
        if designs[0].kind is Kind.SEVERAL_GROUPS:
            designs = planning.plan(study.variables, replace(options, comparisons="baseline"))
    if designs[0].kind is Kind.SEVERAL_COLUMNS:
        raise InputError(
            f"Refinement needs a fold change, and a trait of several columns "
            f"({listing(study.variables.names()['trait'])}) has none. Refine on one column, or "
            "use `select_references()`."
        )
    counts, eligible = study.counts, eligible_features(study)
    require_depth(counts, eligible, options.min_reference_counts)
    voters = eligible & (counts.prevalence() >= MIN_PREVALENCE)
    if voters.sum() < 3 or counts.reads(voters).min() < options.min_reference_counts:
        voters = eligible
    rows, chosen = np.flatnonzero(voters), eligible

    for _ in range(ROUNDS):
        fits = [_deviations(counts, rows, chosen, design, options.n_threads) for design in designs]
        deviation = np.sqrt(np.mean([z**2 for z, _ in fits], axis=0)).round(9)
        error = np.max([error for _, error in fits], axis=0).round(9)
        near = deviation <= max(WINDOW, deviation.min())
        first = near & (error <= np.quantile(error[near], PRECISE_SHARE))
        order = rows[np.lexsort((deviation, ~first))]
        depths = prefix_depths(counts, order)
        deep_enough = int((depths >= options.min_reference_counts).argmax()) + 1
        length = max(int(first.sum()), deep_enough, 2)
        chosen = np.isin(np.arange(len(voters)), order[:length])

    deviations = np.full(len(voters), np.nan)
    deviations[rows] = deviation
    settings = {
        "method": "refine",
        "columns": study.variables.names(),
        **options.record(*REFINEMENT),
    }
    references = assemble(study, order, depths, length, settings, deviation=deviations)
    advice = "Compare with `select_references()`, and with spike-ins or cell counts if you can."
    note = assumption(np.mean(deviation < 2), advice)
    return replace(references, notes=[*references.notes, note])


def _deviations(
    counts: Counts, rows: np.ndarray, references: np.ndarray, design: Design, n_threads: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's distance from the largest cluster, in its errors, and its error."""
    pool = Pool(counts.reads(references), counts.reads())

    def fit(span: slice) -> np.ndarray:
        own = counts.matrix[rows[span]].toarray()
        return np.array(effect_of(own, own * references[rows[span], None], pool, design)[:2])

    batches = spans(len(rows), 128)
    estimate, error = np.hstack(list(in_parallel(fit, batches, n_threads, "Refining references")))
    known = np.isfinite(estimate)
    deviation = (estimate - cluster_centre(estimate[known], error[known])) / error
    return np.where(known, deviation, FAR), np.nan_to_num(error / np.nanmedian(error), nan=FAR)
