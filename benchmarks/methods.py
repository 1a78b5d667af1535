"""The procedures that calibration compares. Each gives its discoveries, or their signs."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Callable

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control, mannwhitneyu
from skbio.stats import composition

from q2_dacomp import stats
from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.inputs.variables import Variables
from q2_dacomp.stats.published.procedure import Analysis
from q2_dacomp.stats.records.parts import Part
from q2_dacomp.stats.records.scope import Scope
from q2_dacomp.stats.simulate import Simulated

from .peers import installed, peer
from .runs import LEVEL

LOG_TEST = "log-mean-difference"


@dataclass(frozen=True)
class Method:
    run: Callable[[Simulated, int], Any]
    paper: bool = False  # Run on the paper's scenarios.
    harder: bool = True  # Run on the harder ones.
    most_replicates: int = 1000


@functools.lru_cache(maxsize=4)
def _references(study: Simulated, seed: int, how: str) -> stats.References:
    if how == "refine":
        return stats.refine_references(study.table, study.trait, random_seed=seed)
    if how == "paper":
        return stats.select_references(study.table, 1.3, 10, 200)
    return stats.select_references(study.table, score_depth=how, random_seed=seed)


def dacomp(how: str, **options: Any) -> Callable[[Simulated, int], Any]:
    def run(study: Simulated, seed: int) -> Any:
        try:
            references = _references(study, seed, how)
            results = stats.differential_abundance(
                study.table, study.trait, references, fdr_level=LEVEL, random_seed=seed, **options
            )
        except stats.InputError:  # A study that is too shallow for it.
            return []
        return results.index[results["significant"]]

    return run


@functools.lru_cache(maxsize=1)
def _draws(study: Simulated, seed: int) -> tuple[Analysis, Part]:
    options = Options(fdr_level=LEVEL, random_seed=seed, draws=10, test=LOG_TEST)
    references = _references(study, seed, "refine")
    analysis = Analysis(Scope.of(study.table, Variables.of(study.trait), references, options))
    return analysis, analysis.test()


def merged(merge: str) -> Callable[[Simulated, int], Any]:
    """Both ways to merge share one set of draws, which is most of the study's running time."""

    def run(study: Simulated, seed: int) -> Any:
        analysis, part = _draws(study, seed)
        analysis.scope = replace(
            analysis.scope, options=replace(analysis.scope.options, merge=merge)
        )
        results = analysis.finish([part]).features
        return results.index[results["significant"]]

    return run


def wilcoxon(study: Simulated, seed: int) -> Any:
    table = study.table.loc[:, study.table.any()]
    shares = table.to_numpy() / table.to_numpy().sum(axis=1, keepdims=True)
    case = (study.trait == "case").to_numpy()
    p_values = np.nan_to_num(mannwhitneyu(shares[case], shares[~case]).pvalue, nan=1)
    return table.columns[false_discovery_control(p_values) <= LEVEL]


def ancombc(study: Simulated, seed: int) -> Any:
    table = study.table.loc[:, study.table.any()] + 1
    fit = composition.ancombc(table, study.trait.to_frame(), "group", p_adjust="bh", alpha=LEVEL)
    fit = getattr(fit, "result", fit)
    fit = fit[fit.index.get_level_values(1) != "Intercept"]
    return fit.index.get_level_values(0)[fit["qvalue"] <= LEVEL]


def dirmult_ttest(study: Simulated, seed: int) -> Any:
    table = study.table.loc[:, study.table.any()]
    fit = composition.dirmult_ttest(table, study.trait, "case", "control", p_adjust="bh", seed=seed)
    return fit.index[fit["qvalue"] <= LEVEL]


def discover(study: Simulated, seed: int) -> Any:
    results = stats.discover(study.table, study.trait, "control", fdr_level=LEVEL, random_seed=seed)
    return np.sign(results["statistic"][results["significant"]])


def in_r(name: str, study: Simulated, seed: int) -> Any:
    found = peer(name, study.table, study.trait == "case", seed)
    return found["sign"][found["q_value"] <= LEVEL]


def grade(study: Simulated, found: Any) -> tuple[float, int]:
    """The false share and the true count. Where signs are given, a wrong one is false."""
    if not isinstance(found, pd.Series):
        return study.grade(found)
    truth = study.truth[found.index]
    true = int(((truth != 0) & ~(truth * found < 0)).sum())
    return (len(found) - true) / max(len(found), 1), true


OURS = {
    "DACOMP": Method(dacomp("paper", fdr_method="bh"), paper=True, harder=False),
    "DACOMP-t": Method(dacomp("paper", fdr_method="bh", test="log-welch"), True, False),
    "Ratio": Method(dacomp("paper", fdr_method="bh", normalization="ratio"), True, False),
    "Published": Method(dacomp("observed")),
    "Even depth": Method(dacomp("even")),
    "Refined": Method(dacomp("refine")),
    "Refined, logs": Method(dacomp("refine", test=LOG_TEST), paper=True),
    "10 draws, harmonic": Method(merged("harmonic")),
    "10 draws, median": Method(merged("median-bound")),
}


def peers() -> dict[str, Method]:
    """The ones that are installed."""
    found = {"Wilcoxon": Method(wilcoxon, paper=True)}
    if hasattr(composition, "ancombc"):
        found["ANCOM-BC"] = Method(ancombc, paper=True, most_replicates=10)
        found["dirmult_ttest"] = Method(dirmult_ttest, paper=True, most_replicates=10)
    if "ZicoSeq" in installed():
        found["ZicoSeq"] = Method(partial(in_r, "ZicoSeq"), most_replicates=10)
    return found


DISCOVER = {"discover": Method(discover, paper=True, most_replicates=200)}


def on_implants() -> dict[str, Method]:
    most = {"LinDA": 200, "ZicoSeq": 16}
    found = {name: Method(partial(in_r, name), most_replicates=most[name]) for name in installed()}
    return {**DISCOVER, **found, "Published": Method(dacomp("observed"), most_replicates=48)}
