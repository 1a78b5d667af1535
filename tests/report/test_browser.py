import functools
import http.server
import io
import threading

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats
from q2_dacomp.demo import demo_study
from q2_dacomp.plugin.citations import CITATIONS
from q2_dacomp.report import write_checks, write_summary
from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.checks.make_up import check_make_up
from q2_dacomp.stats.inputs.variables import Variables

from ..studies import series, small_study
from .conftest import Report, analyse

DEMO = demo_study(samples=60, features=200)
TABLE, GROUP = DEMO.study.table, DEMO.study.trait


@pytest.fixture(scope="module")
def results():
    return analyse(TABLE, GROUP, baseline="control")


def test_search_filter_and_sort(show, results):
    rows = results.features
    with show(results, DEMO.lineages) as report:
        page = report.page
        found, tested = rows["significant"].sum(), rows["q_value"].count()
        assert report.text("h1") == (
            f"{found} of {tested} tested features differ between case and control at a false "
            "discovery rate of 5%."
        )
        assert "← control  |  case →" in page.text_content("#volcano .xtitle")
        page.fill("#search", "blautia")
        blautia = DEMO.lineages.str.contains("Blautia")[rows.index]
        assert report.text("#shown").endswith(f"of {blautia.sum()}")
        assert all(name.startswith("Blautia") for name in report.column(1))
        assert (
            sum(len(t["x"]) for t in report.traces("volcano")[:-1])
            == rows["q_value"][blautia].count()
        )
        page.fill("#search", "")
        page.select_option("#taxon", "phylum Firmicutes")
        page.fill("#max-q", "0.2")
        wanted = DEMO.lineages.str.contains("Firmicutes")[rows.index] & (rows["q_value"] <= 0.2)
        assert report.text("#shown").endswith(f"of {wanted.sum()}")
        for descending in (False, True):
            page.click("th:has-text('log2 fold change') button")
            values = [float(value) for value in report.column(3)]
            assert values == sorted(values, reverse=descending)
        page.fill("#max-q", "")
        page.fill("#search", "F. blautia")
        assert report.text("#shown").endswith(f"of {blautia.sum()}")
        page.fill("#search", "no such thing")
        assert report.text("#shown") == "Nothing matches the filters."
        assert page.is_hidden("#detail")


def test_selecting_by_keyboard_or_in_a_plot_shows_the_samples(show, results):
    with show(results, DEMO.lineages) as report:
        page = report.page
        page.focus("#results tbody button")
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        name = report.column(1)[1]
        page.wait_for_function("name => plotOf('samples').layout.title.text === name", arg=name)
        feature = page.locator("#detail-facts dd").last.inner_text()
        ratios = (TABLE[feature] / TABLE[results.references.ids].sum(axis=1))[GROUP == "case"]
        drawn = np.array(report.traces("samples")[1]["y"])
        np.testing.assert_allclose(10 ** drawn[ratios > 0], ratios[ratios > 0])

        point = page.locator("#ranked .trace").first.locator(".point").first
        point.scroll_into_view_if_needed()
        row = report.traces("ranked")[0]["customdata"][0]
        point.hover(force=True)
        page.wait_for_selector("#ranked .hovertext")
        point.click(force=True)
        page.wait_for_selector(f"#results tr[aria-current][data-row='{row}']")
        assert results.ids[row] in report.text("#detail-facts")


def test_a_reference_reads_as_not_tested(show, results):
    with show(results) as report:
        report.page.click("button[data-status=reference]")
        assert set(report.column(2)) == {"Not tested (reference)"}
        assert "says nothing about whether it changed" in report.text("#detail-verdict")


def test_downloads(show, results):
    with show(results, DEMO.lineages) as report:
        report.page.set_viewport_size({"width": 700, "height": 900})
        report.page.wait_for_function("plotOf('volcano')._fullLayout.width > 600")
        for figure in ("volcano", "ranked", "samples", "scores"):
            assert report.download(f"[data-figure={figure}][data-format=svg]").startswith(b"<svg")
            assert report.download(f"[data-figure={figure}][data-format=png]").startswith(
                b"\x89PNG"
            )
        table = pd.read_csv(
            io.BytesIO(report.download("text=Results (TSV)")), sep="\t", index_col=0
        )
        np.testing.assert_allclose(table["q_value"], results.features["q_value"])
        assert table["taxon"].equals(DEMO.lineages[table.index])


