"""Choosing references with the help of the trait. This part is ours, not the paper's.

Against any set of references, the unchanged features share one fold change: the references'
own, reversed. So the fold change that most features are compatible with marks the largest
cluster, and its members become the next references. Working with fold changes and their errors,
rather than test statistics, lets a rare unchanged feature vote with an abundant one.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.messages import InputError, Note, listing
from ..base.options import REFINEMENT, Options
from ..base.resources import in_parallel, serial_blas, spans
from ..design import comparisons
from ..design.design import Design, Kind
from ..effects.fold_change import fold_change
from ..inputs.counts import Counts
from ..inputs.study import Study
from .record import References, assemble, eligible_features, prefix_depths, require_depth

ROUNDS = 4
# Features rarer than this have no usable error, and neither vote nor serve.
MIN_PREVALENCE = 0.2
# In standard errors: the width of a feature's vote, how far a reference may be from the centre
# of the cluster, and how far from it the changed features are taken to lie at least.
BANDWIDTH, WINDOW, GAP = 0.7, 1.0, 1.2
MAX_DRIFT = 0.5  # How far from the mode the fitted centre may end, in standard errors.
# Of the features in the window, this most precise share is kept. A changed feature is in the
# window mostly because it is imprecise.
PRECISE_SHARE = 0.6
# Warn if a smaller share of the features lies within two standard errors of the cluster.
CLEAR_MAJORITY = 2 / 3
FAR = 10.0  # The distance given to a feature whose fold change can't be estimated.


def refine(study: Study, options: Options) -> References:
    with serial_blas():
        designs = comparisons.plan(study.variables, options)
        if designs[0].kind is Kind.SEVERAL_GROUPS:
            designs = comparisons.plan(study.variables, replace(options, comparisons="baseline"))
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
    return replace(references, notes=[*references.notes, _assumption(np.mean(deviation < 2))])


def _assumption(agreeing: float) -> Note:
    clear = bool(agreeing >= CLEAR_MAJORITY)
    return Note(
        "references-refined",
        "The references come from the largest cluster of features that change alike with the "
        f"trait. {agreeing:.0%} of the common features agree with it"
        + (". " if clear else ", so it is no clear majority, and another might do as well. ")
        + "The counts can't show that it is unchanged: if it rose or fell as a whole, every fold "
        "change is shifted by as much.",
        "Compare with `select_references()`, and with spike-ins or cell counts if you can.",
        warning=not clear,
    )


def _deviations(
    counts: Counts, rows: np.ndarray, references: np.ndarray, design: Design, n_threads: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's distance from the largest cluster, in its errors, and its error."""
    reads = counts.reads(references)[design.samples]

    def fit(span: slice) -> np.ndarray:
        own = counts.matrix[rows[span]].toarray()[:, design.samples]
        return np.array(fold_change(own, reads - own * references[rows[span], None], design)[:2])

    batches = spans(len(rows), 128)
    estimate, error = np.hstack(list(in_parallel(fit, batches, n_threads, "Refining references")))
    known = np.isfinite(estimate)
    deviation = (estimate - _cluster_centre(estimate[known], error[known])) / error
    return np.where(known, deviation, FAR), error / np.median(error)


def _cluster_centre(estimate: np.ndarray, error: np.ndarray) -> float:
    """The fold change of the largest cluster.

    The mode finds the cluster, but changed features on one side drag it their way. So it only
    starts the EM fit of a mixture, in which a component on either side absorbs them. Very
    large and scattered changes can pull that fit off the cluster, but those don't drag the mode.
    """
    grid = np.quantile(estimate, np.linspace(0, 1, 201))
    support = [np.exp(-0.5 * ((estimate - x) / (BANDWIDTH * error)) ** 2).sum() for x in grid]
    typical, sides = np.median(error), np.array([[0], [1], [-1]])
    mode = float(grid[np.argmax(np.round(support, 9))])
    centres = mode + 2.5 * typical * sides
    variances = error**2 + (0.5 * typical * sides) ** 2
    shares = np.array([[0.8], [0.1], [0.1]])
    for _ in range(40):
        belong = shares * np.exp(-0.5 * (estimate - centres) ** 2 / variances) / np.sqrt(variances)
        belong = (belong + 1e-200) / (belong + 1e-200).sum(axis=0)
        fitted = np.average(np.tile(estimate, (3, 1)), axis=1, weights=belong / variances)[:, None]
        centres = fitted[0] + sides * np.maximum(sides * (fitted - fitted[0]), GAP * typical)
        shares = (belong.sum(axis=1, keepdims=True) + 1) / (len(estimate) + 3)
    return float(centres[0, 0]) if abs(centres[0, 0] - mode) <= MAX_DRIFT * typical else mode
