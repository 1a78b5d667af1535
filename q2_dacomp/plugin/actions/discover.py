"""The `discover` pipeline."""

from typing import Any

from qiime2 import Artifact, Metadata

from ...stats.core import DISCOVERY
from .references import balance_references
from .steps import Steps


def discover(
    ctx: Any,
    table: Artifact,
    metadata: Metadata,
    column: str,
    taxonomy: Artifact = None,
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
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    fractions: bool = False,
    read_totals: str = None,
    random_seed: int = 0,
    n_threads: int = 1,
    partitions: int = 1,
    keep_weak_libraries: bool = False,
    min_fold_change: float = 1.0,
    relative_to: str = "references",
    change: str = "abundance",
) -> tuple:
    """Find the features that differ: start here

    The recommended procedure, from table to report. You describe the study, and it makes the
    method's choices and records them. It tests every feature against the summed reads of the
    features that show no change, at matched sequencing depths. It builds on DACOMP, but is not the
    published procedure: that is analyze.
    """
    steps = Steps(ctx, {**locals(), **DISCOVERY}).with_checked_table()
    return steps.test_and_report(steps.run(balance_references))
