"""The library's public functions. Tables are DataFrames with samples in rows, or biom tables."""

from __future__ import annotations

from typing import Any, Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from .base.interfaces import PYTHON
from .base.options import Options, documented
from .base.resources import stream
from .inputs.counts import Counts
from .inputs.variables import Variables
from .job import Job
from .published.normalization.rarefaction import rarefy
from .records.references import References, locate, require_reference_reads, unpack
from .records.results import Results

Columns = Any  # A Series or DataFrame indexed by sample ID, or None.


def _warned(references: References) -> References:
    PYTHON.warn(references.notes)
    return references


def _frame(results: Results) -> pd.DataFrame:
    PYTHON.warn(results.notes, results.comparisons)
    return results.to_frame()


@documented
def discover(
    table: pd.DataFrame,
    trait: Columns,
    baseline: Any = None,
    subjects: Columns = None,
    strata: Columns = None,
    covariates: Columns = None,
    interaction: Columns = None,
    load: Columns = None,
    fdr_level: float = 0.05,
    random_seed: int = 0,
    where: Columns = None,
    comparisons: str = "auto",
    order: Iterable[Any] | None = None,
    contrasts: Iterable[Any] | None = None,
    clades: Mapping[Any, Any] | pd.Series | None = None,
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    fractions: bool = False,
    read_totals: Columns = None,
    n_threads: int = 1,
    keep_weak_libraries: bool = False,
    min_fold_change: float = 1.0,
    relative_to: str = "references",
    change: str = "abundance",
) -> pd.DataFrame:
    """Find the features that differ with a trait. This is the recommended procedure.

    You describe the study, and it makes the method's choices and records them. It sets aside weak
    libraries and rows that are no features, chooses as references the features that show no
    change, and tests every feature against their sum by permutation, at matched depths. It builds
    on DACOMP, but is not the published procedure, and its error rate is simulated, not proven.

    Parameters
    ----------
    table : DataFrame
        Read counts, with samples in rows.
    trait : Series
        Groups or numbers, matched to the table by sample ID.
    subjects : Series or DataFrame, optional
        Who each sample is from, for pairs and repeated measures. Several columns are nested
        units, such as cage and mouse.
    strata : Series or DataFrame, optional
        Categories, such as batches, within which samples are compared.
    covariates : Series or DataFrame, optional
        Numbers or categories to adjust for, approximately.
    interaction : Series, optional
        Ask instead whether the trait's effect differs with these categories or numbers, such as
        time. The effect is then a ratio of fold changes.
    load : Series, optional
        Each sample's measured microbial load. Changes are then in absolute abundance.
    where : Series of bool, optional
        Analyse only the samples for which this is true.
    clades : Series or dict, optional
        Feature ID → clade, as from `clades_at`. Test the clades instead of the features.
    read_totals : Series, optional
        With `fractions`, each sample's reads, so that unequal depths are allowed for.
    {options}

    Returns
    -------
    DataFrame
        As from `differential_abundance`. `report.save_report` makes a report of it.

    Examples
    --------
    >>> from q2_dacomp.stats import simulate
    >>> study = simulate.resample(simulate.template(), fold=8)
    >>> results = discover(study.table, study.trait, baseline="control")
    >>> false_share, true = study.grade(results.index[results["significant"]])
    >>> bool(true > 20 and false_share < 0.2)
    True
    """
    options = Options.among(locals())
    variables = Variables.of(
        trait, subjects, strata, covariates, interaction, load, where, read_totals
    )
    return _frame(Job(table, variables, options, clades=clades).discover())


@documented
def select_references(
    table: pd.DataFrame,
    score_threshold: float = 0.0,
    min_reference_counts: int = 100,
    max_reference_counts: int = 200,
    pseudocount: float = 1.0,
    score_depth: str = "observed",
    random_seed: int = 0,
    n_threads: int = 1,
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    selection_fraction: float | None = None,
    candidates: Iterable[Any] | None = None,
    trait: Columns = None,
    subjects: Columns = None,
) -> References:
    """Choose stable features as references, without regard to the trait (paper §3.2).

    A feature's score is the median, over all other features k, of the standard deviation of
    ``ln((x + 1) / (x_k + 1))``. The references are the features with the lowest scores.

    Parameters
    ----------
    table : DataFrame
        Read counts, with samples in rows.
    {options}
    candidates : iterable, optional
        Only these features may be references. All features still enter the scores.
    trait, subjects : Series, optional
        Samples with a missing value are left out. A split is balanced over the trait, and
        keeps each subject's samples together. Neither has any part in the scores.

    Returns
    -------
    References
        `ids` are the references and `scores` the scores. After a split, the test leaves out
        the samples that were used here.

    Examples
    --------
    >>> table = pd.DataFrame({"a": [60, 70, 80], "b": [50, 60, 70], "c": [0, 900, 9]})
    >>> sorted(select_references(table).ids)
    ['a', 'b']
    """
    options = Options.among(locals())
    return _warned(Job(table, Variables.of(trait, subjects), options).select(candidates))


