"""From the command's arguments to the inputs of the library."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field, fields, replace
from typing import Any, Mapping, Sequence

import pandas as pd

from ..readers import StudyFiles, find_column, read_study, require_rows, rows_where
from ..stats.core import (
    Context,
    InputError,
    Job,
    Model,
    Options,
    Variables,
    bare,
    clades_at,
    nested,
)
from .words import joined_contrasts, separated

_PLAUSIBLE_METADATA = 5_000_000  # Bytes. A larger table is not read again to explain its error.


@dataclass(frozen=True)
class Request:
    """One call of the command."""

    options: Options
    table: str
    metadata: str
    column: str | None = None
    formula: str | None = None
    baselines: Sequence[str] = ()
    screen: Sequence[str] = ()
    studies: str | None = None
    min_studies: int = 2
    taxonomy: str | None = None
    level: int | None = None
    extra_columns: Sequence[str] = ()
    subjects: str | None = None
    strata: Sequence[str] = ()
    covariates: Sequence[str] = ()
    interaction: str | None = None
    load: str | None = None
    where: str | None = None
    read_totals: str | None = None
    samples_in: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    published: bool = False
    reference_method: str = "score"
    known_references: Sequence[str] = ()
    given: Mapping[str, Any] = field(default_factory=dict)  # What was typed, for the record.

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Request:
        """From the arguments that were typed. All others are at their default."""
        own = {f.name: given[f.name] for f in fields(cls) if f.name in given}
        return cls(Options.among(given), given=given, **own)

    def read(self) -> StudyFiles:
        try:
            return self._read()
        except InputError:
            if not self._swapped():
                raise
        raise InputError(
            f"The files are the wrong way round. Give the table, '{self.metadata}', and then the "
            f"metadata, '{self.table}'."
        )

    def _swapped(self) -> bool:
        try:
            if os.path.getsize(self.table) > _PLAUSIBLE_METADATA:
                return False
            other = replace(self, table=self.metadata, metadata=self.table, taxonomy=None)
            paths = (other.table, other.metadata)
            return all(map(os.path.isfile, paths)) and bool(other.columns(other._read().metadata))
        except (InputError, OSError):
            return False

    def _read(self) -> StudyFiles:
        return read_study(
            self.table,
            self.metadata,
            self.taxonomy,
            samples_in=self.samples_in,
            categorical=[*self._units(), *filter(None, [self.studies])],
            encoding=self.encoding,
            decimal=self.decimal,
            variables=self._mentioned(),
        )

    def _mentioned(self) -> list[str]:
        """Whatever may name a column, for a file that holds the counts as well."""
        lists = [*self.extra_columns, *self.strata, *self.covariates, *self.screen]
        single = [self.column, self.interaction, self.load, self.read_totals, self.subjects]
        texts = [text for text in (*single, *lists, self.formula, self.studies) if text]
        parts = [part for text in texts for part in re.split(r"[,+*:|/()~]", text)]
        return [*texts, *(part for part in parts if part.strip() not in ("0", "1"))]

    def _units(self) -> list[str]:
        """The columns to read as text, which must be known before the formula can be parsed."""
        units = "/".join(re.findall(r"\|([^|()]+)\)", self.formula or ""))
        parts = re.findall(r"\s*\x60[^\x60]*\x60\s*|[^/:]+", units)
        named = [self.subjects or "", *(part.strip().strip("\x60'\"") for part in parts)]
        # In dose/cage, the dose only tells the cages apart, and stays a number.
        terms = re.sub(r"\([^()]*\|[^()]*\)", "", self.formula or "")
        tested = {bare(name) for name in (self.column or "", *re.split(r"[+*:~]", terms))}
        outer, _, inner = named[0].partition("/")
        named[0] = inner if inner and bare(outer) in tested else named[0]
        return [name for name in named if name and bare(name) not in tested]

    def model(self, metadata: pd.DataFrame) -> Model | None:
        if self.column is not None:
            return None
        baselines = [part for text in self.baselines for part in re.split(r",\s*(?=[^,]+::)", text)]
        screen = separated(self.screen, metadata.columns)
        return Model.of(metadata, self.formula, baselines, screen, find_column)

    def columns(self, metadata: pd.DataFrame) -> dict[str, list[str]]:
        """For each role, its columns as the metadata spells them."""
        typed: dict[str, Sequence[str | None]] = {
            "trait": [self.column, *separated(self.extra_columns, metadata.columns)],
            "subjects": nested(self.subjects, metadata.columns),
            "strata": separated(self.strata, metadata.columns),
            "covariates": separated(self.covariates, metadata.columns),
            "interaction": [self.interaction],
            "load": [self.load],
            "read_totals": [self.read_totals],
        }
        return {
            role: list(dict.fromkeys(find_column(metadata, n) for n in names if n is not None))
            for role, names in typed.items()
        }

    def job(self, files: StudyFiles) -> Job:
        metadata, options = files.metadata, self.options
        roles = {role: metadata[names] for role, names in self.columns(metadata).items()}
        where = None
        if self.where:
            where = rows_where(metadata, self.where)
            sequenced = metadata.index.isin(files.sample_ids)
            require_rows(metadata[sequenced], self.where, where[sequenced])
        if options.order:
            groups = set(map(str, roles["trait"].iloc[:, 0]))
            options = replace(options, order=separated(options.order, groups))
        if options.contrasts:
            options = replace(options, contrasts=joined_contrasts(options.contrasts))
        variables = Variables.of(where=where, **roles).nested()
        context = Context(metadata, self.where, self.level)
        return Job(files.table, variables, options, clades=self._clades(files), context=context)

    def _clades(self, files: StudyFiles) -> pd.Series | None:
        if self.level is None:
            return None
        if files.lineages is None:
            raise InputError(
                "`level` groups the features by their taxonomy, but the table has none. Add "
                "`taxonomy`, or leave `level` out."
            )
        return clades_at(files.lineages, self.level)
