from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats
from q2_dacomp.report import write_checks
from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.core import Note
from q2_dacomp.stats.inputs.variables import Variables
from q2_dacomp.stats.published.checks.make_up import check_make_up

from ..studies import series, small_study
from .conftest import GROUP, LINEAGES, TABLE, Report, analyse, by_sample, patched


def test_search_filter_and_sort(show, results):
    rows = results.features
    with show(results, LINEAGES) as report:
        page = report.page
        found, tested = rows["significant"].sum(), rows["q_value"].count()
        assert report.text("h1") == (
            f"{found} of {tested} tested features differ between case and control at a false "
            "discovery rate of 5%."
        )
        assert "← control\u2003\u2003case →" in page.text_content("#volcano .xtitle")
        page.fill("#search", "blautia")
        blautia = LINEAGES.str.contains("Blautia")[rows.index]
        assert report.text("#shown").endswith(f"of {blautia.sum()}")
        assert all(name.startswith("Blautia") for name in report.column(1))
        assert len(report.features("volcano")) == rows["q_value"][blautia].count()
        page.fill("#search", "")
        page.select_option("#taxon", "phylum Firmicutes")
        page.fill("#max-q", "0.2")
        wanted = LINEAGES.str.contains("Firmicutes")[rows.index] & (rows["q_value"] <= 0.2)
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
    with show(results, LINEAGES) as report:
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


def test_users_text_stays_text(show, tmp_path):
    table, trait, _ = small_study()
    markup = "</script><img src=x onerror=alert(1)>"
    table = table.rename(columns={"f0000": markup, "f0001": "=1+1", "f0002": "ACGT" * 38})
    trait = trait.map({"a": "<b>a</b>", "b": "@b&amp;"}).rename("{{7*7}}<i>" + "long" * 30)
    taxonomy = pd.Series({markup: "k__A;p__<a href='x'>B</a>"})
    with show(analyse(table, trait), taxonomy, width=400) as report:
        assert "between @b&amp; and <b>a</b>" in report.text("h1")
        assert "← <b>a</b>\u2003\u2003@b&amp; →" in report.page.text_content("#volcano .xtitle")
        assert {"<a href='x'>B</a>", "Enriched in @b&amp;"} <= set(report.labels("tree"))
        assert {"=1+1", "<b>a</b> (12)"} <= set(report.labels("heatmap"))
        for figure in ("tree", "heatmap"):
            svg = ElementTree.fromstring(report.download(f"#{figure} [data-format=svg]"))
            tags = {part.tag.rpartition("}")[2] for part in svg.iter()}
            assert tags.isdisjoint({"a", "b", "img"})
        report.page.fill("#search", "onerror")
        assert markup in report.text("#detail-facts")
        assert report.page.locator("main img, svg a, h1 b").count() == 0
        report.page.fill("#search", "ACGTACGT")
        assert not report.overflows()
    saved = pd.read_csv(tmp_path / "results.tsv", sep="\t", index_col=0)
    assert saved.loc["'=1+1", "enriched_in"] == "'@b&amp;"
    assert saved["log2_fold_change"].dtype == float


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
            2,
        ),
        ({"clades": stats.clades_at(LINEAGES, 6)}, "tested clades", "control", 2),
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
        assert "3 comparisons" in report.text("h1")
        report.page.select_option("#comparison", label="z vs y")
        report.page.wait_for_function("plotOf('samples').layout.xaxis.ticktext[0].startsWith('y')")
        assert "← y\u2003\u2003z →" in report.page.text_content("#volcano .xtitle")


def test_no_discoveries_are_explained(show):
    table = small_study(samples=6)[0]
    with show(analyse(table, series("aaabbb"))) as report:
        assert report.text("h1").startswith("None of the")
        assert "too few distinct relabellings" in report.text("#power")
        assert "min_prevalence" not in report.text("main")
        assert not any(map(report.page.is_visible, ("#tree", "#heatmap")))


def test_the_reference_check(browser, tmp_path):
    references = stats.select_references(TABLE)
    write_checks(
        tmp_path, references, check_make_up(TABLE, Variables.of(GROUP), references, Options())
    )
    with Report(browser, tmp_path, width=400) as report:
        assert sum(report.traces("scores")[0]["y"]) == len(references.ids)
        assert report.page.locator(".check.good").count() == 0
        assert references.depth in report.traces("depth")[0]["y"]
        assert report.page.locator("#validity tbody tr").count() == 9
        assert not report.overflows()


def test_the_fold_change_filter_works_both_ways(show, results):
    effects = results.features["log2_fold_change"]
    assert (effects >= 2).any() and (effects <= -2).any()
    with show(results) as report:
        report.page.fill("#min-fold", "4")
        assert report.text("#shown").endswith(f"of {(effects.abs() >= 2).sum()}")
        report.page.click("#clear")
        assert report.text("#shown").endswith(f"of {len(effects)}")


