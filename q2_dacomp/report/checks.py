"""The page of `check-references`."""

from __future__ import annotations

from pathlib import Path

from ..stats.core import PYTHON, Checked, Interface, References, validity_remedy
from .page import write_page, write_spreadsheet
from .references import METHODS, plot_data, poorest, samples_left_out


def write_checks(
    folder: Path, references: References, checked: Checked, interface: Interface = PYTHON
) -> None:
    tests = checked.tests.dropna()
    # The first test is the one to go by: picking the smallest of nine p-values would mislead.
    first = tests.iloc[0].to_dict() if len(tests) else None
    plots = plot_data(references)
    write_page(
        folder,
        "checks.html",
        ["checks.js"],
        {"references": plots},
        interface,
        plots=plots,
        n_references=len(references.ids),
        method=METHODS[references.settings["method"]],
        trait_chosen=references.settings["method"] == "refine",
        poorest=poorest(checked.samples, 10),
        left_out=samples_left_out(checked.samples),
        notes=list(dict.fromkeys([*references.notes, *checked.notes])),
        tests=checked.tests.to_dict("records"),
        first=first,
        remedy=validity_remedy(references),
    )
    write_spreadsheet(references.features, folder / "references.tsv")
    write_spreadsheet(checked.samples, folder / "samples.tsv")
    write_spreadsheet(checked.tests.set_index("test"), folder / "validity.tsv")
