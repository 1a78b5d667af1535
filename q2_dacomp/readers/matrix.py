"""A table as it stands in its file, and turning it so that samples are where they belong."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Any, Collection, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from ..stats.core import InputError, Note, bare, likely_change, listing, mismatch
from . import names
from .names import hits
from .samples import as_known

MAX_DENSE_CELLS = 5_000_000
_HUMANN_SUFFIX = re.compile(r"_(Abundance|Coverage)(-RPKs?|-CPM|-RELAB)?$")


@dataclass(frozen=True)
class Matrix:
    values: sparse.csr_matrix
    rows: list[str]
    columns: list[str]
    lineages: list[str] | None = None  # Of the rows.
    samples_in: str | None = None  # What the file says, if anything.
    text_columns: list[str] = field(default_factory=list)
    taxon_ids: bool = False  # Whether the header calls the IDs of the rows taxon numbers.

    def named_as(self, known: Collection[str], notes: list[Note]) -> Matrix:
        """Without the endings that tools add to the names of samples."""
        columns = self.columns
        if not hits(columns, known) and all(map(_HUMANN_SUFFIX.search, columns)):
            columns = [_HUMANN_SUFFIX.sub("", name) for name in columns]
        rows = self.rows
        if not hits(rows, known):
            columns = as_known(columns, known)
        if not hits(columns, known):
            rows = as_known(rows, known)
        for old, new in ((self.columns, columns), (self.rows, rows)):
            if old != new:
                text = (
                    "Its sample IDs have a folder or an ending that a tool added. That was "
                    f"removed, so '{old[0]}' is '{new[0]}'."
                )
                notes.append(Note("sample-suffix", text, "", False))
        return replace(self, rows=rows, columns=columns)

    def with_namesakes_summed(self) -> Matrix:
        """With one row for each ID."""
        places, ids = pd.factorize(np.array(self.rows, dtype=object))
        summing = sparse.csr_matrix((np.ones(len(places)), (places, np.arange(len(places)))))
        return replace(self, values=summing @ self.values, rows=list(ids), lineages=None)

    def oriented(
        self,
        known: Sequence[str] | None,
        samples_in: str | None,
        notes: list[Note],
    ) -> Matrix:
        """With features in rows."""
        side = samples_in or self._side(known)
        if known is not None:
            taken, other = (
                (self.rows, self.columns) if side == "rows" else (self.columns, self.rows)
            )
            if samples_in and not hits(taken, set(known)) and hits(other, set(known)):
                raise InputError(
                    f"The metadata's samples are not in its {side}. Leave out `samples_in`."
                )
            _require_match(taken, known)
        if side == "columns":
            if self.text_columns:
                text = f"Skipped columns of text: {listing(self.text_columns)}."
                notes.append(Note("skipped-columns", text, "", False))
            return self.checked()

        if self.text_columns:
            raise InputError(
                f"Its samples are in rows, and the columns {listing(self.text_columns)} hold text. "
                "Remove every column that is not a feature, such as metadata."
            )
        notes.append(Note("samples-in-rows", "Its samples are in rows.", "", False))
        totals = [i for i in self.rows if bare(i) in names.TOTALS and i not in (known or ())]
        samples = [i for i, name in enumerate(self.rows) if name not in totals]
        if totals:
            notes.append(Note("skipped-lines", f"Skipped the row {listing(totals)}.", "", False))
        kept = [self.rows[i] for i in samples]
        return Matrix(self.values[samples].T.tocsr(), self.columns, kept).checked()

    def _side(self, known: Sequence[str] | None) -> str:
        axes, hint = {"columns": self.columns, "rows": self.rows}, self._hint()
        if known is None:
            if hint:
                return hint
            raise InputError(
                f"Nothing in it says whether the samples are its columns, "
                f"{listing(self.columns, 2)}, or its rows, {listing(self.rows, 2)}. Say which "
                "with `samples_in`."
            )
        wanted = set(known)
        found = {side: hits(ids, wanted) for side, ids in axes.items()}
        if not any(found.values()):  # The error that follows shows the likelier side.
            changed = [side for side, ids in axes.items() if likely_change(ids, known)]
            return changed[0] if len(changed) == 1 else hint or "columns"
        most = [side for side, ids in axes.items() if 2 * found[side] > len(ids)]
        same = [side for side, ids in axes.items() if set(ids) == wanted]
        some = [side for side in axes if found[side]]
        side = next((sides[0] for sides in (same, most, some) if len(sides) == 1), hint)
        if side:
            other = "rows" if side == "columns" else "columns"
            if not all(i.isdigit() for i in wanted.intersection(axes[side])):
                return side
            # Numbered features can match numbered samples by chance.
            if other not in some and likely_change(axes[other], known):
                return other
            if hint != other:
                return side
            if other in most:
                return other
        raise InputError(
            f"Its samples may be its columns, {listing(self.columns, 2)}, or its rows, "
            f"{listing(self.rows, 2)}: the metadata's IDs could fit either. Say which with "
            "`samples_in`."
        )

    def _hint(self) -> str | None:
        if self.samples_in or self.lineages:
            return self.samples_in or "columns"
        in_rows, in_columns = map(names.look_like_features, (self.rows, self.columns))
        return None if in_rows == in_columns else "columns" if in_rows else "rows"

    def checked(self, allow_empty: bool = False) -> Matrix:
        for ids, noun in ((self.columns, "sample"), (self.rows, "feature")):
            if not ids and not allow_empty:
                raise InputError(f"It has no {noun}s. Check the order of the files.")
            if len(set(ids)) < len(ids):
                index = pd.Index(ids, dtype=object)
                raise InputError(
                    f"It has duplicate {noun} IDs: {listing(index[index.duplicated()].unique())}. "
                    f"If those are parts of one {noun}, add up their counts. If not, give each "
                    f"{noun} its own ID."
                )
        return self

    def as_biom(self) -> Any:
        import biom

        ids = (np.array(ids, dtype=object) for ids in (self.rows, self.columns))
        return biom.Table(self.values, *ids)

    def as_table(self) -> Any:
        """A DataFrame with samples in rows, or a sparse `biom.Table` if that would be large."""
        if len(self.rows) * len(self.columns) > MAX_DENSE_CELLS:
            return self.as_biom()
        data = self.values.data
        whole = ((data == np.floor(data)) & (np.abs(data) < 2**53)).all()
        return pd.DataFrame(
            self.values.astype(np.int64 if whole else float).T.toarray(),
            pd.Index(self.columns, dtype=object, name="sample-id"),
            pd.Index(self.rows, dtype=object, name="taxon-id" if self.taxon_ids else "feature-id"),
        )


def _require_match(samples: list[str], known: Sequence[str]) -> None:
    """Samples that the metadata simply lacks are left to the analysis, which may not need them."""
    wanted, present = set(known), set(samples)
    absent, spare = [i for i in samples if i not in wanted], [i for i in known if i not in present]
    if len(absent) == len(samples) or (absent and likely_change(absent, spare)):
        raise InputError(mismatch(absent, spare))
