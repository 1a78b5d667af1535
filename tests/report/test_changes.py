"""Presence and amount: an odds ratio is never called a fold change, and parts share no axis."""

import functools

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import report, stats
from q2_dacomp.report.words.choices.changes import DETECTION
from q2_dacomp.stats.core import as_results

from .conftest import LINEAGES, TABLE

RNG = np.random.default_rng(0)
SIZE = 80
IDS = pd.Index([f"s{k}" for k in range(SIZE)])
ILL = np.arange(SIZE) >= SIZE / 2
M = pd.DataFrame({"state": np.where(ILL, "ill", "well"), "age": RNG.normal(size=SIZE)}, IDS)
MEANS = RNG.lognormal(4, 0.4, (SIZE, 40))
MEANS[:, :4] *= RNG.random((SIZE, 4)) < np.where(ILL, 0.15, 0.9)[:, None]  # Fewer carry these.
MEANS[:, 4:7] *= (RNG.random((SIZE, 3)) < 0.7) * np.where(ILL, 6, 1)[:, None]  # These have more.
COUNTS = pd.DataFrame(RNG.poisson(MEANS), IDS, TABLE.columns[:40])
FEWER, MORE = COUNTS.columns[:4], COUNTS.columns[4:7]


@functools.lru_cache(maxsize=None)
def found(change):
    return as_results(stats.discover(COUNTS, M["state"], baseline="well", change=change))


def paper(results, folder):
    path = report.save_discoveries(results, folder / "discoveries.tsv")
    return pd.read_csv(path, sep="\t"), report.save_methods(results, folder / "m.txt").read_text()


def test_presence_is_worded_and_drawn_as_odds(show, tmp_path):
    results = found("presence")
    rows, text = results.features, report.headline_text(results)
    assert "differ in presence between ill and well" in text and DETECTION in text
    assert "4 are more often present in well" in text and "nriched" not in text
    table, methods = paper(results, tmp_path)
    assert list(table)[5] == "log_odds_ratio" and not any("fold" in name for name in table)
    assert "Log odds ratios" in methods and "fold change" not in methods
    for plot in (report.plot_ranked, report.plot_volcano):
        axes = plot(results).axes[0]
        assert axes.get_xlabel().startswith("log odds ratio")
        drawn = next(line for line in axes.lines if line.get_gid() == "More often present in well")
        odds = rows["log_odds_ratio"][FEWER]
        np.testing.assert_allclose(sorted(drawn.get_xdata()), sorted(odds), rtol=1e-4)
    with show(results, LINEAGES) as page:
        assert "fold change" not in page.page.text_content("#explore").lower()
        assert len(page.features("volcano")) == len(rows) and page.page.is_hidden("#zeros")
        first = rows.loc[page.page.locator("#detail-facts dd").last.inner_text()]
        times = float(f"{np.exp(abs(first['log_odds_ratio'])):.2g}")
        assert f"odds of seeing it are about {times:g} times" in page.text("#detail-verdict")
        page.page.fill("#min-fold", "5")
        assert page.text("#shown").endswith(
            f"of {(rows['log_odds_ratio'].abs() >= np.log(5)).sum()}"
        )


def test_amount_says_whose_it_is(tmp_path):
    results = found("amount")
    assert "3 are higher in amount in ill" in report.headline_text(results)
    assert "Log2 fold changes where present" in paper(results, tmp_path)[1]
    assert report.plot_ranked(results).axes[0].get_xlabel().startswith("log2 fold change where")


def test_either_shows_both_parts_side_by_side(show, tmp_path):
    results = found("either")
    rows, text = results.features, report.headline_text(results)
    assert "Presence: 4 are more often present in well" in text
    assert "Amount: 3 are higher in amount in ill" in text
    table, methods = paper(results, tmp_path)
    assert list(table)[5:7] == ["carried_by", "log_odds_ratio"] and "log2_fold_change" not in table
    assert table["amount_log2_fold_change"].notna().all() and "counted as one test" in methods
    labels = [axes.get_xlabel().split("\n")[0] for axes in report.plot_ranked(results).axes]
    assert labels == ["log odds ratio", "log2 fold change where present"]
    with show(results) as page:
        assert DETECTION in page.text("header")
        for trace, ids in zip(page.traces("parts"), (FEWER, MORE)):
            own = rows.iloc[trace["customdata"]]
            assert set(own.index) == set(ids)
            np.testing.assert_allclose(trace["x"], own["log_odds_ratio"], rtol=1e-4)
            np.testing.assert_allclose(trace["y"], own["amount_log2_fold_change"], rtol=1e-4)
        page.page.select_option("#status", "significant")
        assert sorted(page.column(1)) == sorted([*FEWER, *MORE])
        page.page.click(f"#results button:text-is('{MORE[0]}')")
        assert page.text("#detail-verdict").startswith("Higher in amount in ill")
        assert page.text("#detail-parts tbody tr:last-child").split()[-2:] == ["no", "yes"]
        page.page.select_option("#comparison", "1")
        assert "log2 fold change" in page.page.text_content("#volcano .xtitle")
        assert set(rows.index[page.features("ranked")]) == set(MORE)


@pytest.mark.parametrize("change", ["presence", "either"])
def test_a_formula_has_a_column_for_each_part(show, change):
    results = stats.associate(COUNTS, M, "age + state", baselines={"state": "well"}, change=change)
    assert "More often present in well" in report.headline_text(results)
    with show(results) as shown:
        labels, page = shown.labels("associations"), shown.page
        assert "log odds ratio" in labels and "fold change" not in shown.text("#terms")
        assert any("fold change" in text for text in labels) == (change == "either")
        page.locator("#associations a:has(circle)").last.click()
        page.wait_for_selector("body[data-ready] #samples .scatterlayer")
        assert "Not significant" not in shown.text("#results tr[aria-current]")
        assert shown.text("#reading").startswith("state") and "fold" not in shown.text("#reading")


def test_a_screen_of_either_is_drawn_and_counted():
    results = stats.associate(COUNTS, M, "", screen=["age", "state"], change="either")
    assert "keep their direction" in report.headline_text(results)
    assert len(report.plot_volcano(results).axes) == 4
