import io
import re
from dataclasses import replace

import pandas as pd
import pytest

from q2_dacomp import stats
from q2_dacomp.report import power_text, power_warnings, save_power, write_power, write_summary
from q2_dacomp.report.words.outlook import methods_text
from q2_dacomp.stats.core import QIIME2, SHELL, as_outlook

from .conftest import CITATIONS, Report, patched

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def found():
    table = stats.simulate.template(subjects=42, features=80)
    table.loc[MARKUP] = table.loc["=1+1"] = 0
    return stats.power(table, [20, 70], [4, 16], reads=[1000, 40_000], max_error=0.5)


def reworded(found, needed, **settings):
    outlook = as_outlook(found)
    return replace(
        outlook, needed=outlook.needed.assign(**needed), settings={**outlook.settings, **settings}
    )


@pytest.mark.parametrize(
    ("needed", "settings", "words"),
    [
        (
            {},
            {},
            "80% of fourfold changes in common features, you need about 20 samples per group.",
        ),
        ({"other_size": 40}, {"group_ratio": 2}, "20 samples in one group and 40 in the other."),
        (
            {},
            {"unit": "subject", "design": "paired"},
            "subjects, with 1 sample under each condition",
        ),
        ({}, {"unit": "subject", "visits": 3}, "20 subjects per group, with 3 samples each"),
        ({}, {"pilot_reads": 50_000}, "per group, at 40,000 reads per sample."),
        ({"bound": "more than"}, {}, "more than 20 samples per group.\nThat was the largest size"),
        ({"pilot_multiple": 2.5}, {}, "2.5 times as large as the pilot's 42 samples"),
    ],
)
def test_the_opening_states_the_design(found, needed, settings, words):
    plain = {"bound": "about", "size": 20, "other_size": 20}
    outlook = reworded(found, {**plain, **needed}, **settings)
    assert words in power_text(outlook)
    assert "(Brill et al. 2022)" in methods_text(outlook, CITATIONS)


def test_it_warns_of_a_far_answer_a_small_pilot_and_a_high_fdr(found):
    def titles(multiple, **settings):
        outlook = reworded(found, {"pilot_multiple": multiple}, **{"fdr": 0.03, **settings})
        return {text.partition(":")[0] for text in power_warnings(outlook)} - {"The pilot's table"}

    assert titles(3) == set()
    assert titles(3.1) == {"Extrapolation"}
    assert titles(1, pilot_units=12) == {"A small pilot"}
    assert titles(1, fdr=0.2, fdr_error=0.02) == {"False discoveries"}


@pytest.mark.parametrize(("single", "width"), [(True, 400), (False, 1200)])
def test_the_page_draws_the_results_offline(found, browser, tab, tmp_path, single, width):
    if single:
        tmp_path = save_power(found, tmp_path / "power.html")
    else:
        write_power(tmp_path, as_outlook(found), CITATIONS, QIIME2)
    with Report(browser, tmp_path, width, tab=tab) as page:
        assert page.text("h1") == power_text(found).partition("\n")[0]
        assert MARKUP in page.text("#trust")
        assert not page.overflows()
        page.page.select_option("#curves-reads", "1000")
        page.page.wait_for_function("byId('fdr-reads').value === '1000'")
        marks = [trace for trace in page.traces("curves") if trace["mode"] == "markers"]
        shallow = found["power"][found["reads"] == 1000].tolist()
        assert [y for trace in marks for y in trace["y"]] == pytest.approx(shallow, abs=1e-4)
        assert [colour == "#fff" for colour in marks[0]["marker"]["color"]] == [False, True]
        assert b"1,000 reads" in page.download("[data-figure=depths][data-format=svg]")
        if single:
            saved = pd.read_csv(io.BytesIO(page.download("[data-file='power.tsv']")), sep="\t")
            pd.testing.assert_frame_equal(saved, found, check_dtype=False)
            assert b"'=1+1\tempty" in page.download("[data-file='samples.tsv']")


@pytest.mark.parametrize(
    ("change", "opening", "methods"),
    [
        ("presence", "with an odds ratio of 4", "25% to 90%.*odds ratios of 4.*testing presence"),
        ("amount", "fourfold changes in the carriers' amount", "at least 25%.*among carriers"),
        ("either", "in the odds of presence", "fold changes or odds ratios of 4.*testing both"),
    ],
)
def test_the_words_say_what_was_changed(change, opening, methods):
    table = stats.simulate.template(subjects=20, features=80)
    outlook = as_outlook(stats.power(table, 12, 4, max_error=0.5, change=change))
    text, paragraph = power_text(outlook), methods_text(outlook, CITATIONS)
    assert opening in text
    assert ("a feature and 20% of the other" in text) == (change != "amount")
    assert re.search(methods, paragraph)
    assert ("power was lowered" in paragraph) == (change != "presence")


def test_the_page_of_presence_names_odds_ratios(browser, tab, tmp_path):
    table = stats.simulate.template(subjects=30, features=80)
    found = stats.power(table, [10, 15], [2.5, 16], max_error=0.5, change="presence")
    with Report(browser, save_power(found, tmp_path / "power.html"), 400, tab=tab) as page:
        names = {trace["name"] for trace in page.traces("curves")}
        assert names == {"Odds ratio 2.5", "Odds ratio 16"}
        assert "fold" not in page.text("#explore") + page.text("#numbers")
        assert not page.overflows()


def test_an_edited_table_gets_no_page(found, tmp_path):
    with pytest.raises(stats.InputError, match="edited"):
        save_power(found.assign(power=1.0), tmp_path / "power.html")


@pytest.mark.parametrize(
    ("interface", "name"), [(QIIME2, "qiime dacomp power"), (SHELL, "dacomp power")]
)
def test_only_a_report_that_finds_nothing_points_to_it(results, tmp_path, interface, name):
    for shown, pointed in (
        (results, False),
        (patched(results, features={"significant": False}), True),
    ):
        write_summary(tmp_path, shown, None, CITATIONS, interface, figures=False)
        assert (f"<code>{name}</code>" in (tmp_path / "index.html").read_text("utf-8")) == pointed
