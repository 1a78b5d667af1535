"""The tree, the heatmaps and the subjects' lines."""

import numpy as np
import pandas as pd
import pytest

from q2_dacomp.report.taxa import taxa_data

from .conftest import GROUP, LINEAGES, TABLE, analyse, by_sample, patched

BLUE, ORANGE = "#0072b2", "#d55e00"


def taxon(report, title):
    """Its disc, which is drawn after any band that names it."""
    return report.page.locator("#tree .taxon", has_text=f"{title}\n").last


def test_the_tree_keeps_namesakes_apart_and_puts_every_feature_at_a_tip():
    lineages = ["k__B;p__P;c__X", "k__B;p__Q;c__X", "k__B;p__P", None, "k__B;p__P;c__X"]
    data = taxa_data(pd.Series(lineages, dtype=object))
    nodes = data["nodes"]

    def path(k):
        return [*path(nodes[k]["parent"]), nodes[k]["name"]] if k else []

    homes = [data["taxa"][k]["node"] for k in data["taxon"]]
    expected = [["P", "X"], ["Q", "X"], ["P", "Other P"], ["Unclassified"], ["P", "X"]]
    assert list(map(path, homes)) == expected
    assert all(nodes[k]["end"] == k + 1 for k in homes)
    assert [node["end"] for node in nodes if node["name"] == "P"] == [4]


def test_lineages_without_prefixes_make_a_tree_and_get_no_rank(show, results):
    with show(results, LINEAGES.str.replace(r"\w__", "", regex=True)) as report:
        assert "Blautia" in " ".join(report.labels("tree"))
        assert "genus" not in report.text("#taxon")
        report.page.select_option("#taxon", label="level 6 Blautia")
        assert report.text("#shown").endswith(f"of {LINEAGES.str.contains('Blautia').sum()}")


@pytest.mark.parametrize("layout", ["circle", "rows"])
def test_the_tree_counts_the_discoveries_and_filters_the_page(show, results, layout):
    rows = results.features
    inside = LINEAGES[rows.index].str.contains("Lachnospiraceae")
    found = rows["significant"] & inside
    with show(results, LINEAGES) as report:
        report.page.select_option("#tree-layout", layout)
        family = taxon(report, "family Lachnospiraceae")
        tested = rows["p_value"][inside].count()
        assert f"{found.sum()} found, of {tested} tested" in family.text_content()
        up = rows["log2_fold_change"][found & (rows["enriched_in"] == "case")]
        assert f"in case: {len(up)}, median size {up.median():.2g}" in family.text_content()
        family.click()
        assert report.text("#shown").endswith(f"of {inside.sum()}")
        report.page.wait_for_function(
            "n => document.querySelectorAll('#heatmap .row').length === n", arg=int(found.sum())
        )
        assert set(report.rows("heatmap")) == set(np.flatnonzero(found))
        family.click()
        assert report.text("#shown").endswith(f"of {len(rows)}")


def test_the_trees_colours_give_direction_and_size(show, results):
    rows = results.features[results.features["significant"]]
    rising = rows["log2_fold_change"][rows["enriched_in"] == "case"]
    names = {rising.idxmax(): "Large", rising.idxmin(): "Small"}
    names[rows.index[rows["enriched_in"] == "control"][0]] = "Falls"
    with show(results, {i: f"k__B;p__{name}" for i, name in names.items()}) as report:
        discs = {n: taxon(report, f"phylum {n}").locator("circle").nth(1) for n in names.values()}
        assert [disc.get_attribute("stroke") for disc in discs.values()] == [ORANGE, ORANGE, BLUE]
        assert discs["Large"].get_attribute("fill") < discs["Small"].get_attribute("fill")


def test_a_tree_too_large_to_draw_opens_at_the_chosen_taxon(show, results):
    everything = patched(results, features={"significant": results.features["p_value"].notna()})
    lineages = {i: f"k__B;p__P{j % 4};c__C{j}" for j, i in enumerate(results.ids)}
    with show(everything, lineages, width=400) as report:
        assert not any(text.startswith("C") for text in report.labels("tree"))
        taxon(report, "phylum P1").locator("text").first.click()
        opened = [int(text[1:]) for text in report.labels("tree") if text.startswith("C")]
        assert len(opened) > 10 and {j % 4 for j in opened} == {1}


def test_there_is_no_tree_without_lineages(show, results):
    with show(results) as report:
        assert report.page.is_hidden("#tree")
        assert report.page.is_hidden("#subjects") and report.page.is_hidden("#comparisons")


