"""The methods and visualizers. Each docstring is the action's title and help."""

import inspect
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ..stats import refinement, validation
from ..stats.analysis import Analysis
from ..stats.messages import issue_warnings
from ..stats.options import CLADE_TESTING, FILTERS, REFINEMENT, SELECTION, TESTING, VALIDATION
from ..stats.parts import Part
from ..stats.references import References, Selection, specify
from ..stats.results import Results
from ..stats.study import Study
from ..stats.validity import check, with_validity
from . import inputs, views
from .citations import CITATIONS
from .parameters import Arguments, action

Record = TypeVar("Record", References, Results)

COLUMNS = ("metadata", "column", "extra_columns", "subjects", "strata", "covariates")
SELECTING = (*SELECTION, "candidates", "candidates_where", *COLUMNS)
FEATURE_TESTING = (*TESTING, "extra_columns", "features", "features_where")
ANY_TESTING = ("taxonomy", *FEATURE_TESTING, "level", "min_clade_size")
TESTED_ON = "table references metadata column"


def parameter_names(name: str) -> "list[str]":
    return [key for key in inspect.signature(globals()[name]).parameters if key != "output_dir"]


def study_of(given: Arguments) -> Study:
    return Study.of(given.table, inputs.variables(given), given.options)


def _selection(given: Arguments) -> Selection:
    return Selection(study_of(given), inputs.feature_ids(given, "candidates"), given.options)


def _analysis(given: Arguments) -> Analysis:
    return Analysis(
        given.table,
        inputs.variables(given),
        given.references,
        given.options,
        inputs.feature_ids(given, "features"),
        inputs.clades(given),
    )


def _announced(record: Record) -> Record:
    notes = [*record.notes, *views.id_notes(record.features.index.unique())]
    record = replace(record, notes=list(dict.fromkeys(notes)))
    issue_warnings(record.notes)
    return record


def _tested(given: Arguments) -> Results:
    analysis = _analysis(given)
    return _announced(with_validity(analysis.run(), analysis))


@action("table", *SELECTING)
def select_references(given: Arguments) -> References:
    """Choose stable features as references

    Sequencing shows only proportions, so a feature can only be said to change relative to
    others. This picks the features whose ratios to the rest vary least, until every sample has
    enough reads among them. The scores never use the trait. Metadata is optional: it leaves out
    the samples that the test will leave out, and guides a split of the samples.
    """
    selection = _selection(given)
    return _announced(selection.select(selection.score()))


@action("table known_references", "known_references_where", *FILTERS, *COLUMNS)
def specify_references(given: Arguments) -> References:
    """Use known features as references

    Name features that you know did not change, such as spike-ins. If their absolute amount is
    the same in every sample, the results are changes in absolute abundance. Sample metadata is
    optional: it leaves out the samples that the test will leave out.
    """
    ids = inputs.feature_ids(given, "known_references") or []
    return _announced(specify(study_of(given), ids, given.options))


@action(TESTED_ON, *VALIDATION, "extra_columns")
def validate_references(given: Arguments) -> References:
    """Shrink the references until none shows signal

    Tests each reference against the others. While any of them differs with the trait, it lowers
    the target depth and keeps only the most stable. The output records whether it came out
    clean. References that were not chosen by score are tested, but not shrunk.
    """
    variables = inputs.variables(given)
    return _announced(validation.validate(given.table, variables, given.references, given.options))


@action("table metadata column", *REFINEMENT)
def refine_references(given: Arguments) -> References:
    """Choose references with the help of the trait

    Finds the largest cluster of features that change alike with the trait, and assumes that it
    is unchanged. That keeps changed features out of the references when many change, or when
    groups differ in depth. It misleads if most of the community rose or fell together. The test
    then includes the references. This is not part of the published method.
    """
    return _announced(refinement.refine(study_of(given), given.options))


@action(TESTED_ON, *FEATURE_TESTING)
def differential_abundance(given: Arguments) -> Results:
    """Test which features differ

    Subsamples each feature together with the references to one depth, and tests it against the
    trait by permutation. Handles groups, numbers, pairs, repeated measures, batches and
    covariates. Every feature of the table gets a row, which says whether it was tested.
    """
    return _tested(given)


@action("table references taxonomy metadata column level", *CLADE_TESTING, "extra_columns")
def differential_clades(given: Arguments) -> Results:
    """Test which genera, families or other clades differ

    Tests the summed counts of each taxonomic group. With the permanova test it tests the group's
    members jointly instead, which also finds a clade in which one member replaces another.
    """
    return _tested(given)


@action("results")
def export_differentials(given: Arguments) -> pd.DataFrame:
    """Export the fold changes, for Qurro

    Gives the log2 fold change of every tested feature, with one column for each comparison.
    The format allows no blanks, so one that could not be estimated is given as 0.
    """
    return views.differentials(given.results)


@action("table", "partition", "partitions", *SELECTING)
def score_partition(given: Arguments) -> Part:
    """Score one partition of the features

    One job of a split select-references. The analyze pipeline runs it for you.
    """
    return _selection(given).part(given.partition, given.partitions)


@action("parts table", *SELECTING)
def merge_scores(given: Arguments) -> References:
    """Choose references from the scores of all partitions

    Give it the same table and parameters as score-partition. The analyze pipeline runs it for
    you.
    """
    return _announced(_selection(given).merge(given.parts))


@action(TESTED_ON, "partition", "partitions", *ANY_TESTING)
def test_partition(given: Arguments) -> Part:
    """Test one partition of the features or clades

    One job of a split differential-abundance or differential-clades. The analyze pipeline runs
    it for you.
    """
    analysis = _analysis(given)
    return analysis.test(given.partition, given.partitions, analysis.job())


@action(f"parts {TESTED_ON}", *ANY_TESTING)
def merge_tests(given: Arguments) -> Results:
    """Correct the tests of all partitions together

    Give it the same inputs and parameters as test-partition. The analyze pipeline runs it for
    you.
    """
    analysis = _analysis(given)
    return _announced(with_validity(analysis.finish(given.parts, analysis.job()), analysis))


@action("results", "taxonomy")
def summarize(output_dir: str, given: Arguments) -> None:
    """Explore the results in a report

    Says what differs and whether to trust it, with a volcano plot, ranked effects, each
    feature's samples, a searchable table, and figures and a methods paragraph for a paper.
    """
    from ..report import write_summary

    write_summary(Path(output_dir), given.results, inputs.lineages(given), CITATIONS)


@action(
    "table references",
    *(*COLUMNS, "validity_test", "metric", "permutations", "trait_type", "random_seed"),
)
def check_references(output_dir: str, given: Arguments) -> None:
    """Check a reference set

    Shows the scores, how the reference depth grows with the threshold, and the samples that
    limit it. With a trait, it tests whether the make-up of the references differs with it.
    For good references it does not.
    """
    from ..report import write_checks

    chosen = {
        name: [value]
        for name, value in (("tests", given.validity_test), ("metrics", given.metric))
        if value != "all"
    }
    variables = inputs.variables(given)
    checked = check(given.table, variables, given.references, given.options, **chosen)
    write_checks(Path(output_dir), given.references, checked)
