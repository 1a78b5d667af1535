"""The type of each metadata column: as QIIME 2 decides it, apart from cases that get a note."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..stats.core import InputError, Note, by_date, in_samples, listing, plural
from .text import numbers
from .text.numbers import NOT_AVAILABLE, NUMBER, Form

TYPES = ("categorical", "numeric")
MISSING_TERMS = {
    "blank": (),
    "no-missing": (),
    "INSDC:missing": (
        "not applicable",
        "missing",
        "not collected",
        "not provided",
        "restricted access",
    ),
}


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[str]
    samples: list[str]
    declared: str = ""
    scheme: str = ""

    def typed(self, mark: str | None, notes: list[Note]) -> pd.Series:
        """Floats, text, or a Categorical if declared so. `mark` is the file's decimal mark."""
        cells = self._without_missing_terms()
        text = pd.Series([cell or np.nan for cell in cells], dtype=object)
        if self.declared == "categorical":
            levels = pd.Index(sorted(set(cells) - {""}), dtype=object)
            return text.astype(pd.CategoricalDtype(levels))
        absent = [cell for cell in cells if cell.lower() in NOT_AVAILABLE]
        terms = [cell for cell in cells if _is_term(cell, MISSING_TERMS["INSDC:missing"])]
        gaps = {*absent, *terms}
        stated = ["" if cell in gaps else cell for cell in cells]
        own: list[Note] = []
        values = self._numbers(stated, mark, own)
        notes += own
        if values is None and self.declared:
            odd = {i: c for i, c in zip(self.samples, stated) if c and not NUMBER.fullmatch(c)}
            words = {i: cell for i, cell in odd.items() if not numbers.is_number(cell)}
            raise InputError(
                f"Column '{self.name}' is declared numeric, but has {in_samples(words or odd)}. "
                "Correct those cells or leave them blank, or declare the column categorical."
            )
        dates = values is None and bool(gaps) and bool(by_date(set(stated) - {""}))
        text = text.mask(text.isin(gaps)) if dates else text
        absent += terms if values is not None or dates else []
        if absent:
            found = f"Column '{self.name}' has {listing(set(absent))} in "
            found += plural(len(absent), "cell")
            notes.append(
                Note(
                    "na-group",
                    f"{found}, which was read as a group.",
                    "Leave missing values blank.",
                )
                if values is None and not dates
                else Note("na-missing", f"{found}, which was read as a missing value.", "", False)
            )
        return text if values is None else pd.Series(values, dtype=float)

    def _without_missing_terms(self) -> list[str]:
        if self.declared not in ("", *TYPES) or self.scheme not in ("", *MISSING_TERMS):
            raise InputError(
                f"Column '{self.name}' is marked "
                f"{listing(filter(None, (self.declared, self.scheme)))}. A '#q2:types' row takes "
                f"{listing(TYPES)}, and a '#q2:missing' row takes {listing(MISSING_TERMS)}."
            )
        if self.scheme == "no-missing" and not all(self.cells):
            raise InputError(
                f"Column '{self.name}' is marked 'no-missing', but has blanks. Fill them, or mark "
                "it 'blank'."
            )
        terms = MISSING_TERMS[self.scheme or "blank"]
        return ["" if _is_term(cell, terms) else cell for cell in self.cells]

    def _numbers(self, cells: list[str], mark: str | None, notes: list[Note]) -> np.ndarray | None:
        values, forms = map(np.array, zip(*map(numbers.parse, cells)))
        proven = numbers.proven_marks(forms)
        if (forms == Form.TEXT).any() or len(proven) > 1:
            return None
        local = [cell for cell in cells if cell and not NUMBER.fullmatch(cell)]
        points = [cell for cell, form in zip(cells, forms) if form == Form.OPEN_POINT]
        commas = (forms == Form.OPEN_COMMA).any()
        likely = numbers.likely_mark(values, forms)
        if proven:
            mark = proven[0]
        elif commas:
            mark = likely or mark
        if commas and mark is None:
            text = f"Column '{self.name}' was read as text, since the comma in '{local[0]}' may "
            advice = "Name the decimal mark with `decimal`."
            notes.append(Note("open-comma", f"{text}mark decimals or thousands.", advice))
            return None
        values = numbers.resolved(values, forms, mark or ".")
        if not self.declared and (twins := _merged_codes(cells, values)):
            text = (
                f"Column '{self.name}' was read as text. As numbers, {listing(twins)} would "
                "become the same value."
            )
            advice = "If they are the same, mark the column 'numeric' in a '#q2:types' row."
            notes.append(Note("codes", text, advice))
            return None
        doubtful = points if mark == "," or (likely == "," and not proven) else []
        if examples := doubtful or local:
            value = values[cells.index(examples[0])]
            text = f"Column '{self.name}' was read as numbers: '{examples[0]}' is {value:.12g}."
            advice = (
                "If that is wrong, correct the cells, or mark the column 'categorical' in a "
                "'#q2:types' row."
            )
            notes.append(Note("local-numbers", text, advice, not proven))
        return values


def _is_term(cell: str, terms: tuple[str, ...]) -> bool:
    """In any case, as Qiita has 'Not provided', and with a reason, as in 'missing: lab stock'."""
    return cell.lower().partition(":")[0] in terms


def _merged_codes(cells: list[str], values: np.ndarray) -> tuple[str, ...]:
    """Two codes, like 1.1 and 1.10 or 01 and 1, that would become one number."""
    stated = list(filter(None, cells))
    if not any(all(re.fullmatch(form, c) for c in stated) for form in (r"\d+", r"\d+[.,]\d+")):
        return ()  # Amounts are written more freely: 4 beside 4.0.
    first: dict[float, str] = {}
    for cell, value in zip(cells, values):
        if cell and first.setdefault(value, cell) != cell:
            return first[value], cell
    return ()
