"""The paper's multivariate test of a reference set (§S4.3): is its make-up tied to the trait?"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Iterable

import numpy as np
import pandas as pd

from ...base.messages import InputError, Note, listing
from ...base.options import Options
from ...base.resources import serial_blas, stream
from ...inputs.counts import Counts
from ...inputs.variables import Variables
from ...records.references import References, locate, require_reference_reads, unpack
from ...records.results import Results
from ...records.scope import Scope
from ..design import planning
from ..design.design import Design
from ..normalization.rarefaction import subsample
from ..permutation.distances import HHG, MAX_SAMPLES, Permanova, require_few_samples
from ..permutation.engine import Engine
from .shrinking import refinement_for, study_of

VALIDITY_TESTS = ("permanova", "energy", "hhg")
METRICS = {"l1": "cityblock", "l2": "euclidean", "bray-curtis": "braycurtis"}
PERMUTATIONS = 999
COLUMNS = ["test", "metric", "statistic", "p_value"]


@dataclass(frozen=True)
class Checked:
    samples: pd.DataFrame
    tests: pd.DataFrame  # Empty where there is no trait, or only one reference.
    notes: list[Note]


def check_make_up(
    table: Any,
    variables: Variables,
    references: References | Iterable[Any],
    options: Options,
    tests: Iterable[str] = VALIDITY_TESTS,
    metrics: Iterable[str] = METRICS,
) -> Checked:
    ids, origin = unpack(references)
    study = study_of(table, variables, origin, options)
    chosen, notes = locate(study.counts, ids), study.notes()
    outcome = pd.DataFrame(columns=COLUMNS)
    if variables.trait is not None:
        design = planning.overall(study.variables, options)
        require_reference_reads(study.counts, chosen)
        if chosen.sum() > 1:
            outcome = validity_tests(study.counts, chosen, design, options, tests, metrics)
        else:
            notes.append(Note("one-reference", "A single reference has no make-up to test."))
    return Checked(study.sample_account(chosen), outcome, notes)


def validity_remedy(references: References | None, variables: Variables | None = None) -> str:
    """What to do about references that fail the test."""
    method = references.settings["method"] if references else "specified"
    if method == "score":
        return (
            f"As a sensitivity check, run with {refinement_for(variables or Variables())}. Report "
            "it if your conclusions depend on the references."
        )
    if method in ("refine", "balanced"):
        return "Compare with `select_references()`, and with spike-ins if you have them."
    if references is None:
        return (
            "To see which ones differ, test them too with `include_references=True`. Leave those "
            "out."
        )
    if "validation" in references.settings:
        return "Leave out any in which validation found signal, or give other references."
    return "Run with `validate_references()` to see which ones differ, and leave those out."


def with_validity(results: Results, scope: Scope) -> Results:
    """Add one validity test, chosen in advance, to the results of an analysis."""
    study, options = scope.study, replace(scope.options, permutations=None)
    validity: dict[str, Any] = {"test": "permanova", "metric": "bray-curtis", "p_value": None}
    notes = results.notes
    if study.variables.load is not None:
        validity["skipped"] = "the measured load took the place of references"
    elif scope.trait_chosen:
        validity["skipped"] = "the references were chosen to agree with one another"
    elif study.variables.interaction is not None:
        validity["skipped"] = "it does not test interactions"
    elif scope.is_reference.sum() < 2:
        validity["skipped"] = "there is only one reference"
    elif not study.counts.reads(scope.is_reference).all():
        validity["skipped"] = "some samples have no reference reads"
    elif len(study.counts.samples) > MAX_SAMPLES:
        validity["skipped"] = f"it takes at most {MAX_SAMPLES:,} samples"
    elif (design := _whole(study.variables, options, len(results.settings["designs"]))) is None:
        validity["skipped"] = "it can't be laid out for this design"
    else:
        outcome = validity_tests(
            study.counts, scope.is_reference, design, options, ["permanova"], ["bray-curtis"]
        )
        validity["p_value"] = p_value = float(outcome["p_value"].iloc[0])
        if p_value <= 0.05:
            text = (
                f"The make-up of the references differs with the trait (p = {p_value:.2g}), so "
                "some of them changed. That can cause false discoveries, and hide true ones."
            )
            advice = validity_remedy(scope.references, study.variables)
            notes = [*notes, Note("invalid-references", text, advice)]
    return replace(results, settings={**results.settings, "validity": validity}, notes=notes)


def _whole(variables: Variables, options: Options, comparisons: int) -> Design | None:
    """The design of the trait as a whole. The smoothed test takes some that this one does not."""
    alone = comparisons == 1 and not options.depth_matching
    try:
        return (
            planning.plan(variables, options)[0] if alone else planning.overall(variables, options)
        )
    except InputError:
        return None


def validity_tests(
    counts: Counts,
    references: np.ndarray,
    design: Design,
    options: Options,
    tests: Iterable[str],
    metrics: Iterable[str],
) -> pd.DataFrame:
    """Rarefy the references to one depth, and test their distances against the trait.

    The energy test (DISCO) is PERMANOVA with distances in the place of their squares. HHG is
    for groups without covariates or many visits, and its p-value is NaN on other designs.
    """
    from scipy.spatial.distance import pdist, squareform

    tests, metrics = list(tests), list(metrics)
    for chosen, known in ((tests, VALIDITY_TESTS), (metrics, METRICS)):
        if not chosen or set(chosen) - set(known):
            raise InputError(f"Choose from {listing(known)}, not {chosen}.")
    require_few_samples(design)
    matrix = counts.matrix[references][:, design.samples]
    rng = stream(options.random_seed, "validity")
    rarefied = subsample(matrix, int(matrix.sum(axis=0).min()), rng)
    points = rarefied[np.diff(rarefied.indptr) > 0].T.toarray().astype(float)
    rows = []
    for metric in metrics:
        distances = squareform(pdist(points, METRICS[metric]))
        for test in tests:
            if test == "hhg" and (
                not design.levels or len(design.nuisance) or design.scheme.mirrors
            ):
                rows.append((test, metric, np.nan, np.nan))
                continue
            with serial_blas():
                statistic = HHG(design) if test == "hhg" else Permanova(design)
            outcome = Engine(statistic, options.permutations or PERMUTATIONS).run(
                lambda matrix: [matrix], [distances**2 if test == "permanova" else distances]
            )
            rows.append((test, metric, outcome.statistic[0], outcome.p_value[0]))
    return pd.DataFrame(rows, columns=COLUMNS)
