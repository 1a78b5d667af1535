"""Simulated studies with a known truth, for planning a study and for checking the method.

>>> study = resample(template(), sizes=(20, 20), share=0.1, fold=4)
>>> study.trait.value_counts().to_dict() == {"case": 20, "control": 20}
True
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Iterable, Sequence

import numpy as np
import pandas as pd

from .base.messages import InputError
from .base.resources import stream
from .inputs.counts import Counts


@dataclass(frozen=True, eq=False)
class Simulated:
    """A two-group study.

    Attributes
    ----------
    table : DataFrame
        Counts, with samples in rows.
    trait : Series
        'control' or 'case'.
    truth : Series
        Each feature's log2 fold change in the cases: 0 if unchanged, and NaN if it changed in a
        way that is no fold change.
    """

    table: pd.DataFrame
    trait: pd.Series
    truth: pd.Series

    @property
    def changed(self) -> list[Any]:
        return list(self.truth.index[self.truth != 0])

    def grade(self, discovered: Iterable[Any]) -> tuple[float, int]:
        """The false share of some discoveries (0 if there are none), and how many are true."""
        found = set(discovered)
        true = len(found.intersection(self.changed))
        return (len(found) - true) / max(len(found), 1), true


def template(subjects: int = 80, features: int = 600, random_seed: int = 0) -> pd.DataFrame:
    """A made-up population of microbiomes, for `resample`.

    Abundances are log-normal with a long tail of rare features. Features are correlated through
    three community gradients, and each is truly absent from some subjects, the rare ones more.
    """
    rng = stream(random_seed, "template")
    typical = rng.normal(0, 1.7, features)
    gradients = rng.normal(size=(subjects, 3)) @ rng.normal(0, 0.35, (3, features))
    spread = rng.uniform(0.5, 1.3, features)
    abundance = np.exp(typical + gradients + spread * rng.normal(size=(subjects, features)))
    odds = 0.7 * typical + rng.normal(-0.3, 1.2, features) + gradients
    abundance *= rng.logistic(size=abundance.shape) < odds
    counts = rng.multinomial(40_000, abundance / abundance.sum(axis=1, keepdims=True))
    return pd.DataFrame(counts, _ids("P", subjects), _ids("F", features))


def resample(
    profiles: pd.DataFrame,
    sizes: tuple[int, int] = (50, 50),
    share: float = 0.1,
    fold: float | Sequence[float] = 4.0,
    depth: float = 20_000,
    depth_ratio: float = 1.0,
    noise: float = 0.3,
    depth_noise: float = 0.4,
    min_prevalence: float = 0.1,
    random_seed: int = 0,
) -> Simulated:
    """Draw a study from a table of your own, and multiply some features in the cases.

    Parameters
    ----------
    profiles : DataFrame
        Counts of subjects like the controls, with samples in rows. Drawn with replacement.
    sizes : (int, int)
        The numbers of controls and of cases.
    share, fold : float
        This share of the features present in at least 20% of the profiles changes this much.
        Several folds are dealt out in turn.
    depth, depth_ratio : float
        The median reads of a control, and a case's as a multiple of that.
    noise, depth_noise : float
        The standard deviations of the log-normal noise on abundances and on depths.
    min_prevalence : float
        Keep the features present in this share of the simulated samples.
    random_seed : int
    """
    if min(sizes) < 2 or not 0 <= share <= 1 or min(np.min(fold), depth, depth_ratio) <= 0:
        raise InputError(
            "Give sizes of at least 2, a share from 0 to 1, and a positive fold, depth and "
            "depth_ratio."
        )
    rng = stream(random_seed, "resample")
    shares, ids = _proportions(profiles)
    common = np.flatnonzero((shares > 0).mean(axis=0) >= 0.2)
    truth = np.zeros(len(ids))
    changed = rng.choice(common, round(share * len(common)), replace=False)
    truth[changed] = np.resize(np.log2(fold), len(changed))
    case = np.repeat([False, True], sizes)
    abundance = shares[rng.integers(len(shares), size=len(case))]
    abundance *= rng.lognormal(0, noise, abundance.shape) * 2 ** np.outer(case, truth)
    depths = depth * np.where(case, depth_ratio, 1) * rng.lognormal(0, depth_noise, len(case))
    counts = _sequence(abundance, depths.astype(np.int64), rng)
    kept = (counts > 0).mean(axis=0) >= min_prevalence
    return _study(counts[:, kept], case, truth[kept], ids[kept])


def paper_gut(
    profiles: pd.DataFrame,
    changed: int = 100,
    effect: float = 1.0,
    depth_ratio: float = 1.0,
    random_seed: int = 0,
) -> Simulated:
    """The paper's main scenario (§4.1, §S2.1): 60 against 60 resampled subjects.

    Each changed taxon blooms in half of the cases, by 0.5, 1 or 1.5 times `effect` / `changed`
    of the subject's microbial load. The paper's noise on the cells added is left out: among
    10^11 cells it is a few parts in 100,000.
    """
    rng = stream(random_seed, "paper gut")
    shares, ids = _proportions(profiles)
    case = np.repeat([False, True], 60)
    abundance = shares[rng.integers(len(shares), size=len(case))]
    truth = np.zeros(len(ids))
    if changed and effect:
        taxa = rng.choice(len(ids), changed, replace=False)
        blooms = rng.integers(2, size=(60, changed)) * rng.choice([0.5, 1, 1.5], changed)
        abundance[np.ix_(case, taxa)] += blooms * effect / changed
        truth[taxa] = np.nan
    depths = rng.poisson(22_449 * np.where(case, depth_ratio, 1))
    return _study(_sequence(abundance, depths, rng), case, truth, ids)


def paper_rare(changed: int = 120, abundant_share: float = 0.9, random_seed: int = 0) -> Simulated:
    """The paper's §S2.2: of 300 taxa, 30 hold `abundant_share`, and only rare ones change."""
    rng = stream(random_seed, "paper rare")
    control = np.repeat([abundant_share / 30, (1 - abundant_share) / 270], [30, 270])
    added = np.repeat([0, 0.35 / 0.65 / changed, 0], [30, changed, 270 - changed])
    case = np.repeat([False, True], 20)
    counts = _sequence(control + np.outer(case, added), np.full(40, 2500), rng)
    return _study(counts, case, np.log2(1 + added / control), _ids("F", 300))


