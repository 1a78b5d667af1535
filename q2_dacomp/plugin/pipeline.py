"""The `analyze` pipeline."""

from __future__ import annotations

from typing import Any

import biom
from q2_types.feature_data import TSVTaxonomyFormat

from ..stats import InputError, catalogue, comparisons
from ..stats.analysis import settle
from ..stats.messages import flag
from ..stats.options import SELECTION, VALIDATION
from . import actions, inputs
from .compat import for_workers
from .parameters import Arguments, action


@action(
    "table metadata column",
    *(*actions.ANY_TESTING, "reference_method", *SELECTION, "candidates", "candidates_where"),
    *("known_references", "known_references_where", *VALIDATION, "partitions"),
)
def analyze(ctx: Any, given: Arguments) -> tuple[Any, Any, Any]:
    """Find the features that differ, from table to report

    Chooses reference features, tests every other feature against them, and writes a report. The
    defaults are the published DACOMP procedure. Where QIIME 2 offers parallel runs, several
    partitions spread the work over the cluster that you have configured.
    """
    trait_type = _check_first(given)

    def run(name: str, **more: Any) -> Any:
        step = for_workers(ctx).get_action("dacomp", name)
        offered = {**given.given, **more}
        names = actions.parameter_names(name)
        return step(**{key: offered[key] for key in names if offered[key] is not None})[0]

    def split(work: str, merge: str, **more: Any) -> Any:
        parts = [run(work, partition=i + 1, **more) for i in range(given.partitions)]
        return run(merge, parts=parts, **more)

    if given.known_references is not None:
        references = run("specify_references")
    elif given.reference_method == "refine":
        references = run("refine_references", trait_type=trait_type)
    elif given.partitions > 1:
        references = split("score_partition", "merge_scores")
    else:
        references = run("select_references")
    if given.reference_method == "validate":
        test = "auto" if given.test == "permanova" else given.test
        references = run(
            "validate_references", references=references, test=test, trait_type=trait_type
        )

    if given.partitions > 1:
        results = split("test_partition", "merge_tests", references=references)
    else:
        whole = "differential_abundance" if given.level is None else "differential_clades"
        results = run(whole, references=references)
    return references, results, run("summarize", results=results)


def _check_first(given: Arguments) -> str:
    """Refuse bad input now, not after the scores have taken an hour. Return the trait's type."""
    known, refined = given.known_references is not None, given.reference_method == "refine"
    if known and (refined or given.selection_fraction is not None):
        raise InputError(
            "Known references can't be refined, or chosen on a part of the samples. Leave out "
            f"{flag('reference_method')} and {flag('selection_fraction')}."
        )
    if given.candidates is not None and (known or refined):
        raise InputError("Candidates apply only to references chosen by score. Leave them out.")
    if given.features is not None and given.level is not None:
        raise InputError(f"Clades are tested whole. Leave out the features or {flag('level')}.")
    for name in ("candidates", "known_references", "features"):
        inputs.feature_ids(given, name)
    taxonomy = None if given.taxonomy is None else given.taxonomy.view(TSVTaxonomyFormat)
    viewed = {"table": given.table.view(biom.Table), "taxonomy": taxonomy}
    given = Arguments({**given.given, **viewed, "selection_fraction": None})
    settle(given.options, trait_chosen=False, features=inputs.clades(given) is None)
    for design in comparisons.plan(actions.study_of(given).variables, given.options):
        catalogue.choose(given.test, design)
    return "groups" if design.levels else "numeric" if design.kind == "a number" else "auto"
