"""From the arguments of an action to the inputs of the library."""

from __future__ import annotations

from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Iterator, Mapping

import biom
import pandas as pd
import qiime2
from q2_types.feature_data import TSVTaxonomyFormat
from q2_types.feature_table import BIOMV210Format

from ..readers import lineages_in, read_biom, read_taxonomy, require_rows
from ..stats.core import (
    Association,
    Context,
    InputError,
    Job,
    Model,
    Options,
    Variables,
    clades_at,
    listing,
    nested,
)
from .compat import INTERFACE


@dataclass(frozen=True)
class Arguments:
    """One call of an action. Whatever that action does not take is None, or at its default."""

    options: Options
    table: Any = None
    taxonomy: Any = None
    level: int | None = None
    metadata: qiime2.Metadata | None = None
    column: str | None = None
    extra_columns: list[str] | None = None
    subjects: str | None = None
    strata: list[str] | None = None
    covariates: list[str] | None = None
    interaction: str | None = None
    load: str | None = None
    where: str | None = None
    read_totals: str | None = None
    candidates: qiime2.Metadata | None = None
    candidates_where: str | None = None
    known_references: qiime2.Metadata | None = None
    known_references_where: str | None = None
    features: qiime2.Metadata | None = None
    features_where: str | None = None
    formula: str | None = None
    baselines: list[str] | None = None
    screen: list[str] | None = None

    @cached_property
    def _frame(self) -> pd.DataFrame | None:
        return None if self.metadata is None else self.metadata.to_dataframe()

    def variables(self) -> Variables:
        roles: Any = (
            [self.column, *(self.extra_columns or ())],
            nested(self.subjects, () if self.metadata is None else self.metadata.columns),
            self.strata or (),
            self.covariates or (),
            [self.interaction],
            [self.load],
            (),
            [self.read_totals],
        )
        names = [list(dict.fromkeys(filter(None, role))) for role in roles]
        if not any(names) and not self.where:
            return Variables()
        if (frame := self._frame) is None:
            raise InputError("Columns are named, but there is no metadata. Add `metadata`.")
        unknown = [name for role in names for name in role if name not in frame]
        if unknown:
            raise InputError(
                f"The metadata has no column {listing(unknown)}. Choose from its columns: "
                f"{listing(frame.columns, 100) or 'it has none'}."
            )
        return replace(
            Variables.of(*(frame[role] for role in names)).nested(), where=self._subset()
        )

    def _subset(self) -> pd.DataFrame | None:
        if not self.where or self.metadata is None:
            return None
        try:
            chosen = self.metadata.get_ids(self.where)
        except ValueError as error:
            raise InputError(
                f"`where` is no valid SQLite WHERE clause for this metadata ({error.__cause__}). "
                "Write it like [body-site]='gut', with one of the columns "
                f"{listing(self.metadata.columns, 100)}."
            ) from None
        ids = pd.Index(self.metadata.ids, dtype=object)
        require_rows(self._frame, self.where, ids.isin(chosen))
        return pd.DataFrame({self.where: ids.isin(chosen)}, ids)

    def viewed(self) -> Arguments:
        """A pipeline's arguments, with its artifacts as a method would get them."""
        taxonomy = None if self.taxonomy is None else self.taxonomy.view(TSVTaxonomyFormat)
        return replace(self, table=self.table.view(BIOMV210Format), taxonomy=taxonomy)

    def feature_ids(self, name: str) -> list[str] | None:
        """The IDs that a feature metadata parameter and its WHERE clause pick."""
        metadata, where = getattr(self, name), getattr(self, f"{name}_where")
        if metadata is None and where:
            raise InputError(f"`{name}_where` has no metadata to choose from. Add `{name}`.")
        return None if metadata is None else sorted(metadata.get_ids(where or None))

    def counts(self) -> biom.Table:
        """By QIIME 2's reader where that can, since it has no limit of size, and else by ours."""
        try:
            return self.table.view(biom.Table)
        except UnicodeDecodeError:  # biom-format 2.1.15 to 2.1.17 take every ID for ASCII.
            return read_biom(Path(str(self.table)))

    def lineages(self) -> pd.Series | None:
        return None if self.taxonomy is None else read_taxonomy(Path(str(self.taxonomy)))

    def own_taxonomy(self) -> pd.Series | None:
        """For a `level` without a taxonomy: the table's IDs, if they are lineages."""
        if self.level is None or self.taxonomy is not None:
            return None
        own = lineages_in(list(self.counts().ids("observation")))
        return None if own is None else own.rename("Taxon").rename_axis("Feature ID")

    def clades(self) -> pd.Series | None:
        if self.level is None:
            return None
        if self.taxonomy is None:
            raise InputError("`level` needs a taxonomy. Add `taxonomy`, or leave it out.")
        return clades_at(self.lineages(), self.level)

    def job(self) -> Job:
        features = self.feature_ids("features")
        context = Context(self._frame, self.where, self.level)
        return Job(self.counts(), self.variables(), self.options, features, self.clades(), context)

    def model(self) -> Model:
        return Model.of(self._frame, self.formula, self.baselines, self.screen)

    def association(self) -> Association:
        return Association(self.job(), self.model())


@contextmanager
def arguments(given: Mapping[str, Any]) -> Iterator[Arguments]:
    """Check an action's `locals()`. Errors raised inside name options as the front end does."""
    with INTERFACE.errors():
        threads = {"n_threads": 0} if given.get("n_threads") == "auto" else {}
        own = {f.name: given[f.name] for f in fields(Arguments) if f.name in given}
        yield Arguments(Options.among({**given, **threads}), **own)
