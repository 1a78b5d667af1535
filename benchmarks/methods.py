"""The procedures that the calibration study compares. Each returns the IDs that it discovers."""

from __future__ import annotations

import functools
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable

import numpy as np
from scipy.stats import false_discovery_control, mannwhitneyu
from skbio.stats import composition

from q2_dacomp import stats
from q2_dacomp.stats.analysis.run import Analysis
from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.inputs.variables import Variables
from q2_dacomp.stats.permutation.parts import Part
from q2_dacomp.stats.simulate import Simulated

from .common import has_r_package, run_r

LEVEL = 0.1
RECOMMENDED_TEST = "log-mean-difference"
ZICOSEQ = """
arguments <- commandArgs(TRUE)
set.seed(as.integer(arguments[2]))
study <- read.csv(arguments[1], row.names = 1, check.names = FALSE)
counts <- t(as.matrix(study[-1]))
counts <- counts[rowSums(counts) > 0, ]
fit <- GUniFrac::ZicoSeq(study[1], counts, "group", feature.dat.type = "count", verbose = FALSE)
cat("FOUND", names(which(fit$p.adj.fdr <= as.numeric(arguments[3]))))
"""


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
        references = _references(study, seed, how)
        results = stats.differential_abundance(
            study.table, study.trait, references, fdr_level=LEVEL, random_seed=seed, **options
        )
        return results.index[results["significant"]]

    return run


@functools.lru_cache(maxsize=1)
def _draws(study: Simulated, seed: int) -> tuple[Analysis, Part]:
    options = Options(fdr_level=LEVEL, random_seed=seed, draws=10, test=RECOMMENDED_TEST)
    references = _references(study, seed, "refine")
    analysis = Analysis(study.table, Variables.of(study.trait), references, options)
    return analysis, analysis.test()


def merged(merge: str) -> Callable[[Simulated, int], Any]:
    """Both ways to merge share one set of draws, which is most of the study's running time."""

    def run(study: Simulated, seed: int) -> Any:
        analysis, part = _draws(study, seed)
        analysis.options = replace(analysis.options, merge=merge)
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


def zicoseq(study: Simulated, seed: int) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.csv")
        study.trait.to_frame().join(study.table).to_csv(path)
        return run_r(ZICOSEQ, path, seed, LEVEL).split("FOUND")[1].split()


OURS = {
    "DACOMP": Method(dacomp("paper", fdr_method="bh"), paper=True, harder=False),
    "DACOMP-t": Method(dacomp("paper", fdr_method="bh", test="log-welch"), True, False),
    "Ratio": Method(dacomp("paper", fdr_method="bh", normalization="ratio"), True, False),
    "Published": Method(dacomp("observed")),
    "Even depth": Method(dacomp("even")),
    "Refined": Method(dacomp("refine")),
    "Recommended": Method(dacomp("refine", test=RECOMMENDED_TEST), paper=True),
    "10 draws, harmonic": Method(merged("harmonic")),
    "10 draws, median": Method(merged("median-bound")),
}


def peers() -> dict[str, Method]:
    """The ones that are installed."""
    found = {"Wilcoxon": Method(wilcoxon, paper=True)}
    if hasattr(composition, "ancombc"):
        found["ANCOM-BC"] = Method(ancombc, paper=True, most_replicates=10)
        found["dirmult_ttest"] = Method(dirmult_ttest, paper=True, most_replicates=10)
    if has_r_package("GUniFrac"):
        found["ZicoSeq"] = Method(zicoseq, most_replicates=10)
    return found
