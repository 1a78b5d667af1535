"""The readers. Each file's format is found from its content."""

from __future__ import annotations

import os
import warnings
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Collection, Iterable, Iterator, Mapping

import pandas as pd

from ..stats import DacompWarning
from ..stats.core import InputError, Note, likely_change, listing, logger, mismatch, plural
from .biom_files import parse_biom
from .delimited import parse_table
from .files import FilePath, Source, opened
from .matrix import Matrix
from .metadata import Sheet, parse_sheet
from .names import hits
from .one_file import parse_metadata_part, same_file
from .taxonomy import as_series, lineages_in, parse_taxonomy
from .text.grids import Grid, Spelling
from .text.sheets import Readings, is_one_sheet
from .text.variables import Known


@dataclass(frozen=True)
class StudyFiles:
    """What `read_study` read."""

    table: Any  # A DataFrame with samples in rows, or a biom.Table if it is large.
    metadata: pd.DataFrame
    lineages: pd.Series | None
    sample_ids: pd.Index  # Of the table, whichever its type.
    feature_ids: pd.Index
    file_notes: tuple[Note, ...]
    column_notes: Mapping[str, list[Note]]

    @property
    def notes(self) -> tuple[Note, ...]:
        """Everything that was inferred or skipped."""
        return self.notes_for(self.column_notes)

    def notes_for(self, columns: Iterable[str]) -> tuple[Note, ...]:
        """The notes about the files, and about these columns of the metadata only."""
        about = [note for name in dict.fromkeys(columns) for note in self.column_notes[name]]
        return (*self.file_notes, *about)


