"""The actions that test features or clades."""

from q2_types.feature_data import TSVTaxonomyFormat
from q2_types.feature_table import BIOMV210Format
from qiime2 import Metadata

from ...stats.core import References, Results
from ..arguments import arguments
from ..views import announced


def differential_abundance(
    table: BIOMV210Format,
    references: References,
    metadata: Metadata,
    column: str,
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
    """Test which features differ

    Subsamples each feature together with the references to one depth, and tests it against the
    trait by permutation. Handles groups, numbers, pairs, repeated measures, batches and
    covariates. Every feature of the table gets a row, which says whether it was tested.
    """
    with arguments(locals()) as given:
        return announced(given.job().test(references, validity=True))


def differential_clades(
    table: BIOMV210Format,
    references: References,
    taxonomy: TSVTaxonomyFormat,
    metadata: Metadata,
    column: str,
    level: int,
    test: str = "auto",
    normalization: str = "rarefaction",
    fdr_method: str = "dsfdr",
    fdr_level: float = 0.05,
    permutations: int = None,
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
    min_clade_size: int = 1,
    extra_columns: list = None,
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
    """Test which genera, families or other clades differ

    Tests the summed counts of each taxonomic group. With the permanova test it tests the group's
    members jointly instead, which also finds a clade in which one member replaces another.
    """
    with arguments(locals()) as given:
        return announced(given.job().test(references, validity=True))
