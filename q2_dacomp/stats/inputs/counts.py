"""The checked feature table: sparse whole numbers, with both axes sorted by ID."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Callable, Iterable, TypeVar

import numpy as np
import pandas as pd
from scipy import sparse

from ..base.messages import InputError, listing
from .renaming import TAXON_HEADERS, bare

MAX_DEPTH = 2**53
WHOLE = 10**10
WITHOUT_COUNTS = (
    "If you have no such counts, set `fractions=True`. Only discover takes that option, and the "
    "published procedure does not."
)

T = TypeVar("T")


@dataclass(frozen=True)
class Counts:
    """Features in rows. Sorting here is what makes every result independent of input order."""

    matrix: sparse.csr_matrix
    features: pd.Index
    samples: pd.Index
    rounding: np.ndarray | None = None  # For fractions: each sample's last digit, in these units.
    taxon_ids: bool = False  # Whether the table calls its IDs taxon numbers.
    memo: dict[Any, Any] | None = None  # For `once`, where one table is analysed many times.

    @classmethod
    def of(cls, table: Any, fractions: bool = False) -> Counts:
        """Check a DataFrame (samples in rows; dense or sparse) or a `biom.Table`.

        `fractions` become parts of `WHOLE`, as if of a sample so deep that nothing need be thinned.
        """
        if isinstance(table, Counts):
            return table
        matrix, features, samples = _unpack(table)
        if 0 in matrix.shape:
            raise InputError("The table is empty. Give a table that has samples and features.")
        _check_values(cls(matrix, features, samples), fractions)
        rows, columns = _sorted(features, "feature"), _sorted(samples, "sample")
        rounding = None
        if fractions:
            matrix = matrix.astype(float)
            totals = np.bincount(matrix.indices, matrix.data, matrix.shape[1])
            totals = np.where(totals > 0, totals, 1)
            rounding = np.maximum(WHOLE * _last_digit(matrix.data) / totals[columns], 1)
            matrix.data = np.ceil(WHOLE * matrix.data / totals[matrix.indices] - 1e-3)
        matrix = matrix[rows].astype(np.int64, copy=False)
        if (np.diff(columns) < 0).any():
            matrix = matrix.tocsc()[:, columns].tocsr()
        matrix.eliminate_zeros()
        matrix.sum_duplicates()
        return cls(
            matrix,
            features[rows].rename("feature-id"),
            samples[columns].rename("sample-id"),
            rounding,
            bare(str(features.name)) in TAXON_HEADERS,
        )

    def once(self, screen: Callable[[Counts], T]) -> T:
        """What a screen of all features finds, remembered for each set of samples."""
        if self.memo is None:
            return screen(self)
        key = screen, tuple(self.samples.tolist())
        if key not in self.memo:
            self.memo[key] = screen(self)
        return self.memo[key]

    def take(self, features: np.ndarray | None = None, samples: np.ndarray | None = None) -> Counts:
        """Keep the features and samples of these masks."""
        kept = self
        if features is not None and not features.all():
            kept = replace(kept, matrix=kept.matrix[features], features=kept.features[features])
        if samples is not None and not samples.all():
            rounding = None if kept.rounding is None else kept.rounding[samples]
            kept = replace(
                kept,
                matrix=kept.matrix[:, samples],
                samples=kept.samples[samples],
                rounding=rounding,
            )
        return kept

    def reads(self, features: np.ndarray | None = None) -> np.ndarray:
        """Each sample's reads among the features of a mask, or among all, or weighted."""
        if features is None:
            features = np.ones(len(self.features), dtype=bool)
        return np.asarray(self._by_sample @ (features * 1))

    @cached_property
    def _by_sample(self) -> sparse.csc_matrix:
        return self.matrix.T

    @cached_property
    def feature_ids(self) -> pd.Index:
        """As text."""
        return as_text(self.features)

    @cached_property
    def sample_ids(self) -> pd.Index:
        return as_text(self.samples)

    def least(self) -> np.ndarray:
        """Each sample's smallest count above 0."""
        least = np.full(len(self.samples), np.inf)
        np.minimum.at(least, self.matrix.indices, self.matrix.data.astype(float))
        return least

    def prevalence(self) -> np.ndarray:
        return np.asarray(np.diff(self.matrix.indptr) / len(self.samples))

    def mask(self, ids: Iterable[object]) -> np.ndarray:
        return np.asarray(self.feature_ids.isin(as_text(ids)))

    def fingerprint(self) -> str:
        ids = "\0".join([*self.feature_ids.tolist(), "", *self.sample_ids.tolist()])
        digest = hashlib.sha256(ids.encode(errors="surrogatepass"))
        for part in (self.matrix.data, self.matrix.indices, self.matrix.indptr):
            digest.update(part.astype("<i8").tobytes())
        return digest.hexdigest()