@documented
def specify_references(
    table: pd.DataFrame,
    ids: Iterable[Any],
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
) -> References:
    """Check and record references that are known not to change, such as spike-ins.

    Parameters
    ----------
    table : DataFrame
    ids : iterable
        Feature IDs. Every sample must have reads among them.
    {options}
    """
    options = Options.among(locals())
    return _warned(Job(table, Variables(), options).specify(ids))


@documented
def validate_references(
    table: pd.DataFrame,
    trait: Columns,
    references: References,
    validation_level: float = 0.1,
    reduction_factor: float = 0.9,
    floor_counts: int = 10,
    test: str | Callable[..., Any] = "auto",
    normalization: str = "rarefaction",
    fdr_method: str = "dsfdr",
    permutations: int | None = None,
    baseline: Any = None,
    comparisons: str = "auto",
    subjects: Columns = None,
    strata: Columns = None,
    covariates: Columns = None,
    trait_type: str = "auto",
    random_seed: int = 0,
    n_threads: int = 1,
) -> References:
    """Test each reference against the others, and shrink the set while any shows signal.

    Parameters
    ----------
    table, trait, subjects, strata, covariates
        As in `differential_abundance`.
    references : References
        Those selected by score are shrunk. Others are only tested.
    {options}

    Returns
    -------
    References
        ``settings["validation"]["clean"]`` says whether the last round found no signal.
    """
    options = Options.among(locals())
    variables = Variables.of(trait, subjects, strata, covariates)
    return _warned(Job(table, variables, options).validate(references))


@documented
def refine_references(
    table: pd.DataFrame,
    trait: Columns,
    random_seed: int = 0,
    n_threads: int = 1,
    subjects: Columns = None,
    strata: Columns = None,
    covariates: Columns = None,
    baseline: Any = None,
    trait_type: str = "auto",
    min_reference_counts: int = 100,
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    selection_fraction: float | None = None,
) -> References:
    """Choose as references the largest cluster of features that change alike with the trait.

    This is not part of the published method. It assumes that this cluster is unchanged.
    `differential_abundance` tests such references too, each against the others.

    Parameters
    ----------
    table, trait, subjects, strata, covariates
        As in `differential_abundance`, except that the trait is one column.
    {options}
    """
    options = Options.among(locals())
    variables = Variables.of(trait, subjects, strata, covariates)
    return _warned(Job(table, variables, options).refine())


@documented
def check_references(
    table: pd.DataFrame,
    trait: Columns,
    references: References | Iterable[Any],
    tests: Iterable[str] = ("permanova", "energy", "hhg"),
    metrics: Iterable[str] = ("l1", "l2", "bray-curtis"),
    permutations: int | None = None,
    subjects: Columns = None,
    strata: Columns = None,
    covariates: Columns = None,
    trait_type: str = "auto",
    random_seed: int = 0,
) -> pd.DataFrame:
    """Test whether the make-up of the references differs with the trait (paper §S4.3).

    Parameters
    ----------
    table, trait, references, subjects, strata, covariates
        As in `differential_abundance`.
    tests : iterable of 'permanova', 'energy' and 'hhg'
    metrics : iterable of 'l1', 'l2' and 'bray-curtis'
    {options}

    Returns
    -------
    DataFrame
        `test`, `metric`, `statistic` and `p_value`, from 999 permutations by default. A small
        p-value speaks against the references.
    """
    options = Options.among(locals())
    variables = Variables.of(trait, subjects, strata, covariates)
    checked = Job(table, variables, options).check(references, tests, metrics)
    PYTHON.warn(checked.notes)
    return checked.tests


