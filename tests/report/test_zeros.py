"""How much the answer depends on the zero, and what the report says of each."""

from dataclasses import replace

import numpy as np
import pytest

from q2_dacomp import report, stats
from q2_dacomp.report.words import order
from q2_dacomp.stats.core import Note, as_results
from q2_dacomp.stats.records.notes import fewer_tests

from .conftest import GROUP, TABLE, by_sample, patched
from .test_paper import PLOTS, STAGE, assert_legible, texts

# One feature takes half of the cases' reads, so all others fall as shares.
BLOOM = TABLE.assign(bloom=1 + TABLE.sum(axis=1) * (GROUP == "case"))


def methods(results, folder):
    return report.save_methods(results, folder / "methods.txt").read_text()


def as_released(results):
    """With what release 0.3.0 recorded."""

    def without(settings, *names):
        return {name: value for name, value in settings.items() if name not in names}

    designs = [without(design, "zeros", "all_reads") for design in results.settings["designs"]]
    references = results.references
    return replace(
        results,
        settings={**without(results.settings, "change"), "designs": designs},
        features=results.features.drop(columns=["keeps_direction", "mean_unchanged"]),
        references=references
        and replace(references, settings=without(references.settings, "relative_to")),
        terms=tuple(map(as_released, results.terms)),
        notes=[],
    )


def test_a_bloom_moves_one_zero_and_the_opening_says_so(show):
    results = as_results(stats.discover(BLOOM, GROUP, baseline="control"))
    rows, zeros = results.features, results.settings["designs"][0]["zeros"]
    text = report.headline_text(results)
    kept = f"Of the {rows['significant'].sum()} discoveries, {rows['keeps_direction'].sum()} keep"
    other = "all reads, the list of significant features would be very different: by a rough guess"
    assert kept in text and other in text
    with show(results, width=400) as page:
        assert kept in page.text("header") and other in page.text("header")
        traces = {trace["name"]: trace for trace in page.traces("zeros")}
        assert traces["The references"]["x"] == [0, 0] and 0.7 < traces["All reads"]["x"][0] < 1.5
        drawn = rows["log2_fold_change"].notna() & (rows["absent_from"] == "")
        assert sum(traces["Significant"]["y"]) == rows["significant"][drawn].sum()
        assert sum(traces["Not significant"]["y"]) == (~rows["significant"][drawn]).sum()
        assert f"≈ {zeros['total']['falls']}" in page.text("#zero-counts")
        assert "cluster" not in page.page.text_content("main") and not page.overflows()


@pytest.mark.parametrize(
    ("rises", "falls", "said"),
    [
        (3, 40, "have 3 higher in case and 40 lower in case."),
        (0, 40, "have 40 features, all of them lower in case."),
        (1, 0, "have 1 feature, higher in case."),
        (0, 0, "be empty."),
    ],
)
@pytest.mark.parametrize("found", [True, False])
def test_another_zeros_list_is_put_in_plain_words(discovered, found, rises, falls, said):
    zeros = {"typical": {"rises": rises, "falls": falls}}
    significant = discovered.features["significant"] & found
    results = patched(discovered, design={"zeros": zeros}, features={"significant": significant})
    text = report.headline_text(replace(results, notes=[Note("zero-typical", "")]))
    assert f"by a rough guess, it would {said}" in text
    assert text.partition("the typical feature")[2].startswith(" (one that changes as most")
    assert text.count("as most others do") == 1


def test_a_formula_names_its_leaders_and_the_terms_that_depend_on_the_zero():
    metadata = GROUP.to_frame("group").assign(age=np.arange(len(GROUP)) % 7)
    results = stats.associate(BLOOM, metadata, "group + age")
    text = report.headline_text(results)
    assert f"together, {results['keeps_direction'].sum()} keep their direction" in text
    assert "all reads, the list of significant features for 'group' would be very different" in text
    assert "Enriched in case: " in text and "bloom" in text
    warning = report.warning_texts(as_released(as_results(results)))
    assert len(warning) == 1 and "release 0.3.0" in warning[0]


def test_marked_falls_are_marked_in_the_table_and_the_details(show, discovered):
    rows = discovered.features
    fall = rows[rows["enriched_in"] == "control"]["p_value"].idxmin()
    with show(patched(discovered, features={"mean_unchanged": rows.index == fall})) as page:
        page.page.fill("#search", rows["p_value"].drop(fall).idxmin())
        assert "mean shows no clear change" not in page.text("#results")
        page.page.fill("#search", fall)
        assert "mean shows no clear change" in page.column(2)[0]
        assert "its mean there shows no clear change" in page.text("#detail-facts")