def paper_no_compositionality(size: int = 20, random_seed: int = 0) -> Simulated:
    """The paper's §S2.3: 1,000 negative binomial taxa, 50 of which rise or fall by 75%."""
    rng = stream(random_seed, "paper no compositionality")
    means = np.repeat([200.0, 20, 1], [50, 150, 800])
    fold = np.ones(1000)
    fold[np.r_[0:10, 50:60, 200:230]] = np.tile([1.75, 0.25], 25)
    case = np.repeat([False, True], size)
    counts = rng.negative_binomial(5, 5 / (5 + means * fold ** case[:, None]))
    return _study(counts, case, np.log2(fold), _ids("F", 1000))


def _ids(prefix: str, count: int) -> pd.Index:
    return pd.Index([f"{prefix}{i:0{len(str(count))}}" for i in range(1, count + 1)], dtype=object)


def _proportions(profiles: pd.DataFrame) -> tuple[np.ndarray, pd.Index]:
    counts = Counts.of(profiles)
    reads = counts.reads()
    if not reads.all():
        raise InputError(f"Profile '{counts.samples[reads.argmin()]}' has no reads. Remove it.")
    return counts.matrix.T.toarray() / reads[:, None], counts.features


def _sequence(abundance: np.ndarray, depths: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rng.multinomial(depths, abundance / abundance.sum(axis=1, keepdims=True))


def _study(counts: np.ndarray, case: np.ndarray, truth: np.ndarray, ids: pd.Index) -> Simulated:
    samples = _ids("S", len(case)).rename("sample-id")
    trait = pd.Series(np.where(case, "case", "control"), samples, name="group")
    return Simulated(pd.DataFrame(counts, samples, ids), trait, pd.Series(truth, ids))