def test_users_text_stays_text(show, tmp_path):
    table, trait, _ = small_study()
    markup = "</script><img src=x onerror=alert(1)>"
    table = table.rename(columns={"f0000": markup, "f0001": "=1+1", "f0002": "ACGT" * 38})
    trait = trait.map({"a": "<b>a</b>", "b": "@b&amp;"}).rename("{{7*7}}<i>" + "long" * 30)
    taxonomy = pd.Series({markup: "k__A;p__<a href='x'>B</a>"})
    with show(analyse(table, trait), taxonomy, width=400) as report:
        assert "between @b&amp; and <b>a</b>" in report.text("h1")
        assert "← <b>a</b>  |  @b&amp; →" in report.page.text_content("#volcano .xtitle")
        report.page.fill("#search", "onerror")
        assert markup in report.text("#detail-facts")
        assert report.page.locator("main img, svg a, h1 b").count() == 0
        report.page.fill("#search", "ACGTACGT")
        assert not report.overflows()
    saved = pd.read_csv(tmp_path / "results.tsv", sep="\t", index_col=0)
    assert saved.loc["'=1+1", "enriched_in"] == "'@b&amp;"
    assert saved["log2_fold_change"].dtype == float


def by_sample(values, name):
    return pd.Series(values, TABLE.index, name=name)


THREE = by_sample(np.repeat(["x", "y", "z"], [15, 15, 30]), "diet")
DOSE = by_sample(np.arange(60.0), "dose")


@pytest.mark.parametrize(
    ("options", "headline", "axis", "sample_traces"),
    [
        ({"trait": THREE}, "among x, y and z at", "highest over lowest", 3),
        ({"trait": DOSE}, "with dose", "per 10 units of dose", 1),
        (
            {"trait": pd.concat([DOSE, THREE], axis=1)},
            "with dose and diet",
            "Distance correlation",
            1,
        ),
        (
            {"subjects": by_sample(np.arange(60) % 30, "mouse")},
            "between control and case",
            "case",
            3,
        ),
        ({"clades": stats.clades_at(DEMO.lineages, 6)}, "tested clades", "control", 2),
        ({"references": stats.refine_references(TABLE, GROUP), "draws": 3}, "between", "case", 2),
        ({"references": stats.specify_references(TABLE, TABLE.columns[:99])}, "between", "case", 2),
    ],
)
def test_every_design(show, options, headline, axis, sample_traces):
    with show(analyse(TABLE, **{"trait": GROUP, **options}), width=400) as report:
        assert headline in report.text("h1")
        assert axis in report.page.text_content("#volcano .xtitle")
        assert len(report.traces("samples")) == sample_traces
        assert not report.overflows()


def test_switching_between_comparisons(show):
    with show(analyse(TABLE, THREE, comparisons="all-pairs")) as report:
        assert "in at least one of 3 comparisons" in report.text("h1")
        report.page.select_option("#comparison", label="z vs y")
        report.page.wait_for_function("plotOf('samples').layout.xaxis.ticktext[0].startsWith('y')")
        assert "← y  |  z →" in report.page.text_content("#volcano .xtitle")


def test_no_discoveries_are_explained(show):
    table = small_study(samples=6)[0]
    with show(analyse(table, series("aaabbb"))) as report:
        assert report.text("h1").startswith("None of the")
        assert "too few distinct relabellings" in report.text("#power")
        assert "include_references=True" in report.text("#power")


def test_the_reference_check(browser, tmp_path):
    references = stats.select_references(TABLE)
    write_checks(
        tmp_path, references, check_make_up(TABLE, Variables.of(GROUP), references, Options())
    )
    with Report(browser, tmp_path, width=400) as report:
        assert sum(report.traces("scores")[0]["y"]) == len(references.ids)
        assert references.depth in report.traces("depth")[0]["y"]
        assert report.page.locator("#validity tbody tr").count() == 9
        assert not report.overflows()


def test_inside_a_frame_as_qiime_2_view_shows_it(browser, results, tmp_path):
    write_summary(tmp_path / "data", results, None, CITATIONS)
    (tmp_path / "view.html").write_text(
        '<link rel="icon" href="data:,"><iframe src="data/index.html" width="1000" height="800">'
    )
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=str(tmp_path))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with Report(
            browser, tmp_path, url=f"http://127.0.0.1:{server.server_port}/view.html"
        ) as report:
            assert report.page.frames[-1].locator("#samples .point").count() == 60
        server.shutdown()
