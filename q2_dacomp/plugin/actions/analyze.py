"""The `analyze` pipeline."""

from typing import Any

from qiime2 import Artifact, Metadata

from ...stats.core import InputError
from ..arguments import Arguments, arguments
from .partitions import merge_scores, score_partition
from .references import (
    balance_references,
    refine_references,
    select_references,
    specify_references,
    validate_references,
)
from .steps import Steps


def analyze(
    ctx: Any,
    table: Artifact,
    metadata: Metadata,
    column: str,
    taxonomy: Artifact = None,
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
    reference_method: str = "score",
    score_threshold: float = 0.0,
    min_reference_counts: int = 100,
    max_reference_counts: int = 200,
    pseudocount: float = 1.0,
    score_depth: str = "observed",
    selection_fraction: float = None,
    candidates: Metadata = None,
    candidates_where: str = None,
    known_references: Metadata = None,
    known_references_where: str = None,
    validation_level: float = 0.1,
    reduction_factor: float = 0.9,
    floor_counts: int = 10,
    partitions: int = 1,
    order: list = None,
    contrasts: list = None,
    depth_matching: bool = False,
    interaction: str = None,
    load: str = None,
    where: str = None,
) -> tuple:
    """Run the published procedure, from table to report

    Chooses reference features, tests every other feature against them, and writes a report. The
    defaults are the published DACOMP procedure; discover usually finds more. Where QIIME 2 offers
    parallel runs, several partitions spread the work over the cluster that you have configured.
    """
    steps = Steps(ctx, dict(locals()))
    with arguments(steps.offered) as given:
        trait_type = _check_first(given, reference_method)

    if load is not None:
        references = steps.run(balance_references)
    elif known_references is not None:
        references = steps.run(specify_references)
    elif reference_method == "refine":
        references = steps.run(refine_references, trait_type=trait_type)
    elif partitions > 1:
        references = steps.split(score_partition, merge_scores)
    else:
        references = steps.run(select_references)
    if reference_method == "validate":
        references = steps.run(validate_references, references=references, trait_type=trait_type)
    return steps.test_and_report(references)


def _check_first(given: Arguments, reference_method: str) -> str:
    """Refuse bad input now, not after the scores have taken an hour. Return the trait's type."""
    known, listed = given.known_references is not None, given.candidates is not None
    if listed and (known or reference_method == "refine" or given.load is not None):
        raise InputError("Candidates apply only to references chosen by score. Leave them out.")
    if given.features is not None and given.level is not None:
        raise InputError("Clades are tested whole. Leave out the features or `level`.")
    for name in ("candidates", "known_references", "features"):
        given.feature_ids(name)
    return given.viewed().job().check_first(reference_method, known)
