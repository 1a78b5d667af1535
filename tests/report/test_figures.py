"""The volcano and the ranked effects, and that a saved figure can go into a paper as it is."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from .conftest import LINEAGES, TABLE, analyse, by_sample, patched

BOXES = """(svg, selector) => [...svg.querySelectorAll(selector)]
  .filter((t) => t.textContent.trim())
  .map((t) => ({ text: t.textContent, ...t.getBoundingClientRect().toJSON() }))"""


def apart(a, b):
    across = a["right"] <= b["left"] + 1 or b["right"] <= a["left"] + 1
    return across or a["bottom"] <= b["top"] + 1 or b["bottom"] <= a["top"] + 1


def inside(box, frame):
    starts = all(box[edge] >= frame[edge] - 1 for edge in ("left", "top"))
    return starts and all(box[edge] <= frame[edge] + 1 for edge in ("right", "bottom"))


def frame_of(svg):
    return svg.evaluate("svg => svg.getBoundingClientRect().toJSON()")


def test_saved_figures_have_whole_labels_and_no_ring(show, browser):
    groups = [f"Chlortetracycline and penicillin in the drinking water, dose {k}" for k in "ABC"]
    long = "Candidatus_Extraordinarily_long_name_of_an_uncultured_lineage_" * 2
    table = TABLE.add_prefix("an operational taxonomic unit, number ")
    taxonomy = LINEAGES.str.replace("g__", f"g__{long}").set_axis(table.columns)
    trait = by_sample(np.repeat(groups, [15, 15, 30]), "treatment")
    results = analyse(table, trait, baseline=groups[2], fdr_level=0.3, permutations=499)
    visits = {"subject": np.arange(60) // 3, "visit": np.arange(60) % 3}
    with show(patched(results, samples=visits), taxonomy, width=400) as report:
        assert report.traces("volcano")[-1]["meta"] == "ring"
        figures = report.page.locator("figure").evaluate_all("all => all.map(({ id }) => id)")
        saved = {figure: report.download(f"#{figure} [data-format=svg]") for figure in figures}
        report.page.select_option("#tree-layout", "circle")
        saved["circle"] = report.download("#tree [data-format=svg]")
        assert not report.overflows()
    page = browser.new_page()
    for figure, content in saved.items():
        page.set_content(content.decode())
        svg = page.locator("body > svg")
        boxes, frame = svg.evaluate(BOXES, "text"), frame_of(svg)
        assert [b["text"] for b in boxes if "…" in b["text"] or not inside(b, frame)] == [], figure
        assert figure == "scores" or any(long in box["text"] for box in boxes), figure
        keys = svg.evaluate(BOXES, ".legendtext, .annotation-text, .gtitle")
        assert all(apart(a, b) for a, b in combinations(keys, 2)), figure
        sizes = page.locator(".point").evaluate_all("all => all.map((p) => p.getBBox().width)")
        assert max(sizes, default=0) < 16 or figure == "scores", figure
    page.close()


@pytest.mark.parametrize("width", [1200, 400])
def test_the_volcanos_names_lie_apart_and_select_their_features(show, results, width):
    with show(results, LINEAGES, width) as report:
        svg = report.page.locator("#volcano > .plot")
        names = svg.evaluate(BOXES, ".annotation-text")
        assert len(names) >= 4 and all(inside(name, frame_of(svg)) for name in names)
        assert all(apart(a, b) for a, b in combinations(names, 2))
        notes = report.page.evaluate("plotOf('volcano').layout.annotations")
        assert {np.sign(note["x"]) for note in notes} == {-1, 1}
        report.page.locator("#volcano .annotation-text-g").last.click()
        assert results.ids[int(notes[-1]["name"])] in report.text("#detail-facts")


def test_a_saved_plot_keeps_its_zoom(show, results):
    with show(results) as report:
        report.page.evaluate("Plotly.relayout(plotOf('volcano'), { 'xaxis.range': [990, 1010] })")
        assert b">1000<" in report.download("#volcano [data-format=svg]")


def test_only_p_values_on_their_own_floor_are_marked(show, results):
    rows = results.features
    floored, finer, fitted = rows.index[rows["significant"]][:3]
    p_values, counts = rows["p_value"].clip(lower=0.01), rows["permutations"].copy()
    p_values[[floored, finer, fitted]] = 1 / 2000, 1 / 2000, 1e-8
    counts[[floored, finer, fitted]] = 1999, 9999, 1999
    with show(patched(results, features={"p_value": p_values, "permutations": counts})) as report:
        (marks,) = [trace for trace in report.traces("volcano") if trace.get("meta") == "floor"]
        assert marks["x"] == [pytest.approx(rows.loc[floored, "log2_fold_change"], rel=1e-4)]
        assert "At the smallest p-value possible" in report.labels("volcano")
        report.page.click("th:has-text('p-value') button")
        assert sorted(report.column(6)[:3]) == ["1.0e-8", "5.0e-4", "≤ 5.0e-4"]


def test_the_weaker_direction_is_not_crowded_out(show, results):
    rows = results.features
    tested = rows["status"] == "tested"
    effect = pd.Series(8.0, rows.index).mask(rows.index.isin(rows.index[tested][:5]), -1.0)
    columns = {
        "significant": tested,
        "enriched_in": np.where(effect > 0, "case", "control"),
        **{f"log2_fold_change{k}": effect + d for k, d in (("", 0), ("_lower", -1), ("_upper", 1))},
    }
    assert tested.sum() > 55
    with show(patched(results, features=columns)) as report:
        for shown, most in ((report.features("ranked"), 25), (report.rows("heatmap"), 50)):
            assert len(shown) == most and (effect.iloc[shown] < 0).sum() == 5


@pytest.mark.parametrize(
    ("groups", "order", "signed"),
    [
        (["well", "poorly", "ill"], ["well", "poorly", "ill"], True),
        (["D2", "D7", "D14"], None, True),
        (["apes", "bats", "cats"], None, False),
    ],
)
def test_ordered_groups_get_a_signed_plot(show, groups, order, signed):
    trait = by_sample(np.repeat(groups, [15, 15, 30]), "stage")
    results = patched(analyse(TABLE, trait, permutations=499, fdr_level=0.2), order=order)
    rows = results.features
    with show(results) as report:
        sides = set()
        for trace in (t for t in report.traces("ranked") if "meta" not in t):
            own = rows.iloc[trace["customdata"]]
            falls = own["enriched_in"].map(groups.index) < own["depleted_in"].map(groups.index)
            side = np.where(falls & signed, -1, 1)
            np.testing.assert_allclose(trace["x"], side * own["log2_fold_change"], rtol=1e-4)
            right = np.where(
                side > 0, own["log2_fold_change_upper"], -own["log2_fold_change_lower"]
            )
            np.testing.assert_allclose(
                np.add(trace["x"], trace["error_x"]["array"]), right, atol=1e-3
            )
            sides |= set(side)
        assert sides == ({-1, 1} if signed else {1})
        title = report.page.text_content("#volcano .xtitle")
        assert (f"← {groups[0]}\u2003\u2003{groups[-1]} →" in title) == signed


def test_plots_are_drawn_again_for_a_narrower_window(show, results):
    with show(results, LINEAGES.str.replace("g__", "g__Candidatus_of_many_letters_")) as report:
        report.page.set_viewport_size({"width": 400, "height": 900})
        report.page.wait_for_function(
            "['ranked', 'volcano', 'samples'].every((id) => plotOf(id).layout.width < 400)"
        )
        for figure in ("ranked", "volcano", "samples"):
            plot = report.page.locator(f"#{figure} > .plot")
            boxes, frame = plot.evaluate(BOXES, "text"), frame_of(plot)
            assert [box["text"] for box in boxes if not inside(box, frame)] == []
        assert not report.overflows()


def test_captions_claim_only_what_holds(show, discovered, results):
    overall = patched(discovered, design={"trait": "several groups"})
    rows = overall.features
    uneven = {"significant": rows["significant"] & (rows.index != rows["p_value"].idxmin())}
    with show(patched(overall, features={**uneven, "is_reference": True})) as report:
        assert "asks more of rare features. " in report.text("#volcano .caption")
        assert "whose reads are summed" in report.text("#detail-facts")
    with show(patched(results, features={"is_reference": True}, fdr_method="weighted")) as report:
        assert "tested against the others\n" in report.text("#detail-facts")
