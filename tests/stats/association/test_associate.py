import logging

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

from benchmarks import terms
from q2_dacomp import stats, storage
from q2_dacomp.stats.base import resources
from q2_dacomp.stats.core import Association, Job, Model, Options, Variables, as_results

from ...studies import cohort_study

TABLE, M = cohort_study()
CLADES = {name: f"clade {j // 3}" for j, name in enumerate(TABLE)}


def assert_term(results, term, expected):
    own = results[results["term"] == term]
    pd.testing.assert_frame_equal(own[list(expected)], expected, check_exact=True)


@pytest.fixture(scope="module")
def trial():
    return stats.associate(TABLE, M, "~ arm * week + diet-type + (week|subject)", ["arm::placebo"])


def test_each_term_equals_its_call_of_discover(trial):
    def call(trait, covariates, **more):
        return stats.discover(TABLE, M[trait], subjects=M["subject"], covariates=covariates, **more)

    assert_term(trial, "arm", call("arm", M[["week", "diet-type"]], baseline="placebo"))
    assert_term(trial, "week", call("week", M[["arm", "diet-type"]]))
    both = call("arm", M["diet-type"], baseline="placebo", interaction=M["week"])
    assert_term(trial, "arm:week", both)
    product = (M["week"] - 4) * (M["arm"] == "placebo")
    assert_term(trial, "diet-type", call("diet-type", M[["arm", "week"]].assign(both=product)))
    found = trial[trial["significant"]]
    expected = {("f0000", "arm"), ("f0001", "diet-type"), ("f0002", "arm:week")}
    assert expected <= set(zip(found.index, found["term"]))


@pytest.mark.parametrize(
    "options",
    [
        {"load": M["cells"], "min_fold_change": 1.5},
        {"clades": CLADES, "where": M["site"] != "skin", "random_seed": 3},
        {"fractions": True, "read_totals": TABLE.sum(axis=1), "fdr_level": 0.2},
    ],
)
def test_options_mean_what_they_do_in_discover(options):
    results = stats.associate(TABLE, M, "arm + strata(smokes) + (1|cage/subject)", **options)
    roles = {"subjects": M[["cage", "subject"]], "strata": M["smokes"]}
    assert_term(results, "arm", stats.discover(TABLE, M["arm"], **roles, **options))


def test_overall_q_values_are_benjamini_hochberg(trial):
    p = trial["p_value"].to_numpy()
    estimates = p * len(p) / rankdata(p, "max")
    least = {d["term"]: d["smallest_p"] for d in trial.attrs["settings"]["designs"]}
    expected = np.maximum([estimates[p >= one].min() for one in p], trial["term"].map(least))
    np.testing.assert_allclose(trial["overall_q_value"], expected)
    assert (trial["overall_significant"] == (trial["overall_q_value"] <= 0.05)).all()


def test_it_says_how_everything_was_read(trial):
    settings = trial.attrs["settings"]
    assert "average effect" in settings["terms"]["arm"]
    assert "from one subject to another" in settings["terms"]["arm"]
    assert "within each subject" in settings["terms"]["week"]
    assert "ratio of fold changes per unit of week" in settings["terms"]["arm:week"]
    assert "respond to week in its own way" in settings["random_effects"][0]


def test_baselines_hold_on_both_sides_of_an_interaction():
    results = stats.associate(TABLE, M, "smokes::yes * week", {"week": 8})
    assert results["comparison"].unique().tolist() == [
        *("no vs yes", "0 vs 8", "4 vs 8", "no vs yes × 0 vs 8", "no vs yes × 4 vs 8")
    ]


