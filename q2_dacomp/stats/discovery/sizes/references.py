"""Choosing the references: how far each feature counts in a sample's sum of unchanged reads.

A feature counts as far as it agrees with the others, by two measures. Its log must change as theirs
do, which finds patchy features that changed. And its mean must keep its ratio to their sum, which
finds blooms in a few samples. Logs are compared with one another and not with the sum: where a
group varies more, all logs fall against the sum, and the few that rose would become the references.

The choice usually starts from the typical feature, since all reads together may be a bloom's, and
favours steady features, whose changes would show. Both go by the logs. Where a group varies more
and features change every way, as in many diseases, logs and means disagree on what is unchanged.
Measured loads then side with the means, so the choice starts from all reads and favours none.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from .changes import Blocks, Change, Look, Looks
from .typical import typical_changes

STARTING_ROUNDS, PLAIN_ROUNDS, HALVINGS = 2, 3, 3
LARGE_STUDY = 400  # From this many samples, rarer features get more say in what is typical.
AGREEING = 2.0  # A feature that differs by this many errors counts about half.
# A steady sum weighs each feature by this power of its evenness, and halves one that would make up
# this much of it. Rows that correlate by more than the third number count as one feature.
STEADYING, LARGE_PART, TWINS = 2.0, 0.05, 0.9
# This share of a row's variance is never put down to counting noise. It is more in a small study,
# so that twins correlate by about this many errors.
LEAST_SIGNAL, BEYOND_CHANCE = 0.3, 3.0
# The plain sum takes over as both rise through their ranges: the scatter of the features' changes
# over what chance would give, and the gap between the changes of their means and of their logs.
SCATTER, GAP = (1.2, 1.6), (0.15, 0.35)
# But not if this many times more features agree with the steady sum, or if one feature has this
# share of the reads, since it would then agree with the plain sum whatever it did.
OUTNUMBERED, DOMINANT = (1.4, 1.8), (0.6, 0.8)
# All reads take over as the references' shares of the reads and of the features both fall this low.
FEW_READS, FEW_FEATURES = (0.3, 0.5), (0.3, 0.4)
# References with so few reads in the median sample can show little change, and so this share of the
# features is taken to agree by chance.
TOO_FEW_READS, BY_CHANCE = (10, 30), 0.3


class Choice(NamedTuple):
    """Arrays are blocks × features, unless they say otherwise."""

    weights: np.ndarray  # Each feature's reads count this much in the sum.
    agreement: np.ndarray  # From 0 to 1.
    all_reads: np.ndarray  # For each block: how far all reads took the references' place.
    variances: np.ndarray  # For each effect: what the doubt about the choice adds to its variance.
    share: float  # Of the reads that agree, in the block where that is least.


class Candidates:
    """`counts` has a row for each common feature, and a last one for all the others together."""

    def __init__(self, blocks: Blocks, counts: sparse.csr_matrix) -> None:
        self.blocks, self._looks = blocks, Looks(blocks, counts)
        self._by_sample = counts.T.astype(float)
        self.totals = np.asarray(counts.sum(axis=0), float).ravel()
        self.shares = (counts @ (blocks.means / self.totals.clip(1)).T).T + 1e-15
        self.prevalences = _prevalences(blocks, counts)
        self._large = np.argsort(-self.shares.mean(axis=0), kind="stable")[:200]
        columns = np.hstack([blocks.contrasts.effects, blocks.contrasts.model.nuisance])
        self._twins = _twins(counts[self._large], self.totals.clip(1), columns)
        self.prevalences[:, self._large] /= self._twins.sum(axis=0)

    def summed(self, weights: np.ndarray) -> np.ndarray:
        each = self._by_sample @ weights.T
        return np.asarray(each[np.arange(len(each)), self.blocks.of_sample])

    def look(self, weights: np.ndarray, factors: np.ndarray | None = None) -> Look:
        """Against the sum with these weights, or against other `factors`."""
        parts = _normalized(weights * self.shares)
        return self._looks.against(self.summed(weights) if factors is None else factors, parts)

    def deep(self, factors: np.ndarray) -> Look:
        return self._looks.against(factors, self.shares, shallow=False)

    def choose(self) -> Choice:
        weights = plain = np.ones(self.shares.shape)
        looks, tested = [], slice(self.blocks.contrasts.tested)
        for _ in range(STARTING_ROUNDS):
            looks.append(look := self.look(weights))
            typical = typical_changes(look, self.prevalences)[0]
            agreement = _agreement(self.blocks, _less(look, typical))
            weights = self._weighed(agreement, look, steady=True)
        parts = _normalized(agreement * self.shares)
        plainly = _disorder(look, typical, self.prevalences, parts)[:, tested].max(axis=1)
        largest = (self.shares[:, self._large] @ self._twins).max(axis=1, keepdims=True)
        plainly *= np.interp(largest, DOMINANT, (1, 0))
        unchanged = _agreement(self.blocks, Change(*(x[:, tested] for x in _less(look, typical))))
        found = self._refined(weights, self.look(weights), steady=True)
        if plainly.any():
            other = self._refined(plain, looks[0], steady=False)
            for _ in range(PLAIN_ROUNDS - 1):
                other = self._refined(other[0], self.look(other[0]), steady=False)
            plainly *= np.interp(self._among(found[1]) / self._among(other[1]), OUTNUMBERED, (1, 0))
            found = tuple(a + plainly * (b - a) for a, b in zip(found, other))
        weights, agreement, doubts = found

        shares = (agreement * self.shares).sum(axis=1, keepdims=True)
        sums = self.summed(self._in_reads(weights))
        medians = [[np.median(sums[own])] for own in self.blocks.means > 0]
        agreeing = self._among(unchanged) - BY_CHANCE * np.interp(medians, TOO_FEW_READS, (1, 0))
        all_reads = np.interp(shares, FEW_READS, (1, 0)) * np.interp(agreeing, FEW_FEATURES, (1, 0))
        weights += all_reads * (1 - weights)
        variances = (doubts * (self.blocks.parts[..., 0] * (1 - all_reads)) ** 2).sum(axis=0)
        weights = self._in_reads(weights)
        return Choice(weights, agreement, all_reads[:, 0], variances, float(shares.min()))

    def _in_reads(self, weights: np.ndarray) -> np.ndarray:
        """On this scale, the sum has the counting noise of as many plain reads."""
        return np.asarray(weights / (weights**2 * self.shares).sum(axis=1, keepdims=True))

    def _among(self, agreement: np.ndarray) -> np.ndarray:
        """Blocks × 1: the share of the features that agree."""
        return np.asarray((agreement * _normalized(self.prevalences)).sum(axis=1, keepdims=True))

    def _refined(self, weights: np.ndarray, look: Look, steady: bool) -> tuple[np.ndarray, ...]:
        """New weights, from a look against the old ones. Also the agreement, and the doubts."""
        centres = (look.changes * (weights * self.shares)[:, None]).sum(axis=-1, keepdims=True)
        agreement = _agreement(self.blocks, _less(look, centres))
        agreement = agreement * _agreement(self.blocks, look.ratios)
        weights = self._weighed(agreement, look, steady)
        # The variance of the sum, were each feature let in by a draw with that chance.
        doubts = (weights**2 * (1 / agreement - 1))[:, None] * look.ratios.sums**2
        return weights, agreement, doubts.sum(axis=-1)

    def _weighed(self, agreement: np.ndarray, look: Look, steady: bool) -> np.ndarray:
        """Scaled so that the sum is as large as the total, on average."""
        weights = agreement
        if steady:
            steadiness = (look.evenness + 1e-9) ** STEADYING
            sizes, weights = steadiness * look.means[:, 0], agreement * steadiness
            sizes[:, self._large] = sizes[:, self._large] @ self._twins
            for _ in range(HALVINGS):  # The sum shrinks with each, so the parts grow.
                parts = sizes / (weights * look.means[:, 0]).sum(axis=1, keepdims=True)
                weights = agreement * steadiness / (1 + parts / LARGE_PART)
        return np.asarray(weights / (weights * self.shares).sum(axis=1, keepdims=True))


def _normalized(parts: np.ndarray) -> np.ndarray:
    return np.asarray(parts / parts.sum(axis=1, keepdims=True))


def _twins(counts: sparse.csr_matrix, totals: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The pairs of rows that would correlate closely but for their counting noise.

    Features that only follow the trait or a covariate alike are no twins, so the model's `columns`
    are taken out.
    """
    roots, reads = _less_shared(np.sqrt(counts.toarray() / totals).astype(np.float32)), counts.data
    roots -= roots @ columns.astype("f4") @ np.linalg.pinv(columns, 1e-9).astype("f4")
    noises = reads * (np.sqrt(reads) - np.sqrt(reads - 1)) ** 2  # Of a Poisson count's root.
    noise = sparse.csr_matrix((noises, counts.indices, counts.indptr), counts.shape) @ (1 / totals)
    squares = (roots**2).sum(axis=1)
    least = min(max(LEAST_SIGNAL, BEYOND_CHANCE / np.sqrt(len(totals))), 1)
    roots /= np.sqrt(np.maximum(squares - noise, least * squares))[:, None] + 1e-12
    return np.asarray((roots @ roots.T > TWINS) | np.eye(len(roots), dtype=bool))


