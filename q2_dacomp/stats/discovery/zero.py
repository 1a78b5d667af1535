"""The zero: the change against the pool that the largest cluster of features shares.

The pool is only a measure of size, and may itself change with the trait. Unchanged features then
all show one *shift*, which is found as the mode of the features' changes, and divided out.

Where a group is more variable they show more than one. Adding a variance v to the logs raises a
rare feature's score as a fold change of v / 2 would, since that score follows the mean, and leaves
an abundant one's alone. Each feature's *bend*, the second derivative of its score over the first,
says which it is like. So the zero is a line: a shift, plus a *spread* times the bend. Real changes
can go with rarity too, so the spread is allowed only as far as the shapes of the features' own
distributions confirm it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..base.resources import in_parallel, spans
from .evidence import Evidence, weigh
from .fit import Fit, Scored, batch_rows
from .mode import line_through
from .moderation import PRIOR_FREEDOM
from .question import Question, Zero

# A feature votes for the zero if this share of the samples has it, or this many do.
MIN_PREVALENCE, ENOUGH_SAMPLES = 0.1, 40
SLACK, MOST_SPREAD = 1.5, 3.0  # The spread may be this many times what the shapes show.
ROUNDS, SETTLED = 4, 0.15  # A smaller step, in natural logs, is exact enough without another look.
AGREEING = 2.0  # A feature within this many errors of the zero is in the cluster.


def find_zero(
    question: Question,
    voters: sparse.csr_matrix,
    known: bool,
    threads: int,
    concentrations: np.ndarray | None = None,
) -> Question:
    """The question with its zero, unless that is `known`, and with its groups' spreads.

    Clades, which have `concentrations`, are too few to show a spread, and keep the features'.
    """
    contrasts, line = question.contrasts, question.zero.line.copy()
    batches = spans(voters.shape[0], batch_rows(voters.shape[1]))

    def prepared(rows: slice) -> tuple[Fit, np.ndarray, np.ndarray, np.ndarray]:
        fit = question.fit(voters if len(batches) == 1 else voters[rows])
        own = None if concentrations is None else concentrations[rows]
        return fit, *fit.bends(fit.main_effects(), own)

    def scored(each: tuple[Fit, np.ndarray]) -> Scored:
        sizes = each[0].main_effects()
        sizes[: contrasts.tested] = line[0][:, None] + line[1][:, None] * each[1]
        return each[0].scored(sizes)

    fits, each_bends, *shapes = zip(*in_parallel(prepared, batches, threads, "Setting the zero"))
    bends, spreads = np.hstack(each_bends), np.array([line[1], line[1]])
    votes = _votes(np.hstack([fit.prevalences() for fit in fits]), len(question.pool))
    for turn in range(ROUNDS):
        parts = in_parallel(scored, list(zip(fits, each_bends)), threads, "Setting the zero")
        found = Scored(*map(np.hstack, zip(*parts)))
        evidence = weigh(found.residuals, found.unseen, contrasts)
        if known:
            return replace(question, leaning=question.relabellings.leaning(evidence, votes))
        changes = found.balances[: contrasts.tested] / found.gains
        errors = contrasts.errors[:, None] * _errors(question, found, evidence)
        if not turn and concentrations is None:
            spreads = _spreads(changes, errors, votes, *map(np.hstack, shapes))
        bounds = (np.vstack([spreads, 0 * line[1]]) - line[1]).T
        lines = [
            line_through(change, error, votes, bends, bound)
            for change, error, bound in zip(changes, errors, bounds)
        ]
        shift, spread = step = np.array([own[:2] for own in lines]).T
        line += step
        if np.abs([shift + spread * np.median(bends), spread / 2]).max() < SETTLED:
            break
    distances = (changes - shift[:, None] - spread[:, None] * bends) / errors
    deviations = np.sqrt((distances**2).mean(axis=0))
    if concentrations is None:
        near = votes * np.exp(-0.5 * (deviations / 3) ** 2)
        question = replace(question, leaning=question.relabellings.leaning(evidence, near))
    weights = np.mean([own.weights for own in lines], axis=0)
    influence = found.residuals @ (weights / found.gains)
    along = contrasts.adjustment(contrasts.effects[:, : contrasts.tested])
    influence -= along @ (contrasts.duals.T @ influence)  # The last step has taken this out.
    noise = float(np.mean([own.noise for own in lines] / contrasts.errors**2))
    alone = weigh(
        influence[:, None].astype(np.float32), np.zeros((len(evidence.sums), 1)), contrasts
    )
    zero = Zero(
        line,
        influence.astype(np.float32),
        noise,
        deviations,
        agreeing=float(votes @ (deviations < AGREEING) / votes.sum()),
        error=float(np.sqrt(alone.variances.mean() + noise)),
        bend=float(votes @ bends / votes.sum()),
    )
    return replace(question, zero=zero)


def common_share(samples: int) -> float:
    """The prevalence from which a feature is common enough to vote."""
    return min(MIN_PREVALENCE, ENOUGH_SAMPLES / samples)


def _votes(prevalences: np.ndarray, samples: int) -> np.ndarray:
    """An unchanged feature is common in every group if it is in any, and common ones know best.

    So a vote goes by a soft minimum. The plain one would follow chance differences too.
    """
    shares = np.mean((prevalences + 1e-6) ** -3, axis=0) ** (-1 / 3)
    shares *= MIN_PREVALENCE / common_share(samples)
    return np.asarray(np.minimum(shares, 1) + 0.01 * prevalences.any(axis=0) + 1e-9)


def _errors(question: Question, found: Scored, evidence: Evidence) -> np.ndarray:
    """Without what the trait explains, or large changes would seem to agree with any zero."""
    relabellings, variances = question.relabellings, evidence.variances.mean(axis=0)
    explained = question.contrasts.parts @ (evidence.sums**2 / (evidence.variances + 1e-30))
    left = variances * np.maximum(relabellings.size - explained, 0)
    typical = (np.median(variances / found.gains) + 1e-9) * found.gains
    moderated = (left + PRIOR_FREEDOM * typical) / (max(relabellings.freedom, 1) + PRIOR_FREEDOM)
    return np.asarray(np.sqrt(moderated + evidence.unseen.mean(axis=0)) / found.gains)


def _spreads(
    changes: np.ndarray,
    errors: np.ndarray,
    votes: np.ndarray,
    shapes: np.ndarray,
    slopes: np.ndarray,
) -> np.ndarray:
    """The least and the most that each column's spread may be."""
    middle = np.median(changes, axis=1, keepdims=True)
    near = votes * np.exp(-0.5 * ((changes - middle) / errors / 2) ** 2)
    shown = (near * shapes).sum(axis=1) / np.minimum((near * slopes).sum(axis=1), -1e-9)
    return np.sort([0 * shown, np.clip(SLACK * shown, -MOST_SPREAD, MOST_SPREAD)], axis=0)
