"""What a user must know before trusting a result, each with what to run next."""

from __future__ import annotations

from typing import Any, Iterator

import numpy as np
import pandas as pd

from ..base.messages import Note, listing, plural
from ..design.design import Kind
from ..design.schemes.subject_contrasts import SubjectContrasts
from ..inputs.counts import as_text
from ..inputs.study import ANALYSED
from ..references.record import References
from .targets import TESTED

SHALLOW_REFERENCE = 50


def review(
    features: pd.DataFrame,
    samples: pd.DataFrame,
    settings: dict[str, Any],
    references: References | None,
) -> list[Note]:
    analysed = samples[samples["status"] == ANALYSED]
    tested = features[features["status"].to_numpy() == TESTED]
    notes = [
        *_resolution(tested, settings),
        *_depth(analysed, settings, references),
        *_options(settings),
        *_directions(features, settings),
        *_limits(tested, settings),
    ]
    return notes + list(_origin(analysed, settings, references)) if references else notes


def unfit_references(settings: dict[str, Any], references: References | None) -> bool:
    """Whether the references were scored on observed counts, at depths that follow the trait."""
    observed = references is None or references.settings.get("score_depth") == "observed"
    return observed and "load" not in settings["columns"] and _depth_p_value(settings) < 0.05


def _depth_p_value(settings: dict[str, Any]) -> float:
    designs = settings["designs"]
    return float(min(design["depth_p_value"] for design in designs) * len(designs))


def _fewer_tests(tested: pd.DataFrame, settings: dict[str, Any]) -> str:
    ways = []
    if (tested["prevalence"] < 0.5).any():
        ways.append("leave out the rarer ones with `min_prevalence`")
    if settings["unit"] == "feature":
        clades = "`clades`" if settings["procedure"] == "discover" else "`differential_clades()`"
        ways.append(f"test whole taxa with {clades}, if you have a taxonomy")
    return f" Testing fewer things eases it: {', or '.join(ways)}." if ways else ""


def _resolution(tested: pd.DataFrame, settings: dict[str, Any]) -> Iterator[Note]:
    level, n_tests = settings["fdr_level"], len(tested)
    merging = 2 if settings["draws"] > 1 and settings["merge"] == "median-bound" else 1
    for design in settings["designs"]:
        floor = merging * max(design["smallest_p"], 1 / (design["permutations"] + 1))
        needed = int(np.ceil(n_tests * floor / level - 1e-9))
        if needed <= 1 or (
            settings["fdr_method"] == "weighted" and not design["exact"] and floor < 1e-4
        ):
            continue
        outcome = (
            f"Nothing can reach significance at level {level:g}."
            if floor > level
            else f"A lone true feature may then fail the correction: up to {needed:,} must reach "
            "that value together."
        )
        fewer = _fewer_tests(tested, settings) if floor <= level else ""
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


def _depth(
    samples: pd.DataFrame, settings: dict[str, Any], references: References | None
) -> Iterator[Note]:
    reads = samples["reference_reads"]
    if settings["normalization"] == "smoothed":
        if not reads.all():
            yield Note(
                "shallow-references",
                f"There are no reference reads in {listing(reads.index[reads == 0], 5)}. Such a "
                "sample says little, and so do the samples that it was matched with.",
                "If it is a blank or a failed library, remove it with "
                + ("`where`." if settings["fractions"] else "`min_sample_depth`."),
            )
    elif reads.min() < SHALLOW_REFERENCE:
        yield Note(
            "shallow-references",
            f"Sample '{reads.idxmin()}' has only {plural(int(reads.min()), 'reference read')}, and "
            "rarefaction cuts every sample to about that depth, so there is little power.",
            "Validation shrank the references this far. Try `refine_references()`."
            if references and len(references.settings.get("validation", {}).get("rounds", [])) > 1
            else "If it is a blank or a failed library, remove it with `min_sample_depth`. "
            f"Otherwise {_more_references(references)}.",
        )
    p_value = _depth_p_value(settings)
    if p_value < 0.05 and not settings["fractions"]:
        text = f"Sequencing depth differs with the trait (p = {p_value:.2g})."
        if unfit_references(settings, references):
            yield Note(
                "depth-differs",
                f"{text} Rarefaction allows for that, but scores on the observed counts can then "
                "let changed features into the references, and shift every interval.",
                "Select the references with `score_depth='even'`, and compare the results.",
            )
        else:
            text += " Rarefaction allows for that, and so does the choice of references."
            yield Note("depth-differs", text, warning=False)


