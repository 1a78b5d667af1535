"""The level of the test in each study design, at 0.05, under a null with unequal depths.

Depth rises tenfold with the trait. Features run from mostly zero to abundant. The published test
is given a steady reference. The tests run a few studies of each design, and `calibrate` many.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any, Callable

import numpy as np
import pandas as pd

from q2_dacomp import stats

from . import layouts
from .common import markdown, with_error
from .layouts import FEATURES, Layout


@dataclass(frozen=True)
class Design:
    layout: Callable[[np.random.Generator], Layout]
    options: dict[str, Any] = field(default_factory=dict)
    confounded: bool = False  # Whether ignoring the roles should break the test.
    clades: bool = False


_TWO_GROUP_TESTS = "wilcoxon welch log-welch mean-difference log-mean-difference two-part"
_PERMANOVA = {"test": "permanova"}
DESIGNS = {
    **{
        f"Two groups, {test}": Design(layouts.groups, {"test": test})
        for test in _TWO_GROUP_TESTS.split()
    },
    "Two groups, a user's statistic": Design(
        layouts.groups, {"test": lambda x, g: np.abs(np.sqrt(x) @ (g - g.mean()))}
    ),
    "Two groups, 10 draws": Design(layouts.groups, {"draws": 10}),
    "Three groups": Design(lambda rng: layouts.groups(rng, (12, 18, 24))),
    "Three groups, all pairs": Design(
        lambda rng: layouts.groups(rng, (12, 18, 24)), {"comparisons": "all-pairs"}
    ),
    "A number": Design(layouts.number),
    "Two columns": Design(layouts.columns),
    "Pairs": Design(layouts.pairs),
    "Whole subjects, 2 to 5 visits": Design(layouts.whole_subjects, confounded=True),
    "Whole subjects, 1 visit against 5": Design(layouts.uneven_visits, confounded=True),
    "Whole subjects, more dropouts in one group": Design(layouts.some_short_subjects),
    "Within subjects, groups": Design(layouts.within_subjects, confounded=True),
    "Within subjects, a number": Design(layouts.time_course),
    "Strata": Design(layouts.strata, confounded=True),
    "Strata, log-welch": Design(layouts.strata, {"test": "log-welch"}, confounded=True),
    "Strata, two-part": Design(layouts.strata, {"test": "two-part"}, confounded=True),
    "Categorical covariate": Design(layouts.batch_covariate, confounded=True),
    "Numeric covariate": Design(layouts.age, confounded=True),
    "Skewed covariate": Design(lambda rng: layouts.age(rng, skewed=True), confounded=True),
    "Skewed covariate, numeric trait": Design(
        lambda rng: layouts.age(rng, True, True), confounded=True
    ),
    "Features in one lopsided batch": Design(layouts.lopsided, confounded=True),
    "Features at one end of a covariate": Design(
        lambda rng: layouts.lopsided(rng, numeric=True, smooth=True), confounded=True
    ),
    "Subjects, strata and a covariate": Design(layouts.everything, confounded=True),
    "Two phases": Design(layouts.phases),
    "One baseline visit, five on treatment": Design(partial(layouts.phases, first=1)),
    "Numeric time": Design(partial(layouts.phases, numeric=True)),
    "Three visits, overall": Design(layouts.three_visits),
    **{
        f"Two phases, {test}": Design(layouts.phases, {"test": test})
        for test in ("log-welch", "two-part", "distance-correlation")
    },
    "Followed arms": Design(layouts.arms_followed, confounded=True),
    "Hump-shaped covariate": Design(layouts.curved, confounded=True),
    "Seasonal covariate, 400 samples": Design(
        partial(layouts.curved, size=400, waves=2), confounded=True
    ),
    "Controlled trial": Design(layouts.controlled_trial),
    "Trend of three groups": Design(
        partial(layouts.groups, sizes=(12, 18, 24)), {"order": list("abc"), "comparisons": "trend"}
    ),
    "Clades, summed": Design(layouts.groups, clades=True),
    "Clades, PERMANOVA": Design(layouts.groups, _PERMANOVA, clades=True),
    "Clades, PERMANOVA, strata": Design(layouts.strata, _PERMANOVA, confounded=True, clades=True),
    "Clades, PERMANOVA, covariate": Design(layouts.age, _PERMANOVA, confounded=True, clades=True),
}

# Where the published test is known to fail. It is measured, but no test expects it to hold.
LIMITS = {
    "Both jump at one value of a covariate": Design(
        lambda rng: layouts.lopsided(rng, True), confounded=True
    )
}
# These need the smoothed test.
SMOOTHED_ONLY = {
    "Arm × time, 2 visits": Design(layouts.arm_by_time),
    "Arm × time, 2 visits, 20 subjects": Design(partial(layouts.arm_by_time, subjects=20)),
    "Arm × time, 2 visits, 300 subjects": Design(partial(layouts.arm_by_time, subjects=300)),
    "Arm × numeric time, 5 visits": Design(partial(layouts.arm_by_time, visits=5)),
    "Crossover": Design(layouts.crossover),
    "Factorial": Design(layouts.factorial),
    "Factorial, 400 samples": Design(partial(layouts.factorial, scale=5)),
    "Factorial, a small and variable group": Design(layouts.uneven_spread),
    "Group × a number": Design(partial(layouts.factorial, numeric=True)),
    "Measured load": Design(layouts.measured_load),
    "Measured load, 400 samples": Design(partial(layouts.measured_load, size=400)),
}
# The designs that discover takes. It chooses its own references, so it gets more of them.
DISCOVERED = {
    "Two groups": Design(layouts.groups),
    "Two groups, 400 samples": Design(partial(layouts.groups, sizes=(120, 280))),
    **{name: d for name, d in DESIGNS.items() if not {"test", "draws"} & set(d.options)},
    **SMOOTHED_ONLY,
    **LIMITS,
}
WITH_INTERVALS = (
    *("Two groups, wilcoxon", "A number", "Pairs", "Whole subjects, 2 to 5 visits"),
    *("Within subjects, groups", "Strata", "Numeric covariate", "Subjects, strata and a covariate"),
    *("Two phases", "Numeric time", "Followed arms", "Hump-shaped covariate", "Controlled trial"),
)
STEADY = 40  # Further features, which nothing moves.
SIXFOLD = np.log(6) * np.resize(np.r_[1, [0] * 9, -1, [0] * 9], FEATURES)


def simulate(
    design: Design, effect: Any, seed: int, steady: int = 0
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A table whose features have this natural-log effect, and the metadata by role."""
    rng = np.random.default_rng(seed)
    layout = design.layout(rng)
    dose = layout.dose[:, None]
    logs = rng.normal(np.linspace(-6, -2, FEATURES), 0.7, (len(dose), FEATURES))
    deeper = dose if layout.depth is None else layout.depth[:, None]
    depth = 300 * 10**deeper * rng.lognormal(0, 0.2, dose.shape)
    amounts = np.exp(logs + layout.nuisance + effect * dose)
    reference, others = np.ones(len(dose)), rng.lognormal(-2, 0.5, (len(dose), steady))
    roles = {"trait": layout.trait, **layout.roles}
    if "load" in roles:  # One taxon makes up most of the cells, and fewer of them with the dose.
        reference = rng.lognormal(4 - layout.dose, 0.7)
        load = amounts.sum(axis=1) + others.sum(axis=1) + reference
        depth = 20 * depth / load[:, None]
        roles["load"] = load * rng.lognormal(0, 0.3, len(load))
    table = pd.DataFrame(rng.poisson(depth * amounts))
    table["ref"] = rng.poisson(depth[:, 0] * reference)
    more = pd.DataFrame(rng.poisson(depth * others))
    frames = {role: pd.DataFrame(values).add_prefix(role) for role, values in roles.items()}
    return table.join(more.add_prefix("steady")), frames


