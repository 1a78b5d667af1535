"""The references of `discover`: a weighted pool that follows the largest cluster. This is ours.

A feature's weight is its mean over its variance, so that one bloom can't swamp the pool, times a
bell curve in its distance from the cluster. A sum of reads follows its members' means, while the
test follows their logs, and the two part ways where a trait makes features more variable. So the
weights are last tilted, a little, towards a pool against which the cluster shows no change.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Iterator, NamedTuple

import numpy as np

from ..base.arrays import norms
from ..base.messages import Note
from ..base.options import BALANCING, Options
from ..base.resources import in_parallel, serial_blas, spans
from ..design.design import Design
from ..inputs.study import Study
from ..normalization.detection import batch_rows
from ..normalization.pool import Pool
from ..normalization.smoothing import smooth
from .cluster import assumption, weighted_mode
from .record import References, assemble, eligible_features, prefix_depths
from .weights import as_reads, shared_out, steadiness, topped_up

ROUNDS = 2
# A feature votes if this share of the samples has it, or this many do.
MIN_PREVALENCE, ENOUGH_SAMPLES, MAX_VOTERS = 0.1, 40, 2000
WINDOW, FAR = 1.2, 3.0  # In standard errors: the bell's width, and where it is cut off.
MIN_REFERENCES = 5
MAX_TILT = 0.3  # In typical standard errors. A larger gap means that there is no such cluster.
CENTRE_NOISE, MOST_NOISE = 1.5, 0.1  # From simulations of 6 to 80 unchanged features.


def balance(study: Study, designs: list[Design], options: Options) -> References:
    eligible, counts, depths = eligible_features(study), study.counts, study.depths()
    with serial_blas():
        rows = _voters(counts.prevalence() * eligible, len(depths))
        matrix = counts.matrix[rows].toarray().astype(float)
        weights = steady = steadiness(matrix, steadiness(matrix, depths) @ matrix + 1)
        everything = Pool(depths, depths, grain=study.grain(options.fractions))
        voting = [(design, _votes(matrix, design)) for design in designs]
        find = partial(
            _cluster, matrix, everything=everything, voting=voting, threads=options.n_threads
        )
        for _ in range(ROUNDS):
            deviation = find(weights).deviation
            reach = max(FAR, np.sort(deviation)[:MIN_REFERENCES][-1])
            bell = np.exp(-0.5 * (deviation * FAR / reach / WINDOW) ** 2) * (deviation <= reach)
            weights = topped_up(shared_out(steady * bell, matrix), bell, matrix)
        cluster = find(weights)
        weights = _tilted(weights, matrix, designs, cluster.shifts)
        weights = as_reads(topped_up(shared_out(weights, matrix), bell, matrix), matrix)

    def spread_out(values: np.ndarray, rest: float) -> np.ndarray:
        column = np.full(len(eligible), rest)
        column[rows] = values
        return column

    order = rows[np.lexsort((deviation.round(9), weights == 0))]
    settings = {
        "method": "balanced",
        "columns": study.variables.names(),
        **options.record(*BALANCING),
    }
    weight = spread_out(weights, 0.0)
    references = assemble(
        study,
        order,
        prefix_depths(counts, order),
        int((weights > 0).sum()),
        settings,
        deviation=spread_out(deviation, np.nan),
        weight=weight,
    )
    advice = "Only spike-ins or a measured `load` can show absolute changes."
    notes = [*references.notes, assumption(cluster.agreeing, advice), *_few(weights, matrix)]
    return replace(references, samples=study.sample_account(weight), notes=notes)


def centre_noise(references: int) -> float:
    """The share by which the cluster's own error widens every feature's contrast.

    The cluster is found with the true labels, so relabelling does not show that error.
    """
    return min(CENTRE_NOISE / references, MOST_NOISE)


def without_references(study: Study, options: Options) -> References:
    """The record of a study that has a measured load instead."""
    none = np.zeros(0, dtype=np.intp)
    return assemble(study, none, none, 0, {"method": "load", **options.record(*BALANCING)})


def _common(samples: int) -> float:
    return min(MIN_PREVALENCE, ENOUGH_SAMPLES / samples)


def _voters(prevalence: np.ndarray, samples: int) -> np.ndarray:
    """The common features, or the commonest that there are."""
    common = prevalence >= _common(samples)
    wanted = np.clip(common.sum(), 4 * MIN_REFERENCES, MAX_VOTERS)
    rows = np.argsort(-prevalence, kind="stable")[:wanted]
    return np.sort(rows[prevalence[rows] > 0])


def _votes(matrix: np.ndarray, design: Design) -> np.ndarray:
    """An unchanged feature is common in every group if it is in any, and common ones know best."""
    present = design.own(matrix) > 0
    cells = [present[:, design.cells == cell].mean(axis=1) for cell in np.unique(design.cells)]
    share = np.min(cells, axis=0) * MIN_PREVALENCE / _common(len(design.samples))
    return np.asarray(np.minimum(share, 1) + 0.01)


class _Cluster(NamedTuple):
    shifts: np.ndarray  # Its change against the pool in each contrast, as far as a tilt may follow.
    deviation: np.ndarray  # Each feature's distance from it, in standard errors.
    agreeing: float  # The share of features within two errors of where the pool can be tilted to.


def _cluster(
    matrix: np.ndarray,
    weights: np.ndarray,
    everything: Pool,
    voting: list[tuple[Design, np.ndarray]],
    threads: int,
) -> _Cluster:
    weights = as_reads(weights, matrix)
    pool = replace(everything, reads=weights @ matrix)
    shifts, distances = [], []
    for design, votes in voting:
        fit = partial(_changes, matrix, weights, pool, design)
        fits = in_parallel(
            fit, spans(len(matrix), batch_rows(matrix.shape[1])), threads, "Choosing references"
        )
        for estimate, error in np.hstack(list(fits)).transpose(2, 0, 1):
            known = np.isfinite(estimate)
            centre = weighted_mode(estimate[known], error[known], votes[known])
            limit = MAX_TILT * np.median(error[known]) if known.any() else 0.0
            shifts.append(np.clip(centre, -limit, limit))
            distances.append(np.where(known, (estimate - [[centre], [shifts[-1]]]) / error, 1))
    deviation, off_pool = np.sqrt(np.mean(np.square(distances), axis=0))
    return _Cluster(np.array(shifts), deviation, float(np.mean(off_pool < 2)))


def _changes(
    matrix: np.ndarray, weights: np.ndarray, pool: Pool, design: Design, rows: slice
) -> np.ndarray:
    """One step towards each row's change in each contrast, and its standard error."""
    own = np.asfortranarray(matrix[rows])
    found = smooth(pool.detection(own, own * weights[rows, None], design), design)
    # Without what the trait explains, or large changes would look like a tight cluster.
    explained = norms(found.residuals @ design.contrasts.T) ** 2 / np.maximum(
        norms(found.residuals) ** 2, 1e-300
    )
    variance = found.variance * np.maximum(1 - explained, 0.05) + found.missed
    spread = np.sqrt(variance / len(design.contrasts))[:, None]
    slopes = np.where((found.slopes > 1e-9) & (spread > 0), found.slopes, np.nan)
    return np.array([found.contrasts / slopes, spread / slopes])


