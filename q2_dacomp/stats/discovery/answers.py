"""A hypothesis's answer for a batch of targets: the test, the effect and its interval.

All three come from one fit, with different effects divided out.
"""

from __future__ import annotations

from functools import partial
from typing import Callable

import numpy as np
from scipy import special

from ..base.options import Options
from ..design.comparison import Kind
from ..records.columns import ESTIMATES, PARTS
from .batches import Batch
from .correction import AMPLE_SUPPORT, Columns, level_shares
from .estimates.effects import REFITS, Refit, estimate
from .estimates.intervals import Estimate, interval
from .hypothesis import Hypothesis
from .scores.fit import Fit, Scored
from .testing.nulls import Null
from .testing.statistic import statistic_of

Between = Callable[[int, int], "Hypothesis | None"]  # For two of several groups.


def answer(
    hypothesis: Hypothesis, null: Null, batch: Batch, options: Options, between: Between
) -> Columns:
    """For `either`, each part's columns have its name in front."""
    seen = _seen(hypothesis, batch)

    def part(change: str) -> Columns:
        least = np.log2(options.min_fold_change)
        return _part(hypothesis, null, batch, change, least, seen["absent"], between)

    if options.change != "either":
        return {**seen, **part(options.change)}
    return {**seen, **{f"{p}_{name}": x for p in PARTS for name, x in part(p).items()}}


def _part(
    hypothesis: Hypothesis,
    null: Null,
    batch: Batch,
    change: str,
    least: float,
    absent: np.ndarray,
    between: Between,
) -> Columns:
    model, fit = hypothesis.model, hypothesis.fit(batch.counts, batch.shared, change)
    effects, refit = fit.null_effects(), partial(batch.refit, hypothesis, change)
    for _ in range(REFITS if model.main_effects else 0):
        if again := refit(effects):
            fit, effects = again, again.null_effects()
    scored = fit.scored(effects)
    shares = level_shares(scored.support, len(model.samples))
    if model.kind.directed:
        columns = _directed(hypothesis, null, fit, refit, effects, scored, least, absent)
        if change == "abundance" and hypothesis.sizes.zeros and hypothesis.sizes.zeros.spread[0]:
            columns["mean_statistic"] = _of_means(hypothesis, fit)
    else:
        statistic = hypothesis.statistic(scored)
        doubts = _scarce(hypothesis, scored), hypothesis.exchangeable(change)
        tested = null.test(statistic, np.ones(len(shares)), *doubts)
        columns = {
            "statistic": tested.statistic**2,
            "p_value": tested.chance,
            "permutations": tested.relabellings,
        }
        if model.kind is Kind.SEVERAL_GROUPS:
            scores = statistic.sums / np.sqrt(statistic.apart + statistic.unseen)
            columns.update(_ends(hypothesis, batch, change, scored, scores, tested.chance, between))
    return {
        **dict.fromkeys(ESTIMATES[change], np.full(len(shares), np.nan)),
        **columns,
        # Features that share a null must share a weight, or the commoner would gain twice.
        "level_share": np.full(len(shares), shares.mean()) if null.shared else shares,
    }


def _directed(
    hypothesis: Hypothesis,
    null: Null,
    fit: Fit,
    refit: Refit,
    effects: np.ndarray,
    scored: Scored,
    least: float,
    absent: np.ndarray,
) -> Columns:
    """With a `least` change, the test is of that boundary, as in limma's treat."""
    signs = np.where(scored.balances[0] < 0, -1, 1)
    found = _unless_absent(estimate(hypothesis, fit, refit, effects, scored), signs, absent)
    if least:
        boundary = effects.copy()
        boundary[0] += signs * least * np.log(2) * hypothesis.contrasts.scales[0]
        scored = (refit(boundary) or fit).scored(boundary)
    statistic = hypothesis.statistic(scored)
    doubts = _scarce(hypothesis, scored), hypothesis.exchangeable(fit.change)
    tested = null.test(statistic, signs, *doubts)
    errors = hypothesis.contrasts.errors[0] * np.sqrt(statistic.variances[0] + statistic.unseen[0])
    near = np.maximum(tested.statistic * signs, 0) * np.isfinite(found.effect)
    far = near + 2 * least / np.nan_to_num(found.error, nan=np.inf).clip(1e-12)
    tails = 1 + np.exp(special.log_ndtr(-far) - special.log_ndtr(-near))
    p_values = np.where(near > 0, np.minimum(tested.chance * tails, 1), 1)
    columns = (found.effect, *interval(found, p_values, least), found.error)
    return {
        "statistic": signs * near + 0.0,
        "p_value": p_values,
        "permutations": tested.relabellings,
        "per_shift": scored.slopes[0] / errors * (errors > 1e-9),  # What a shift of 1 does to it.
        **dict(zip(ESTIMATES[fit.change], columns)),
    }


