"""The metadata of simulated studies, with whatever else in them moves the features."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

FEATURES = 200


@dataclass
class Layout:
    """A study's metadata. `dose`, from 0 to 1, is what depth and a true effect follow."""

    trait: Any
    dose: np.ndarray
    nuisance: Any = 0.0  # Added to the log abundances of samples × features.
    roles: dict[str, np.ndarray] = field(default_factory=dict)
    depth: np.ndarray | None = None  # From 0 to 1, where depth does not follow the dose.


def groups(rng: np.random.Generator, sizes: tuple[int, ...] = (15, 35)) -> Layout:
    group = np.repeat(np.arange(len(sizes)), sizes)
    return Layout(np.array(list("abc"))[group], group / group.max())


def number(rng: np.random.Generator) -> Layout:
    dose = rng.random(50)
    return Layout(dose, dose)


def columns(rng: np.random.Generator) -> Layout:
    dose = rng.random(50)
    return Layout(np.column_stack([dose, rng.normal(size=50)]), dose)


def _subjects(
    rng: np.random.Generator, subject: np.ndarray, dose: np.ndarray, trait: Any
) -> Layout:
    own = rng.normal(0, 1.2, (subject.max() + 1, FEATURES))[subject]
    return Layout(trait, dose, own, {"subjects": subject})


