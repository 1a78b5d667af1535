"""The actions that show or export what others made."""

from pathlib import Path

import biom
import pandas as pd
from q2_types.feature_data import TSVTaxonomyFormat
from q2_types.feature_table import BIOMV210Format
from qiime2 import Metadata

from ...stats.core import METRICS, VALIDITY_TESTS, References, Results
from .. import pages
from ..arguments import arguments
from ..compat import INTERFACE
from ..exports import differentials, normalized_counts, tested_counts


def export_differentials(
    results: Results,
) -> pd.DataFrame:
    """Export the fold changes, for Qurro

    Gives the log2 fold change of every tested feature, with one column for each comparison.
    A test of presence gives log odds ratios. The format allows no blanks, so one that could not be
    estimated is given as 0. For clades, give Qurro the table from export-counts.
    """
    with INTERFACE.errors():
        return differentials(results)


def export_counts(
    results: Results,
) -> biom.Table:
    """Export the counts that were tested, for Qurro

    Gives the reads of every tested feature or clade in the analysed samples, under the same IDs
    as export-differentials. It lacks the untested features, so don't analyse it again.
    """
    return tested_counts(results)


def export_normalized(
    results: Results,
    term: str = None,
) -> biom.Table:
    """Export the table, normalized by the references

    Gives each tested feature's reads over its sample's size factor, or in the units of a load,
    for plots and classifiers. They are not whole numbers, so don't test them again. The trait may
    have helped to choose the references, so judge a classifier of it on other samples.
    """
    with INTERFACE.errors():
        return normalized_counts(results, term)


def summarize(
    output_dir: str,
    results: Results,
    taxonomy: TSVTaxonomyFormat = None,
) -> None:
    """Explore the results in a report

    Says what differs and whether to trust it, with a volcano plot, ranked effects, each
    feature's samples, a searchable table, and figures and a methods paragraph for a paper.
    """
    with arguments(locals()) as given:
        pages.summary(Path(output_dir), results, given.lineages())


def check_references(
    output_dir: str,
    table: BIOMV210Format,
    references: References,
    metadata: Metadata = None,
    column: str = None,
    extra_columns: list = None,
    subjects: str = None,
    strata: list = None,
    covariates: list = None,
    validity_test: str = "all",
    metric: str = "all",
    permutations: int = None,
    trait_type: str = "auto",
    random_seed: int = 0,
    where: str = None,
) -> None:
    """Check a reference set

    Shows the scores, how the reference depth grows with the threshold, and the samples that
    limit it. With a trait, it tests whether the make-up of the references differs with it.
    For good references it does not.
    """
    with arguments(locals()) as given:
        from ...report import write_checks

        tests = VALIDITY_TESTS if validity_test == "all" else [validity_test]
        metrics = METRICS if metric == "all" else [metric]
        checked = given.job().check(references, tests, metrics)
        write_checks(Path(output_dir), references, checked, INTERFACE)
        INTERFACE.warn([*references.notes, *checked.notes])