def test_standard_errors_and_caveats_show_where_there_are_any(show, results):
    added = {"log2_fold_change_se": 0.37, "interval_caveat": "rare feature"}
    rows = results.features.drop(columns=list(added), errors="ignore")
    with show(replace(results, features=rows)) as report:
        assert "Standard error" not in report.text("#explore")
    with show(patched(results, features=added)) as report:
        assert set(report.column(4)) == {"0.37"}
        assert all(cell.endswith("rare feature") for cell in report.column(5))
        assert "too narrow: rare feature)\nStandard error\n0.37" in report.text("#detail-facts")


def test_the_volcano_has_a_cut_off_only_where_one_p_value_is_one(show, results):
    rows = results.features
    with show(results) as report:
        (line,) = report.page.evaluate("plotOf('volcano').layout.shapes")
        assert (rows["p_value"] < 10 ** -line["y0"]).equals(rows["significant"])
    weighted = {"significant": rows["significant"] & (rows.index != rows["p_value"].idxmin())}
    with show(patched(results, features=weighted, fdr_method="weighted")) as report:
        assert not report.page.evaluate("plotOf('volcano').layout.shapes")


def test_a_measured_load_gives_absolute_amounts(show, results):
    per_load = results.samples["total_reads"] / 1e9
    loaded = patched(
        replace(results, references=None, shared=0 * results.shared, notes=[]),
        columns={"load": ["cells"]},
        features={"status": results.features["status"].replace("reference", "absent")},
        samples={"reference_reads": per_load},
        n_references=0,
    )
    with show(loaded) as report:
        feature = report.page.locator("#detail-facts dd").last.inner_text()
        amounts = (TABLE[feature] / per_load)[GROUP == "case"]
        drawn = np.array(report.traces("samples")[1]["y"])
        np.testing.assert_allclose(10 ** drawn[amounts > 0], amounts[amounts > 0])
        assert "in absolute abundance" in report.text("header")
        assert "reference" not in " ".join(map(report.text, ("header", "#trust", "#explore")))


def test_weighted_references_can_leave_a_sample_without_reads(show):
    refined = analyse(TABLE, GROUP, references=stats.refine_references(TABLE, GROUP))
    origin = refined.references
    balanced = replace(origin, settings={**origin.settings, "method": "balanced"})
    reads = refined.samples["reference_reads"].mask(TABLE.index == TABLE.index[0], 0) * 0.37
    changed = patched(
        replace(refined, references=balanced, shared=0.37 * refined.shared),
        features={"rarefaction_depth": np.nan},
        samples={"reference_reads": reads},
        normalization="smoothed",
        procedure="discover",
        reads_used=0.81,
    )
    with show(changed) as report:
        assert report.page.locator("#samples .point").count() == 60
        assert "used 81% of the reads" in report.text("#trust")
        assert "Rarefied to" not in report.text("#detail-facts")


def test_statuses_and_notes_of_a_later_version_display(show, results):
    changed = patched(
        replace(results, notes=[Note("novel", "Something new.")]),
        features={"status": results.features["status"].replace("reference", "novel")},
        samples={"status": ["off-topic", *results.samples["status"].iloc[1:]]},
    )
    with show(changed) as report:
        assert "Something new." in report.text("#trust")
        assert "1 left out: off-topic" in report.text("#left-out")
        report.page.click("button[data-status=novel]")
        assert "it is marked 'novel'" in report.text("#detail-verdict")


def test_a_groups_prevalence_says_whether_it_is_at_equal_depth(show, discovered):
    with show(discovered) as report:
        assert report.text("#detail-facts").count("of samples at equal sequencing depth") == 2
    shares = stats.discover(TABLE.div(TABLE.sum(axis=1), axis=0), GROUP, fractions=True)
    with show(shares) as report:
        facts = report.text("#detail-facts")
        assert "seen in" in facts and "equal sequencing depth" not in facts


def test_an_interactions_visits_run_in_the_order_of_time(show):
    phase = by_sample(np.resize(["before", "during", "after"], len(GROUP)), "phase")
    results = stats.discover(TABLE, GROUP, baseline="control", interaction=phase)
    with show(results) as report:
        for place in ("header", "#comparison"):
            text = report.page.text_content(place)
            assert text.index("during vs before") < text.index("after vs before")
        terms = report.page.locator("#detail-facts dt").all_inner_texts()
    assert [term for term in terms if term.startswith("In ")] == [
        f"In {group} (phase: {visit})"
        for group in ("control", "case")
        for visit in ("before", "during", "after")
    ]


@pytest.mark.parametrize("width", [380, 1000, 1280])
def test_no_placeholder_is_cut_short(show, days, width):
    # The padding, and the browser's own buttons in a field, take about 40 pixels.
    cut = """inputs => inputs.filter(input => input.clientWidth - 40 <
        widthOf(input.placeholder, "normal", 15)).map(input => input.placeholder)"""
    with show(days, LINEAGES, width=width) as report:
        assert report.page.locator(".controls input").evaluate_all(cut) == []


def test_the_navigation_calls_the_checks_by_their_heading(show, results):
    with show(results) as report:
        assert report.text("nav a[href='#trust']") == report.text("#trust h2")
