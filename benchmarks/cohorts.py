"""`meta_analyze`: its error rates, its prediction intervals, and real cohorts left out in turn."""

from __future__ import annotations

import functools
import warnings
from typing import Dict, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats as st

from q2_dacomp import stats

from .common import markdown, public_study, with_error

LEVEL, FEATURES = 0.1, 120
COUNTS = (2, 4, 12)  # Of the studies that are combined.
SPREADS = (0.0, 0.5, 1.0)  # Of a changed feature's log2 fold change, between studies.
BLOCK = 8  # Features in each kind of change.
Grades = Dict[str, float]


class Cohort(NamedTuple):
    table: pd.DataFrame
    trait: pd.Series


def simulated(profiles: np.ndarray, truth: np.ndarray, rng: np.random.Generator) -> Cohort:
    """A study with its own size, balance, depth, and bias for each feature.

    It lacks a tenth of the features. In half of the studies, one group is twice as deep.
    """
    size = int(16 * 10 ** rng.random())
    case = np.arange(size) < size * rng.uniform(0.25, 0.75)
    bias = rng.lognormal(0, 1, len(truth)) * (rng.random(len(truth)) > 0.1)
    amounts = profiles[rng.integers(len(profiles), size=size)] * bias
    amounts = amounts * rng.lognormal(0, 0.3, amounts.shape) * 2 ** np.outer(case, truth) + 1e-12
    depths = 3000 * 10 ** rng.random() * rng.lognormal(0, 0.4, size)
    depths *= np.where(case, rng.choice([0.5, 1, 1, 2]), 1)
    counts = rng.multinomial(depths.astype(int), amounts / amounts.sum(axis=1, keepdims=True))
    counts[counts == 1] = 0  # As a denoiser leaves them.
    trait = pd.Series(np.where(case, "case", "control"), name="group")
    table = pd.DataFrame(counts).rename(columns="f{:03}".format)
    names = [f"{rng.integers(10**9)}-{i}" for i in range(size)]
    return Cohort(table.set_axis(names), trait.set_axis(names))


def changes(scenario: str, studies: int, rng: np.random.Generator) -> np.ndarray:
    """Studies × features of log2 fold changes."""
    truth, signs = np.zeros((studies, FEATURES)), rng.choice([-1, 1], FEATURES)
    if scenario in ("Shared changes", "All kinds"):
        truth[:, :BLOCK] = 2
    if scenario in ("Changes in one study", "All kinds"):
        truth[0, BLOCK : 2 * BLOCK] = 3
    if scenario in ("Opposite changes", "All kinds"):
        truth[:2, 2 * BLOCK : 3 * BLOCK] = [[3], [-3]]
    if scenario == "Shared rises":  # These would push every study's zero the same way.
        truth[:, : 2 * BLOCK], signs[:] = 2, 1
    return truth * signs


@functools.lru_cache(maxsize=None)
def _populations() -> list[np.ndarray]:
    crohn, people = public_study("crohn")
    genera, cohorts = public_study("crohn-cohorts")
    tables = crohn[people["diagnosis"] == "healthy"], genera[cohorts["cohort"] == "risk-stool"]
    return [table.loc[:, (table > 0).mean() >= 0.05].to_numpy(float) for table in tables]


def _profiles(seed: int, rng: np.random.Generator) -> np.ndarray:
    """Real ASVs or genera, in turn. Those that come first, and so may change, are the commoner."""
    population = _populations()[seed % 2]
    chosen = rng.choice(population.shape[1], FEATURES, replace=population.shape[1] < FEATURES)
    profiles = population[:, chosen]
    return profiles[:, np.argsort((profiles > 0).mean(axis=0) < 0.25, kind="stable")]