def test_the_heatmap_has_the_discoveries_in_rows_and_the_samples_by_group(show, results):
    rows = results.features
    with show(results) as report:
        shown = rows.iloc[report.rows("heatmap")]
        assert set(shown.index) == set(rows.index[rows["significant"]])
        assert shown["enriched_in"].tolist() == sorted(shown["enriched_in"], reverse=True)
        paths = report.page.locator("#heatmap .shades path")
        cells = paths.evaluate_all("all => all.map(path => path.getAttribute('d')).join('')")
        assert cells.count("M") == (TABLE[shown.index] > 0).to_numpy().sum()

        area = report.page.locator("#heatmap .cells")
        last = {"x": area.bounding_box()["width"] - 3, "y": 18}
        area.hover(position=last)
        sample, feature = GROUP.index[GROUP == "case"][-1], shown.index[1]
        assert f"{sample} (case)\n{TABLE.loc[sample, feature]:,} reads" in area.text_content()
        area.click(position=last)
        assert report.text("#detail-name") == feature


@pytest.mark.parametrize("order", [[], ["D7", "D14", "D2"]])
def test_groups_are_drawn_in_order(show, days, order):
    with show(patched(days, order=order)) as report:
        heads = [text.split()[0] for text in report.labels("heatmap") if text.endswith(")")]
        assert heads == (order or ["D2", "D7", "D14"])


def test_features_against_comparisons(show, days):
    rows = days.features
    with show(days) as report:
        shown = days.ids[report.rows("comparisons")]
        assert set(shown) == set(rows.index[rows["significant"]])
        assert report.page.locator("#comparisons .found").count() == rows["significant"].sum()
        area = report.page.locator("#comparisons .cells")
        area.click(position={"x": area.bounding_box()["width"] - 3, "y": 5})
        last = [text for text in report.labels("comparisons") if " vs " in text][-1]
        assert report.text("#comparison option:checked") == last
        assert report.text("#detail-name") == shown[0]


def lines(trace):
    """A trace's points as one list of x for each subject."""
    return [part.split() for part in " ".join(map(str, trace["x"])).split("None") if part.strip()]


def test_pairs_have_a_line_each(show):
    with show(analyse(TABLE, GROUP, by_sample(np.arange(60) % 30, "mouse"))) as report:
        assert lines(report.traces("subjects")[0]) == [["0", "1"]] * 30
        assert "of 30 rise" in report.text("#subjects .caption")


def interaction(results, values, within, subjects=None):
    name = "case vs control × <i>week</i>"
    leaning = results.features["enriched_in"].map(lambda way: way and f"rises more in {way}")
    return patched(
        results,
        design={"name": name, "trait": "an interaction", "within": within},
        columns={"interaction": ["<i>week</i>"]},
        features={"comparison": name, "enriched_in": leaning},
        samples={"interaction": values, **({} if subjects is None else {"subject": subjects})},
    )


@pytest.mark.parametrize(
    ("visits", "within", "ticks"),
    [
        (["pre", "post"], ["pre", "post"], ["pre", "post"]),
        (["w0", "w4", "w12"], ["w0", "w12"], ["w0", "w4", "w12"]),
        ([0.0, 1.0, 2.0], [], None),
    ],
)
def test_subjects_run_over_the_visits_by_arm(show, results, visits, within, ticks):
    n = len(visits)
    crossed = interaction(results, visits * (60 // n), within, np.arange(60) // n)
    with show(crossed, LINEAGES, width=400) as report:
        arms = [trace for trace in report.traces("subjects") if trace["name"] == "Subjects"]
        assert list(map(lines, arms)) == [[list(map(str, range(n)))] * (30 // n)] * 2
        assert [arm["line"]["color"] for arm in arms] == [BLUE, ORANGE]
        assert report.page.evaluate("plotOf('subjects').layout.xaxis.ticktext") == ticks
        assert report.page.text_content("#subjects .xtitle") == "<i>week</i>"
        assert "log2 ratio of fold changes" in report.text("#results thead")
        assert not report.overflows()


def test_a_factorial_study_has_its_groups_side_by_side(show, results):
    with show(interaction(results, ["f", "m"] * 30, ["f", "m"])) as report:
        control, case = (np.array(trace["x"]) for trace in report.traces("samples"))
        assert (control < control.round()).all() and (case > case.round()).all()
        assert report.page.is_hidden("#subjects")


def test_a_trend_keeps_the_order_of_its_groups(show):
    stages = ["mild", "fair", "bad"]
    overall = analyse(TABLE, by_sample(np.repeat(stages, [15, 15, 30]), "stage"))
    with show(patched(overall, design={"trait": "a trend", "levels": stages}), LINEAGES) as report:
        assert [trace["name"] for trace in report.traces("samples")] == stages
        assert "per step← mild\u2003\u2003bad →" in report.page.text_content("#volcano .xtitle")
