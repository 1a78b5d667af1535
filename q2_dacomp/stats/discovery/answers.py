"""A question's answer for a batch of targets: the test, the fold change and its interval.

All three come from one fit, with different effects divided out.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np
from scipy import sparse, special

from ..design.comparison import Kind
from ..records.columns import EFFECT, ERROR
from .correction import Columns, level_shares
from .fit import Fit, Scored
from .nulls import Null
from .question import Question


@dataclass(frozen=True)
class Batch:
    """Some targets × all analysed samples."""

    counts: sparse.csr_matrix
    shared: sparse.csr_matrix | None  # The part to leave out of the pool.
    concentrations: np.ndarray | None  # For clades: how far one member makes up each.

    def only(self, rows: np.ndarray) -> Batch:
        parts = (self.counts, self.shared, self.concentrations)
        return Batch(*(None if part is None else part[rows] for part in parts))


class Estimate(NamedTuple):
    """The log2 fold change for each unit of the trait."""

    effect: np.ndarray
    error: np.ndarray
    freedom: np.ndarray
    withheld: np.ndarray  # How much larger it might be, but for the prior.


def answer(
    question: Question,
    null: Null,
    batch: Batch,
    least_fold: float,
    between: Callable[[int, int], Question | None],
) -> Columns:
    """`between` gives the question of two of several groups."""
    model, fit = question.model, question.fit(batch.counts, batch.shared)
    zero = question.at_zero(fit, batch.concentrations)
    scored = fit.scored(zero)
    shares = level_shares(scored.support, len(model.samples))
    if model.kind.directed:
        columns = _directed(question, null, fit, zero, scored, np.log2(least_fold))
    else:
        evidence = question.evidence(scored)
        tested = null.test(evidence, np.ones(len(shares)), scored.gains, scored.support)
        columns = {
            "statistic": tested.statistic**2,
            "p_value": tested.chance,
            "permutations": tested.relabellings,
        }
        if model.kind is Kind.SEVERAL_GROUPS:
            scores = evidence.sums / np.sqrt(evidence.apart + evidence.unseen)
            columns.update(_ends(question, batch, scored, scores, tested.chance, between))
    return {
        **dict.fromkeys((*EFFECT, ERROR, "freedom", "absent"), np.full(len(shares), np.nan)),
        **_presence(question, batch),
        **columns,
        # Features that share a null must share a weight, or the commoner would gain twice.
        "level_share": np.full(len(shares), shares.mean()) if null.shared else shares,
    }


def _directed(
    question: Question,
    null: Null,
    fit: Fit,
    zero: np.ndarray,
    scored: Scored,
    least: float,
) -> Columns:
    """With a `least` change, the test is of that boundary, as in limma's treat."""
    estimate = _estimate(question, fit, zero, scored)
    signs = np.where(scored.balances[0] < 0, -1, 1)
    if least:
        boundary = zero.copy()
        boundary[0] += signs * least * np.log(2) * question.contrasts.scales[0]
        scored = fit.scored(boundary)
    tested = null.test(question.evidence(scored), signs, scored.gains, scored.support)
    near = np.maximum(tested.statistic * signs, 0)
    far = near + 2 * least / np.nan_to_num(estimate.error, nan=np.inf)
    tails = 1 + np.exp(special.log_ndtr(-far) - special.log_ndtr(-near))
    p_values = np.where(near > 0, np.minimum(tested.chance * tails, 1), 1)
    return {
        "statistic": signs * near + 0.0,
        "p_value": p_values,
        "permutations": tested.relabellings,
        **_intervals(estimate, p_values, least),
    }


def _estimate(question: Question, fit: Fit, zero: np.ndarray, scored: Scored) -> Estimate:
    """With a sandwich error, whose degrees of freedom are few where few units carry it."""
    contrasts, relabellings = question.contrasts, question.relabellings
    start, step = zero.copy(), np.clip(scored.balances[0] / scored.slopes[0], -3, 3)
    start[0] += step
    sizes = fit.solve(start, slice(None), zero)
    astray = (sizes[0] - zero[0]) * step < 0  # To another root than the one that the test sees.
    sizes[:, astray] = start[:, astray]
    at_estimate = fit.scored(sizes)
    evidence = question.evidence(at_estimate, least_pooled=1)
    variance = evidence.variances[0] * relabellings.size / max(relabellings.freedom, 1)
    # The slope at one point is noisy, so the interval goes by the flatter of it and the chord.
    moved = np.abs(sizes[0] - zero[0])
    chord = np.abs(scored.balances[0] - at_estimate.balances[0]) + 0.1 * at_estimate.slopes[0]
    slope = np.minimum(at_estimate.slopes[0], chord / (moved + 0.1))
    error = contrasts.errors[0] * np.sqrt(variance + evidence.unseen[0]) / slope
    scale = np.where(scored.slopes[0] > 1e-8, 1 / contrasts.scales[0] / np.log(2), np.nan)
    pairs = zip(contrasts.shares[0], evidence.values[0])
    squares = np.vstack([shares.labels.astype("f4")[:, None] * own for shares, own in pairs]) ** 2
    squares /= squares.max(axis=0) + 1e-30
    labels = np.concatenate([shares.labels for shares in contrasts.shares[0]])
    most = max(min(relabellings.freedom, 1 / (labels**4).sum()), 1)
    freedom = 2 * squares.sum(axis=0) ** 2 / ((squares**2).sum(axis=0) + 1e-30)
    withheld = 2 * np.abs(at_estimate.balances[0]) / slope
    effect, error, withheld = scale * [sizes[0] - zero[0], error, withheld]
    return Estimate(effect, error, np.clip(freedom, min(3, most), most), withheld)


