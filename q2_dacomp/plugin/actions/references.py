"""The actions that choose references."""

from q2_types.feature_table import BIOMV210Format
from qiime2 import Metadata

from ...stats.core import References
from ..arguments import arguments
from ..views import announced


def select_references(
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
    """Choose stable features as references

    Sequencing shows only proportions, so a feature can only be said to change relative to
    others. This picks the features whose ratios to the rest vary least, until every sample has
    enough reads among them. The scores never use the trait. Metadata is optional: it leaves out
    the samples that the test will leave out, and guides a split of the samples.
    """
    with arguments(locals()) as given:
        return announced(given.job().select(given.feature_ids("candidates")))


def specify_references(
    table: BIOMV210Format,
    known_references: Metadata,
    known_references_where: str = None,
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    metadata: Metadata = None,
    column: str = None,
    extra_columns: list = None,
    subjects: str = None,
    strata: list = None,
    covariates: list = None,
    where: str = None,
) -> References:
    """Use known features as references

    Name features that you know did not change, such as spike-ins. If their absolute amount is
    the same in every sample, the results are changes in absolute abundance. Sample metadata is
    optional: it leaves out the samples that the test will leave out.
    """
    with arguments(locals()) as given:
        ids = given.feature_ids("known_references") or []
        return announced(given.job().specify(ids))


def validate_references(
    table: BIOMV210Format,
    references: References,
    metadata: Metadata,
    column: str,
    validation_level: float = 0.1,
    reduction_factor: float = 0.9,
    floor_counts: int = 10,
    test: str = "auto",
    normalization: str = "rarefaction",
    fdr_method: str = "dsfdr",
    permutations: int = None,
    baseline: str = None,
    comparisons: str = "auto",
    subjects: str = None,
    strata: list = None,
    covariates: list = None,
    trait_type: str = "auto",
    random_seed: int = 0,
    n_threads: int = 1,
    extra_columns: list = None,
    where: str = None,
) -> References:
    """Shrink the references until none shows signal

    Tests each reference against the others. While any of them differs with the trait, it lowers
    the target depth and keeps only the most stable. The output records whether it came out
    clean. References that were not chosen by score are tested, but not shrunk.
    """
    with arguments(locals()) as given:
        return announced(given.job().validate(references))


def refine_references(
    table: BIOMV210Format,
    metadata: Metadata,
    column: str,
    random_seed: int = 0,
    n_threads: int = 1,
    subjects: str = None,
    strata: list = None,
    covariates: list = None,
    baseline: str = None,
    trait_type: str = "auto",
    min_reference_counts: int = 100,
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    selection_fraction: float = None,
    where: str = None,
) -> References:
    """Choose references with the help of the trait

    Finds the largest cluster of features that change alike with the trait, and assumes that it
    is unchanged. That keeps changed features out of the references when many change, or when
    groups differ in depth. It misleads if most of the community rose or fell together. The test
    then includes the references. This is not part of the published method.
    """
    with arguments(locals()) as given:
        return announced(given.job().refine())


def balance_references(
    table: BIOMV210Format,
    metadata: Metadata,
    column: str,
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
    min_prevalence: float = 0.0,
    min_sample_depth: int = 0,
    fractions: bool = False,
    read_totals: str = None,
    n_threads: int = 1,
    keep_weak_libraries: bool = False,
    relative_to: str = "references",
) -> References:
    """Choose references as discover does

    Sets aside weak libraries and rows that are no features. Then it takes as references the
    features that show no change with the trait, for the smoothed test. With a load, it only records
    that no references are needed. This is not part of the published method. The discover pipeline
    runs it for you.
    """
    with arguments(locals()) as given:
        return announced(given.job().balance())
