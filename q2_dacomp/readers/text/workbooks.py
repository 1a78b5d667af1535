"""The cells of an Excel workbook, old or new, as the text that they show."""

from __future__ import annotations

import datetime
import io
import re
import warnings
from contextlib import contextmanager
from functools import partial
from typing import Any, Callable, Iterator, List

from ...stats.core import InputError
from ..files import Source

Cells = Callable[[], Iterator[List[str]]]  # Every row of a sheet, from the first.


def visible_sheets(source: Source) -> dict[str, Cells]:
    """The workbook is opened once, since opening reads every sheet that doesn't state its size."""
    return (_xls if source.kind == "xls" else _xlsx)(source.content())


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # Both libraries let through whatever their parsers raise.
        raise InputError(
            f"The workbook is damaged or protected by a password ({error}). Save it as .xlsx or "
            "CSV, without one."
        ) from None


def _xlsx(content: bytes) -> dict[str, Cells]:
    import openpyxl

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # Some programs record a wrong size.
        with _guarded():
            for cells in sheet.iter_rows():
                yield [_text(cell.value, cell.number_format) for cell in cells]

    with _guarded(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return {s.title: partial(rows, s) for s in book.worksheets if s.sheet_state == "visible"}


def _xls(content: bytes) -> dict[str, Cells]:
    import xlrd

    def text(cell: Any) -> str:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code[value]
        return _text(value, formats.get(cell.xf_index))

    def rows(sheet: Any) -> Iterator[list[str]]:
        with _guarded():
            yield from (list(map(text, cells)) for cells in sheet.get_rows())

    with _guarded():
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        formats = {
            k: book.format_map[xf.format_key].format_str for k, xf in enumerate(book.xf_list)
        }
    return {sheet.name: partial(rows, sheet) for sheet in book.sheets() if not sheet.visibility}


def _text(value: Any, number_format: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ") if value.time() != datetime.time() else str(value.date())
    if isinstance(value, (int, float)) and value % 1 == 0 and abs(value) < 1e16:
        zeros = re.fullmatch("0+", number_format or "")  # The ID 007, stored as 7.
        return str(int(value)).zfill(len(zeros[0]) if zeros else 0)
    return str(value)