def _intervals(
    estimate: Estimate,
    p_values: np.ndarray,
    least: float = 0.0,
    pairs: int = 1,
) -> Columns:
    """95% for all of `pairs` at once.

    The error is approximate where few samples have a feature, and the test then knows better. So
    where the two disagree about the boundary, the inner end is put where the test would put it.
    """
    effect, error, freedom, withheld = estimate
    size, margin = np.abs(effect), special.stdtrit(freedom, 1 - 0.025 / pairs) * error
    inner, passed = size - margin, p_values * pairs <= 0.05
    reached = special.ndtri(p_values / 2) / special.ndtri(0.025 / pairs)
    by_test = size - (size - least) / np.maximum(reached, 0.5)
    disagree = np.where(passed, inner <= least, (inner > 0) & (not least) & (pairs == 1))
    ends = np.sign(effect + 1e-300) * [np.where(disagree, by_test, inner), size + margin + withheld]
    bounds = dict(zip(EFFECT, (effect, ends.min(axis=0), ends.max(axis=0))))
    return {**bounds, ERROR: error, "freedom": freedom}


def _ends(
    question: Question,
    batch: Batch,
    scored: Scored,
    scores: np.ndarray,
    p_values: np.ndarray,
    between: Callable[[int, int], Question | None],
) -> Columns:
    """For several groups: from the one that stands out most to the one it most surely differs from.

    Going by the highest and the lowest mean would name small groups, whose means are the noisiest.
    """
    contrasts, each = question.contrasts, np.arange(len(p_values))
    means = np.pad(scored.balances, ((1, 0), (0, 0)))
    duals = np.pad(contrasts.duals, ((0, 0), (1, 0)))
    products = duals.T @ contrasts.adjustment.weighed(duals)
    errors = np.sqrt(np.add.outer(*[np.diag(products)] * 2) - 2 * products + 1e-12)
    first = np.abs(scores).round(5).argmax(axis=0)
    gaps = (means[first, each] - means) / errors[:, first] * np.sign(scores[first, each])
    gaps[first, each] = -np.inf
    second = gaps.round(7).argmax(axis=0)
    columns = {name: np.full(len(each), np.nan) for name in (*EFFECT, ERROR, "absent")}
    ends = np.sort([first, second], axis=0)
    for low, high in np.unique(ends, axis=1).T:
        if two := between(low, high):
            rows = np.flatnonzero((ends[0] == low) & (ends[1] == high))
            part = batch.only(rows)
            fit = two.fit(part.counts, part.shared)
            zero = two.at_zero(fit, part.concentrations)
            estimate = _estimate(two, fit, zero, fit.scored(zero))
            ends[:, rows[estimate.effect < 0]] = [[high], [low]]
            pairs = len(means) * (len(means) - 1) // 2
            found = _intervals(
                estimate._replace(effect=np.abs(estimate.effect)), p_values[rows], pairs=pairs
            )
            absent = _presence(two, part)["absent"]
            found["absent"] = np.select([absent == 0, absent == 1], [low, high], np.nan)
            for name, column in columns.items():
                column[rows] = found[name]
    ends = np.where(scored.gains > 1e-8, ends, np.nan)
    return {**columns, "low": ends[0], "high": ends[1]}


def _presence(question: Question, batch: Batch) -> Columns:
    model, counts = question.model, batch.counts
    size, rows = counts.shape[0], np.repeat(np.arange(counts.shape[0]), np.diff(counts.indptr))
    places = np.full(counts.shape[1], -1)
    places[model.samples] = np.arange(len(model.samples))
    own = (places := places[counts.indices]) >= 0
    rows, places, reads = rows[own], places[own], counts.data[own]

    def having(codes: np.ndarray) -> np.ndarray:
        found = np.zeros((size, codes.max() + 1), dtype=bool)
        found[rows, codes[places]] = True
        return found

    columns = {
        "reads": np.bincount(rows, reads, size),
        "reads_used": np.bincount(rows, reads * (reads > question.floor), size),
        "seen_in": having(model.units)[:, question.contrasts.contributing].sum(axis=1),
    }
    for effect in model.main_effects:  # An interaction is only as sure as its emptiest side.
        sides = having(2 * model.units + (effect.centred().ranks[:, 0] > 0))
        least = np.minimum(sides[:, ::2].sum(axis=1), sides[:, 1::2].sum(axis=1))
        columns["seen_in"] = np.minimum(columns["seen_in"], 2 * least)
    if model.kind is Kind.TWO_GROUPS:
        groups = having(model.cells)
        columns["absent"] = np.where(groups.sum(axis=1) == 1, groups.argmin(axis=1), np.nan)
    return columns