def _more_references(references: References | None) -> str:
    method = references.settings["method"] if references else ""
    if method == "score":
        return "raise `min_reference_counts`, and `max_reference_counts` with it"
    return "raise `min_reference_counts`" if method == "refine" else "choose more references"


def _options(settings: dict[str, Any]) -> Iterator[Note]:
    if settings["normalization"] == "ratio":
        yield Note(
            "ratio",
            "The ratio variant is not a valid test in general: it reports false discoveries when "
            "the groups differ in sequencing depth or microbial load.",
            "Confirm what it finds with `normalization='rarefaction'`.",
        )

    if "load" in settings["columns"]:
        yield Note(
            "load",
            f"Changes are in absolute abundance, by column '{settings['columns']['load'][0]}'. Its "
            "random errors only cost power. An error that differs with the trait, such as wetter "
            "stool or a share of host DNA, passes for a change in every feature.",
            warning=False,
        )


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


def _limits(tested: pd.DataFrame, settings: dict[str, Any]) -> Iterator[Note]:
    unknown = tested.index[tested["log2_fold_change"].isna()].unique()
    if len(unknown) and settings["designs"][0]["trait"] != Kind.SEVERAL_COLUMNS.value:
        yield Note(
            "no-fold-change",
            f"There is no fold change for {listing(unknown, 3)}: the compared samples have too "
            "few reads of them, or of the other references. Their p-values are still valid.",
            warning=False,
        )
    rare = tested.index[tested["significant"] & (tested["interval_caveat"] == "rare feature")]
    if len(rare):
        yield Note(
            "rare-intervals",
            f"Few samples have {listing(rare.unique(), 3)}, so the intervals of their fold changes "
            "may be too narrow. Their p-values are still valid.",
            warning=False,
        )
    if "n_references" in tested and tested["n_references"].any():
        yield Note(
            "clade-references",
            "Some clades have references among their members. Each was tested with all its "
            "members, against the references outside it.",
            warning=False,
        )
    if settings["test"] == "permanova":
        samples = min(design["samples"] for design in settings["designs"])
        large = tested.index[tested["n_features"] > samples / 2].unique()
        if len(large):
            yield Note(
                "large-clades",
                f"PERMANOVA has little power for {listing(large, 3)}, which have more than half "
                "as many members as there are samples.",
                "Test their summed counts with `test='auto'`, or raise `min_prevalence`.",
            )


def _origin(
    samples: pd.DataFrame, settings: dict[str, Any], references: References
) -> Iterator[Note]:
    yield from (note for note in references.notes if note.code.startswith("references-"))
    if "weight" in references.features and settings["normalization"] != "smoothed":
        yield Note(
            "unweighted",
            "These references are balanced by weights, which only the smoothed test uses. Their "
            "plain sum may well change with the trait.",
            "Set `normalization='smoothed'`, or choose references with `refine_references()`.",
        )
    if references.settings["method"] in ("specified", "load"):
        return
    depths = references.samples["total_reads"].set_axis(as_text(references.samples.index))
    same = depths.reindex(as_text(samples.index)).to_numpy() == samples["total_reads"].to_numpy()
    if not same.all():
        yield Note(
            "other-table",
            f"The references were chosen on another table: it lacks {(~same).sum():,} of the "
            f"{len(same):,} tested samples, or has other read totals for them.",
            "If that is not intended, select the references on this table.",
        )
    elif not references.split and len(references.sample_ids()) != len(samples):
        yield Note(
            "other-samples",
            f"The references were chosen on {len(references.sample_ids()):,} samples, and "
            f"{len(samples):,} were tested.",
            warning=False,
        )