def pairs(rng: np.random.Generator) -> Layout:
    dose = np.tile([0, 1], 25)
    return _subjects(rng, np.arange(50) // 2, dose, dose)


def whole_subjects(rng: np.random.Generator) -> Layout:
    subject = np.repeat(np.arange(30), rng.integers(2, 6, 30))
    return _subjects(rng, subject, 1 * (subject < 12), subject < 12)


def uneven_visits(rng: np.random.Generator) -> Layout:
    subject = np.repeat(np.arange(40), np.repeat([1, 5], [12, 28]))
    return _subjects(rng, subject, 1 * (subject < 12), subject < 12)


def within_subjects(rng: np.random.Generator) -> Layout:
    """Each subject has 3 to 8 visits, and is mostly on or mostly off the treatment."""
    subject = np.repeat(np.arange(24), rng.integers(3, 9, 24))
    first = np.r_[True, np.diff(subject) > 0]
    dose = 1 * (first ^ (subject % 2 == 0))
    return _subjects(rng, subject, dose, dose)


def time_course(rng: np.random.Generator) -> Layout:
    subject = np.repeat(np.arange(16), rng.integers(2, 7, 16))
    day = rng.random(len(subject))
    return _subjects(rng, subject, day, day)


def _batches(rng: np.random.Generator, role: str) -> Layout:
    batch = np.repeat([0, 1, 2], 24)
    dose = 1 * (np.tile(np.arange(24), 3) < np.array([5, 12, 19])[batch])
    shift = rng.normal(0, 1, (3, FEATURES))[batch]
    return Layout(dose, dose, shift, {role: np.array(list("xyz"))[batch]})


def strata(rng: np.random.Generator) -> Layout:
    return _batches(rng, "strata")


def batch_covariate(rng: np.random.Generator) -> Layout:
    return _batches(rng, "covariates")


def age(rng: np.random.Generator, skewed: bool = False, numeric: bool = False) -> Layout:
    z = rng.normal(size=80)
    trait = z + rng.normal(0, 1.3, 80)
    dose = (trait - trait.min()) / np.ptp(trait) if numeric else 1 * (trait > 0.4)
    covariate = np.exp(z) if skewed else z
    return Layout(dose, dose, np.outer(z, rng.normal(0, 0.8, FEATURES)), {"covariates": covariate})


def lopsided(rng: np.random.Generator, numeric: bool = False, smooth: bool = False) -> Layout:
    """Features live only where the groups are mixed, and elsewhere nearly all are controls."""
    z = rng.random(90)
    mixed = z**3 if smooth else 1.0 * (z > 0.7)
    dose = 1 * (rng.random(90) < 0.08 + 0.5 * mixed)
    covariate = z if numeric else np.where(mixed, "y", "x")
    return Layout(dose, dose, 10 * (z if smooth else mixed)[:, None] - 9, {"covariates": covariate})


def some_short_subjects(rng: np.random.Generator) -> Layout:
    subject = np.repeat(np.arange(36), np.repeat([1, 6, 6, 1], [5, 5, 21, 5]))
    return Layout(subject < 10, 1 * (subject < 10), 0.0, {"subjects": subject})


def everything(rng: np.random.Generator) -> Layout:
    subject = np.repeat(np.arange(48), 2)
    z, site = rng.normal(size=48), np.arange(48) % 2
    dose = 1 * (z + site + rng.normal(0, 1.5, 48) > 0.5)[subject]
    layout = _subjects(rng, subject, dose, dose)
    layout.nuisance += np.column_stack([z, site])[subject] @ rng.normal(0, 0.7, (2, FEATURES))
    layout.roles.update(strata=site[subject], covariates=z[subject])
    return layout


def _drift(rng: np.random.Generator, subjects: int, visits: int) -> np.ndarray:
    """Subjects × visits, flattened: each subject's own level, plus AR(1) noise of 0.7."""
    noise = rng.normal(size=(subjects, visits, FEATURES))
    for visit in range(1, visits):
        noise[:, visit] = 0.7 * noise[:, visit - 1] + 0.51**0.5 * noise[:, visit]
    return (noise + rng.normal(size=(subjects, 1, FEATURES))).reshape(-1, FEATURES)


def _followed(
    rng: np.random.Generator, subjects: int, visits: int, dropout: Any = 0.25
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each sample's subject, visit and drift. Subjects drop out, and miss a tenth of the visits."""
    subject, visit = np.divmod(np.arange(subjects * visits), visits)
    last = np.where(rng.random(subjects) < dropout, rng.integers(visits - 1, size=subjects), visits)
    kept = (visit <= last[subject]) & (rng.random(len(visit)) > 0.1)
    return subject[kept], visit[kept], _drift(rng, subjects, visits)[kept]


def _effects(rng: np.random.Generator, *factors: np.ndarray) -> np.ndarray:
    """Each factor multiplies each feature, typically by 2.7 or 1 / 2.7."""
    return np.column_stack(factors) @ rng.normal(0, 1, (len(factors), FEATURES))


def phases(rng: np.random.Generator, first: int = 3, numeric: bool = False) -> Layout:
    subject, visit, drift = _followed(rng, 24, 6)
    dose = visit / 5 if numeric else 1 * (visit >= first)
    return Layout(dose, dose, drift, {"subjects": subject})


def three_visits(rng: np.random.Generator) -> Layout:
    subject, visit, drift = _followed(rng, 30, 3)
    return Layout(np.array(list("abc"))[visit], visit / 2, drift, {"subjects": subject})


def arms_followed(rng: np.random.Generator) -> Layout:
    subject, _, drift = _followed(rng, 60, 4)
    return Layout(1 * (subject < 24), 1 * (subject < 24), drift, {"subjects": subject})


def curved(rng: np.random.Generator, size: int = 100, waves: float = 0.5) -> Layout:
    """The trait and the features all peak in middle age, or with the seasons."""
    z = rng.random(size)
    hump = 1.5 * np.sin(2 * np.pi * waves * z) / np.sin(2 * np.pi * waves * z).std() / 2
    dose = 1 * (hump - hump.mean() + rng.normal(size=size) > 0)
    return Layout(dose, dose, _effects(rng, hump - hump.mean()), {"covariates": z})


def controlled_trial(rng: np.random.Generator) -> Layout:
    subject, after, drift = _followed(rng, 50, 2)
    treated = subject < 25
    roles = {"subjects": subject, "covariates": np.where(after, "after", "before")}
    return Layout(
        treated * after, treated * after, drift + _effects(rng, after), roles, 1 * treated
    )


def arm_by_time(rng: np.random.Generator, visits: int = 2, subjects: int = 50) -> Layout:
    """The smaller arm is deeper and drops out more. The course that they share is curved."""
    arm = np.arange(subjects) < 0.4 * subjects
    subject, visit, drift = _followed(rng, subjects, visits, np.where(arm, 0.35, 0.15))
    treated, time = 1 * arm[subject], visit / (visits - 1)
    roles = {
        "subjects": subject,
        "interaction": time if visits > 2 else np.where(visit, "w4", "w0"),
    }
    main = _effects(rng, treated, np.sqrt(time))
    return Layout(treated, treated * time, drift + main, roles, treated)


def crossover(rng: np.random.Generator) -> Layout:
    """Two periods of four visits, two before and two on each diet, in either order."""
    subject, visit, drift = _followed(rng, 20, 8, 0.15)
    diet, during = (visit // 4 + subject) % 2, visit // 2 % 2
    roles = {"subjects": subject, "interaction": np.where(during, "during", "before")}
    return Layout(diet, diet * during, drift + _effects(rng, diet, during), roles, diet)


def factorial(rng: np.random.Generator, scale: int = 1, numeric: bool = False) -> Layout:
    a, b = np.divmod(np.repeat(np.arange(4), np.multiply(scale, [25, 15, 20, 20])), 2)
    b = rng.random(len(a)) if numeric else b
    other = b if numeric else np.where(b, "y", "x")
    return Layout(a, a * b, _effects(rng, a, b), {"interaction": other}, a)


def uneven_spread(rng: np.random.Generator) -> Layout:
    """A factorial study whose small group is the more variable, at both levels of the other."""
    a, b = np.divmod(np.repeat(np.arange(4), [60, 60, 12, 12]), 2)
    noise = 1.5 * a[:, None] * rng.normal(size=(len(a), FEATURES))
    return Layout(a, a * b, noise, {"interaction": np.where(b, "y", "x")}, a)


def measured_load(rng: np.random.Generator, size: int = 80) -> Layout:
    """`simulate` adds a taxon that makes the load vary, and measures that with an error."""
    dose = 1 * (np.arange(size) < 0.4 * size)
    return Layout(dose, dose, 0.0, {"load": np.zeros(size)})
