"""Dates: as visits in their order, or as days."""

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats
from q2_dacomp.stats.inputs.calendar import readings
from q2_dacomp.stats.inputs.dates import as_days

from ...studies import cohort_study, series, small_study

FORMATS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT00:00:00Z", "%Y-%m-%d 00:00", "%Y年%m月%d日"),
    *("%m/%d/%Y", "%m/%d/%y", "%d/%m/%Y", "%d/%m/%y", "%d.%m.%Y", "%d-%m-%Y", "%m/%d/%Y 12:00 AM"),
    *("%d-%b-%y", "%d%b%Y", "%d %B %Y", "%b %d, %Y", "%A, %B %d, %Y"),
]
TABLE, GROUP, _ = small_study()
DAYS = series(np.random.default_rng(0).permutation(200)[:24] * 1.0, "when")
DAYS -= DAYS.min()
DATES = pd.Timestamp("2021-10-04") + pd.to_timedelta(DAYS, unit="D")
COHORT, M = cohort_study()


def said(results, code):
    notes = (note for note in results.attrs["notes"] if note["code"] == code)
    return " ".join(f"{note['text']} {note['advice']}" for note in notes)


@pytest.mark.parametrize("form", FORMATS)
def test_every_spelling_gives_the_same_days(form):
    written = DATES.dt.strftime(form)
    assert as_days(written)[0].tolist() == DAYS.tolist()
    unpadded = written.str.replace(r"(^|/)0(?=\d/)", r"\1", regex=True)
    assert as_days(unpadded)[0].tolist() == DAYS.tolist()


@pytest.mark.parametrize(
    "dates",
    [DATES, DATES.dt.date, DATES - DATES.min(), DATES.dt.strftime("%Y%m%d").astype(float)],
    ids=["timestamps", "dates", "lengths", "numbers"],
)
def test_dates_are_days_as_a_covariate_and_as_the_trait(dates):
    for ask in (lambda x: {"trait": GROUP, "covariates": x}, lambda x: {"trait": x}):
        found = stats.discover(TABLE, **ask(dates))
        pd.testing.assert_frame_equal(found, stats.discover(TABLE, **ask(DAYS)))
        assert "days" in said(found, "dates")


def test_and_in_a_formula():
    def run(when):
        return stats.associate(TABLE, pd.concat([GROUP, when], axis=1), "group + when")

    pd.testing.assert_frame_equal(run(DATES.dt.strftime("%m/%d/%Y")), run(DAYS))


def test_factor_keeps_them_as_groups():
    when = series(np.tile([f"2021-10-{day}" for day in range(10, 26)], 3), "when")
    results = stats.associate(COHORT, M.assign(when=when), "smokes + factor(when)")
    assert "16 groups" in results.attrs["settings"]["terms"]["when"]


@pytest.mark.parametrize(
    "visits",
    [
        ["9/28/2021", "10/26/2021", "1/4/2022"],
        ["28/09/2021", "26/10/2021", "04/01/2022"],
        ["28 Sep 2021", "26 Oct 2021", "4 Jan 2022"],
        ["10/4/2021", "12/6/2021", "2/7/2022"],  # Either order of day and month starts alike.
    ],
)
def test_visits_start_from_the_earliest(visits):
    def run(names):
        when = M["week"].map(dict(zip([0, 4, 8], names)))
        return stats.discover(COHORT, M["arm"], "placebo", M["subject"], interaction=when)

    results = run(visits)
    assert [d["within"] for d in results.attrs["settings"]["designs"]] == [
        [visits[0], later] for later in visits[1:]
    ]
    np.testing.assert_array_equal(results["p_value"], run(["v1", "v2", "v3"])["p_value"])


def test_of_two_dates_the_earlier_is_the_baseline():
    when = GROUP.map({"a": "9/28/2021", "b": "10/26/2021"})
    assert set(stats.discover(TABLE, when)["comparison"]) == {"10/26/2021 vs 9/28/2021"}


def test_it_asks_where_the_order_of_day_and_month_matters():
    when = GROUP.map({"a": "1/2/2021", "b": "2/1/2021"})
    with pytest.raises(stats.InputError, match="can't be told apart.*first visit.*`baseline`"):
        stats.discover(TABLE, when)
    assert stats.discover(TABLE, when, baseline="2/1/2021")["significant"].sum() >= 3
    many = series([f"{1 + i % 12}/{1 + i // 3}/2021" for i in range(24)], "when")
    with pytest.raises(stats.InputError, match="'2/1/2021' may be .*January.*year first"):
        stats.discover(TABLE, GROUP, covariates=many)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("2/30/2022", "but also '2/30/2022' in sample 's0005'"),
        ("unknown", "but also 'unknown' in sample 's0005'"),
        ("25/12/2021", "month first and others with the day first.*'25/12/2021' in sample 's0005'"),
    ],
)
def test_a_bad_date_is_given_its_sample(cell, message):
    written = DATES.dt.strftime("%m/%d/%Y").mask(DATES.index == "s0005", cell)
    with pytest.raises(stats.InputError, match=message):
        stats.discover(TABLE, GROUP, covariates=written)


def test_short_years_in_front_are_not_taken_for_days():
    assert len(readings(["21-10-04", "21-10-15", "21-11-21"])) == 2


@pytest.mark.parametrize("text", ["Day 14", "1.10", "12-3", "May", "2021", "T1-2-3", "99/99/99"])
def test_other_text_is_no_date(text):
    assert not readings([text])


def test_a_spreadsheets_serial_numbers_are_pointed_out():
    when = (44473 + 7 * M["week"]).rename("date")
    with pytest.warns(stats.DacompWarning, match="spreadsheet turned into numbers, such as 44473"):
        stats.discover(COHORT, M["arm"], "placebo", M["subject"], interaction=when)
