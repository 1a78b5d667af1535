"""The library's public functions. Tables are DataFrames with samples in rows, or biom tables."""

from __future__ import annotations

from typing import Any, Iterable, Mapping

import numpy as np
import pandas as pd

from . import validity
from .analysis import Analysis
from .counts import Counts
from .messages import issue_warnings
from .normalize import rarefy
from .options import DESIGN, FILTERS, REFINEMENT, SELECTION, TESTING, VALIDATION, Options, takes
from .references import References, Selection, locate, require_reference_reads, specify, unpack
from .refinement import refine
from .resources import stream
from .study import Study
from .validation import validate
from .variables import Variables

Columns = Any  # A Series or DataFrame indexed by sample ID, or None.


def _warned(references: References) -> References:
    issue_warnings(references.notes)
    return references


def _frame(analysis: Analysis) -> pd.DataFrame:
    results = analysis.run()
    issue_warnings(results.notes)
    return results.to_frame()


@takes(*SELECTION, "candidates", "trait", "subjects")
def select_references(
    table: pd.DataFrame,
    candidates: Iterable[Any] | None = None,
    trait: Columns = None,
    subjects: Columns = None,
    *,
    options: Options,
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
    selection = Selection(
        Study.of(table, Variables.of(trait, subjects), options), candidates, options
    )
    return _warned(selection.select(selection.score()))


@takes(*FILTERS)
def specify_references(table: pd.DataFrame, ids: Iterable[Any], *, options: Options) -> References:
    """Check and record references that are known not to change, such as spike-ins.

    Parameters
    ----------
    table : DataFrame
    ids : iterable
        Feature IDs. Every sample must have reads among them.
    {options}
    """
    return _warned(specify(Study.of(table, Variables(), options), ids, options))


@takes(*VALIDATION)
def validate_references(
    table: pd.DataFrame,
    trait: Columns,
    references: References,
    subjects: Columns = None,
    strata: Columns = None,
    covariates: Columns = None,
    *,
    options: Options,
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
    variables = Variables.of(trait, subjects, strata, covariates)
    return _warned(validate(table, variables, references, options))


@takes(*REFINEMENT)
def refine_references(
    table: pd.DataFrame,
    trait: Columns,
    subjects: Columns = None,
    strata: Columns = None,
    covariates: Columns = None,
    *,
    options: Options,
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
    study = Study.of(table, Variables.of(trait, subjects, strata, covariates), options)
    return _warned(refine(study, options))


@takes("tests", "metrics", "permutations", *DESIGN, "trait_type", "random_seed")
def check_references(
    table: pd.DataFrame,
    trait: Columns,
    references: References | Iterable[Any],
    tests: Iterable[str] = validity.TESTS,
    metrics: Iterable[str] = tuple(validity.METRICS),
    subjects: Columns = None,
    strata: Columns = None,
    covariates: Columns = None,
    *,
    options: Options,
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
    variables = Variables.of(trait, subjects, strata, covariates)
    checked = validity.check(table, variables, references, options, tests, metrics)
    issue_warnings(checked.notes)
    return checked.tests


@takes(*TESTING, "features")
def differential_abundance(
    table: pd.DataFrame,
    trait: Columns,
    references: References | Iterable[Any],
    subjects: Columns = None,
    strata: Columns = None,
    covariates: Columns = None,
    features: Iterable[Any] | None = None,
    *,
    options: Options,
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
    variables = Variables.of(trait, subjects, strata, covariates)
    return _frame(Analysis(table, variables, references, options, features))


@takes(*TESTING, "min_clade_size")
def differential_clades(
    table: pd.DataFrame,
    trait: Columns,
    references: References | Iterable[Any],
    clades: Mapping[Any, Any] | pd.Series,
    subjects: Columns = None,
    strata: Columns = None,
    covariates: Columns = None,
    *,
    options: Options,
) -> pd.DataFrame:
    """Test each clade: its summed counts, or its members jointly with ``test="permanova"``.

    A reference that belongs to a clade counts as a member for that clade's test, whatever
    `include_references` says.

    Parameters
    ----------
    table, trait, references, subjects, strata, covariates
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
    variables = Variables.of(trait, subjects, strata, covariates)
    return _frame(Analysis(table, variables, references, options, clades=clades))


@takes("random_seed")
def rarefied_counts(
    table: pd.DataFrame, references: References | Iterable[Any], *, options: Options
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
    counts = Counts.of(table)
    chosen = locate(counts, unpack(references)[0])
    reads = require_reference_reads(counts, chosen)
    columns = [
        rarefy(x, reads - x * own, 1, stream(options.random_seed, "rarefy", feature))[0]
        for x, own, feature in zip(counts.matrix.toarray(), chosen, counts.features)
    ]
    return pd.DataFrame(np.column_stack(columns), counts.samples, counts.features)
