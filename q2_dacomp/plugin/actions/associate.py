"""The `associate` pipeline, and its steps."""

from typing import Any, cast

from q2_types.feature_data import TSVTaxonomyFormat
from q2_types.feature_table import BIOMV210Format
from qiime2 import Artifact, Metadata

from ...stats.core import Part, Results
from ..arguments import arguments
from ..views import announced
from .outputs import summarize
from .steps import Steps


def associate(
    ctx: Any,
    table: Artifact,
    metadata: Metadata,
    formula: str = None,
    taxonomy: Artifact = None,
    baselines: list = None,
    screen: list = None,
    load: str = None,
    where: str = None,
    comparisons: str = "auto",
    level: int = None,
    fdr_level: float = 0.05,
    min_fold_change: float = 1.0,
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    keep_weak_libraries: bool = False,
    fractions: bool = False,
    read_totals: str = None,
    random_seed: int = 0,
    n_threads: int = 1,
    partitions: int = 1,
    relative_to: str = "references",
    change: str = "abundance",
) -> tuple:
    """Test every term of a formula

    Runs discover for each term of a model, given the others, or screens many variables one at a
    time. The results have q-values within each term and over all terms. The report opens on a
    heatmap of features by terms, and says how each term was read.
    """
    steps = Steps(ctx, dict(locals()))
    with arguments(steps.offered) as given:
        count = min(partitions, len(given.model().terms))
    steps = Steps(ctx, {**steps.offered, "partitions": count}).with_checked_table()
    results = steps.split(test_terms, merge_terms)
    return results, steps.run(summarize, results=results)


def test_terms(
    table: BIOMV210Format,
    metadata: Metadata,
    formula: str = None,
    taxonomy: TSVTaxonomyFormat = None,
    baselines: list = None,
    screen: list = None,
    load: str = None,
    where: str = None,
    comparisons: str = "auto",
    level: int = None,
    fdr_level: float = 0.05,
    min_fold_change: float = 1.0,
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    keep_weak_libraries: bool = False,
    fractions: bool = False,
    read_totals: str = None,
    random_seed: int = 0,
    n_threads: int = 1,
    partition: int = 1,
    partitions: int = 1,
    relative_to: str = "references",
    change: str = "abundance",
) -> Part:
    """Test one partition of a formula's terms

    One job of associate, which runs it for you. Each job takes whole terms.
    """
    with arguments(locals()) as given:
        return given.association().partition(partition, partitions)


def merge_terms(
    parts: Part,
    table: BIOMV210Format,
    metadata: Metadata,
    formula: str = None,
    taxonomy: TSVTaxonomyFormat = None,
    baselines: list = None,
    screen: list = None,
    load: str = None,
    where: str = None,
    comparisons: str = "auto",
    level: int = None,
    fdr_level: float = 0.05,
    min_fold_change: float = 1.0,
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    keep_weak_libraries: bool = False,
    fractions: bool = False,
    read_totals: str = None,
    random_seed: int = 0,
    n_threads: int = 1,
    relative_to: str = "references",
    change: str = "abundance",
) -> Results:
    """Join the terms of all partitions

    Adds the q-values over all terms. Give it the same inputs and parameters as test-terms. The
    associate pipeline runs it for you.
    """
    with arguments(locals()) as given:
        return announced(given.association().merge(cast(list, parts)))