def read_study(
    table: FilePath,
    metadata: FilePath,
    taxonomy: FilePath | None = None,
    *,
    samples_in: str | None = None,
    categorical: Collection[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    variables: Collection[str] | None = None,
) -> StudyFiles:
    """Read a study's files, using each to orient and check the others.

    Nothing is issued as a warning: the result carries the notes. The options are those of
    `read_table` and `read_metadata`. Lineages come from `taxonomy`, or else from the table.

    One file may be given as both `table` and `metadata`. Its metadata are then its rows or columns
    of text and those that stand with them. `variables` names any others.
    """
    spelling = Spelling(encoding, decimal)
    _check_side(samples_in)
    notes: list[Note] = []
    shared = same_file(table, metadata)
    with _reading(metadata, "metadata", notes) as (source, own):
        shared = shared and is_one_sheet(source, spelling)
        parse = partial(parse_metadata_part, named=[*(variables or ()), *categorical])
        sheets = Readings(source, "metadata", spelling, parse if shared else parse_sheet)
    with _reading(table, "table", notes) as (source, own):
        matrix = _matrix(source, _known(sheets.likely()), spelling, own)
        own[:] = [note for note in own if not (shared and note.code.startswith("skipped-"))]
    axes = {"columns": matrix.columns, "rows": matrix.rows}
    with _about(metadata, "metadata", notes) as own:
        sheet = sheets.chosen(own, lambda sheet: _covers(sheet, axes.values()))
        ids = sheet.id_column([axes[samples_in]] if samples_in else list(axes.values()))
        labels = {*matrix.rows, *matrix.columns}
        frame, remarks = sheet.frame(ids, labels, categorical, decimal, own)
    with _about(table, "table", notes) as own:
        matrix = matrix.oriented(list(frame.index), samples_in, own)
    spare = frame.index[~frame.index.isin(matrix.columns)]
    if len(spare):
        text = f"The table lacks {plural(len(spare), 'sample')} of the metadata: {listing(spare)}."
        notes.append(Note("spare-metadata", text, "", False))

    if taxonomy is None:
        lineages = _own_lineages(matrix)
    else:
        with _reading(taxonomy, "taxonomy", notes) as (source, own):
            lineages = _lineages(source, spelling, own, set(matrix.rows))
            lineages = _matched(lineages, matrix.rows, own)
    samples, features = (pd.Index(ids, dtype=object) for ids in (matrix.columns, matrix.rows))
    return StudyFiles(matrix.as_table(), frame, lineages, samples, features, tuple(notes), remarks)


def read_table(
    path: FilePath,
    sample_ids: Iterable[object] | None = None,
    *,
    samples_in: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Any:
    """Read a feature table from TSV, CSV, Excel, BIOM or a .qza, gzipped or not.

    Parameters
    ----------
    path : path
    sample_ids : list of str, optional
        The metadata's sample IDs, to tell the table's samples from its features.
    samples_in : {"columns", "rows"}, optional
        Where the file has its samples, if neither it nor `sample_ids` tells.
    encoding : str, optional
        The code page of text that is not Unicode, such as "cp1251".
    decimal : {".", ","}, optional
        The decimal mark, if numbers like 1,234 leave it open.

    Returns
    -------
    DataFrame or biom.Table
        Samples in rows, and IDs as text. Past five million cells it is a sparse `biom.Table`.
        The functions of `q2_dacomp.stats` take either.
    """
    known = None if sample_ids is None else list(map(str, sample_ids))
    table, notes = table_with_notes(path, known, samples_in, encoding, decimal)
    _warn(notes)
    return table


def table_with_notes(
    path: FilePath,
    known: list[str] | None = None,
    samples_in: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> tuple[Any, list[Note]]:
    """As `read_table`, with the notes returned instead of issued."""
    _check_side(samples_in)
    notes: list[Note] = []
    with _reading(path, "table", notes) as (source, own):
        matrix = _matrix(source, Known(set(known or ())), Spelling(encoding, decimal), own)
        matrix = matrix.oriented(known, samples_in, own)
    return matrix.as_table(), notes


def read_biom(path: FilePath) -> Any:
    """A BIOM file's counts and IDs as a `biom.Table`, with IDs in any script."""
    with _reading(path, "table", []) as (source, _):
        if source.kind not in ("hdf5", "json"):
            raise InputError("It is not a BIOM file. Convert it with 'biom convert'.")
        matrix = parse_biom(source)
        return matrix.checked(allow_empty=True).as_biom()


def read_metadata(
    path: FilePath,
    sample_ids: Iterable[object] | None = None,
    *,
    categorical: Collection[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read sample metadata from TSV, CSV or Excel, with or without QIIME 2's directives.

    Parameters
    ----------
    path : path
    sample_ids : list of str, optional
        The table's sample IDs, to find the column that holds them.
    categorical : list of str, optional
        Columns to read as if a '#q2:types' row declared them categorical, such as the subjects.
    encoding, decimal
        As in `read_table`.

    Returns
    -------
    DataFrame
        Indexed by sample ID. A column holds floats, text, or a Categorical if declared so.
    """
    known = [] if sample_ids is None else list(map(str, sample_ids))
    notes: list[Note] = []
    with _reading(path, "metadata", notes) as (source, own):
        sheets = Readings(source, "metadata", Spelling(encoding, decimal), parse_sheet)
        sheet = sheets.chosen(own, lambda sheet: _covers(sheet, [known]))
        ids = sheet.id_column([known] if known else [])
        frame, remarks = sheet.frame(ids, set(known), categorical, decimal, own)
        if known and not frame.index.isin(known).any():
            raise InputError(mismatch(known, list(frame.index)))
    _warn([*notes, *(note for about in remarks.values() for note in about)])
    return frame


def read_taxonomy(path: FilePath, *, encoding: str | None = None) -> pd.Series:
    """Feature ID → lineage, from QIIME 2, DADA2, mothur or SINTAX, or from a BIOM table."""
    notes: list[Note] = []
    with _reading(path, "taxonomy", notes) as (source, own):
        lineages = _lineages(source, Spelling(encoding), own)
    _warn(notes)
    return lineages


@contextmanager
def _reading(path: FilePath, role: str, notes: list[Note]) -> Iterator[tuple[Source, list[Note]]]:
    with _about(path, role, notes) as own, opened(path, role) as source:
        yield source, own


@contextmanager
def _about(path: FilePath, role: str, notes: list[Note]) -> Iterator[list[Note]]:
    """Say which file an error or a note is about."""
    own: list[Note] = []
    try:
        yield own
    except InputError as error:
        name = f" '{os.fspath(path)}'" if isinstance(path, (str, os.PathLike)) else ""
        raise InputError(f"The {role}{name} can't be used. {error}") from None
    notes += [replace(note, text=f"{role.capitalize()} file: {note.text}") for note in own]


def _warn(notes: Iterable[Note]) -> None:
    for note in notes:
        if note.warning:
            warnings.warn(f"{note.text} {note.advice}".strip(), DacompWarning, stacklevel=3)
        else:
            logger.info("%s", note.text)


def _check_side(samples_in: str | None) -> None:
    if samples_in not in (None, "rows", "columns"):
        raise InputError(f"`samples_in` is {samples_in!r}. Choose 'rows' or 'columns'.")


def _known(sheets: list[Sheet]) -> Known:
    samples = {i for sheet in sheets for i in sheet.possible_ids()}
    return Known(samples, {name: v for sheet in sheets for name, v in sheet.variables().items()})


def _covers(sheet: Sheet, axes: Iterable[list[str]]) -> bool:
    """Whether a sheet has most of the IDs along one of a table's axes. Notes may mention a few."""
    ids = sheet.possible_ids()
    return any(2 * hits(axis, ids) > len(axis) for axis in axes)


def _matrix(source: Source, known: Known, spelling: Spelling, notes: list[Note]) -> Matrix:
    def parse(grid: Grid, notes: list[Note]) -> Matrix:
        return parse_table(grid, notes, known, spelling).named_as(known.samples, notes)

    def fits(matrix: Matrix) -> bool:
        return any(2 * hits(ids, known.samples) > len(ids) for ids in (matrix.columns, matrix.rows))

    if source.kind in ("hdf5", "json"):
        return parse_biom(source).named_as(known.samples, notes)
    return Readings(source, "table", spelling, parse).chosen(notes, fits)


def _lineages(
    source: Source, spelling: Spelling, notes: list[Note], features: Collection[str] = ()
) -> pd.Series:
    if source.kind not in ("hdf5", "json"):
        sheets = Readings(source, "taxonomy", spelling, parse_taxonomy)
        return sheets.chosen(notes, lambda lineages: hits(lineages.index, features))
    matrix = parse_biom(source).checked()
    if matrix.lineages is None:
        raise InputError("It is a BIOM table without lineages. Give the classifier's output.")
    return as_series(matrix.rows, matrix.lineages)


def _own_lineages(matrix: Matrix) -> pd.Series | None:
    """From the table's taxonomy column, or from IDs that are lineages."""
    if any(matrix.lineages or ()):
        return as_series(matrix.rows, matrix.lineages or [])
    return lineages_in(matrix.rows)


def _matched(lineages: pd.Series, features: list[str], notes: list[Note]) -> pd.Series:
    absent = [feature for feature in features if feature not in lineages.index]
    if len(absent) == len(features):
        raise InputError(
            f"It has none of the table's features: the table has {listing(features, 3)}, and it "
            f"has {listing(lineages.index, 3)}. {likely_change(features, lineages.index)}"
            "Give the taxonomy that was made for this table, or leave it out."
        )
    if absent:
        text = f"It lacks {len(absent):,} of the table's {len(features):,} features: "
        advice = "They count as unassigned. Check that it was made for this table."
        notes.append(Note("taxonomy-incomplete", f"{text}{listing(absent, 5)}.", advice))
    return lineages
