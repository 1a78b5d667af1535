"""What a user must know before trusting the published test, each with what to run next."""

from __future__ import annotations

from typing import Any, Iterator

import numpy as np
import pandas as pd

from ..base.messages import Note, listing, plural
from ..design.comparison import Kind
from ..records.notes import fewer_tests
from ..records.references import References
from ..records.results import Results
from ..records.targets import TESTED
from .design.schemes.subject_contrasts import SubjectContrasts

SHALLOW_REFERENCE = 50


def review(results: Results) -> Iterator[Note]:
    features, settings, references = results.features, results.settings, results.references
    yield from _resolution(features[features["status"].to_numpy() == TESTED], settings)
    yield from _shallow(results.samples["reference_reads"], references)
    if settings["normalization"] == "ratio":
        yield Note(
            "ratio",
            "The ratio variant is not a valid test in general: it reports false discoveries when "
            "the groups differ in sequencing depth or microbial load.",
            "Confirm what it finds with `normalization='rarefaction'`.",
        )
    yield from _directions(features, settings)
    if references and "weight" in references.features:
        yield Note(
            "unweighted",
            "These references are balanced by weights, which only the smoothed test uses. Their "
            "plain sum may well change with the trait.",
            "Set `normalization='smoothed'`, or choose references with `refine_references()`.",
        )


def _resolution(tested: pd.DataFrame, settings: dict[str, Any]) -> Iterator[Note]:
    level, n_tests = settings["fdr_level"], len(tested)
    merging = 2 if settings["draws"] > 1 and settings["merge"] == "median-bound" else 1
    for design in settings["designs"]:
        floor = merging * max(design["smallest_p"], 1 / (design["permutations"] + 1))
        needed = int(np.ceil(n_tests * floor / level - 1e-9))
        if needed <= 1:
            continue
        outcome = (
            f"Nothing can reach significance at level {level:g}."
            if floor > level
            else f"A lone true feature may then fail the correction: up to {needed:,} must reach "
            "that value together."
        )
        fewer = fewer_tests(tested, settings) if floor <= level else ""
        if design["exact"] and design["scheme"] == SubjectContrasts.name:
            yield Note(
                "few-relabellings",
                f"In {design['name']}, the evidence is in how "
                f"{plural(design['subjects'], 'subject')} "
                f"agree, which allows no p-value below {min(floor, 1):.2g}. {outcome} The fold "
                "changes still describe these subjects, but can't be claimed for others.",
                f"More subjects lift this limit, and more visits don't.{fewer} Only if a subject's "
                "samples are separate individuals, such as littermates, give that column in "
                "`strata` instead. For a series over time, that gives false discoveries.",
            )
        elif design["exact"]:
            yield Note(
                "few-relabellings",
                f"In {design['name']}, there are too few distinct relabellings of the samples, "
                f"{design['permutations'] + 1:,}, for a p-value below {floor:.2g}. {outcome}",
                f"Only more samples or subjects lift this limit.{fewer}",
            )
        else:
            yield Note(
                "few-permutations",
                f"In {design['name']}, {plural(design['permutations'], 'permutation')} allow no "
                f"p-value below {floor:.2g}. {outcome}",
                "Run again without `permutations`."
                if design["smallest_p"] < 1 / (design["permutations"] + 1)
                else f"Only more samples or subjects lift this limit.{fewer}",
                warning=floor > level,
            )


def _shallow(reads: pd.Series, references: References | None) -> Iterator[Note]:
    if reads.min() < SHALLOW_REFERENCE:
        yield Note(
            "shallow-references",
            f"Sample '{reads.idxmin()}' has only {plural(int(reads.min()), 'reference read')}, and "
            "rarefaction cuts every sample to about that depth, so there is little power.",
            "Validation shrank the references this far. Try `refine_references()`."
            if references and len(references.settings.get("validation", {}).get("rounds", [])) > 1
            else "If it is a blank or a failed library, remove it with `min_sample_depth`. "
            f"Otherwise {_more_references(references)}.",
        )


def _more_references(references: References | None) -> str:
    method = references.settings["method"] if references else ""
    if method == "score":
        return "raise `min_reference_counts`, and `max_reference_counts` with it"
    return "raise `min_reference_counts`" if method == "refine" else "choose more references"


def _directions(features: pd.DataFrame, settings: dict[str, Any]) -> Iterator[Note]:
    rising = {
        design["name"]: design["levels"][1] if design["levels"] else f"higher {design['name']}"
        for design in settings["designs"]
        if Kind(design["trait"]) in (Kind.TWO_GROUPS, Kind.NUMBER)
    }
    names = ("comparison", "enriched_in", "log2_fold_change")
    found = features["significant"].to_numpy()
    rows = zip(features.index[found], *(features[name].to_numpy()[found] for name in names))
    torn = [
        feature
        for feature, comparison, enriched, effect in rows
        if enriched
        and comparison in rising
        and (effect < 0 if enriched == rising[comparison] else effect > 0)
    ]
    if torn:
        yield Note(
            "direction",
            f"The test and the fold change point opposite ways for {listing(torn, 3)}. A "
            "feature can be more often present in one group, but richer in the other.",
            "Look at their samples in the report before you state a direction.",
            warning=False,
        )