def analysed(profiles: np.ndarray, truth: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    return stats.discover(*simulated(profiles, truth, rng), baseline="control")


def graded(each: list[pd.DataFrame], truth: np.ndarray) -> Grades:
    """A finding is false unless so many of the studies that tested it change in its direction."""
    results = stats.combine_studies(dict(enumerate(each)), fdr_level=LEVEL)
    tested = np.array([one["p_value"].notna().to_numpy() for one in each])
    agreeing = (tested & (truth * results["statistic"].to_numpy() > 0)).sum(axis=0)
    grades = {}
    for column, needed in (("significant", 1), ("replicated", 2)):
        found = results[column].to_numpy()
        grades[f"{column} false"] = (found & (agreeing < needed)).sum() / max(found.sum(), 1)
        grades[f"{column} true"] = (found & (agreeing >= needed)).sum()
    return grades


SCENARIOS = (
    "No change",
    "Shared changes",
    "Shared rises",
    "Changes in one study",
    "Opposite changes",
    "All kinds",
)


def _error_rates(seed: int) -> dict[tuple[str, int], Grades]:
    """Fewer studies are the first of the twelve, and a study is run once for each truth it has."""
    rng = np.random.default_rng(seed)
    profiles, signs_seed = _profiles(seed, rng), int(rng.integers(2**31))
    done: dict[tuple[int, bytes], pd.DataFrame] = {}
    grades = {}
    for scenario in SCENARIOS:
        truth = changes(scenario, max(COUNTS), np.random.default_rng(signs_seed)) + 0.0
        for number, own in enumerate(truth):
            if (number, own.tobytes()) not in done:
                done[number, own.tobytes()] = analysed(profiles, own, rng)
        each = [done[number, own.tobytes()] for number, own in enumerate(truth)]
        grades.update({(scenario, n): graded(each[:n], truth[:n]) for n in COUNTS})
    return grades


def error_rates(replicates: int = 200) -> str:
    runs, rows = [_error_rates(seed) for seed in range(replicates)], {}
    for scenario, studies in runs[0]:
        grades = pd.DataFrame([run[scenario, studies] for run in runs])
        rows[f"{scenario}, {studies} studies"] = {
            f"`{name}`": with_error(grades[f"{name} false"])
            + f" / {grades[f'{name} true'].mean():.1f}"
            for name in ("significant", "replicated")
        }
    return markdown(pd.DataFrame(rows).T.rename_axis("FDR at 0.1 / true findings"))


def _coverage(seed: int) -> dict[tuple[str, int], float]:
    """A block of features for each spread. The last row of the truth is the new study's."""
    rng = np.random.default_rng(seed)
    profiles, changed = _profiles(seed, rng), BLOCK * len(SPREADS)
    truth = np.zeros((max(COUNTS) + 1, FEATURES))
    truth[:, :changed] = rng.uniform(-2, 2, changed)
    truth[:, :changed] += np.repeat(SPREADS, BLOCK) * rng.normal(size=(len(truth), changed))
    each = [analysed(profiles, own, rng) for own in truth[:-1]]
    kinds = np.repeat([f"Spread {spread:g}" for spread in SPREADS], BLOCK).tolist()
    kinds += ["Unchanged"] * (FEATURES - changed)
    covered = {}
    for studies in (5, 8, 12):
        results = stats.combine_studies(dict(enumerate(each[:studies])))
        lower, upper = results["prediction_lower"], results["prediction_upper"]
        inside = (1.0 * ((lower <= truth[-1]) & (truth[-1] <= upper))).where(lower.notna())
        covered.update({(kind, studies): v for kind, v in inside.groupby(kinds).mean().items()})
    return covered


def coverage(replicates: int = 200) -> str:
    runs = pd.DataFrame([_coverage(seed) for seed in range(replicates)])
    cells = pd.Series({key: with_error(runs[key]) for key in runs}).unstack()
    return markdown(cells.add_suffix(" studies").rename_axis("Coverage of prediction intervals"))


def _log_shares(table: pd.DataFrame, case: np.ndarray) -> pd.DataFrame:
    shares = table.div(table.sum(axis=1), axis=0)
    logs = np.log(shares.where(shares > 0).fillna(shares[shares > 0].min() / 2))
    effect = logs[case].mean() - logs[~case].mean()
    error = effect / st.ttest_ind(logs[case], logs[~case]).statistic
    return pd.DataFrame({"effect": effect, "variance": error**2}).dropna()


def random_effects(cohorts: list[Cohort]) -> pd.Series:
    """The directions of what MMUPHin's model finds: log shares in each study, pooled by REML."""
    from statsmodels.stats.multitest import fdrcorrection

    each = [_log_shares(table, (trait == "crohn").to_numpy()) for table, trait in cohorts]
    y, v = (pd.concat([own[name] for own in each], axis=1) for name in ("effect", "variance"))
    y, v = (frame[frame.notna().sum(axis=1) >= 2] for frame in (y, v))
    ids, between = y.index, np.zeros((len(y), 1))
    y, v = y.fillna(0).to_numpy(), v.fillna(np.inf).to_numpy()
    for _ in range(100):
        weights = 1 / (v + between)
        total = weights.sum(axis=1, keepdims=True)
        mean = (weights * y).sum(axis=1, keepdims=True) / total
        excess = np.where(weights > 0, (y - mean) ** 2 - v, 0)
        between = (np.average(excess, 1, weights**2)[:, None] + 1 / total).clip(0)
    z = pd.Series((mean * np.sqrt(total)).ravel(), ids)
    return np.sign(z[fdrcorrection(2 * st.norm.sf(z.abs()), 0.05)[0]])


def _real_cohorts() -> list[Cohort]:
    """Without very shallow samples. The genera in under a tenth of the samples are one row."""
    table, metadata = public_study("crohn-cohorts")
    cohorts = []
    for _, people in metadata.groupby("cohort"):
        own = table.loc[people.index]
        own = own[own.sum(axis=1) >= min(1000, own.sum(axis=1).median() / 2)]
        common = (own > 0).mean() >= 0.1
        own = own.loc[:, common].assign(rare=own.loc[:, ~common].sum(axis=1))
        cohorts.append(Cohort(own, people["diagnosis"][own.index]))
    return cohorts


def left_out() -> str:
    """Combine seven cohorts, and ask a rank test on the shares of the eighth about each finding."""
    cohorts, rows = _real_cohorts(), []
    each = [stats.discover(*cohort, baseline="control") for cohort in cohorts]
    for number, (table, trait) in enumerate(cohorts):
        others = [i for i in range(len(cohorts)) if i != number]
        results = stats.combine_studies({i: each[i] for i in others})
        found = {
            **{
                f"`{c}`": np.sign(results["statistic"][results[c]])
                for c in ("significant", "replicated")
            },
            "Random effects on log shares": random_effects([cohorts[i] for i in others]),
        }
        shares, case = table.div(table.sum(axis=1), axis=0).drop(columns="rare"), trait == "crohn"
        u, p = st.mannwhitneyu(shares[case], shares[~case], method="asymptotic")
        verdict = pd.Series(
            np.sign(u - case.sum() * (~case).sum() / 2) * (p < 0.05), shares.columns
        )
        for method, signs in found.items():
            agreed = (signs * verdict).dropna()
            rows.append((method, len(agreed), (agreed > 0).sum(), (agreed < 0).sum()))
    columns = ["At 0.05", "Findings", "Confirmed", "Contradicted"]
    means = pd.DataFrame(rows, columns=columns).groupby(columns[0], sort=False).mean()
    share = (means["Confirmed"] / means["Findings"]).map("{:.0%}".format)
    return markdown(means.round(1).assign(**{"Share confirmed": share}))


def calibration(replicates: int = 200) -> str:
    """Three Markdown tables, with standard errors. It needs Q2_DACOMP_DATA."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return "\n".join([error_rates(replicates), coverage(replicates), left_out()])
