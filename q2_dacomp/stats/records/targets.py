"""What gets tested against the references: single features, or clades of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from ..base.arrays import scaled_rows
from ..base.messages import InputError, Note, listing
from ..base.options import Options
from ..inputs.clades import with_own_rows
from ..inputs.counts import Counts, as_text
from ..inputs.renaming import likely_change
from ..inputs.screening import weak_cause
from ..inputs.study import NO_FEATURE, SUMMED, Study
from .references import locate

TESTED = "tested"
UNASSIGNED = "(unassigned)"
STATUSES = {
    TESTED: "tested",
    "reference": "used as a reference",
    "absent": "absent from every analysed sample",
    "low-prevalence": "below the minimum prevalence",
    "not-requested": "not among the features to test",
    SUMMED: "the sum of other rows",
    NO_FEATURE: "no feature, but what was left over",
    "unassigned": "not assigned to a taxon at this level",
    "small-clade": "below the minimum clade size",
    "no-references": "holding every reference, so that none is left to compare with",
}


@dataclass(frozen=True)
class Targets:
    """One row for each feature or clade, tested or not."""

    counts: Counts
    status: np.ndarray
    shared: sparse.csr_matrix  # The reads of each row that are reference reads too.
    columns: dict[str, np.ndarray]
    members: sparse.csr_matrix | None = None  # Clades × features.
    clade_of: pd.Series | None = None
    notes: tuple[Note, ...] = ()

    def reads(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The counts of some targets, and the part of each that is in the references."""
        return self.counts.matrix[rows].toarray(), self.shared[rows].toarray()


def feature_targets(
    study: Study, references: np.ndarray, requested: Iterable[Any] | None, include_references: bool
) -> Targets:
    counts = study.counts
    status = np.where(study.excluded == "", TESTED, study.excluded)
    if requested is not None:
        status[(status == TESTED) & ~locate(counts, requested, "features to test")] = (
            "not-requested"
        )
    testable = include_references and (references & (study.excluded != "absent")).sum() > 1
    skipped = int((references & (status == TESTED)).sum()) if not testable else 0
    notes = []
    if requested is not None and skipped:
        text = (
            f"{skipped:,} of the features that you asked for are references, and were not tested."
        )
        notes.append(
            Note("requested-references", text, "Add `include_references=True` to test them.")
        )
    status[references & ~((status == TESTED) & testable)] = "reference"
    if not (status == TESTED).any():
        remedies = ["Give more features"]
        if skipped and references.sum() > 1 and not include_references:
            remedies = [
                "Set `include_references` to test each reference against the others",
                "choose fewer references",
                "run with `discover()`",
            ]
        if "low-prevalence" in status:
            remedies.append("lower `min_prevalence`")
        raise InputError(
            f"No feature is left to test: of {len(status):,}, {references.sum():,} are "
            f"references and {(~references).sum():,} were left out."
            + (_crowded_out(study, references) or f" {', or '.join(remedies)}.")
        )
    shared = scaled_rows(counts.matrix, references * 1)
    return Targets(counts, status, shared, {"is_reference": references}, notes=tuple(notes))


def clade_targets(
    study: Study, references: np.ndarray, clades: Mapping[Any, Any] | pd.Series, options: Options
) -> Targets:
    counts = study.counts
    named = {
        str(i): str(clade) for i, clade in clades.items() if not pd.isna(clade) and clade != ""
    }
    clade_of = pd.Series(
        [named.get(i, UNASSIGNED) for i in counts.feature_ids], counts.features, dtype=object
    )
    known = as_text(list(clades.keys()))
    row, names = pd.factorize(clade_of, sort=True)

    def membership(features: np.ndarray) -> sparse.csr_matrix:
        cells = (row[features], np.flatnonzero(features))
        return sparse.csr_matrix((np.ones(len(cells[0]), np.int64), cells), (len(names), len(row)))

    present = study.excluded != "absent"
    members, own_references = membership(study.excluded == ""), membership(references & present)
    sizes, n_references = np.diff(members.indptr), np.diff(own_references.indptr)
    status = np.full(len(names), TESTED, dtype=object)
    status[(n_references == n_references.sum()) & references.any()] = "no-references"
    status[sizes < options.min_clade_size] = "small-clade"
    status[sizes == 0] = "low-prevalence"
    status[np.diff(membership(present).indptr) == 0] = "absent"
    status[names == UNASSIGNED] = "unassigned"
    if not (status == TESTED).any():
        reasons = "; ".join(STATUSES[reason] for reason in sorted(set(status)))
        remedy = _crowded_out(study, references) or _clade_remedy(set(status), counts, known)
        raise InputError(f"No clade can be tested: each is {reasons}.{remedy}")
    reads = with_own_rows(members @ counts.matrix, study, np.where(clade_of == UNASSIGNED, -1, row))
    summed = Counts(reads, names.rename("feature-id"), counts.samples)
    pooled = scaled_rows(counts.matrix, references * 1)
    shared = membership(references & (study.excluded == "")) @ pooled
    columns = {"n_features": sizes, "n_references": n_references}
    clade_of = clade_of.mask(study.excluded != "", "(" + study.excluded + ")")
    notes = tuple(_unlisted(study, known))
    return Targets(summed, status, shared, columns, members, clade_of, notes)


def _unlisted(study: Study, known: pd.Index) -> Iterator[Note]:
    """A feature that the taxonomy lacks is not one that the classifier could not name."""
    ids = study.counts.feature_ids[study.excluded == ""]
    lacking = ids[~ids.isin(known)]
    if len(lacking):
        yield Note(
            "taxonomy-incomplete",
            f"The taxonomy lacks {len(lacking):,} of the {len(ids):,} analysed features: "
            f"{listing(lacking, 3)}. They count as unassigned, and are in no clade.",
            f"{likely_change(lacking, known[~known.isin(ids)])}Check that the taxonomy was made "
            "for this table, and spells the IDs as it does.",
        )


def _crowded_out(study: Study, references: np.ndarray) -> str:
    """The weak libraries, if the references took every feature to give them enough reads."""
    return weak_cause(study.counts) if references[study.excluded == ""].all() else ""


def _clade_remedy(statuses: set[str], counts: Counts, known: pd.Index) -> str:
    ids = counts.feature_ids
    if not ids.isin(known).any():
        return (
            f" The taxonomy has none of the table's feature IDs: the table has {listing(ids, 3)}, "
            f"and it has {listing(known, 3)}. {likely_change(ids, known)}Give the taxonomy that "
            "was made for this table."
        )
    remedies = {
        "small-clade": "Lower `min_clade_size`.",
        "no-references": "Choose a level with more clades: a higher number.",
        "low-prevalence": "Lower `min_prevalence`.",
    }
    fitting = (remedy for status, remedy in remedies.items() if status in statuses)
    shallower = "Choose a level that the lineages reach, a lower number, or give a fuller taxonomy."
    return " " + next(fitting, shallower)