def _tilted(
    weights: np.ndarray, matrix: np.ndarray, designs: list[Design], centres: np.ndarray
) -> np.ndarray:
    """The least change of the log weights that moves the pool as far as the cluster."""
    shares = weights[:, None] * matrix / (weights @ matrix + 1e-9)
    means = shares.mean(axis=1)
    moves = np.vstack([d.contrasts @ d.collapse(d.own(shares)).T for d in designs])
    each = moves / np.maximum(means, 1e-300)
    gram = each @ moves.T
    tilt = (
        np.linalg.solve(
            gram + (0.01 * np.trace(gram) / len(gram) + 1e-12) * np.eye(len(gram)), centres
        )
        @ each
    )
    # A few references can't be told from their own noise, so the tilt is bounded.
    return np.asarray(weights * np.exp(np.clip(tilt, -1.5, 1.5)))


def _few(weights: np.ndarray, matrix: np.ndarray) -> Iterator[Note]:
    shares = weights * matrix.sum(axis=1)
    if shares.sum() ** 2 / (shares**2).sum() < MIN_REFERENCES - 1:
        yield Note(
            "references-few",
            f"Most of the reference reads come from only a few of the {len(matrix):,} common "
            "features, so a change in those would pass for a change in all the others.",
            "Give the whole table, at a finer level if there is one, not a selection of features.",
        )
