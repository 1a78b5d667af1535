"""Which sheet of a workbook fills a role. A text file is a workbook of one sheet."""

from __future__ import annotations

import re
from typing import Callable, Generic, TypeVar

from ...stats.core import InputError, Note, listing
from ..files import Source
from .encodings import encoding_of
from .grids import Grid, Spelling, sheet_grid, text_grid
from .workbooks import visible_sheets

T = TypeVar("T")

_SHEET_NAMES = {  # The first that matches says what a sheet is for.
    "notes": r"note|read ?me|legend|dictionary|instruction",
    "taxonomy": r"tax|lineage",
    "metadata": r"meta|sample|map|design",
    "table": r"count|abund|feature|otu|asv|table",
}


class Readings(Generic[T]):
    """The sheets that could fill a role, as they were read, each with its notes.

    Those that are named for the role come first. The others are read only if none of them fits.
    """

    def __init__(
        self, source: Source, role: str, spelling: Spelling, parse: Callable[[Grid, list[Note]], T]
    ) -> None:
        self._role, self._parse = role, parse
        self._read: dict[str, tuple[T, list[Note]]] = {}
        self._problems: dict[str, str] = {}
        own: list[Note] = []
        self._grids = _grids(source, role, spelling, own)
        if len(self._grids) == 1:
            ((name, grid),) = self._grids.items()
            self._read[name] = parse(grid, own), own
            return
        self._try(lambda name: _role_of(name) == role)
        if not self._read:
            self._try(lambda name: not self._named() or _role_of(name) is None)
        if not self._read:
            problems = list(self._problems.values())[:5]
            raise InputError(" ".join(problems) or "Its sheets are empty. Export it again.")

    def _named(self) -> list[str]:
        return [name for name in self._grids if _role_of(name) == self._role]

    def _try(self, wanted: Callable[[str], bool]) -> None:
        for name, grid in self._grids.items():
            if wanted(name) and name not in self._read and name not in self._problems:
                own: list[Note] = []
                try:
                    self._read[name] = self._parse(grid, own), own
                except InputError as error:
                    self._problems[name] = f"Sheet '{name}': {error}"

    def likely(self) -> list[T]:
        return [found for found, _ in self._read.values()]

    def chosen(self, notes: list[Note], fits: Callable[[T], object]) -> T:
        """The one that `fits` the other files, if that tells, and is not named for another role."""
        left = list(self._read)
        if len(self._grids) > 1:
            if not any(map(fits, self.likely())):
                self._try(lambda name: _role_of(name) is None)
            left = [name for name, (found, _) in self._read.items() if fits(found)] or left
            left = [name for name in left if _role_of(name) in (None, self._role)] or left
            notes.append(self._choice(left))
        found, own = self._read[left[0]]
        notes += own
        return found

    def _choice(self, left: list[str]) -> Note:
        if len(left) > 1:
            raise InputError(
                f"The sheets {listing(left)} could each be the {self._role}. Name the right one "
                f"'{self._role}', or save it as a file of its own."
            )
        text, named = f"Read the sheet '{left[0]}' of {len(self._grids)}.", self._named()
        if named and left[0] not in named:
            why = self._problems.get(named[0], f"Sheet '{named[0]}' doesn't match the other files.")
            return Note("sheet", f"{text} {why}", "Check that the right sheet was read.")
        return Note("sheet", text, "", False)


def is_one_sheet(source: Source, spelling: Spelling) -> bool:
    return source.kind == "text" or len(_grids(source, "metadata", spelling, [])) == 1


def _grids(source: Source, role: str, spelling: Spelling, notes: list[Note]) -> dict[str, Grid]:
    if source.kind == "text":
        return {"": text_grid(source, encoding_of(source, spelling.encoding, notes))}
    if source.kind not in ("xlsx", "xls"):
        raise InputError(f"It is BIOM or JSON. Give the {role} as TSV, CSV or .xlsx.")
    grids = {name: sheet_grid(cells) for name, cells in visible_sheets(source).items()}
    return {name: grid for name, grid in grids.items() if grid.cleaned(1)}


def _role_of(sheet: str) -> str | None:
    return next((r for r, words in _SHEET_NAMES.items() if re.search(words, sheet.lower())), None)
