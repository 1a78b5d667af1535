"""The library's functions for several studies."""

from __future__ import annotations

from typing import Any, Iterable, Mapping

import pandas as pd

from ..base.interfaces import PYTHON
from ..base.messages import InputError
from ..base.options import RULES, Function, Options, documented
from ..inputs.variables import Variables
from ..job import Job
from ..records.results import Results
from .options import META_RULES
from .procedure import MetaAnalysis, combine_given
from .splitting import Split, study_column


def _documented(function: Function) -> Function:
    return documented(function, {**RULES, **META_RULES})


def _frame(results: Results) -> pd.DataFrame:
    PYTHON.warn(results.notes)
    return results.to_frame()


@_documented
def meta_analyze(
    table: pd.DataFrame,
    trait: pd.Series,
    studies: pd.Series,
    baseline: Any = None,
    fdr_level: float = 0.05,
    min_studies: int = 2,
    subjects: pd.Series | pd.DataFrame | None = None,
    strata: pd.Series | pd.DataFrame | None = None,
    covariates: pd.Series | pd.DataFrame | None = None,
    interaction: pd.Series | None = None,
    load: pd.Series | None = None,
    random_seed: int = 0,
    where: pd.Series | None = None,
    comparisons: str = "auto",
    order: Iterable[Any] | None = None,
    contrasts: Iterable[Any] | None = None,
    clades: Mapping[Any, Any] | pd.Series | None = None,
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    fractions: bool = False,
    read_totals: pd.Series | None = None,
    n_threads: int = 1,
    keep_weak_libraries: bool = False,
    min_fold_change: float = 1.0,
    relative_to: str = "references",
    change: str = "abundance",
) -> pd.DataFrame:
    """Run `discover` in each of several studies, and find what replicates.

    Each study gets its own references and cleaning. A study goes without a covariate that it lacks,
    and is set aside if it lacks a group. Several groups are each compared with the baseline.

    Parameters
    ----------
    table : DataFrame
        Read counts of all studies, with samples in rows, and 0 where a study lacks a feature.
    trait : Series
        Groups or numbers, matched to the table by sample ID.
    studies : Series
        The study or cohort that each sample is from.
    subjects, strata, covariates, interaction, load, where, read_totals : optional
        As for `discover`, within each study.
    clades : Series or dict, optional
        Feature ID → clade, as from `clades_at`. This matches studies whose features differ.
    {options}

    Returns
    -------
    DataFrame
        As from `combine_studies`.

    Examples
    --------
    >>> from q2_dacomp.stats import simulate
    >>> study = simulate.resample(simulate.template(), fold=8)
    >>> cohorts = pd.Series(["north", "south"] * (len(study.trait) // 2), study.trait.index)
    >>> results = meta_analyze(study.table, study.trait, cohorts, baseline="control")
    >>> false_share, true = study.grade(results.index[results["replicated"]])
    >>> bool(true > 10 and false_share < 0.2)
    True
    """
    options = Options.among(locals())
    variables = Variables.of(
        trait, subjects, strata, covariates, interaction, load, where, read_totals
    )
    split = Split(Job(table, variables, options, clades=clades), study_column(studies))
    return _frame(MetaAnalysis(split, min_studies).run())


@_documented
def combine_studies(
    results: Mapping[Any, pd.DataFrame], fdr_level: float = 0.05, min_studies: int = 2
) -> pd.DataFrame:
    """Combine the results of `discover` from separate studies. No counts are needed.

    Parameters
    ----------
    results : dict
        Each study's name → its results: as `discover` returned them, as `storage.read_results`
        read them, or as a plain table. The studies must have been run with the same comparison and
        settings. A plain table doesn't record its settings, so those can't be checked.
    {options}

    Returns
    -------
    DataFrame
        One row for each feature and comparison. `significant` says that it differs in these studies
        on the whole, and `replicated` that it does so in the same direction in at least
        `min_studies`. `log2_fold_change` is the pooled effect, and `i_squared` its heterogeneity.
        A new study's effect is expected between `prediction_lower` and `prediction_upper`.
    """
    options = Options.among(locals())
    if not isinstance(results, Mapping) or len({str(name) for name in results}) < len(results):
        raise InputError(
            "Give the results as a dict with a name for each study, such as "
            "{'first': results, 'second': other}."
        )
    named = {str(name): own for name, own in results.items()}
    return _frame(combine_given(named, options, min_studies))
