"""Sentences that a newcomer must be able to read."""

import pytest

from q2_dacomp import report, stats

from .conftest import GROUP, TABLE


@pytest.mark.parametrize(("control", "case"), [("no", "yes"), ("0", "1"), ("FALSE", "TRUE")])
def test_a_group_whose_name_says_nothing_comes_with_its_column(show, control, case):
    trait = GROUP.map({"control": control, "case": case}).rename("antibiotics")
    results = stats.discover(TABLE, trait, baseline=control)
    text, where = report.headline_text(results), f"nriched where antibiotics is {case}"
    assert f"between the groups {case} and {control} of antibiotics" in text and where in text
    legend = report.plot_ranked(results).axes[0].get_legend()
    assert f"E{where}" in [entry.get_text() for entry in legend.get_texts()]
    with show(results) as page:
        assert f"E{where}" in [trace["name"] for trace in page.traces("volcano")]
