"""Sentences that a newcomer must be able to read."""

import pytest

from q2_dacomp import report, stats
from q2_dacomp.report.words.choices.references import REFERENCES

from ..studies import cohort_study
from .conftest import GROUP, TABLE

SUMMED = "The references are the features that show no change."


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


@pytest.mark.parametrize("fixture", ["results", "discovered", "days"])
def test_the_references_are_explained_once_at_the_top(request, show, fixture):
    results = request.getfixturevalue(fixture)
    definition = REFERENCES if fixture != "discovered" else SUMMED
    assert report.headline_text(results).count(definition) == 1
    with show(results) as page:
        assert definition in page.text("header")


def test_a_model_explains_them_unless_a_load_took_their_place(show):
    table, metadata = cohort_study()
    with show(stats.associate(table, metadata, "arm")) as page:
        assert SUMMED in page.text("header")
    load = table.sum(axis=1).rename("cells") * 1e5
    with show(stats.associate(table, metadata, "arm", load=load)) as page:
        assert "references" not in page.text("header")
        assert "in absolute abundance" in page.text("#scale")
