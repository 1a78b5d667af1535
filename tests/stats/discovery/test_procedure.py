"""The recommended procedure, end to end. benchmarks/ has the long versions of these studies."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats as sp

from benchmarks import implants, messy, studies
from benchmarks.designs import DISCOVERED, discovered
from benchmarks.methods import discover, grade
from benchmarks.scenarios import harder, implanted
from q2_dacomp import stats
from q2_dacomp.stats import simulate
from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.inputs.variables import Variables
from q2_dacomp.stats.job import DISCOVERY, Job
from q2_dacomp.stats.records.results import as_results

from ...studies import margin, named, series, small_study
from ..grading import assert_fdr_holds, assert_q_values_hold, graded


@pytest.mark.slow
@pytest.mark.parametrize("name", DISCOVERED)
def test_each_design_holds_its_level_finds_signal_and_covers(name):
    count = 24 if name.endswith("Group × a number") else 6  # Its discoveries vary most.
    runs = pd.DataFrame([discovered(DISCOVERED[name], seed) for seed in range(count)])
    mean = runs.mean()
    assert mean["Level"] <= 0.05 + margin(0.05, count * 90)
    assert mean["Found of 20"] > 3 or "20 subjects" in name  # With dropouts, too few are left.
    assert np.isnan(mean["Coverage"]) or 0.92 <= mean["Coverage"] <= 0.98


@pytest.mark.slow
def test_the_fdr_holds_on_a_made_up_population():
    grades = graded(harder("made-up", simulate.template())[1:], discover, 30)
    assert_fdr_holds(grades)
    assert (grades[..., 1].mean(axis=1) > 15).all()


@pytest.mark.usefixtures("data_folder")
@pytest.mark.slow
def test_the_fdr_holds_on_implants():
    found = []

    def analyse(study, seed):
        results = stats.discover(
            study.table, study.trait, "control", fdr_level=0.1, random_seed=seed
        )
        found.append(results["significant"][study.changed].sum())
        return results

    assert_q_values_hold(implanted()[:-1], analyse, 40)
    assert (np.reshape(found, (5, 40)).mean(axis=1) > 3).all()


@pytest.mark.parametrize("stress", [implants.bloom, implants.spread])
def test_blooms_and_spread_leave_the_other_features_alone(stress):
    p_values = []
    for seed in range(4):
        study = stress(simulate.template(features=300), seed)
        p_values.extend(
            stats.discover(study.table, study.trait)["p_value"][study.truth == 0].dropna()
        )
    assert np.mean(np.array(p_values) <= 0.05) <= 0.05 + margin(0.05, len(p_values))


def test_the_largest_cluster_is_taken_even_if_it_is_the_rarest():
    study = simulate.paper_rare(120, 0.9)
    false_share, true = grade(study, discover(study, 0))
    assert true == 120 and false_share < 0.2


@pytest.mark.usefixtures("data_folder")
@pytest.mark.parametrize("name", studies.TWO_GROUPS)
def test_every_real_study_runs_and_seeds_agree(name):
    table, design = studies.as_designed(name)
    a, b = (stats.discover(table, **design, random_seed=seed) for seed in (0, 1))
    assert set(a.index) == set(table.columns)
    found = a[a["significant"]]
    assert (found["statistic"] * found["log2_fold_change"] > 0).all()
    assert (found["log2_fold_change_lower"] * found["log2_fold_change_upper"] > 0).all()
    assert set(a["status"]) <= {"tested", "absent", "not-a-feature"}
    for one, other in ((a, b), (b, a)):  # A whole list can stand right at the level.
        again = other["q_value"][one["significant"]] <= 0.055
        assert len(again) < 20 or again.mean() >= 0.95


def test_a_feature_in_few_samples_gets_no_small_p_value():
    """Whatever the depths, k samples in the smaller group have a chance of about 0.45 ** k."""
    rng, case = np.random.default_rng(0), np.repeat([0, 1], [33, 27])
    common = rng.poisson(rng.lognormal(4, 0.5, (60, 1)) * rng.lognormal(0, 0.5, (60, 30)))
    results = stats.discover(named(np.hstack([3 * np.eye(60, dtype=int), common])), series(case))
    assert results["p_value"][:60].min() > 0.15
    assert set(results["interval_caveat"][:60]) == {"rare feature"}


def test_order_threads_and_partitions_change_nothing():
    table, trait, _ = small_study(features=420)
    expected = stats.discover(table, trait)
    shuffled = table.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=0)
    pd.testing.assert_frame_equal(
        stats.discover(shuffled, trait, n_threads=3), expected, check_exact=True
    )
    job = Job(table, Variables.of(trait), Options(**DISCOVERY))
    references = job.balance()
    parts = [job.test_partition(references, i, 3) for i in (3, 1, 2)]
    pd.testing.assert_frame_equal(
        job.test(references, parts).to_frame(), expected, check_exact=True
    )


def test_the_baseline_only_sets_the_sign():
    table, trait, _ = small_study()
    one, other = (stats.discover(table, trait, baseline) for baseline in "ab")
    np.testing.assert_allclose(one["log2_fold_change"], -other["log2_fold_change"], atol=1e-6)
    assert one["enriched_in"].equals(other["enriched_in"])
    assert one["significant"][:3].all() and one.attrs["settings"]["procedure"] == "discover"


def test_a_bloom_in_one_sample_hardly_counts_among_the_references():
    table, trait, _ = small_study()
    before = stats.discover(table, trait)["significant"]
    table.iloc[0, -1] = 10**6
    after = stats.discover(table, trait)
    references = as_results(after).references
    weights = references.features["weight"]
    assert weights.iloc[-1] < weights.median() / len(table) and len(references.ids) > 15
    assert after["significant"].equals(before)


def test_a_weak_library_is_set_aside_and_named():
    table, trait, _ = small_study()
    weak = table.copy()
    weak.iloc[0] = (np.arange(30) < 12) * 1
    with pytest.warns(stats.DacompWarning, match="'s0000'.*leaves these out"):
        results = stats.discover(weak, trait)
    assert results.attrs["samples_left_out"] == {"s0000": "weak-library"}
    assert results["p_value"].equals(stats.discover(table[1:], trait)["p_value"])


def test_fractions_are_taken_on_request_and_their_depth_is_checked():
    table, trait, _ = small_study()
    shares = table.div(table.sum(axis=1), axis=0)
    with pytest.raises(stats.InputError, match="fractions=True"):
        stats.discover(shares, trait)
    with pytest.warns(stats.DacompWarning, match="unknown depth.*`read_totals`"):
        results = stats.discover(100 * shares, trait, fractions=True)
    assert results["significant"][:3].all() and results["significant"][3:].sum() <= 2


def test_fractions_with_their_totals_are_as_good_as_the_counts():
    trial = messy.draw("Fractions, 1/10 depth", "log-normal", 0)
    counts = trial.table.mul(trial.design["read_totals"], axis=0).round()
    found, expected = (
        stats.discover(trial.table, **trial.design),
        stats.discover(counts, trial.design["trait"]),
    )
    pd.testing.assert_series_equal(found["p_value"], expected["p_value"])


def test_a_zero_among_fractions_means_no_more_than_among_counts():
    table, trait, _ = small_study()
    table.iloc[2:12, 0] = 0  # More often present in one group, which no fold change explains.
    counts = stats.discover(table, trait)
    fractions = stats.discover(table.div(table.sum(axis=1), axis=0), trait, fractions=True)
    np.testing.assert_allclose(fractions["log2_fold_change"], counts["log2_fold_change"], atol=2)


def test_shallow_samples_without_reference_reads_do_not_bias_a_dominant_feature():
    rng, case = np.random.default_rng(0), np.repeat([0, 1], 1500)
    depth, share = np.where(case, 10, 1000), rng.beta(1, 2, 3000)
    reference = rng.binomial(depth, share)
    table = named(np.column_stack([depth - reference, reference]))
    results = stats.differential_abundance(
        table, series(case), ["f0001"], normalization="smoothed", permutations=999
    )
    chance = sp.ttest_ind(*np.split(reference / depth, 2)).statistic  # The shares are unbiased.
    assert (reference == 0).sum() > 200 and abs(results.loc["f0000", "statistic"] - chance) < 1


@given(
    st.integers(4, 14), st.integers(2, 9), st.floats(0.05, 300), st.booleans(), st.integers(0, 99)
)
def test_any_small_table_gives_p_values_or_a_clear_error(samples, features, mean, paired, seed):
    rng = np.random.default_rng(seed)
    table = named(rng.poisson(mean * rng.lognormal(0, 2, (samples, features))))
    subjects = series(np.arange(samples) // 2) if paired else None
    try:
        results = stats.discover(table, series(np.arange(samples) % 2), subjects=subjects)
    except stats.InputError:
        return
    rows = results[results["status"] == "tested"]
    assert len(results) == features and rows["p_value"].between(0, 1, "right").all()
    assert (rows["p_value"] <= rows["q_value"]).all()


def test_in_a_large_study_the_rarer_features_outvote_a_few_common_ones_that_changed():
    rng, case = np.random.default_rng(0), np.tile([0, 1], 500)
    rare = rng.poisson(6, (1000, 300)) * (rng.random((1000, 300)) < 0.06)
    common = rng.poisson(np.outer(1 + 7 * case, np.full(30, 5)) * rng.lognormal(0, 1, (1000, 30)))
    found = stats.discover(named(np.hstack([common, rare])), series(case))["significant"]
    assert found[:30].all() and found[30:].sum() < 10


@pytest.mark.slow
def test_a_table_of_few_features_holds_its_level():
    case, p_values = series(np.tile([0, 1], 25)), []
    for seed in range(150):
        rng = np.random.default_rng(seed)
        table = named(rng.poisson(rng.lognormal(rng.normal(6, 1, 20), 1, (50, 20))))
        p_values.extend(stats.discover(table, case, random_seed=seed)["p_value"])
    assert np.mean(np.array(p_values) <= 0.05) <= 0.05 + margin(0.05, len(p_values))


def test_a_whole_table_of_metadata_as_the_trait_is_a_warning():
    table, group, _ = small_study()
    metadata = group.to_frame().assign(age=np.arange(24.0) % 7)
    notes = {note["code"]: note for note in stats.discover(table, metadata).attrs["notes"]}
    assert notes["several-columns"]["warning"] and "'age'" in notes["several-columns"]["text"]