def run(design: Design, effect: Any, seed: int, adjust: bool = True, **more: Any) -> pd.DataFrame:
    """The rows of the features that the effect is given to. `discover=True` runs that."""
    discover = more.pop("discover", False)
    table, roles = simulate(design, effect, seed, STEADY * discover)
    options = {**design.options, **more, **(roles if adjust else {"trait": roles["trait"]})}
    if design.clades:
        options["clades"] = {j: j // 2 for j in range(FEATURES)}
    if discover:
        results = stats.discover(table, **options, random_seed=seed)
    else:
        test: Any = stats.differential_clades if design.clades else stats.differential_abundance
        fixed = {"references": ["ref"], "permutations": 499, "fdr_method": "bh"}
        results = test(table, **{**fixed, **options}, random_seed=seed)
    return results[results.index.astype(str).str.isdigit() & (results["status"] == "tested")]


def rejections(design: Design, effect: float, studies: int, **more: Any) -> np.ndarray:
    return np.concatenate(
        [run(design, effect, s, **more)["p_value"] <= 0.05 for s in range(studies)]
    )


def _covers(results: pd.DataFrame, truth: Any) -> np.ndarray:
    """For the intervals that carry no caveat about the feature."""
    lower, upper = results["log2_fold_change_lower"], results["log2_fold_change_upper"]
    plain = (results["interval_caveat"] != "rare feature") & lower.notna()
    return np.asarray(((lower <= truth) & (truth <= upper))[plain])


def coverage(design: Design, studies: int, **more: Any) -> float:
    """How often the 95% interval holds a threefold change."""
    fits = (run(design, np.log(3), seed, permutations=1, **more) for seed in range(studies))
    return float(np.concatenate([_covers(fit, np.log2(3)) for fit in fits]).mean())


def discovered(design: Design, seed: int) -> dict[str, float]:
    """One run of discover at level 0.1, in which every tenth feature rises or falls sixfold."""
    effect = SIXFOLD
    results = run(design, effect, seed, discover=True, fdr_level=0.1)
    ids, found = results.index.astype(int), results["significant"].to_numpy()
    changed = effect[2 * ids if design.clades else ids] != 0
    true, false = (ids[found & side].nunique() for side in (changed, ~changed))
    single = results.attrs["settings"]["designs"]
    plain = len(single) == 1 and single[0]["trait"] not in (
        "several groups",
        "several columns",
        "a trend",
    )
    return {
        "Level": (results["p_value"][~changed] <= 0.05).mean(),
        "FDR": false / max(true + false, 1),
        "Found of 20": true,
        "Coverage": _covers(results, effect[ids] / np.log(2)).mean()
        if plain and not design.clades
        else np.nan,
    }


def published_table(studies: int) -> str:
    rows = {}
    for name, design in {**DESIGNS, **LIMITS}.items():
        settings: dict[str, dict[str, Any]] = {
            "Rarefaction": {},
            "Depth matching": {"depth_matching": True},
            "Ratio": {"normalization": "ratio"},
        }
        if design.confounded:
            settings["Unadjusted"] = {"adjust": False}
        rows[name] = {
            k: f"{rejections(design, 0, studies, **v).mean():.3f}" for k, v in settings.items()
        }
        if name in WITH_INTERVALS:
            rows[name]["Coverage"] = f"{coverage(design, studies):.3f}"
    return markdown(pd.DataFrame(rows).T.rename_axis("Design"))


def discover_table(studies: int) -> str:
    rows = {}
    for name, design in DISCOVERED.items():
        runs = pd.DataFrame([discovered(design, seed) for seed in range(studies)])
        mean = runs.mean()
        rows[name] = {
            "Level": f"{mean['Level']:.3f}",
            "FDR": with_error(runs["FDR"]),
            "Found of 20": f"{mean['Found of 20']:.1f}",
            "Coverage": f"{mean['Coverage']:.3f}".replace("nan", ""),
        }
    return markdown(pd.DataFrame(rows).T.rename_axis("Design"))
