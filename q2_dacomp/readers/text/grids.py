"""Delimited text and Excel sheets, as one thing: numbered rows of text."""

from __future__ import annotations

import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from typing import Any, Callable, Iterable, Iterator, List, Tuple, TypeVar

from ...stats.core import InputError, Note, listing
from ..files import Source

T = TypeVar("T")
Row = Tuple[int, List[str]]  # The line's number and its cells.

_SEPARATORS = "\t;,| "
_PADDING = " \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\ufeff\x1a"
_FRAMING = re.compile(r"sep=.?$|```")  # For Excel, and from a page of Markdown.
_HEAD_ROWS = 60
_MOST_COMMENTS = 100_000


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

    def head(self) -> list[Row]:
        """The first rows, from which the layout is judged."""
        rows = ((line, list(map(clean, cells))) for line, cells in self.rows())
        return _head(rows, lambda row: row[1][0].startswith("#") and filled(row[1]) <= 2)


def _head(rows: Iterator[T], is_comment: Callable[[T], bool]) -> list[T]:
    """The comments at the top don't count, since a tool may write one for each sample."""
    head = []
    for row in itertools.islice(rows, _MOST_COMMENTS):
        head.append(row)
        if not is_comment(row):
            break
    return head + list(itertools.islice(rows, _HEAD_ROWS - 1))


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


def sheet_grid(cells: Callable[[], Iterator[list[str]]]) -> Grid:
    return Grid(lambda: (row for row in enumerate(cells(), 1) if any(map(clean, row[1]))))


def text_grid(source: Source, encoding: str) -> Grid:
    def lines() -> Iterator[str]:
        with io.TextIOWrapper(source.open(), encoding, newline="") as file:
            yield from file

    written = (line for line in lines() if line.strip(_PADDING))
    head = _head(written, lambda line: line.startswith("#") and len(line) < 500)
    head = head[:-_HEAD_ROWS][:1] + head[-_HEAD_ROWS:]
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
