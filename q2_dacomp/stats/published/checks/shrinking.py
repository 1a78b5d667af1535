"""Shrinking a reference set until none of its members shows signal, as the R package does."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

import numpy as np

from ...base.messages import InputError, Note, listing, plural
from ...base.options import VALIDATION, Options
from ...inputs.counts import Counts
from ...inputs.study import ANALYSED, Study
from ...inputs.variables import Variables
from ...records.references import References, locate, require_reference_reads
from ...records.results import Results
from ...records.scope import Scope


def study_of(
    table: Any, variables: Variables, references: References | None, options: Options
) -> Study:
    """The samples of the table that the references' own filters and split admit."""
    status = references.samples["status"].items() if references else ()
    return Study.of(table, variables, options, {str(i): s for i, s in status if s != ANALYSED})


def validate(
    table: Any,
    variables: Variables,
    references: References,
    options: Options,
    run: Callable[[Scope], Results],
) -> References:
    """`run` tests the references against one another."""
    if not isinstance(references, References):
        raise InputError(
            "Validation selects again by score, so it needs the References object that "
            "select_references or specify_references returns, not only its IDs."
        )
    study = study_of(table, variables, references, options)
    ids = list(references.ids)
    locate(study.counts, ids)
    depths = references.features.loc[ids, "prefix_depth"].to_numpy()
    shrinkable = references.settings["method"] == "score"
    testing = replace(options, fdr_level=options.validation_level, include_references=True)
    if options.test == "permanova" or options.comparisons == "trend":  # Neither can be had here.
        testing = replace(
            testing, test="auto", comparisons=options.comparisons.replace("trend", "auto")
        )

    length, target, rounds = len(ids), depths[-1], []
    while True:
        suspects = _suspects(study.counts, study.variables, ids[:length], testing, run)
        rounds.append(
            {
                "references": length,
                "depth": int(depths[length - 1]),
                "with_signal": len(suspects or []),
            }
        )
        shorter = length
        while suspects and shrinkable and shorter == length and target > options.floor_counts:
            target = max(
                options.floor_counts, min(np.ceil(target * options.reduction_factor), target - 1)
            )
            shorter = int((depths >= target).argmax()) + 1
        if shorter == length:
            break
        length = shorter

    features = references.features.copy()
    features.loc[ids[length:], "status"] = "candidate"
    features["is_reference"] = features["status"] == "reference"
    samples = study.sample_account(study.counts.mask(ids[:length]))
    clean = None if suspects is None else not suspects
    validation = {"clean": clean, "rounds": rounds, **options.record(*VALIDATION)}
    notes = [note for note in references.notes if note.code != "references-validation"]
    notes.append(_verdict(suspects, len(ids), length, shrinkable, study.variables))
    return References(features, samples, {**references.settings, "validation": validation}, notes)


def _suspects(
    counts: Counts,
    variables: Variables,
    ids: list[Any],
    options: Options,
    run: Callable[[Scope], Results],
) -> list[Any] | None:
    """The references that differ from the others, or None if there is only one."""
    counts = counts.take(counts.mask(ids))
    if (counts.prevalence() > 0).sum() < 2:
        return None
    require_reference_reads(counts, np.ones(len(counts.features), dtype=bool))
    features = run(Scope.of(counts, variables, ids, options)).features
    return list(features.index[features["significant"]].unique())


def refinement_for(variables: Variables) -> str:
    """How to advise refinement, which takes one column as the trait."""
    several = variables.trait is not None and variables.trait.shape[1] > 1
    return "`refine_references()`" + " on one column at a time" * several


def _verdict(
    suspects: list[Any] | None, before: int, after: int, shrinkable: bool, variables: Variables
) -> Note:
    code = "references-validation"
    shrunk = f" after shrinking from {before:,} features" if after < before else ""
    if suspects is None:
        text = f"The references could not be validated: there is only one{shrunk}."
        return Note(code, text, "Use it only if you know that it did not change.")
    if not suspects:
        text = f"Validation found no signal among the {plural(after, 'reference')}{shrunk}."
        return Note(code, text, warning=False)
    return Note(
        code,
        f"Validation did not come out clean: {len(suspects):,} of {plural(after, 'reference')} "
        f"show signal{shrunk}: {listing(suspects, 3)}. Discoveries may be false.",
        f"Try {refinement_for(variables)}, or known references with `specify_references()`."
        if shrinkable
        else "Check whether these are suitable references, and leave them out if not.",
    )
