"""The pieces of `discover`, and how to switch each one off."""

from __future__ import annotations

import contextlib
from typing import Any, Iterator, NamedTuple
from unittest import mock

import numpy as np

from q2_dacomp.stats.discovery import answers, correction, dataset, hypothesis
from q2_dacomp.stats.discovery.model import covariates, design, terms
from q2_dacomp.stats.discovery.scores import depth, fit, floor, table
from q2_dacomp.stats.discovery.sizes import changes, factors, references
from q2_dacomp.stats.discovery.testing import moderation, moves, nulls, relabelling, statistic


class Piece(NamedTuple):
    """Setting the `owner`'s `name` to the `value` switches it off."""

    owner: Any
    name: str
    value: Any
    hazard: str = ""  # The study that it is there for, if the usual ones don't show it.


ALWAYS, NEVER = (-2.0, -1.0), (98.0, 99.0)  # As ranges that a measure must rise through.
ZERO = property(lambda _: np.float32(0), lambda *_: None)
_look = references.Candidates.look


def _blind_to_means(*given: Any) -> changes.Look:
    look = _look(*given)
    return look._replace(ratios=look.ratios._replace(variances=look.ratios.variances + np.inf))


PIECES = {
    "Nothing": Piece(references, "AGREEING", references.AGREEING),
    # The references.
    "The second starting round": Piece(references, "STARTING_ROUNDS", 1, "Blooms"),
    "Agreement of the means": Piece(references.Candidates, "look", _blind_to_means),
    "A look's variance apart from the change": Piece(changes, "LEAST_LEFT", 1),
    "A look's least variance": Piece(changes, "LEAST_POOLED", 0),
    "Evenness": Piece(references, "STEADYING", 0, "30% vary more"),
    "Halving large parts": Piece(references, "LARGE_PART", 99),
    "Halving thrice": Piece(references, "HALVINGS", 1),
    "Twins": Piece(references, "_twins", lambda counts, *_: np.eye(counts.shape[0], dtype=bool)),
    "Their allowance for counting noise": Piece(references, "LEAST_SIGNAL", 1, "A split bloom"),
    "Their allowance for chance": Piece(references, "BEYOND_CHANCE", 0),
    "Removing what all rows share": Piece(
        references, "_less_shared", lambda roots: roots, "Most move together"
    ),
    "Rare features' say in large studies": Piece(
        references, "LARGE_STUDY", np.inf, "All common features rise"
    ),
    "The plain sum": Piece(references, "GAP", NEVER),
    "Refining it thrice": Piece(references, "PLAIN_ROUNDS", 1),
    "Its test of scatter": Piece(references, "SCATTER", ALWAYS, "30% vary more"),
    "Its test of the gap": Piece(references, "GAP", ALWAYS, "30% rise"),
    "Its test of numbers": Piece(references, "OUTNUMBERED", NEVER, "A shift in one of two studies"),
    "Its test of dominance": Piece(references, "DOMINANT", NEVER, "A dominant feature rises"),
    "Falling back on all reads": Piece(references, "FEW_READS", ALWAYS),
    "Only where few features agree": Piece(
        references, "FEW_FEATURES", NEVER, "A dominant feature rises"
    ),
    "Or where they have few reads": Piece(references, "TOO_FEW_READS", ALWAYS),
    "A large stratum's own references": Piece(
        changes, "LEAST_UNITS", np.inf, "Studies that shift apart"
    ),
    "The error of the choice": Piece(factors.SizeFactors, "variance", ZERO),
    # The scores.
    "A reach that goes by total reads": Piece(factors, "QUANTILE", 1, "Blooms"),
    "A lower reach with a load": Piece(factors, "QUANTILE_IF_KNOWN", factors.QUANTILE, "A load"),
    "Matched reaches": Piece(factors, "matched", lambda reach, *_: reach),
    "Their matching within blocks": Piece(
        factors, "matched", lambda reach, cells, _: depth._matched(reach, cells), "Unlike runs"
    ),
    "Pooling small blocks first": Piece(depth, "FEWEST_RANKS", 0, "Matched sets"),
    "Bands of depth": Piece(depth, "LEAST_STEP", np.inf, "Denoised"),
    "The half for showing": Piece(table, "FOR_SHOWING", 0),
    "Shallow levels": Piece(fit, "shallow_levels", lambda *_: np.inf, "30% rise"),
    "Their rise with prevalence": Piece(depth, "SHALLOW_READS", (3, 3)),
    "Deep levels": Piece(factors, "CLEARLY_MORE", (0, -1)),
    "The floor": Piece(dataset, "floor_of", lambda *_: 0, "Denoised"),
    "Its use only at uneven depths": Piece(dataset, "DEPTH_DIFFERS", 2),
    "Its use for gaps that cancel": Piece(
        dataset, "_uneven_in_strata", lambda *_: False, "Opposite runs"
    ),
    "Its search in each large stratum": Piece(
        dataset, "LEAST_UNITS", np.inf, "A floor in one run of three"
    ),
    "Its allowance for stray rows": Piece(floor, "STRAYS", 0, "A row that escaped a filter"),
    "Its use for a clade's members": Piece(
        dataset, "summed_above", lambda members, counts, *_: members @ counts, "Denoised clades"
    ),
    "Its test of prevalence": Piece(floor, "FOLLOWING", -99, "Arm × time"),
    "Its sign of an abrupt stop": Piece(floor, "_cut_off", lambda *_: 0, "A relative filter"),
    "Its sign of one stop for all": Piece(
        floor, "FEWEST_ALIKE", np.inf, "A filter on deep samples"
    ),
    # The test.
    "Unseen noise": Piece(fit.Fit, "_unseen", lambda self, noise, effects: 0 * effects[:1]),
    "The variance of shuffled visits": Piece(
        statistic, "_shuffled", lambda *_: 0, "One visit in 20"
    ),
    "Rescaled relabellings": Piece(moves, "UNLIKE", np.inf, "Four cases vary more"),
    "Their allowance for the effect": Piece(
        moves.Exchange, "_excess", ZERO, "Four cases vary more"
    ),
    "Plain ones too for scarce features": Piece(answers, "AMPLE_SUPPORT", 0, "8 against 200"),
    "The bound where subjects differ in weight": Piece(
        nulls.Null, "_normal_tail", lambda *_: 0, "Few cases, with more visits"
    ),
    "The same bound for amounts at uneven depths": Piece(
        hypothesis.Hypothesis, "exchangeable", lambda *_: True, "Amounts at a tenth of the reads"
    ),
    "Over 12,288 relabellings": Piece(nulls, "WORK", 0),
    "The shared null": Piece(relabelling, "AMPLE", 0, "Four a group"),
    "Its second round": Piece(nulls, "FOUND", -1, "A crossover of eight"),
    "Moderation": Piece(moderation, "PRIOR_FREEDOM", 0.01, "Four a group"),
    "Moderation by the visits' scatter": Piece(
        moderation, "FEWEST_FOR_LINE", np.inf, "A crossover of eight"
    ),
    # The model.
    "The visits' likeness": Piece(hypothesis, "_likeness", lambda *_: 0.5, "1 visit against 5"),
    "Curves": Piece(covariates, "_best", lambda *_, **__: [], "A hump-shaped covariate"),
    "Steps": Piece(covariates, "_step", lambda *_: np.zeros((0, 0)), "A covariate's jump"),
    "Products": Piece(design, "products", lambda *_: [], "Features of one site"),
    "Categories as blocks": Piece(
        design, "subdivided", lambda trait, blocks, _: blocks, "A lopsided batch"
    ),
    "Wild values": Piece(terms, "WILD", 1e9, "A mistyped trait"),
    # The correction.
    "Weights by prevalence": Piece(answers, "level_shares", lambda support, _: 0 * support + 1),
    "Weights by direction": Piece(correction, "LEAST_SHARE", 0.5, "30% rise"),
}


@contextlib.contextmanager
def without(name: str) -> Iterator[None]:
    piece = PIECES[name]
    with contextlib.ExitStack() as stack:
        stack.enter_context(mock.patch.object(*piece[:3], create=piece.value is ZERO))
        if piece.owner is table:
            table._table.cache_clear()
            stack.callback(table._table.cache_clear)
        yield