def _less_shared(roots: np.ndarray) -> np.ndarray:
    """Rows are no twins for moving with all the others, as when a large feature crowds them out."""
    means = roots.mean(axis=1, keepdims=True)
    return np.asarray(roots - means * (roots / (means + 1e-12)).mean(axis=0))


def _prevalences(blocks: Blocks, counts: sparse.csr_matrix) -> np.ndarray:
    """Each feature's say in what is typical. If unchanged, it is common in every group or none."""
    cells, present = blocks.contrasts.model.cells, counts.sign()
    prevalences = []
    for own in blocks.means > 0:
        members = own & (cells == np.unique(cells[own])[:, None])
        least = (present @ (members.T / members.sum(axis=1))).min(axis=1)
        prevalences.append(np.minimum(least * max(own.sum() / LARGE_STUDY, 1), 1) + 1e-6)
        prevalences[-1][-1] = 0
    return np.array(prevalences)


def _less(look: Look, centres: np.ndarray) -> Change:
    return Change(look.scores.sums - centres * look.gains, look.scores.variances)


def _agreement(blocks: Blocks, change: Change) -> np.ndarray:
    """By the worst of a feature's effects, in its block or in all, less what chance would add."""
    squares = change.sums**2 / change.variances
    if len(squares) > 1:
        sums, variances = blocks.whole(change)
        squares = np.hstack([squares, np.broadcast_to(sums**2 / variances, squares.shape)])
    worst = (squares.max(axis=1).astype(float) - np.log(squares.shape[1])).clip(0, 60)
    return np.asarray(special.expit((AGREEING**2 - worst) / 2) / special.expit(AGREEING**2 / 2))


def _disorder(
    look: Look, typical: np.ndarray, prevalences: np.ndarray, parts: np.ndarray
) -> np.ndarray:
    """From 0 to 1 for each effect: whether features change every way, and logs and means part."""
    distances = np.abs(look.changes - typical) / look.errors
    order = np.argsort(distances, axis=-1)
    passed = np.take_along_axis(
        np.broadcast_to(prevalences[:, None], order.shape), order, -1
    ).cumsum(-1)
    places = (passed < 0.7 * passed[..., -1:]).sum(axis=-1, keepdims=True)
    scatter = np.take_along_axis(np.sort(distances), places, -1) / special.ndtri(0.85)
    gaps = (parts[:, None] * (look.ratios.sums / look.means - look.changes)).sum(-1, keepdims=True)
    each = np.interp(scatter, SCATTER, (0, 1)) * np.interp(np.abs(gaps), GAP, (0, 1))
    return np.asarray(each)
