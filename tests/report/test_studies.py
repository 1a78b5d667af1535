"""The report and the figures of a meta-analysis."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import report, stats
from q2_dacomp.stats.core import as_results

from ..cohorts import FIRST_ONLY, SHARED, UNSEEN_IN_LAST, collection, separately, together

TABLE, M = collection([60, *[20] * 5], features=40)
RESULTS = together(TABLE, M)
MARKUP = "<img src=x onerror=alert(1)> $x^$"


def test_the_opening_leads_with_what_replicates():
    headline, rises, falls, lead = report.headline_text(RESULTS).split("\n")
    assert headline == "3 features differ between case and control in at least 2 of 6 studies"
    assert (rises, falls) == ("  More in case: f0000 and f0004.", "  More in control: f0001.")
    assert "may be due to one study alone" in lead


def test_nothing_found_is_said_plainly():
    results = together(TABLE.iloc[:, 5:], M)
    assert report.headline_text(results).startswith("No feature was shown to differ")
    assert len(report.plot_forests(results, top=2).axes) == 2


def test_swapped_labels_are_noticed():
    table = TABLE.copy()
    table.loc[M["group"] == "case", "f0005":"f0012"] *= 3
    swapped = M["group"].map({"case": "control", "control": "case"})
    results = together(table, M.assign(group=M["group"].mask(M["cohort"] == "site 5", swapped)))
    contrary = [text for text in report.warning_texts(results) if "opposite" in text]
    assert len(contrary) == 1 and "'site 5'" in contrary[0]
    assert not any("opposite" in text for text in report.warning_texts(together(table, M)))


def test_the_methods_say_what_each_study_was_adjusted_for(tmp_path):
    ages = M["age"].where(M["cohort"] < "site 3")
    path = report.save_methods(together(TABLE, M, covariates=ages), tmp_path / "methods.txt")
    methods = path.read_text("utf-8")
    assert "adjusted for age in site 1 and site 2." in methods and "[@" not in methods


def test_a_forest_has_each_studys_estimate():
    (axes,) = report.plot_forests(RESULTS, features=[UNSEEN_IN_LAST]).axes
    marks = np.vstack([line.get_xydata() for line in axes.lines if line.get_gid() == "studies"])
    expected = [RESULTS.loc[UNSEEN_IN_LAST, f"site {i}: log2_fold_change"] for i in range(1, 6)]
    np.testing.assert_allclose(marks[marks[:, 1].argsort(), 0], expected)
    assert [text.get_text() for text in axes.texts] == ["not tested"]
    diamond = axes.patches[0].get_xy()[:3, 0]
    columns = ["log2_fold_change_lower", "log2_fold_change", "log2_fold_change_upper"]
    assert diamond.tolist() == RESULTS.loc[UNSEEN_IN_LAST, columns].tolist()


def test_the_forests_take_rises_and_falls_in_turn():
    results = as_results(RESULTS)
    rises_first = np.where(results.features["log2_fold_change"] > 0, 1e-9, 1e-3)
    rows = results.features.assign(replication_p_value=rises_first)
    figure = report.plot_forests(replace(results, features=rows), top=2)
    assert [np.sign(axes.patches[0].get_xy()[1, 0]) for axes in figure.axes] == [1, -1]


def test_each_figure_says_what_it_is_for():
    with pytest.raises(stats.InputError, match="plot_forests"):
        report.plot_volcano(RESULTS)
    with pytest.raises(stats.InputError, match="needs several studies"):
        report.plot_forests(stats.discover(TABLE, M["group"]))
    with pytest.raises(stats.InputError, match="No study tested 'x'"):
        report.plot_forests(RESULTS, features=["x"])


def test_the_page(show):
    with show(RESULTS, single=True) as page:
        assert set(page.column(1)) == {*SHARED, UNSEEN_IN_LAST}
        assert page.page.locator("#heatmap .row").count() == 3
        page.page.click(f"#heatmap .row:has-text('{UNSEEN_IN_LAST}')")
        assert "in 5 of the 5 studies" in page.text("#verdict")
        assert page.page.locator("#forest .estimate").count() == 5
        assert {"not tested", "Pooled", "A new study"} <= set(page.labels("forest"))
        scores = [
            RESULTS[f"site {i}: log2_fold_change"] / RESULTS[f"site {i}: log2_fold_change_se"]
            for i in (1, 2)
        ]
        assert f"{scores[0].corr(scores[1]):.2f}" in page.labels("agreement")
        page.page.select_option("#show", "tested")
        page.page.fill("#search", FIRST_ONLY)
        assert page.column(2) == ["Significant on the whole"]
        assert FIRST_ONLY.encode() in page.download("[data-figure=forest][data-format=svg]")
        assert b"site 6" in page.download("[data-file='studies.tsv']")


def test_users_text_stays_text_on_a_phone(show):
    each = separately(TABLE.rename(columns={SHARED[0]: MARKUP}), M)
    bare = {f"{MARKUP} {name}": pd.DataFrame(rows.to_dict()) for name, rows in each.items()}
    with show(stats.combine_studies(bare), width=380) as page:
        assert MARKUP in page.column(1) and not page.overflows()
