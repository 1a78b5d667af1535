"""The page of `check-references`."""

from __future__ import annotations

from pathlib import Path

from ..stats.core import PYTHON, Checked, Interface, References, said_once, validity_remedy
from .page import Page
from .references import TRAIT_CHOSEN, how_chosen, plot_data, poorest, samples_left_out
from .spreadsheet import spreadsheet
from .words.choices.references import REFERENCES


def write_checks(
    folder: Path, references: References, checked: Checked, interface: Interface = PYTHON
) -> None:
    tests = checked.tests.dropna()
    # The first test is the one to go by: picking the smallest of nine p-values would mislead.
    first = tests.iloc[0].to_dict() if len(tests) else None
    plots = plot_data(references)
    context = {
        "definition": REFERENCES,
        "plots": plots,
        "n_references": len(references.ids),
        "method": how_chosen(references),
        "trait_chosen": references.settings["method"] in TRAIT_CHOSEN,
        "poorest": poorest(checked.samples, 10),
        "left_out": samples_left_out(checked.samples),
        "notes": said_once([*references.notes, *checked.notes]),
        "tests": checked.tests.to_dict("records"),
        "first": first,
        "remedy": validity_remedy(references),
    }
    files = [
        ("references.tsv", spreadsheet(references.features)),
        ("samples.tsv", spreadsheet(checked.samples)),
        ("validity.tsv", spreadsheet(checked.tests.set_index("test"))),
    ]
    page = Page(
        "checks.html",
        ["references.js", "checks.js"],
        {"references": plots},
        context,
        files,
        interface,
    )
    page.write_folder(folder)
