"""Delimited text and Excel sheets, as one thing: numbered rows of text."""

from __future__ import annotations

import csv
import datetime
import io
import itertools
import re
import unicodedata
import warnings
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Callable, Iterable, Iterator, List, Tuple, TypeVar

from ...stats.core import InputError, Note, listing
from ..files import Source
from .encodings import encoding_of

T = TypeVar("T")
Row = Tuple[int, List[str]]  # The line's number and its cells.

_SEPARATORS = "\t;,| "
_PADDING = " \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\ufeff\x1a"
_FRAMING = re.compile(r"sep=.?$|```")  # For Excel, and from a page of Markdown.
_SHEET_NAMES = {
    "table": r"count|abund|feature|otu|asv|table",
    "metadata": r"meta|sample|map|design",
    "taxonomy": r"tax|lineage",
}


@dataclass(frozen=True)
class Spelling:
    """What the user says of a file, for where the file itself leaves it open."""

    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"`decimal` is {self.decimal!r}. Give a point or a comma.")


@dataclass(frozen=True)
class Grid:
    """Rows that can be read any number of times. Empty ones are left out."""

    rows: Callable[[], Iterator[Row]]
    separator: str = ""  # Empty for a sheet.

    def cleaned(self, most: int | None = None) -> list[Row]:
        return [(line, list(map(clean, row))) for line, row in itertools.islice(self.rows(), most)]


def clean(cell: str) -> str:
    """Without padding, or the ="007" that keeps a spreadsheet from reading text as a number."""
    cell = cell.strip(_PADDING)
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def unified(text: str) -> str:
    """One spelling for accents and spaces that look alike. IDs are left as they are."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")


def filled(cells: Iterable[str]) -> int:
    return sum(map(bool, cells))


def padded(cells: list[str], width: int) -> list[str]:
    return cells[:width] + [""] * (width - len(cells))


def extent(cells: list[str]) -> int:
    """The length of a row without its trailing blanks."""
    return next((j + 1 for j in reversed(range(len(cells))) if clean(cells[j])), 0)


def aligned(header: list[str], body: list[Row], names_first: bool) -> list[str]:
    """R's write.table leaves out the header's first cell, above the row names."""
    longer = sum(len(cells) > len(header) for _, cells in body)
    overhang = any(extent(cells) == len(header) + 1 for _, cells in body)
    if overhang and longer > len(body) / 2:
        return [*header, ""] if names_first else ["", *header]
    return header


def skipped_lines(rows: list[Row], where: str, warning: bool = False) -> list[Note]:
    texts = [" ".join(filter(None, cells)) for _, cells in rows]
    texts = [text for text in texts if not text.startswith("#")]
    note = Note("skipped-lines", f"Skipped {where}: {listing(texts, 3)}.", "", warning)
    return [note] if texts else []


def from_grid(
    source: Source,
    role: str,
    spelling: Spelling,
    notes: list[Note],
    parse: Callable[[Grid, list[Note]], T],
) -> T:
    """Parse a text file, or the one sheet of a workbook that can fill the role."""
    if source.kind == "text":
        return parse(_text_grid(source, encoding_of(source, spelling.encoding, notes)), notes)
    if source.kind != "excel":
        raise InputError(f"It is BIOM or JSON. Give the {role} as TSV, CSV or .xlsx.")
    sheets = _sheets(source)
    if len(sheets) == 1:
        return parse(next(iter(sheets.values())), notes)
    results, problems = {}, []
    for name, grid in sheets.items():
        own: list[Note] = []
        try:
            results[name] = parse(grid, own), own
        except InputError as error:
            problems.append(f"Sheet '{name}': {error}")
    named = [name for name in sheets if _role_of(name) == role]
    fitting = [name for name in named or sheets if name in results]
    if not named:
        fitting = [name for name in fitting if not _role_of(name)] or fitting
    if len(fitting) > 1:
        raise InputError(
            f"The sheets {listing(fitting)} could each be the {role}. Name the right one "
            f"'{role}', or save it as a file of its own."
        )
    if not fitting:
        raise InputError(" ".join(problems[:5]) or "Its sheets are empty. Export it again.")
    result, own = results[fitting[0]]
    notes += [Note("sheet", f"Read the sheet '{fitting[0]}' of {len(sheets)}.", "", False), *own]
    return result


def _role_of(sheet: str) -> str | None:
    order = ("taxonomy", "metadata", "table")
    return next((role for role in order if re.search(_SHEET_NAMES[role], sheet.lower())), None)


def _text_grid(source: Source, encoding: str) -> Grid:
    def lines() -> Iterator[str]:
        with io.TextIOWrapper(source.open(), encoding, newline="") as file:
            yield from file

    head = list(itertools.islice((line for line in lines() if line.strip(_PADDING)), 60))
    stated = re.fullmatch(r'"?sep=(.)"?\s*', head[0]) if head else None
    separator = stated[1] if stated and stated[1] in _SEPARATORS else _separator(head)

    def rows() -> Iterator[Row]:
        reader, line = _reader(map(_unquoted_comment, lines()), separator), 1
        try:
            for cells in reader:
                if any(map(clean, cells)) and not _FRAMING.match(cells[0]):
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"Line {line:,} can't be split into cells ({error}). Look there for a stray "
                "quotation mark, and remove it."
            ) from None

    return Grid(rows, separator)


def _unquoted_comment(line: str) -> str:
    """A comment's lone quotation mark would swallow the lines after it."""
    return line.replace('"', "") if line.startswith("#") and line.count('"') % 2 else line


