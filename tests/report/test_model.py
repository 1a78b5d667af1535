"""The report of a model, and the tables of shifts and of presence."""

from dataclasses import replace

import numpy as np
import pytest

from q2_dacomp import report, stats
from q2_dacomp.report.words import shifts
from q2_dacomp.stats.core import as_results

from ..studies import cohort_study

TABLE, M = cohort_study()
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.mark.parametrize("single", [True, False])
def test_the_heatmap_leads_to_each_terms_view(show, single):
    clades = None if single else {name: f"{name} clade" for name in TABLE}
    metadata, table = M.rename(columns={"diet-type": MARKUP}), TABLE
    results = stats.associate(table, metadata, f"site + `{MARKUP}` + week", clades=clades)
    with show(results, width=400, single=single) as shown:
        page = shown.page
        assert "within each term" in shown.text("h1") and not shown.overflows()
        assert shown.download("[data-file='results.tsv']").startswith(b"feature-id\tterm\t")
        assert b"<svg" in shown.download("[data-format=svg]")
        page.click("#associations a[href='#term-2/0/1']")
        page.wait_for_selector("body[data-ready] #samples .scatterlayer")
        assert shown.text("#reading").startswith(MARKUP)
        assert shown.text("#detail-name").startswith("f0001")
        assert "In yes" in shown.text("#detail-facts") and "Higher in yes" in shown.text("#shifts")
        assert b"f0001" in shown.download("[data-file='term-2-normalized.tsv']")
        page.click("nav a[href='#trust']")
        assert page.url.endswith("#term-2/0/1") and not shown.overflows()
        page.click("#all-terms")
        page.wait_for_selector("body[data-ready] #associations svg")


def test_a_screen_is_counted_over_all_variables():
    results = stats.associate(TABLE, M.assign(flat=1), "arm", screen=["diet-type", "week", "flat"])
    found = results.index[results["overall_significant"]].nunique()
    assert report.headline_text(results).startswith(f"{found} of 24 tested features")
    assert "over all variables" in report.headline_text(results)
    assert any(text.startswith("Variables not tested") for text in report.warning_texts(results))


def test_survivors_are_counted_in_each_direction():
    results = as_results(stats.discover(TABLE, M["arm"], min_fold_change=1.5))
    rows = results.features.assign(
        survives_shift=[1, 2, 4, 1.5, *[np.nan] * 20], enriched_in=["drug"] * 3 + ["placebo"] * 21
    )
    counted = shifts.survivors(replace(results, features=rows))
    assert [(row.findings, row.found, row.left) for row in counted] == [
        ("Higher in drug", 3, [3, 2, 1]),
        ("Higher in placebo", 1, [1, 0, 0]),
    ]
    assert "by more than 1.5-fold" in report.headline_text(results)
    assert "shifted by up to 1.5-fold" in shifts.least_change(results)
