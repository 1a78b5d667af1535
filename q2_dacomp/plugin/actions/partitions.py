"""The steps of a job that is split into partitions."""

from typing import cast

from q2_types.feature_data import TSVTaxonomyFormat
from q2_types.feature_table import BIOMV210Format
from qiime2 import Metadata

from ...stats.core import Part, References, Results
from ..arguments import arguments
from ..views import announced


def score_partition(
    table: BIOMV210Format,
    partition: int = 1,
    partitions: int = 1,
    score_threshold: float = 0.0,
    min_reference_counts: int = 100,
    max_reference_counts: int = 200,
    pseudocount: float = 1.0,
    score_depth: str = "observed",
    random_seed: int = 0,
    n_threads: int = 1,
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    selection_fraction: float = None,
    candidates: Metadata = None,
    candidates_where: str = None,
    metadata: Metadata = None,
    column: str = None,
    extra_columns: list = None,
    subjects: str = None,
    strata: list = None,
    covariates: list = None,
    where: str = None,
) -> Part:
    """Score one partition of the features

    One job of a split select-references. The analyze pipeline runs it for you.
    """
    with arguments(locals()) as given:
        return given.job().score_partition(given.feature_ids("candidates"), partition, partitions)


def merge_scores(
    parts: Part,
    table: BIOMV210Format,
    score_threshold: float = 0.0,
    min_reference_counts: int = 100,
    max_reference_counts: int = 200,
    pseudocount: float = 1.0,
    score_depth: str = "observed",
    random_seed: int = 0,
    n_threads: int = 1,
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    selection_fraction: float = None,
    candidates: Metadata = None,
    candidates_where: str = None,
    metadata: Metadata = None,
    column: str = None,
    extra_columns: list = None,
    subjects: str = None,
    strata: list = None,
    covariates: list = None,
    where: str = None,
) -> References:
    """Choose references from the scores of all partitions

    Give it the same table and parameters as score-partition. The analyze pipeline runs it for
    you.
    """
    with arguments(locals()) as given:
        return announced(given.job().select(given.feature_ids("candidates"), cast(list, parts)))


def test_partition(
    table: BIOMV210Format,
    references: References,
    metadata: Metadata,
    column: str,
    partition: int = 1,
    partitions: int = 1,
    taxonomy: TSVTaxonomyFormat = None,
    test: str = "auto",
    normalization: str = "rarefaction",
    fdr_method: str = "dsfdr",
    fdr_level: float = 0.05,
    permutations: int = None,
    include_references: bool = False,
    baseline: str = None,
    subjects: str = None,
    strata: list = None,
    covariates: list = None,
    draws: int = 1,
    merge: str = "harmonic",
    random_seed: int = 0,
    n_threads: int = 1,
    comparisons: str = "auto",
    trait_type: str = "auto",
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    extra_columns: list = None,
    features: Metadata = None,
    features_where: str = None,
    level: int = None,
    min_clade_size: int = 1,
    order: list = None,
    contrasts: list = None,
    depth_matching: bool = False,
    interaction: str = None,
    load: str = None,
    where: str = None,
    read_totals: str = None,
    min_fold_change: float = 1.0,
    change: str = "abundance",
) -> Part:
    """Test one partition of the features or clades

    One job of a split differential-abundance or differential-clades. The analyze pipeline runs
    it for you.
    """
    with arguments(locals()) as given:
        return given.job().test_partition(references, partition, partitions)


def merge_tests(
    parts: Part,
    table: BIOMV210Format,
    references: References,
    metadata: Metadata,
    column: str,
    taxonomy: TSVTaxonomyFormat = None,
    test: str = "auto",
    normalization: str = "rarefaction",
    fdr_method: str = "dsfdr",
    fdr_level: float = 0.05,
    permutations: int = None,
    include_references: bool = False,
    baseline: str = None,
    subjects: str = None,
    strata: list = None,
    covariates: list = None,
    draws: int = 1,
    merge: str = "harmonic",
    random_seed: int = 0,
    n_threads: int = 1,
    comparisons: str = "auto",
    trait_type: str = "auto",
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    extra_columns: list = None,
    features: Metadata = None,
    features_where: str = None,
    level: int = None,
    min_clade_size: int = 1,
    order: list = None,
    contrasts: list = None,
    depth_matching: bool = False,
    interaction: str = None,
    load: str = None,
    where: str = None,
    read_totals: str = None,
    min_fold_change: float = 1.0,
    change: str = "abundance",
) -> Results:
    """Correct the tests of all partitions together

    Give it the same inputs and parameters as test-partition. The analyze pipeline runs it for
    you.
    """
    with arguments(locals()) as given:
        return announced(given.job().test(references, cast(list, parts), validity=True))