def _scarce(hypothesis: Hypothesis, scored: Scored) -> np.ndarray:
    """The features that few units of the smallest group would have, were there no effect."""
    smallest = hypothesis.contrasts.smallest_side / len(hypothesis.model.samples)
    return np.asarray(scored.support * smallest < AMPLE_SUPPORT / 2)


def _of_means(hypothesis: Hypothesis, fit: Fit) -> np.ndarray:
    """The statistic of the plain ratios."""
    residuals = hypothesis.contrasts.adjustment(fit.ratios())
    statistic = statistic_of(residuals, np.zeros((1, len(fit.seen))), hypothesis.contrasts)
    return np.asarray(statistic.sums / np.sqrt(statistic.apart + statistic.unseen))[0]


def _unless_absent(found: Estimate, signs: np.ndarray, absent: np.ndarray) -> Estimate:
    """Adjusting can turn a few carriers' weights around, but a group without any can't have more.

    Their covariates then tell their group, and nothing is known of the effect.
    """
    blank = np.where((signs > 0) == absent, np.nan, 1)
    return found._replace(effect=found.effect * blank, error=found.error * blank)


def _ends(
    hypothesis: Hypothesis,
    batch: Batch,
    change: str,
    scored: Scored,
    scores: np.ndarray,
    p_values: np.ndarray,
    between: Between,
) -> Columns:
    """For several groups: from the one that stands out most to the one it most surely differs from.

    Going by the highest and the lowest mean would name small groups, whose means are the noisiest.
    """
    contrasts, each = hypothesis.contrasts, np.arange(len(p_values))
    means = np.pad(scored.balances, ((1, 0), (0, 0)))
    duals = np.pad(contrasts.duals, ((0, 0), (1, 0)))
    products = duals.T @ contrasts.adjustment.weighed(duals)
    errors = np.sqrt(np.add.outer(*[np.diag(products)] * 2) - 2 * products + 1e-12)
    first = np.abs(scores).round(5).argmax(axis=0)
    gaps = (means[first, each] - means) / errors[:, first] * np.sign(scores[first, each])
    gaps[first, each] = -np.inf
    ends = np.sort([first, gaps.round(7).argmax(axis=0)], axis=0)
    columns, pairs = np.full((5, len(each)), np.nan), len(means) * (len(means) - 1) // 2
    for low, high in np.unique(ends, axis=1).T:
        if two := between(low, high):
            rows = np.flatnonzero((ends[0] == low) & (ends[1] == high))
            part = batch.only(rows)
            fit, absent = two.fit(part.counts, part.shared, change), _seen(two, part)["absent"]
            refit, none = partial(part.refit, two, change), fit.no_effects()
            found = estimate(two, fit, refit, none, fit.scored(none))
            found = _unless_absent(found, found.effect, absent)
            gaps = np.where(np.isnan(found.effect), (means[high] - means[low])[rows], found.effect)
            ends[:, rows[((gaps < 0) & (absent != 0)) | (absent == 1)]] = [[high], [low]]
            found = found._replace(effect=np.abs(found.effect))
            bounds = interval(found, p_values[rows], pairs=pairs)
            absent = np.select([absent == 0, absent == 1], [low, high], np.nan)
            columns[:, rows] = found.effect, *bounds, found.error, absent
    ends = np.where(scored.support > 0, ends, np.nan)
    return dict(zip((*ESTIMATES[change], "absent", "low", "high"), (*columns, *ends)))


def _seen(hypothesis: Hypothesis, batch: Batch) -> Columns:
    model, counts = hypothesis.model, batch.counts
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
        "reads_used": np.bincount(rows, reads * (reads > hypothesis.floor), size),
        "seen_in": having(model.units)[:, hypothesis.contrasts.contributing].sum(axis=1),
        "absent": np.full(size, np.nan),
    }
    for effect in model.main_effects:  # An interaction is only as sure as its emptiest side.
        sides = having(2 * model.units + effect.high)
        least = np.minimum(sides[:, ::2].sum(axis=1), sides[:, 1::2].sum(axis=1))
        columns["seen_in"] = np.minimum(columns["seen_in"], 2 * least)
    if model.kind is Kind.TWO_GROUPS:
        groups = having(model.cells)
        columns["absent"] = np.where(groups.sum(axis=1) == 1, groups.argmin(axis=1), np.nan)
    return columns
