"""What a user must know before trusting a result, each with what to run next."""

from __future__ import annotations

from typing import Any, Iterator

import numpy as np
import pandas as pd

from ..base.messages import Note, listing
from ..design.comparison import Kind
from ..inputs.counts import as_text
from ..inputs.study import ANALYSED
from .references import References


def review(
    features: pd.DataFrame,
    samples: pd.DataFrame,
    settings: dict[str, Any],
    references: References | None,
) -> list[Note]:
    notes = [*_limits(features, settings), *_depth(settings, references)]
    return notes + list(_origin(samples, settings, references)) if references else notes


def unfit_references(settings: dict[str, Any], references: References | None) -> bool:
    """Whether the references were scored on observed counts, at depths that follow the trait."""
    observed = references is None or references.settings.get("score_depth") == "observed"
    return observed and "load" not in settings["columns"] and _depth_p_value(settings) < 0.05


def _depth_p_value(settings: dict[str, Any]) -> float:
    designs = settings["designs"]
    return float(min(design["depth_p_value"] for design in designs) * len(designs))


def fewer_tests(tested: pd.DataFrame, settings: dict[str, Any]) -> str:
    ways = []
    if not settings["min_prevalence"] and (tested["prevalence"] < 0.5).any():
        ways.append("leave out the rarer ones with `min_prevalence`")
    if settings["unit"] == "feature":
        clades = "`clades`" if settings["procedure"] == "discover" else "`differential_clades()`"
        ways.append(f"test whole taxa with {clades}, if you have a taxonomy")
    return f" Testing fewer things eases it: {', or '.join(ways)}." if ways else ""


def _depth(settings: dict[str, Any], references: References | None) -> Iterator[Note]:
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
            text += " The test allows for that, and so does the choice of references."
            yield Note("depth-differs", text, warning=False)


def _limits(features: pd.DataFrame, settings: dict[str, Any]) -> Iterator[Note]:
    tested = features["p_value"].notna().to_numpy()

    def those(mask: Any) -> pd.Index:
        return features.index[tested & np.asarray(mask)].unique()

    unknown = those(
        features["log2_fold_change"].isna().to_numpy() & ("log_odds_ratio" not in features)
    )
    if len(unknown) and settings["designs"][0]["trait"] != Kind.SEVERAL_COLUMNS.value:
        why = (
            "the compared samples have too few reads of them, or of the other references. Their "
            "p-values are still valid."
        )
        if settings.get("change") == "amount":
            why = "amounts can be compared only where samples on both sides have the feature."
        text = f"There is no fold change for {listing(unknown, 3)}: {why}"
        yield Note("no-fold-change", text, warning=False)
    caveats = features["interval_caveat"].to_numpy(object)
    rare = those(features["significant"].to_numpy() & (caveats == "rare feature"))
    if len(rare) and "interaction" in settings["columns"]:
        yield Note(
            "rare-intervals",
            f"Few samples on one side of the interaction have {listing(rare, 3)}, so one subject "
            "may decide the result, and its interval may be too narrow.",
            warning=False,
        )
    elif len(rare):
        yield Note(
            "rare-intervals",
            f"Few samples have {listing(rare, 3)}, so their intervals may be too narrow. "
            "Their p-values are still valid.",
            warning=False,
        )
    if (
        "n_references" in features
        and "null" not in settings["designs"][0]
        and len(those(features["n_references"] > 0))
    ):
        yield Note(
            "clade-references",
            "Some clades have references among their members. Each was tested with all its "
            "members, against the references outside it.",
            warning=False,
        )
    if settings["test"] == "permanova":
        samples = min(design["samples"] for design in settings["designs"])
        large = those(features["n_features"] > samples / 2)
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
    if references.settings["method"] in ("specified", "load"):
        return
    analysed, depths = samples["status"].to_numpy() == ANALYSED, references.samples["total_reads"]
    if not depths.index.equals(samples.index):
        depths = depths.set_axis(as_text(depths.index)).reindex(as_text(samples.index))
    same = (depths.to_numpy() == samples["total_reads"].to_numpy())[analysed]
    if not same.all():
        yield Note(
            "other-table",
            f"The references were chosen on another table: it lacks {(~same).sum():,} of the "
            f"{len(same):,} tested samples, or has other read totals for them.",
            "If that is not intended, select the references on this table.",
        )
    elif not references.split and len(references.sample_ids()) != len(same):
        yield Note(
            "other-samples",
            f"The references were chosen on {len(references.sample_ids()):,} samples, and "
            f"{len(same):,} were tested.",
            warning=False,
        )