def _reader(lines: Iterable[str], separator: str, strict: bool = True) -> Any:
    if separator == " ":
        lines = (line.strip(" \r\n") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t", strict=strict)


def _separator(head: list[str]) -> str:
    """Tabs where they are common, or else whatever splits most lines into as many cells."""
    lines = [line for line in head if not line.startswith("#")] or head
    if 2 * sum("\t" in line.strip() for line in lines) >= len(lines):
        return "\t"

    def regularity(separator: str) -> tuple[int, int]:
        try:
            widths = [len(cells) for cells in _reader(head, separator, strict=False)]
        except csv.Error:
            return 0, 0
        split = [width for width in widths if width > 1]
        return max(Counter(split).values(), default=0), len(split)

    scores = {separator: regularity(separator) for separator in _SEPARATORS}
    if max(scores[separator][1] for separator in "\t;,") >= scores[" "][1]:
        del scores[" "]
    return max(scores, key=scores.__getitem__)


@contextmanager
def _workbook(source: Source) -> Iterator[Any]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions.
            content = io.BytesIO(source.content())
            book = openpyxl.load_workbook(content, read_only=True, data_only=True)
        yield book
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(f"The workbook is damaged ({error}). Save it again, or as CSV.") from None


def _sheets(source: Source) -> dict[str, Grid]:
    def rows(name: str) -> Iterator[Row]:
        with _workbook(source) as book:
            book[name].reset_dimensions()  # Some programs record a wrong size.
            for line, cells in enumerate(book[name].iter_rows(), 1):
                texts = [_cell_text(cell) for cell in cells]
                if any(map(clean, texts)):
                    yield line, texts

    with _workbook(source) as book:
        names = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    grids = {name: Grid(partial(rows, name)) for name in names}
    return {name: grid for name, grid in grids.items() if grid.cleaned(1)}


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ") if value.time() != datetime.time() else str(value.date())
    if isinstance(value, (int, float)) and value % 1 == 0 and abs(value) < 1e16:
        zeros = re.fullmatch("0+", cell.number_format or "")  # The ID 007, stored as 7.
        return str(int(value)).zfill(len(zeros[0]) if zeros else 0)
    return str(value)