def as_text(ids: Iterable[object]) -> pd.Index:
    """IDs are matched as text, whatever their type."""
    if isinstance(ids, pd.Index) and ids.dtype == object and ids.inferred_type == "string":
        return ids
    if isinstance(ids, pd.Index) and isinstance(ids.dtype, pd.StringDtype) and not ids.hasnans:
        return pd.Index(ids.to_numpy(object), dtype=object)
    values = ids.tolist() if isinstance(ids, (pd.Index, pd.Series)) else ids
    return pd.Index([ids] if isinstance(ids, str) else [str(i) for i in values], dtype=object)


def _unpack(table: Any) -> tuple[sparse.csr_matrix, pd.Index, pd.Index]:
    if hasattr(table, "matrix_data"):
        return table.matrix_data.tocsr(), as_text(table.ids("observation")), as_text(table.ids())
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"The table is of type {type(table).__name__}. Give a pandas DataFrame with samples "
            "in rows and features in columns, or a biom.Table."
        )
    dtypes = set(table.dtypes)
    if dtypes and all(isinstance(t, pd.SparseDtype) and t.fill_value == 0 for t in dtypes):
        return table.sparse.to_coo().T.tocsr(), table.columns, table.index
    if all(isinstance(t, np.dtype) and t.kind in "iuf" for t in dtypes):
        values = table.to_numpy()
    else:
        try:
            values = table.astype(object).where(table.notna(), np.nan).to_numpy(dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The table holds something other than numbers ({error}). Put the IDs in the "
                "index, and remove columns of text such as the taxonomy."
            ) from None
    by_feature = np.ascontiguousarray(values.T)
    cells = np.flatnonzero(by_feature != 0)
    starts = cells.searchsorted(np.arange(table.shape[1] + 1) * len(table))
    stored = by_feature.ravel()[cells], cells % max(len(table), 1), starts
    return sparse.csr_matrix(stored, by_feature.shape), table.columns, table.index


def _last_digit(values: np.ndarray) -> float:
    """The power of ten that all the values were rounded to, or 0 if there is none."""
    values = values[:: len(values) // 10_000 + 1]
    for decimals in range(9):
        steps = values * 10**decimals
        if (np.abs(steps - np.round(steps)) <= 1e-12 * steps).all():
            return float(10.0**-decimals)
    return 0.0


def _check_values(counts: Counts, fractions: bool) -> None:
    matrix, values = counts.matrix, counts.matrix.data

    def refuse(bad: np.ndarray, problem: str, remedy: str) -> None:
        if bad.any():
            first = int(bad.argmax())
            feature = counts.features[int(np.searchsorted(matrix.indptr, first, side="right")) - 1]
            raise InputError(
                f"The table has {problem} counts ({int(bad.sum()):,} in all), such as "
                f"{values[first]:.12g} for feature '{feature}' in sample "
                f"'{counts.samples[matrix.indices[first]]}'. {remedy}"
            )

    raw = "DACOMP works on single reads, so give it the raw whole-number counts"
    refuse(np.isnan(values), "missing", "Write 0 where a feature was not seen.")
    refuse(np.isinf(values), "infinite", f"{raw}.")
    refuse(values < 0, "negative", f"{raw}, before any log or CLR transformation.")
    if fractions:
        return
    if len(values) == matrix.shape[0] * matrix.shape[1] and (least := values.min()) % 1:
        above = values[values > least]
        added = np.allclose(above - least, np.round(above - least), rtol=0, atol=1e-9)
        if len(np.unique(above)) >= 10 and (added or not (above % 1).any()):
            raise InputError(
                f"The table has no 0, and a pseudocount of {least:.12g} seems to have been "
                + (
                    "added to every count. Subtract it"
                    if added
                    else "put in the place of each. Write 0 there again"
                )
                + f": it makes rare features seem to rise in shallow samples. {raw}."
            )
    totals = np.bincount(matrix.indices, values, minlength=matrix.shape[1])
    if (fractional := values != np.floor(values)).any():
        relative = any(np.allclose(totals[totals > 0], whole, rtol=0.02) for whole in (1, 100, 1e6))
        refuse(
            fractional,
            "fractional",
            "They look like relative abundances, since every sample has the same sum. " * relative
            + f"{raw}, before any normalization. {WITHOUT_COUNTS}",
        )
    if totals.max() >= MAX_DEPTH:
        raise InputError(
            f"Sample '{counts.samples[totals.argmax()]}' has {totals.max():.3g} reads, and the "
            f"limit is {MAX_DEPTH:.3g}. {raw}, not scaled ones."
        )


def _sorted(ids: pd.Index, axis: str) -> np.ndarray:
    text = as_text(ids)
    if text.has_duplicates:
        raise InputError(
            f"The table has duplicate {axis} IDs: {listing(text[text.duplicated()].unique())}. "
            f"Merge them, or give each {axis} its own ID."
        )
    return np.array(sorted(range(len(text)), key=text.tolist().__getitem__))