@pytest.mark.parametrize(("zero", "name"), [("total", "all reads"), ("typical", "the typical")])
def test_another_zero_is_never_called_the_references(show, tmp_path, zero, name):
    results = stats.discover(TABLE, GROUP, baseline="control", relative_to=zero)
    text = methods(results, tmp_path)
    assert f"are relative to {name}" in text and "reference" not in text
    with show(results) as page:
        assert f"relative to {name}" in page.text("#detail-verdict")
        assert "reference" not in page.page.text_content("#samples").lower()
        assert page.text("#zero-counts tr:has-text('used here')").lower().startswith(name)


def test_where_nearly_everything_changes_the_scale_is_all_reads(discovered, show, tmp_path):
    results = patched(discovered, design={"all_reads": 1.0})
    with show(results) as page:
        assert "replaced by all reads" in page.text("#zero-counts tr:has-text('used here')")
    assert "relative to all reads" in report.headline_text(results)
    assert "So all reads took their place" in methods(results, tmp_path)
    assert "took their place" not in methods(discovered, tmp_path)


def last_fell_back(results):
    *others, last = results.settings["designs"]
    designs = [*others, {**last, "all_reads": 1.0}]
    return replace(results, settings={**results.settings, "designs": designs})


def test_each_comparison_says_what_it_was_measured_against(show, tmp_path):
    results = last_fell_back(as_results(stats.discover(TABLE, STAGE, baseline="D14")))
    usual, odd = (design["name"] for design in results.settings["designs"])
    lines = {line.partition(":")[0]: line for line in report.headline_text(results).split("\n")}
    assert lines[usual].endswith("relative to the references.")
    assert lines[odd].endswith("relative to all reads.")
    assert f"In {odd}, nearly everything changes" in report.headline_text(results)
    exception = f"relative to the references, except in {odd}, where all reads took their place"
    assert f"are {exception}." in methods(results, tmp_path)
    for plot in PLOTS:
        assert f"relative to all reads in {odd}" in texts(figure := plot(results))
        assert_legible(figure)
        assert "Changes are relative to all reads." in texts(plot(results, comparison=odd))
    titles = {axes.get_title() for axes in report.plot_volcano(results).axes}
    assert titles == {f"{usual}\nrelative to the references", f"{odd}\nrelative to all reads"}
    with show(results) as page:
        assert exception in page.text("#references")
        assert {f"{odd} *", usual, "Relative to all reads"} <= set(page.labels("comparisons"))
        page.page.select_option("#comparison", label=odd)
        assert "relative to all reads" in page.text("#detail-verdict")
        assert "relative to all reads" in page.text("#ranked .caption")


def test_a_formula_names_the_comparison_that_fell_back():
    results = as_results(stats.associate(TABLE, STAGE.to_frame(), "day", baselines={"day": "D14"}))
    (term,) = results.terms
    text = report.headline_text(replace(results, terms=(last_fell_back(term),)))
    assert f"{term.settings['designs'][-1]['name']}', so there all reads took" in text


def test_results_of_the_last_release_keep_their_methods_and_are_warned_of(discovered, tmp_path):
    earlier = as_released(discovered)
    text = methods(earlier, tmp_path)
    assert "q2-dacomp 0.3.0" in text and "largest cluster" in text and "summed" not in text
    assert "keep their direction" not in report.headline_text(earlier)
    (warning,) = report.warning_texts(earlier)
    assert "release 0.3.0" in warning and warning.endswith("Run the analysis again.")
    assert "cluster" not in methods(discovered, tmp_path)
    assert not any("release" in text for text in report.warning_texts(discovered))


def test_the_published_test_of_any_release_is_not_warned_of(results):
    settings = {name: value for name, value in results.settings.items() if name != "change"}
    assert report.warning_texts(replace(results, settings=settings)) == report.warning_texts(
        results
    )


def test_an_unused_load_is_a_warning_and_one_term_has_one_count(show):
    metadata = by_sample(GROUP, "group").to_frame().assign(qpcr=range(1, len(GROUP) + 1))
    with show(as_results(stats.associate(TABLE, metadata, "group"))) as page:
        assert "A load that was not used" in page.text("#warnings")
        assert "corrected together" not in page.text(".terms")


def test_dates_are_in_the_order_of_the_calendar():
    dates = ["12/30/2020", "1/15/2021", "2/1/2021"]
    assert order.natural(iter([*dates[::-1], dates[0]])) == dates


def test_a_filter_in_use_is_not_advised(discovered):
    rows, settings = discovered.features, discovered.settings
    assert "min_prevalence" in fewer_tests(rows, settings)
    assert "min_prevalence" not in fewer_tests(rows, {**settings, "min_prevalence": 0.1})
