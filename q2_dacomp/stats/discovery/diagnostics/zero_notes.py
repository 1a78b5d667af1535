"""What a user must know about what the features were measured against."""

from __future__ import annotations

from typing import Iterator

import numpy as np

from ...base.messages import Note, listing, plural
from ...records.columns import ends_of
from ...records.scope import Scope
from ...records.tabulation import Answered
from ..batches import Batches
from ..correction import Columns
from ..dataset import Dataset

FEWEST_REFERENCES = 5
# Another zero gives a very different answer if under this share of the findings of either are those
# of both, and at least this many are not.
OVERLAP, DIFFERING = 0.5, 10
_ABSOLUTE = "Only spike-ins or a measured `load` can show absolute changes."
_AGAINST = {
    "references": "the references",
    "total": "all reads",
    "typical": "the typical feature",
}
_ASSUMED = {
    "references": "Each feature is measured against the summed reads of the references, which are "
    "the features that show no change. If those all rose or fell together, as when the whole load "
    "of microbes changes, every fold change is off by as much.",
    "total": "Each feature is measured as a share of all reads. If one feature takes up more of "
    "the reads, all others then seem to fall.",
    "typical": "Each feature is measured against the typical feature, which is taken as unchanged. "
    "If most features fell, as they do in some diseases, the unchanged ones seem to rise.",
}


def assumption_notes(dataset: Dataset) -> Iterator[Note]:
    """These travel with the references."""
    if dataset.known is not None:
        return
    yield Note("references-refined", _ASSUMED[dataset.options.relative_to], _ABSOLUTE, False)
    if len(dataset.common) < FEWEST_REFERENCES:
        yield Note(
            "references-few",
            f"The table has only {plural(len(dataset.common), 'feature')} to measure against, so a "
            "change in one or two would pass for a change in the others.",
            "Give the whole table, at a finer level if there is one, not a selection of features.",
        )


def zero_notes(batches: Batches, scope: Scope) -> Iterator[Note]:
    dataset = batches.dataset
    if dataset.variables.load is not None:
        presence = (
            " A feature counts as present if there is enough of it, in absolute terms, to show in "
            "the samples that were read least deeply for their load."
        )
        yield Note(
            "load",
            f"Changes are in absolute abundance, by column '{dataset.variables.load.columns[0]}'. "
            "Its random errors only cost power. An error that differs with the trait, such as "
            "wetter stool or a share of host DNA, passes for a change in every feature."
            + presence
            * (scope.options.change != "abundance"),
            warning=False,
        )
    elif dataset.known is not None and not dataset.known.all():
        empty = dataset.study.counts.samples[dataset.known == 0]
        yield Note(
            "shallow-references",
            f"There are no reference reads in {listing(empty, 5)}, which then say little.",
            "Choose more references. Never remove a sample for its reference reads.",
        )
    chosen = dataset.known is None and scope.options.relative_to != "total"
    if chosen and scope.targets.members is not None:
        yield _clades(batches, scope)


def _clades(batches: Batches, scope: Scope) -> Note:
    if batches.hypotheses is not batches.dataset.hypotheses:
        text = "The references were chosen among the clades, so they are whole clades."
        return Note("clade-zero", text, warning=False)
    common, members = batches.dataset.common, scope.targets.members
    assert members is not None
    text = "There are too few clades to choose references among them, so single features serve."
    if not (members[:, common].sum(axis=1) > len(common) / 2).any():
        return Note("clade-zero", text, warning=False)
    doubt = "Most of those are in one clade, so a change in it would pass for one in the rest."
    return Note("clade-zero", f"{text} {doubt}", _ABSOLUTE)


def dependence_notes(answer: Answered, rows: Columns, dataset: Dataset) -> Iterator[Note]:
    """For the rows of one comparison."""
    settings, name, used = answer.settings, answer.comparison.name, dataset.options.relative_to
    if settings["all_reads"] >= 0.5 and used == "references":
        where = " in at least one stratum" * (dataset.variables.strata is not None)
        yield Note(
            "nearly-all-change",
            f"In {name}, nearly everything changes{where}. The features that show no change hold "
            f"only {settings['reference_share']:.0%} of the reads, which is too little to measure "
            "against. So all reads took the place of the references there. The findings are then "
            "changes in share, and a feature can rise only because others fell.",
            _ABSOLUTE,
        )
    own = settings.get("zeros", {}).get(used)
    against = _AGAINST["total" if settings["all_reads"] == 1 and used == "references" else used]
    for zero, other in settings.get("zeros", {}).items():
        either = own["rises"] + own["falls"] + other["rises"] + other["falls"] - other["shared"]
        if other["shared"] < OVERLAP * either and either - other["shared"] >= DIFFERING:
            yield Note(
                f"zero-{zero}",
                f"In {name}, the answer depends strongly on what is taken as unchanged. Against "
                f"{against} there are {plural(own['rises'], 'rise')} and "
                f"{plural(own['falls'], 'fall')}. Against {_AGAINST[zero]} a rough guess is "
                f"{plural(other['rises'], 'rise')} and {plural(other['falls'], 'fall')}.",
                f"Run again with `relative_to='{zero}'`, and report both. {_ABSOLUTE}",
            )
    if side := settings.get("varies_more"):
        where = ends_of(answer.comparison, dataset.variables.names())[side > 0]
        falls = int((rows["significant"] & (np.sign(rows["statistic"]) == -side)).sum())
        marked = int(np.sum(rows.get("mean_unchanged", 0)))
        counted = (
            f" Of the {plural(falls, 'feature')} found to be lower in '{where}', the average is "
            f"not clearly lower for {marked:,}. The results of a single study mark those in the "
            "column 'mean_unchanged'."
        )
        yield Note(
            "varies-more",
            f"In {name}, the samples vary more in '{where}', which means that they are less alike "
            "than the other samples are. That alone can make a feature lower in most of them, "
            "though its average is the same." + counted * bool(marked),
            warning=bool(marked),
        )
