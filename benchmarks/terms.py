"""The FDR of `associate` with correlated terms, and of `min_fold_change` just under its bound."""

from __future__ import annotations

import argparse
import warnings
from typing import Callable, Dict

import numpy as np
import pandas as pd

from q2_dacomp import stats

from .common import markdown, with_error
from .implants import population
from .small import visits
from .trials import LEVEL, graded

Grades = Dict[str, Dict[str, float]]

FORMULA = "group + age + exposure + (1|subject)"
TERMS = {"group": "between subjects", "age": "a number, between", "exposure": "within subjects"}
COHORTS = ("ibd-cohort", "ibd-cohort", "diet")
HABITATS = ("crohn", "plaque", "ibd-cohort")
SUBJECTS, VISITS, LEAST = 60, 6, 2.0


def _thinned(
    counts: np.ndarray, doses: np.ndarray, truth: np.ndarray, rng: np.random.Generator
) -> pd.DataFrame:
    """`truth` is terms × features, in log2 for each unit of the samples' `doses`."""
    logs = doses @ truth
    thinned = rng.binomial(counts, 2 ** (logs - logs.max(axis=0)))
    return pd.DataFrame(thinned).rename(columns="f{:03}".format)


def _common(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rng.permutation(np.flatnonzero((counts > 0).mean(axis=0) >= 0.25))


def _design(subject: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    """Cases are older, and both they and the old are exposed at more of their visits."""
    size = subject.max() + 1
    group = rng.permutation(size) % 2
    age = group
    while age[group == 1].min() > age[group == 0].max():  # `discover` refuses ages with no overlap.
        age = (rng.normal(size=size) + 1.2 * group).argsort().argsort() / (size - 1)
    exposed = rng.random(len(subject)) < (0.15 + 0.3 * group + 0.25 * age)[subject]
    columns = {"group": group[subject], "age": age[subject], "exposure": exposed * 1}
    return pd.DataFrame({**columns, "subject": subject})


def three_terms(
    counts: np.ndarray, subject: np.ndarray, active: int, rng: np.random.Generator
) -> Grades:
    """Each of the first `active` terms changes 15% of the common features, 8-fold."""
    metadata, truth = _design(subject, rng), np.zeros((len(TERMS), counts.shape[1]))
    for row in truth[:active]:
        common = _common(counts, rng)
        changed = common[: round(0.15 * len(common))]
        row[changed] = 3 * rng.choice([-1, 1], len(changed))
    table = _thinned(counts, metadata[list(TERMS)].to_numpy(), truth, rng)
    seed = int(rng.integers(2**31))
    results = stats.associate(table, metadata, FORMULA, fdr_level=LEVEL, random_seed=seed)
    results = results.set_index("term", append=True).swaplevel()
    changes = pd.Series(truth.ravel(), pd.MultiIndex.from_product([list(TERMS), table.columns]))
    signs = np.sign(results["statistic"])
    grades = {
        f"{term} ({where})": graded(signs[term][results["significant"][term]], changes[term])
        for term, where in TERMS.items()
    }
    return {**grades, "over all terms": graded(signs[results["overall_significant"]], changes)}


def just_under(counts: np.ndarray, one_way: bool, rng: np.random.Generator) -> Grades:
    """40% of the common features change 1.9-fold, which is false to find, and 10% 16-fold."""
    common, truth = _common(counts, rng), np.zeros((1, counts.shape[1]))
    weak, strong = np.split(common[: len(common) // 2], [round(0.4 * len(common))])
    truth[0, weak] = np.log2(0.95 * LEAST) * (1 if one_way else rng.choice([-1, 1], len(weak)))
    truth[0, strong] = 4 * rng.choice([-1, 1], len(strong))
    group = pd.Series(rng.permutation(len(counts)) % 2, name="group")
    table = _thinned(counts, group.to_numpy()[:, None], truth, rng)
    seed = int(rng.integers(2**31))
    results = stats.discover(table, group, fdr_level=LEVEL, random_seed=seed, min_fold_change=LEAST)
    beyond = pd.Series(truth[0] * (np.abs(truth[0]) > np.log2(LEAST)), table.columns)
    return {"group": graded(np.sign(results["statistic"][results["significant"]]), beyond)}


def _cohort(active: int, seed: int) -> Grades:
    rng = np.random.default_rng(seed)
    counts, subjects = visits(COHORTS[seed % len(COHORTS)])
    chosen = [subjects[i] for i in rng.permutation(len(subjects)) if len(subjects[i]) >= 3]
    rows = [own[:VISITS] for own in chosen[:SUBJECTS]]
    subject = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    return three_terms(counts[np.concatenate(rows)], subject, active, rng)


def _bounded(one_way: bool, seed: int) -> Grades:
    rng, name = np.random.default_rng(seed), HABITATS[seed % len(HABITATS)]
    if name == "ibd-cohort":
        counts, subjects = visits(name)
        return just_under(counts[[rng.choice(own) for own in subjects]], one_way, rng)
    return just_under(population(name).to_numpy(), one_way, rng)


SCENARIOS: dict[str, Callable[[int], Grades]] = {
    "Three terms act": lambda seed: _cohort(3, seed),
    "Only the group acts": lambda seed: _cohort(1, seed),
    "Least change 2; 40% change 1.9-fold, either way": lambda seed: _bounded(False, seed),
    "Least change 2; 40% rise 1.9-fold": lambda seed: _bounded(True, seed),
}


def calibration(replicates: int = 200) -> str:
    """A Markdown table at level 0.1, with standard errors. It needs Q2_DACOMP_DATA."""
    rows = {}
    for name, scenario in SCENARIOS.items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", stats.DacompWarning)
            runs = [scenario(seed) for seed in range(replicates)]
        for part in runs[0]:
            grades = pd.DataFrame([run[part] for run in runs])
            rows[f"{name}: {part}" if len(runs[0]) > 1 else name] = {
                "FDR": with_error(grades["false_share"]),
                "True discoveries": with_error(grades["true"], 1),
            }
    return markdown(pd.DataFrame(rows).T.rename_axis("Study"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    print(calibration(parser.parse_args().replicates))
