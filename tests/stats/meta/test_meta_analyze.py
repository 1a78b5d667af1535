import io
import pickle

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats, storage
from q2_dacomp.stats.core import as_results

from ...cohorts import (
    FIRST_ONLY,
    NOWHERE,
    OPPOSITE,
    SHARED,
    UNSEEN_IN_LAST,
    collection,
    said,
    separately,
    together,
)
from ...studies import AWKWARD_IDS

TABLE, M = collection()
RESULTS, EACH = together(TABLE, M), separately(TABLE, M)
LAST = M["cohort"] == "site 3"


def same(one, other):
    pd.testing.assert_frame_equal(one, other, check_dtype=False, check_index_type=False)


def test_only_what_recurs_is_replicated():
    assert list(RESULTS.index[RESULTS["replicated"]]) == [*SHARED, UNSEEN_IN_LAST]
    assert RESULTS.loc[FIRST_ONLY, "significant"]
    assert RESULTS.loc[SHARED, "enriched_in"].tolist() == ["case", "control"]
    assert RESULTS.loc[SHARED, "log2_fold_change"].tolist() == pytest.approx([2.9, -2.9], abs=0.5)
    assert (RESULTS.loc[[FIRST_ONLY, OPPOSITE], "i_squared"] > 0.9).all()
    assert RESULTS["prediction_lower"].isna().all()


def test_a_feature_that_a_study_never_saw_is_missing_there():
    row = RESULTS.loc[UNSEEN_IN_LAST]
    assert (row["studies"], row["studies_agreeing"]) == (2, 2)
    without = together(TABLE[~LAST], M[~LAST]).loc[UNSEEN_IN_LAST]
    # That study still has a say in the shared error. Counted as no change, it would cost a fifth.
    assert row["statistic"] == pytest.approx(without["statistic"], rel=0.02)
    assert np.isnan(row["site 3: p_value"])
    assert RESULTS.loc[NOWHERE, ["status", "studies"]].tolist() == ["absent", 0]


def test_more_studies_may_be_asked_for():
    stricter = together(TABLE, M, min_studies=3)
    assert list(stricter.index[stricter["replicated"]]) == SHARED
    assert np.isnan(stricter.loc[UNSEEN_IN_LAST, "replication_q_value"])


def test_each_study_is_what_discover_gives_alone():
    by_study = stats.study_results(RESULTS)
    for name, alone in EACH.items():
        np.testing.assert_array_equal(RESULTS[f"{name}: p_value"], alone["p_value"])
        assert by_study["q_value"][by_study["study"] == name].equals(alone["q_value"].dropna())


def test_saved_results_give_the_same_in_any_form_and_order(tmp_path):
    first, second, third = EACH.values()
    storage.write_results(first, tmp_path)
    given = {
        "site 3": pd.read_csv(io.StringIO(third.to_csv()))[::-1],
        "site 2": pickle.loads(pickle.dumps(second)),
        "site 1": storage.read_results(tmp_path),
    }
    combined = stats.combine_studies(given)
    same(combined, RESULTS)
    assert "'site 3' came as bare" in said(combined, "unchecked-settings")


def test_threads_and_the_order_of_samples_change_nothing():
    same(together(TABLE.iloc[::-1, ::-1], M.sample(frac=1, random_state=0), n_threads=2), RESULTS)


def test_the_record_is_stored_whole_and_holds_no_counts(tmp_path):
    table = TABLE.set_axis([*AWKWARD_IDS, *TABLE.columns[len(AWKWARD_IDS) :]], axis=1)
    results = together(table, M)
    storage.write_results(results, tmp_path)
    loaded = storage.read_results(tmp_path).to_frame()
    same(loaded, results)
    same(stats.study_results(loaded), stats.study_results(results))
    assert loaded.attrs["settings"] == results.attrs["settings"]
    assert {len(path.read_text().splitlines()) for path in tmp_path.glob("*counts.tsv")} == {1}


def test_five_studies_predict_a_new_one():
    row = together(*collection([20] * 6)).loc[SHARED[0]]
    assert 0 < row["prediction_lower"] < row["log2_fold_change_lower"]
    assert row["prediction_lower"] < 2 / np.log(2) < row["prediction_upper"]


