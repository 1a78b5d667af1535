"""What gets tested against the references: single features, or clades of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Iterable, Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from ..base.messages import InputError, Note
from ..base.options import Options
from ..inputs.counts import Counts, as_text
from ..inputs.study import NO_FEATURE, SUMMED, Study
from ..references.record import locate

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


def feature_targets(
    study: Study, weights: np.ndarray, requested: Iterable[Any] | None, include_references: bool
) -> Targets:
    """`weights` are the features' in the pool of references: whole numbers, unless balanced."""
    counts, references = study.counts, weights > 0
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
        raise InputError(
            f"No feature is left to test: of {len(status):,}, {references.sum():,} are "
            f"references and {(~references).sum():,} were left out. Choose fewer references, "
            f"loosen the filters, or set `include_references` to test each reference "
            "against the others."
        )
    shared = sparse.diags(weights, dtype=weights.dtype).tocsr() @ counts.matrix
    return Targets(counts, status, shared, {"is_reference": references}, notes=tuple(notes))


def clade_targets(
    study: Study, weights: np.ndarray, clades: Mapping[Any, Any] | pd.Series, options: Options
) -> Targets:
    counts, references = study.counts, weights > 0
    named = {
        str(i): str(clade) for i, clade in clades.items() if not pd.isna(clade) and clade != ""
    }
    clade_of = pd.Series(
        [named.get(i, UNASSIGNED) for i in as_text(counts.features)], counts.features, dtype=object
    )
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
        raise InputError(
            f"No clade can be tested: each is {reasons}. Check that the taxonomy has this "
            f"table's feature IDs, choose another level, or lower `min_clade_size`."
        )
    summed = Counts(members @ counts.matrix, names.rename("feature-id"), counts.samples)
    pooled = sparse.diags(weights, dtype=weights.dtype).tocsr() @ counts.matrix
    shared = membership(references & (study.excluded == "")) @ pooled
    columns = {"n_features": sizes, "n_references": n_references}
    clade_of = clade_of.mask(study.excluded != "", "(" + study.excluded + ")")
    return Targets(summed, status, shared, columns, members, clade_of)