@documented
def differential_abundance(
    table: pd.DataFrame,
    trait: Columns,
    references: References | Iterable[Any],
    test: str | Callable[..., Any] = "auto",
    normalization: str = "rarefaction",
    fdr_method: str = "dsfdr",
    fdr_level: float = 0.05,
    permutations: int | None = None,
    include_references: bool = False,
    baseline: Any = None,
    subjects: Columns = None,
    strata: Columns = None,
    covariates: Columns = None,
    draws: int = 1,
    merge: str = "harmonic",
    random_seed: int = 0,
    n_threads: int = 1,
    comparisons: str = "auto",
    trait_type: str = "auto",
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    features: Iterable[Any] | None = None,
    order: Iterable[Any] | None = None,
    contrasts: Iterable[Any] | None = None,
    depth_matching: bool = False,
    interaction: Columns = None,
    load: Columns = None,
    where: Columns = None,
) -> pd.DataFrame:
    """Test each feature against the trait, relative to the references (paper §3.1).

    With T a sample's reads of the feature and the references together, the feature's count is
    drawn from the hypergeometric distribution at depth min T, and tested by permutation.

    Parameters
    ----------
    table : DataFrame
        Read counts, with samples in rows.
    trait : Series or DataFrame
        Groups or numbers, matched to the table by sample ID.
    references : References or iterable of feature IDs
    {options}
    subjects : Series, optional
        Who each sample is from, for pairs and repeated measures.
    strata : Series or DataFrame, optional
        Categories, such as batches, within which samples are compared.
    covariates : Series or DataFrame, optional
        Numbers or categories to adjust for, approximately.
    features : iterable, optional
        Test only these.
    interaction, load, where : Series, optional
        As in `discover`. With a load, `references` is not used, and may be empty.

    Returns
    -------
    DataFrame
        One row for each feature and comparison, sorted by ID. Its ``attrs`` hold the
        `settings` used, the `notes` and the `samples_left_out`.

    Notes
    -----
    `test` may be a function of an array of features × samples and the trait (group numbers from
    0, or the values). It returns one number for each feature, larger for more evidence.

    References
    ----------
    Brill, Amir and Heller (2022), Annals of Applied Statistics 16(4):2648-2671.

    Examples
    --------
    >>> table = pd.DataFrame({"stable": [200] * 12, "bloom": [5] * 6 + [150] * 6})
    >>> trait = pd.Series(["control"] * 6 + ["treated"] * 6)
    >>> results = differential_abundance(table, trait, ["stable"])
    >>> results.loc["bloom", ["enriched_in", "status"]].tolist()
    ['treated', 'tested']
    """
    options = Options.among(locals())
    variables = Variables.of(trait, subjects, strata, covariates, interaction, load, where)
    return _frame(Job(table, variables, options, features).test(references))


@documented
def differential_clades(
    table: pd.DataFrame,
    trait: Columns,
    references: References | Iterable[Any],
    clades: Mapping[Any, Any] | pd.Series,
    test: str | Callable[..., Any] = "auto",
    normalization: str = "rarefaction",
    fdr_method: str = "dsfdr",
    fdr_level: float = 0.05,
    permutations: int | None = None,
    include_references: bool = False,
    baseline: Any = None,
    subjects: Columns = None,
    strata: Columns = None,
    covariates: Columns = None,
    draws: int = 1,
    merge: str = "harmonic",
    random_seed: int = 0,
    n_threads: int = 1,
    comparisons: str = "auto",
    trait_type: str = "auto",
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    min_clade_size: int = 1,
    order: Iterable[Any] | None = None,
    contrasts: Iterable[Any] | None = None,
    depth_matching: bool = False,
    interaction: Columns = None,
    load: Columns = None,
    where: Columns = None,
) -> pd.DataFrame:
    """Test each clade: its summed counts, or its members jointly with ``test="permanova"``.

    A reference that belongs to a clade counts as a member for that clade's test, whatever
    `include_references` says.

    Parameters
    ----------
    table, trait, references, subjects, strata, covariates, interaction, load, where
        As in `differential_abundance`.
    clades : Series or dict
        Feature ID → clade, as from `clades_at`. Features without one are counted in the row
        '(unassigned)'.
    {options}

    Returns
    -------
    DataFrame
        As from `differential_abundance`, indexed by clade.
    """
    options = Options.among(locals())
    variables = Variables.of(trait, subjects, strata, covariates, interaction, load, where)
    return _frame(Job(table, variables, options, clades=clades).test(references))


@documented
def rarefied_counts(
    table: pd.DataFrame,
    references: References | Iterable[Any],
    random_seed: int = 0,
) -> pd.DataFrame:
    """The counts that `differential_abundance` tests, for these samples, this seed and one draw.

    Each feature has its own depth. A reference is rarefied against the other references.

    Parameters
    ----------
    table : DataFrame
        Read counts of the samples that are compared, and no others.
    references : References or iterable of feature IDs
    {options}

    Returns
    -------
    DataFrame
        Samples × features, both sorted by ID.
    """
    options = Options.among(locals())
    counts = Counts.of(table)
    chosen = locate(counts, unpack(references)[0])
    reads = require_reference_reads(counts, chosen)
    columns = [
        rarefy(x, reads - x * own, 1, stream(options.random_seed, "rarefy", feature))[0]
        for x, own, feature in zip(counts.matrix.toarray(), chosen, counts.features)
    ]
    return pd.DataFrame(np.column_stack(columns), counts.samples, counts.features)