@pytest.mark.parametrize(
    ("ages", "reason"),
    [
        (M["age"].mask(LAST), "is blank there"),
        (M["age"][~LAST], "is blank there"),
        (M["age"].mask(LAST & (M.index > "s0066")), "is blank for most of its samples"),
        (M["age"].mask(LAST & (M["group"] == "control")), "of 'control'"),
        (M["age"].mask(LAST, 30), "has one value"),
    ],
)
def test_a_study_goes_without_a_covariate_that_it_lacks(ages, reason):
    results = together(TABLE, M, covariates=ages)
    assert "'site 3' was analysed without 'age'" in said(results, "column-left-out")
    assert reason in said(results, "column-left-out")
    np.testing.assert_array_equal(results["site 3: p_value"], EACH["site 3"]["p_value"])
    assert not results["site 1: p_value"].equals(RESULTS["site 1: p_value"])


def test_only_some_studies_have_subjects():
    pairs = pd.Series(np.arange(len(M)) // 2, M.index, name="pair").where(LAST)
    studies = as_results(together(TABLE, M, subjects=pairs)).studies
    schemes = [study.settings["designs"][0]["scheme"] for study in studies]
    assert schemes == ["independent", "independent", "within-subjects"]


@pytest.mark.parametrize(
    ("groups", "reason"),
    [
        (M["group"].mask(LAST, "case"), "no samples of 'control'"),
        (M["group"].mask(LAST & (M.index > "s0067"), "case"), "only 2 samples of 'control'"),
        (M["group"].mask(LAST), "None of its samples"),
    ],
)
def test_a_study_that_cannot_be_tested_is_named(groups, reason):
    with pytest.warns(stats.DacompWarning, match=f"'site 3' was set aside.*{reason}"):
        results = together(TABLE, M.assign(group=groups))
    same(results, together(TABLE[~LAST], M[~LAST]))
    assert list(results.attrs["samples_left_out"]) == list(M.index[LAST])


def test_combining_sets_a_tiny_study_aside_too():
    few = ~LAST | (M.index < "s0068")
    combined = stats.combine_studies(separately(TABLE[few], M[few]))
    same(combined, together(TABLE[few], M[few]))
    assert "only 2 samples" in said(combined, "study-set-aside")


def test_samples_without_a_study_and_outside_a_subset():
    cohorts = M["cohort"].mask(M.index == "s0000")
    results = together(TABLE, M.assign(cohort=cohorts), where=~LAST)
    assert "'s0000'" in said(results, "no-study") and not said(results, "study-set-aside")
    assert len(results.attrs["samples_left_out"]) == 1 + LAST.sum()


def test_a_study_may_lack_one_of_several_groups():
    groups = M["group"].mask(~LAST & (np.arange(len(M)) % 4 == 1), "other")
    results = together(TABLE, M.assign(group=groups))
    rows = results.loc[SHARED[0]].set_index("comparison")
    assert rows["studies"].to_dict() == {"case vs control": 3, "other vs control": 2}
    assert rows["replicated"].all()
    same(results, stats.combine_studies(separately(TABLE, M.assign(group=groups))))


def test_a_number_stays_a_number_where_a_study_has_two_values():
    dose = (M["group"] == "case") + np.where(LAST, 0, M["age"] / 1000)
    results = stats.meta_analyze(TABLE, dose.rename("dose"), M["cohort"])
    assert results.loc[SHARED[0], ["studies", "enriched_in"]].tolist() == [3, "higher dose"]


def test_a_baseline_that_was_not_named_is_stated():
    with pytest.warns(stats.DacompWarning, match="^No baseline was named.*'case' was taken"):
        together(TABLE, M, baseline=None)


def test_trends_and_interactions_are_combined_too():
    visit = pd.Series(np.where(np.arange(len(M)) % 4 < 2, "pre", "post"), M.index, name="visit")
    results = together(TABLE, M, interaction=visit)
    same(results, stats.combine_studies(separately(TABLE, M, interaction=visit)))
    stages = M.assign(group=M["group"].mask((M["group"] == "case") & (visit == "pre"), "mild"))
    trend = together(TABLE, stages, order=["control", "mild", "case"], comparisons="trend")
    assert trend.loc[SHARED, "enriched_in"].tolist() == ["case", "control"]
    assert trend.loc[SHARED, "replicated"].all()


@pytest.mark.parametrize(
    "options", [{"relative_to": "total"}, {"relative_to": "typical"}, {"change": "amount"}], ids=str
)
def test_the_zero_and_the_kind_of_change_reach_each_study(options):
    results = together(TABLE, M, **options)
    same(results, stats.combine_studies(separately(TABLE, M, **options)))
    assert not results["p_value"].equals(RESULTS["p_value"])
    assert {key: results.attrs["settings"][key] for key in options} == options


def test_presence_is_pooled_as_odds():
    table = TABLE.copy()
    table["f0010"] *= np.isin(np.arange(len(M)) % 12, (0, 1, 3, 5, 7, 9))  # 5 of 6 against 1 of 6.
    results, each = together(table, M, change="presence"), separately(table, M, change="presence")
    assert results.loc["f0010", "replicated"] and not results["replicated"][11:].any()
    assert results.loc["f0010", "log_odds_ratio"] == pytest.approx(np.log(25), abs=1)
    bare = {name: pd.DataFrame(rows.to_dict()) for name, rows in each.items()}
    same(stats.combine_studies(bare), results)


def test_a_least_change_is_tested_across_studies():
    assert together(TABLE, M, min_fold_change=2).loc[SHARED, "replicated"].all()
    assert not together(TABLE, M, min_fold_change=16)["significant"].any()


def test_other_primers_are_named_and_clades_mend_them():
    parts = [TABLE.loc[own.index].add_prefix(name) for name, own in M.groupby("cohort")]
    table = pd.concat(parts).fillna(0).astype(int)
    with pytest.raises(stats.InputError, match="share next to no features.*`clades`"):
        together(table, M)
    results = together(table, M, clades={name: name[-5:] for name in table})
    assert results.loc[SHARED, "replicated"].all()
    table = pd.concat([TABLE[~LAST], parts[2]]).fillna(0).astype(int)
    assert "'site 1', 'site 2'; 'site 3'" in said(together(table, M), "few-shared-features")


THIRD = TABLE[LAST], M["group"][LAST]


@pytest.mark.parametrize(
    ("make", "difference"),
    [
        (lambda: stats.discover(*THIRD, "case"), "baseline.*'control vs case'"),
        (lambda: stats.discover(THIRD[0], THIRD[1].str.upper(), "CONTROL"), "'CASE vs CONTROL'"),
        (lambda: stats.discover(*THIRD, "control", min_fold_change=2), "min_fold_change`: 1 .* 2"),
        (lambda: stats.discover(*THIRD, "control", load=M["age"]), "`load`"),
        (lambda: stats.discover(*THIRD, "control", clades={f: f for f in TABLE}), "clades in"),
        (lambda: stats.discover(THIRD[0], pd.cut(M["age"], 3).astype(str)), "no direction"),
        (lambda: stats.differential_abundance(*THIRD, TABLE.columns[10:20]), "published"),
        (lambda: stats.associate(THIRD[0], M, "group"), "whole formula"),
        (lambda: stats.discover(*THIRD, "control", relative_to="total"), "`relative_to`.*total in"),
        (lambda: stats.discover(*THIRD, "control", change="amount"), "`change`.*amount in"),
        (lambda: RESULTS, "combined already"),
        (lambda: EACH["site 3"].query("significant"), "filtered or edited"),
        (lambda: pd.DataFrame(EACH["site 3"].query("significant").to_dict()), "only its findings"),
        (lambda: EACH["site 1"], "very same results"),
        (lambda: stats.discover(TABLE[30:], M["group"], "control"), "share 10 samples"),
        (lambda: pd.DataFrame(EACH["site 3"].to_dict()).iloc[[0, *range(30)]], "one row for each"),
        (lambda: TABLE, "lack the columns"),
        (lambda: "results.tsv", "of type str"),
    ],
)
def test_results_that_do_not_match_are_refused(make, difference):
    with pytest.raises(stats.InputError, match=difference):
        stats.combine_studies({**EACH, "site 3": make()})


@pytest.mark.parametrize(
    ("call", "problem"),
    [
        (lambda: together(TABLE[LAST], M), "has one study"),
        (lambda: together(TABLE, M, change="either"), "Combine the studies twice"),
        (lambda: together(TABLE, M, min_studies=4), "only 3"),
        (lambda: together(TABLE, M, min_studies=1), "at least 2"),
        (lambda: together(TABLE, M, "healthy"), "baseline 'healthy'"),
        (lambda: together(TABLE, M.assign(group=M["group"].mask(LAST, "Case"))), "only in case"),
        (lambda: together(TABLE, M.assign(cohort=M["group"])), "no two studies.*no samples of"),
        (lambda: stats.meta_analyze(TABLE, M["group"], M["group"]), "as the studies and as"),
        (lambda: stats.meta_analyze(TABLE, M["group"], "cohort"), "one pandas Series"),
        (lambda: stats.combine_studies(list(EACH.values())), "as a dict"),
        (lambda: stats.meta_analyze(TABLE, M["group"], M["cohort"][3:]), "studies. is missing 3"),
        (lambda: stats.combine_studies({}), "no two studies"),
        (lambda: stats.combine_studies({"one": EACH["site 1"]}), "no two studies"),
    ],
)
def test_bad_input(call, problem):
    with pytest.raises(stats.InputError, match=problem):
        call()
