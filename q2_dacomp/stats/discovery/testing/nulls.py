"""P-values from relabellings: each feature's own where they are many, and shared where few.

Both give the chance of a statistic as strong *in the observed direction*. A rare feature in unequal
groups is extreme by chance in one direction only, so the two tails are never mixed.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...base.fdr import q_values
from ...base.resources import spans
from .moderation import Prior, prior_of
from .moves import Draws
from .relabelling import Relabellings
from .statistic import LEAST_APART, TINY, Statistic, scatter_of

WIDTH = 512  # The relabellings at the first look.
# Those at the last. They are fewer where each has many units to add up, and where more than a few
# discoveries are expected, since larger p-values then decide.
MOST, WORK, FEW = (24 * WIDTH, 64 * WIDTH), 2.5e6, 50
# A test stops at this many as extreme, at this share of them, or once it is surely below `FAR`.
ENOUGH, PLAINLY_NULL, FAR = 100, 0.1, 2e-6
PIECE = 128  # The columns of one product, which then stays in the processor's cache.
TIED = 1e-4  # Single precision can't tell statistics that are closer than this.
SHARED_DRAWS = 4096
# Once any feature has the first q-value, those up to the second are left out of the shared null.
FOUND, SUSPECTED = 0.1, 0.3
SHARING, SHARED_VALUES = (60, 200), 20_000  # The features in one null, so that it has this many.


class Tested(NamedTuple):
    statistic: np.ndarray  # Signed, or a chi-square for several contrasts.
    chance: np.ndarray
    relabellings: np.ndarray


def _combined(scores: list[np.ndarray], parts: np.ndarray) -> np.ndarray:
    """One contrast's z, or the length of several."""
    if len(scores) == 1:
        return scores[0]
    return np.asarray(np.sqrt(sum(np.float32(part) * z**2 for part, z in zip(parts, scores))))


def _scores_of(found: Any, parts: np.ndarray) -> np.ndarray:
    return _combined([sums / np.sqrt(variances) for sums, variances in found], parts)


