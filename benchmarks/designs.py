"""The level of the test in each study design, at 0.05, under a null with unequal depths.

Depth rises tenfold with the trait. Features run from mostly zero to abundant, and a steady
reference is given. The tests run a few studies of each design; this module runs many.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np
import pandas as pd

from q2_dacomp import stats

from .common import markdown

FEATURES = 200


@dataclass
class Layout:
    """A study's metadata. `dose`, from 0 to 1, is what depth and a true effect follow."""

    trait: Any
    dose: np.ndarray
    nuisance: Any = 0.0  # Added to the log abundances of samples × features.
    roles: dict[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Design:
    layout: Callable[[np.random.Generator], Layout]
    options: dict[str, Any] = field(default_factory=dict)
    confounded: bool = False  # Whether ignoring the roles should break the test.
    clades: bool = False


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


_TWO_GROUP_TESTS = "wilcoxon welch log-welch mean-difference log-mean-difference two-part"
_PERMANOVA = {"test": "permanova"}
DESIGNS = {
    **{f"Two groups, {test}": Design(groups, {"test": test}) for test in _TWO_GROUP_TESTS.split()},
    "Two groups, a user's statistic": Design(
        groups, {"test": lambda x, g: np.abs(np.sqrt(x) @ (g - g.mean()))}
    ),
    "Two groups, 10 draws": Design(groups, {"draws": 10}),
    "Three groups": Design(lambda rng: groups(rng, (12, 18, 24))),
    "Three groups, all pairs": Design(
        lambda rng: groups(rng, (12, 18, 24)), {"comparisons": "all-pairs"}
    ),
    "A number": Design(number),
    "Two columns": Design(columns),
    "Pairs": Design(pairs),
    "Whole subjects, 2 to 5 visits": Design(whole_subjects, confounded=True),
    "Whole subjects, 1 visit against 5": Design(uneven_visits, confounded=True),
    "Whole subjects, more dropouts in one group": Design(some_short_subjects),
    "Within subjects, groups": Design(within_subjects, confounded=True),
    "Within subjects, a number": Design(time_course),
    "Strata": Design(strata, confounded=True),
    "Strata, log-welch": Design(strata, {"test": "log-welch"}, confounded=True),
    "Strata, two-part": Design(strata, {"test": "two-part"}, confounded=True),
    "Categorical covariate": Design(batch_covariate, confounded=True),
    "Numeric covariate": Design(age, confounded=True),
    "Skewed covariate": Design(lambda rng: age(rng, skewed=True), confounded=True),
    "Skewed covariate, numeric trait": Design(lambda rng: age(rng, True, True), confounded=True),
    "Features in one lopsided batch": Design(lopsided, confounded=True),
    "Features at one end of a covariate": Design(
        lambda rng: lopsided(rng, numeric=True, smooth=True), confounded=True
    ),
    "Subjects, strata and a covariate": Design(everything, confounded=True),
    "Clades, summed": Design(groups, clades=True),
    "Clades, PERMANOVA": Design(groups, _PERMANOVA, clades=True),
    "Clades, PERMANOVA, strata": Design(strata, _PERMANOVA, confounded=True, clades=True),
    "Clades, PERMANOVA, covariate": Design(age, _PERMANOVA, confounded=True, clades=True),
}

# Where the approximation is known to fail. It is measured, but no test expects it to hold.
LIMITS = {
    "Both jump at one value of a covariate": Design(
        lambda rng: lopsided(rng, True), confounded=True
    )
}

WITH_INTERVALS = (
    *("Two groups, wilcoxon", "A number", "Pairs", "Whole subjects, 2 to 5 visits"),
    *("Within subjects, groups", "Strata", "Numeric covariate", "Subjects, strata and a covariate"),
)


def simulate(design: Design, effect: float, seed: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A table whose features all have a natural-log effect, and the metadata by role."""
    rng = np.random.default_rng(seed)
    layout = design.layout(rng)
    dose = layout.dose[:, None]
    logs = rng.normal(np.linspace(-6, -2, FEATURES), 0.7, (len(dose), FEATURES))
    depth = 300 * 10**dose * rng.lognormal(0, 0.2, dose.shape)
    table = pd.DataFrame(rng.poisson(depth * np.exp(logs + layout.nuisance + effect * dose)))
    table["ref"] = rng.poisson(depth[:, 0])
    roles = {"trait": layout.trait, **layout.roles}
    return table, {role: pd.DataFrame(values).add_prefix(role) for role, values in roles.items()}


def rejections(
    design: Design, effect: float, studies: int, adjust: bool = True, **more: Any
) -> np.ndarray:
    rejected = []
    for seed in range(studies):
        table, roles = simulate(design, effect, seed)
        options = {**design.options, **more, **(roles if adjust else {"trait": roles["trait"]})}
        options.update(references=["ref"], permutations=499, random_seed=seed, fdr_method="bh")
        if design.clades:
            clades = {j: j // 2 for j in range(FEATURES)}
            results = stats.differential_clades(table, clades=clades, **options)
        else:
            results = stats.differential_abundance(table, **options)
        rejected.append(results["p_value"].dropna() <= 0.05)
    return np.concatenate(rejected)


def coverage(design: Design, studies: int) -> float:
    """How often the 95% interval holds a threefold change, for features in a fifth of samples."""
    covered = []
    for seed in range(studies):
        table, roles = simulate(design, np.log(3), seed)
        results = stats.differential_abundance(table, references=["ref"], permutations=1, **roles)
        results = results[(results["status"] == "tested") & (results["prevalence"] >= 0.2)]
        lower, upper = results["log2_fold_change_lower"], results["log2_fold_change_upper"]
        covered.append((lower <= np.log2(3)) & (np.log2(3) <= upper))
    return float(np.concatenate(covered).mean())


def main() -> None:
    warnings.simplefilter("ignore", stats.DacompWarning)
    rows = {}
    for name, design in {**DESIGNS, **LIMITS}.items():
        settings: dict[str, dict[str, Any]] = {
            "Rarefaction": {},
            "Ratio": {"normalization": "ratio"},
        }
        if design.confounded:
            settings["Unadjusted"] = {"adjust": False}
        rows[name] = {
            k: f"{rejections(design, 0, 50, **v).mean():.3f}" for k, v in settings.items()
        }
        if name in WITH_INTERVALS:
            rows[name]["Interval coverage"] = f"{coverage(design, 50):.3f}"
    print(markdown(pd.DataFrame(rows).T.rename_axis("Design")))


if __name__ == "__main__":
    main()