def test_mice_that_are_numbered_within_their_cages_are_told_apart():
    numbered = M.assign(mouse=M["subject"].str[1:].astype(int) // 2 % 2)
    subjects = Model.of(numbered, "arm + (1|cage/mouse)").subjects(("arm",))
    assert subjects.nunique().tolist() == [8, 16]


@pytest.mark.parametrize(
    ("formula", "more", "said"),
    [
        ("(1|subject)", {}, "model is empty"),
        ("", {}, "model is empty"),
        ("smokes + week + days", {}, "'week' can't be tested. It is collinear with 'days':"),
        ("arm + cage", {}, "collinear with 'cage'"),
        ("arm + tube", {}, r"write \(1\|tube\)"),
        ("arm", {"baselines": {"arm": "sham"}}, "'arm'.*'sham' is not a group.*`baselines`"),
        ("arm", {"baselines": ["placebo"]}, "column::group"),
        ("arm", {"baselines": {"site": "gut"}}, "'site', which is not a term"),
        ("arm::drug", {"baselines": {"arm": "placebo"}}, "two baselines"),
        ("arm", {"screen": ["arm"]}, "both in `formula` and in `screen`"),
        ("arm", {"screen": ["x*"]}, "No column outside the formula matches"),
        ("arm", {"screen": ["same"]}, "No variable of `screen` could be tested"),
        ("week", {"screen": ["days", "tube"]}, "No variable.*'days'.*fully determined"),
        ("site", {"comparisons": "trend"}, "as numbers"),
    ],
)
def test_refusals(formula, more, said):
    metadata = M.assign(days=7 * M["week"], tube=M.index, same=1.0)
    with pytest.raises(stats.InputError, match=said):
        stats.associate(TABLE, metadata, formula, **more)


@pytest.fixture(scope="module")
def measured():
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(48, 4)), M.index).add_prefix("x_")
    values.iloc[:12, 1] = np.nan
    return M.join(values).assign(x_flat=1.0)


def test_a_blank_or_a_failure_costs_the_other_variables_nothing(measured, caplog, monkeypatch):
    monkeypatch.setattr(resources, "PROGRESS_SECONDS", 0)
    with caplog.at_level(logging.INFO, "q2_dacomp"), pytest.warns(stats.DacompWarning) as warned:
        results = stats.associate(TABLE, measured, "arm", screen=["x_*"], n_threads=2)
    assert "Testing terms: 40%" in caplog.text
    assert any("'x_flat' can't be tested" in str(one.message) for one in warned)
    assert [d["samples"] for d in results.attrs["settings"]["designs"]] == [48, 36, 48, 48]
    for name in ("x_1", "x_2"):
        assert_term(results, name, stats.discover(TABLE, measured[name], covariates=M["arm"]))


def test_partitions_and_storage_change_nothing(measured, tmp_path):
    table = TABLE.copy()
    table.iloc[16:, 5] = 0  # Common enough for its clade only where the first samples count.
    job = Job(table, Variables(), Options(min_prevalence=0.2), clades=CLADES)
    association = Association(job, Model.of(measured, "", screen=["x_1", "smokes", "x_flat"]))
    whole, parts = association.run(), []
    for i in range(1, 5):
        storage.write_part(association.partition(i, 4), tmp_path / str(i))
        parts.append(storage.read_part(tmp_path / str(i)))
    storage.write_results(association.merge(parts), tmp_path / "all")
    read = storage.read_results(tmp_path / "all")
    assert (read.settings, read.notes) == (whole.settings, whole.notes)
    for ours, theirs in zip((read, *read.terms), (whole, *whole.terms)):
        assert ours.features.to_csv() == theirs.features.to_csv()
        assert (ours.counts != theirs.counts).nnz == 0
    assert read.terms[1].groups.to_csv() == whole.terms[1].groups.to_csv()
    with pytest.raises(stats.InputError, match="other input"):
        Association(job, Model.of(measured, "arm")).merge(parts)


def test_two_interactions_within_subjects_can_be_saved(tmp_path):
    results = stats.associate(TABLE, M, "arm * (week + smokes) + (1|subject)")
    storage.write_results(results, tmp_path)
    assert storage.read_results(tmp_path).to_frame().to_csv() == results.to_csv()


def test_sorted_results_are_whole_though_terms_share_a_comparison():
    results = stats.associate(TABLE, M, "smokes + diet-type")
    assert len(as_results(results.sort_values("p_value")).terms) == 2


@pytest.mark.slow
def test_quick_calibration():
    runs = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        subject = np.repeat(np.arange(40), 3)
        logs = rng.normal(4, 1.5, 60) + rng.normal(0, 0.7, (40, 60))[subject]
        counts = rng.poisson(np.exp(logs + rng.normal(0, 0.5, logs.shape)))
        bounded = terms.just_under(counts[::3], False, rng)
        runs.append({**terms.three_terms(counts, subject, 3, rng), **bounded})
    for part in runs[0]:
        grades = pd.DataFrame([run[part] for run in runs])
        assert grades["false_share"].mean() <= terms.LEVEL + 3 * grades["false_share"].sem(), part
        assert grades["true"].mean() > 1, part


def test_an_unnamed_unit_is_advised_as_a_random_effect():
    with pytest.warns(stats.DacompWarning, match=r"write \(1\|cage/subject\) as"):
        stats.associate(TABLE, M, "arm + (1|subject)")