class OwnNull:
    """Each feature against its own relabellings, until enough are as extreme.

    Far out they resolve too little. The chance of passing an *anchor* short of there is counted,
    and carried on along the normal tail, but never below what was counted directly. That goes by
    the statistic with the effect in its variance: without it, a small group's tail is far heavier.
    """

    exact = False

    def __init__(self, relabellings: Relabellings, most: int) -> None:
        self._relabellings, self._width = relabellings, min(WIDTH, most)
        self._several = len(relabellings.parts) > 1
        self._height = -(-most // self._width)
        self._labels = relabellings.labels(relabellings.draw(self._width, "labels"))
        self._orders = relabellings.draw(self._height, "residuals")
        self.count = self._width * self._height
        grid = np.linspace(2, 12, 41)
        self._anchor = np.interp(np.log(self.count / ENOUGH), -np.log(self.tail(grid)), grid)

    def tail(self, scores: np.ndarray) -> np.ndarray:
        """The large-sample one, which errs on the heavy side."""
        if self._several:
            tail = special.chdtrc(self._relabellings.parts.sum(), LEAST_APART * scores**2)
        else:
            tail = special.ndtr(-np.abs(scores))
        return np.asarray(np.maximum(tail, 1e-300))

    def test(self, statistic: Statistic, signs: np.ndarray, wanted: np.ndarray) -> Tested:
        relabellings = self._relabellings
        variances = (statistic.apart if self._several else statistic.variances) + statistic.unseen
        scores = _scores_of(zip(statistic.sums, variances), relabellings.parts)
        observed = scores * signs
        turned = signs.astype(np.float32)
        values = [own * turned for own in relabellings.residuals(statistic)]
        cutoffs = (np.array([np.minimum(observed, self._anchor), observed]) - TIED).astype("f4")
        bounded = zip(statistic.sums, statistic.variances + statistic.unseen)
        reach = np.minimum(_scores_of(bounded, relabellings.parts) * signs, observed)
        beyond = self.tail(reach) / self.tail(np.minimum(reach, self._anchor))
        hits, used = np.zeros(cutoffs.shape), np.zeros(len(scores))
        active, done = np.flatnonzero(statistic.variances.any(axis=0) & wanted), 0
        while len(active) and done < self._height:
            steps = np.arange(done, done := min(max(2 * done, 1), self._height))
            for some in (steps[span] for span in spans(len(steps), PIECE)):
                for span in spans(len(active), PIECE // len(some)):
                    own = active[span]
                    hits[:, own] += self._count(values, own, some, cutoffs[:, own])
            used[active] = done * self._width
            far = (hits[0] + 3) * beyond < FAR * used
            going = (hits[0] < np.minimum(ENOUGH, PLAINLY_NULL * used)) & ~far
            active = active[going[active]]
        far = (hits[0] + 3) * beyond < FAR * used  # Few were counted, so these get their bound.
        chance = np.maximum((hits[0] + 1 + 2 * far) * beyond, hits[1]) / (used + 1)
        chance = np.where(used > 0, np.maximum(chance, 1 / relabellings.distinct), 1)
        return Tested(scores, chance, used)

    def _count(self, values: Any, own: np.ndarray, steps: np.ndarray, cutoffs: np.ndarray) -> Any:
        relabellings = self._relabellings
        values = [each.take(own, axis=1) for each in values]
        if steps[0]:  # The first look is at the residuals as they are.
            values = relabellings.reordered(values, Draws(*(part[steps] for part in self._orders)))
        found = relabellings.statistic(self._labels, values, self._several)
        low, high = np.tile(cutoffs, len(steps))
        if len(found) == 1 and len(found[0][1]) == 1:  # Every relabelling has one variance.
            null, errors = found[0][0], np.sqrt(found[0][1][0])
            low, high = low * errors, high * errors
        else:
            null = _scores_of(found, relabellings.parts)
        hits = (null >= low).view(np.uint8).sum(axis=0, dtype=np.uint16)
        direct = (
            hits
            if (low == high).all()
            else (null >= high).view(np.uint8).sum(axis=0, dtype=np.uint16)
        )
        return np.array([hits, direct]).reshape(2, len(steps), -1).sum(axis=1)


class SharedNull:
    """Moderated statistics (Smyth 2004), against the relabellings of all features (Tusher 2001).

    Each variance is drawn towards that of the batch, whose features are about as common. The
    observed labelling counts among the others, so no result is surer than the design allows.

    A relabelling that is close to the true one keeps most of a real change. So the features that a
    first round finds or suspects are left out of the null for the second, as in a step-down test.
    No q-value may then fall below the first round's least, or a chance result would confirm itself.
    """

    def __init__(self, relabellings: Relabellings, most: int) -> None:
        self._relabellings = relabellings
        self.exact = relabellings.distinct <= most + 1
        self.count = int(relabellings.distinct) - 1 if self.exact else most
        draws = relabellings.listed() if self.exact else relabellings.draw(most, "labels")
        pieces = [
            relabellings.labels(Draws(*(part[span] for part in draws)))
            for span in spans(self.count, WIDTH // 2)
        ]
        self._looks = pieces[:1], pieces[1:4], pieces[4:]

    def _moderated(self, found: Any, prior: Prior, unseen: Any) -> np.ndarray:
        relabellings = self._relabellings
        left = np.maximum(float(relabellings.size) - _scores_of(found, relabellings.parts) ** 2, 0)
        freedom = np.float32(max(relabellings.freedom, 1) + prior.freedom)
        borrowed = np.float32(prior.freedom) * prior.variances
        return _combined(
            [
                sums / np.sqrt((variances * left + borrowed) / freedom + more)
                for (sums, variances), more in zip(found, unseen)
            ],
            relabellings.parts,
        )

    def test(self, statistic: Statistic, signs: np.ndarray, wanted: np.ndarray) -> Tested:
        """Every feature adds to the null, but only the `wanted` ones are judged by it."""
        relabellings, gains = self._relabellings, statistic.spreads
        values = relabellings.residuals(statistic)
        variances = relabellings.expected(values)
        varying = np.flatnonzero(variances > 1e-12)
        scores, chance = np.zeros(len(gains)), np.ones(len(gains))
        if not len(varying):
            return Tested(scores, chance, np.zeros(len(gains)))
        scatter = scatter_of(statistic, relabellings.contrasts)
        scatter = None if scatter is None else scatter[varying]
        prior, trust = prior_of(variances[varying], gains[varying], scatter)
        prior = (prior * relabellings.size / (max(relabellings.freedom, 1) + 1)).astype("f4")
        sums, variances, unseen = (part[:, varying] for part in statistic[:3])
        found = list(zip(sums, variances + TINY))
        scores[varying] = self._moderated(found, Prior(prior, trust), unseen)
        observed, rising = scores[varying].astype("f4"), signs[varying] > 0

        def chances(givers: np.ndarray, looks: Any) -> tuple[np.ndarray, np.ndarray]:
            own = [each.take(varying[givers], axis=1) for each in values]
            cutoffs = observed - np.where(rising, TIED, -TIED).astype("f4")
            hits = _beyond(observed, cutoffs, rising) * givers.mean()
            used, active = np.ones(len(varying)), np.arange(len(varying))
            for look in looks:
                for labels in look:
                    found = relabellings.statistic(labels, own)
                    null = self._moderated(found, Prior(prior[givers], trust), [0.0] * len(found))
                    hits[active] += _beyond(null.ravel(), cutoffs[active], rising[active])
                    used[active] += len(null)
                # Features are correlated, so each hit tells less than one of a feature's own.
                if not len(active := active[hits[active] < 5 * ENOUGH]):
                    break
            return hits / used / givers.sum(), used - 1

        everyone, sides = np.ones(len(varying), dtype=bool), 1 + (len(relabellings.parts) == 1)
        first = q_values(sides * chances(everyone, self._looks[:2])[0])
        givers, counts = first > SUSPECTED, np.zeros(len(gains))
        stepping = first.min() <= FOUND and givers.mean() > 0.5
        second, counts[varying] = chances(givers if stepping else everyone, self._looks)
        ranks = np.sort(second).searchsorted(second, side="right")
        chance[varying] = np.maximum(second, stepping * first.min() / sides * ranks / len(ranks))
        return Tested(scores, np.where(wanted, chance, 1), counts * wanted)


def _beyond(null: np.ndarray, cutoffs: np.ndarray, rising: np.ndarray) -> np.ndarray:
    """For each cut-off, the values past it on its own side."""
    high, low = cutoffs[rising].min(initial=np.inf), cutoffs[~rising].max(initial=-np.inf)
    tails = np.sort(null[(null >= high) | (null <= low)])
    below = tails.searchsorted(cutoffs)
    return np.asarray(np.where(rising, len(tails) - below, below))


class Null:
    """The one that a comparison can afford.

    Where a group varies more, the relabellings are rescaled. That is right for a sum of many small
    terms. It is wrong for a few large ones: one read gives the same statistic in any group, and so
    does a small group without any. So a *scarce* feature must stand out from the plain ones too.
    """

    def __init__(
        self, plain: Relabellings, rescaled: Relabellings | None, most: int | None, expected: int
    ) -> None:
        """`most` is the user's number of permutations; `expected` guesses at the discoveries."""
        self._plain, self._rescaled, self.shared = plain, rescaled is not None, plain.few
        affordable = int(np.clip(WORK / plain.units * FEW / max(expected, FEW), *MOST))
        self._most = most or (SHARED_DRAWS if self.shared else affordable)
        self._first = self._of(rescaled or plain)
        self.count, self.exact = self._first.count, self._first.exact
        self.sharing = int(np.clip(SHARED_VALUES / (self.count + 1), *SHARING))

    def _of(self, relabellings: Relabellings) -> OwnNull | SharedNull:
        return (SharedNull if self.shared else OwnNull)(relabellings, self._most)

    @cached_property
    def _second(self) -> OwnNull | SharedNull:
        return self._of(self._plain)

    def test(
        self, statistic: Statistic, signs: np.ndarray, scarce: np.ndarray, exchangeable: bool = True
    ) -> Tested:
        """Unless the scores are `exchangeable`, no feature's far tail is trusted."""
        tested = self._first.test(statistic, signs, np.ones(len(signs), bool))
        doubted = scarce & self._plain.uneven if exchangeable else np.ones_like(scarce)
        if doubted.any():
            least = self._normal_tail(statistic, tested.statistic) * doubted
            tested = tested._replace(chance=np.maximum(tested.chance, least))
        again = scarce & (tested.chance < PLAINLY_NULL)
        if not self._rescaled or not again.any():
            return tested
        plain = again * np.array(self._second.test(statistic, signs, again)[1:])
        return Tested(tested.statistic, *np.where(plain[0] > tested.chance, plain, tested[1:]))

    def _normal_tail(self, statistic: Statistic, scores: np.ndarray) -> np.ndarray:
        """Many relabellings of a rare feature tie at their most extreme statistic.

        If the design breaks those ties, as when one group has more visits, the observed one can
        pass them all by a hair. So a tail that is thinner than the normal one is not trusted there.
        With the variance apart from the effect, that is near a group's chance of having no carrier.
        """
        parts = self._plain.parts
        if len(parts) > 1:
            return np.asarray(special.chdtrc(parts.sum(), scores**2))
        if not self.shared:
            scores = statistic.sums[0] / np.sqrt(statistic.apart[0] + statistic.unseen[0])
        return np.asarray(special.ndtr(-np.abs(scores)))
