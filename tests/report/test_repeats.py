"""A warning is given once, however many comparisons share it."""

from dataclasses import replace

import pytest

from q2_dacomp.report import warning_texts
from q2_dacomp.stats.base.repeats import said_once
from q2_dacomp.stats.core import Note

from .conftest import patched

COMPARISONS = ["D1 vs D0", "D1 vs D0.5", "D10 vs D0"]


@pytest.mark.parametrize(
    ("texts", "merged"),
    [
        (
            [f"In {name}, 9 agree on 'week 2'." for name in COMPARISONS],
            "In all 3 comparisons, 9 agree on 'week 2'.",
        ),
        (
            ["In D1 vs D0, 1,024 allow 5e-05.", "In D10 vs D0, 256, allow 0.004."],
            "In D1 vs D0, 1,024 allow 5e-05. In D10 vs D0, 256, allow 0.004.",
        ),
        (
            ["In D1 vs D0, 1,024 allow 5e-05.", "In D10 vs D0, 256 allow 0.004."],
            "In D1 vs D0 and D10 vs D0, 256–1,024 allow 5e-05–0.004.",
        ),
        (
            ["In D1 vs D0, none can. So it goes.", "In D10 vs D0, some can. So it goes."],
            "In D1 vs D0, none can. In D10 vs D0, some can. So it goes.",
        ),
        (["Column 1 is odd.", "Column 3 is odd."], "Column 1 is odd. Column 3 is odd."),
    ],
)
def test_notes_of_one_code_become_one(texts, merged):
    notes = [Note("any", text, "Look. Think.", warning=k > 0) for k, text in enumerate(texts)]
    other = Note("other", "Else.")
    assert said_once([*notes, other], COMPARISONS) == [Note("any", merged, "Look. Think."), other]


@pytest.mark.parametrize(("code", "found"), [("few-relabellings", False), ("novel", True)])
def test_the_page_and_the_terminal_warn_once(show, days, code, found):
    notes = [Note(code, f"In {d['name']}, mice are scarce.") for d in days.settings["designs"]]
    results = replace(
        days if found else patched(days, features={"significant": False}), notes=notes
    )
    assert " ".join(warning_texts(results)).count("mice are scarce") == 1
    with show(results) as report:
        page = report.page.text_content("main")
        assert page.count("mice are scarce") == page.count("In all 3 comparisons, mice") == 1
        link = report.page.locator("#warnings a").last
        assert "mice are scarce" in report.text(link.get_attribute("href"))
        assert page.index("Volcano plot") < page.rindex("Can I trust it?")
