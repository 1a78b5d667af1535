"""The `meta-analyze` pipeline, its steps, and `combine-studies`."""

from dataclasses import replace
from typing import Any, cast

from q2_types.feature_data import TSVTaxonomyFormat
from q2_types.feature_table import BIOMV210Format
from qiime2 import Artifact, Metadata

from ...stats.core import (
    InputError,
    MetaAnalysis,
    Part,
    Results,
    Split,
    combine_given,
    merge_parts,
    study_column,
)
from ..arguments import Arguments, arguments
from ..views import announced
from .outputs import summarize
from .steps import Steps


def meta_analyze(
    ctx: Any,
    table: Artifact,
    metadata: Metadata,
    column: str,
    studies: str,
    taxonomy: Artifact = None,
    baseline: str = None,
    min_studies: int = 2,
    subjects: str = None,
    strata: list = None,
    covariates: list = None,
    interaction: str = None,
    load: str = None,
    where: str = None,
    comparisons: str = "auto",
    order: list = None,
    contrasts: list = None,
    level: int = None,
    fdr_level: float = 0.05,
    min_fold_change: float = 1.0,
    relative_to: str = "references",
    change: str = "abundance",
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    keep_weak_libraries: bool = False,
    fractions: bool = False,
    read_totals: str = None,
    random_seed: int = 0,
    n_threads: int = 1,
    partitions: int = 1,
) -> tuple:
    """Combine several studies, and find what replicates

    Runs discover in each study of a merged table, and combines the results. A feature is
    significant if it differs in these studies on the whole, and replicated if it does so in the
    same direction in at least two. Studies that used different primers are matched by a taxonomy
    and a level.
    """
    steps = Steps(ctx, dict(locals())).with_checked_table()
    with arguments(steps.offered) as given:
        names = MetaAnalysis(_split(given.viewed(), studies), min_studies).check()
    steps = Steps(ctx, {**steps.offered, "partitions": min(partitions, len(names))})
    results = steps.split(test_studies, merge_studies)
    return results, steps.run(summarize, results=results)


def combine_studies(
    study_results: Results,
    names: list = None,
    fdr_level: float = 0.05,
    min_studies: int = 2,
) -> Results:
    """Combine the saved results of several studies

    Takes what discover found in each study, and gives what meta-analyze would. It needs no feature
    tables. The studies must have been run with the same comparison and settings. Make the report
    with summarize.
    """
    with arguments(locals()) as given:
        each = cast(list, study_results)
        names = names or [f"study {number}" for number in range(1, len(each) + 1)]
        if not len(names) == len(set(names)) == len(each):
            raise InputError(
                f"There are {len(each)} results, and {len(set(names))} different `names`. Give "
                "each study one name of its own, in the order of the results."
            )
        return announced(combine_given(dict(zip(names, each)), given.options, min_studies))


def test_studies(
    table: BIOMV210Format,
    metadata: Metadata,
    column: str,
    studies: str,
    taxonomy: TSVTaxonomyFormat = None,
    baseline: str = None,
    subjects: str = None,
    strata: list = None,
    covariates: list = None,
    interaction: str = None,
    load: str = None,
    where: str = None,
    comparisons: str = "auto",
    order: list = None,
    contrasts: list = None,
    level: int = None,
    fdr_level: float = 0.05,
    min_fold_change: float = 1.0,
    relative_to: str = "references",
    change: str = "abundance",
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    keep_weak_libraries: bool = False,
    fractions: bool = False,
    read_totals: str = None,
    random_seed: int = 0,
    n_threads: int = 1,
    partition: int = 1,
    partitions: int = 1,
) -> Part:
    """Test one partition of the studies

    One job of meta-analyze, which runs it for you. Each job takes whole studies.
    """
    with arguments(locals()) as given:
        return MetaAnalysis(_split(given, studies)).partition(partition, partitions)


def merge_studies(
    parts: Part,
    fdr_level: float = 0.05,
    min_studies: int = 2,
) -> Results:
    """Combine the studies of all partitions

    Joins what the jobs of test-studies found. The meta-analyze pipeline runs it for you.
    """
    with arguments(locals()) as given:
        return announced(merge_parts(cast(list, parts), given.options, min_studies))


def _split(given: Arguments, studies: str) -> Split:
    column = replace(given, strata=[studies]).variables().strata
    return Split(given.job(), study_column(column))
