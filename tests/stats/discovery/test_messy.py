"""Studies as they really come. `make calibrate` has the long versions."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import sem

from benchmarks import hazards, messy
from benchmarks.common import public_study
from benchmarks.trials import by_discover
from q2_dacomp import stats
from q2_dacomp.stats.discovery.scores import fit

from ...studies import against_reference, margin, named, series, tested


def warnings_of(results):
    return {note["code"]: note["text"] for note in results.attrs["notes"] if note["warning"]}


def holds(kind, version, replicates):
    runs = pd.DataFrame(by_discover(messy.draw(kind, version, s), s) for s in range(replicates))
    assert runs["false_share"].mean() <= 0.1 + 3 * sem(runs["false_share"])
    assert runs["covers_unchanged"].mean() > 0.93 - 3 * runs["covers_unchanged"].sem()
    assert runs["covers_changed"].mean() > 0.93 - 3 * runs["covers_changed"].sem()
    return runs["true"].mean()


@pytest.mark.parametrize("kind", [kind for kind in messy.KINDS if kind not in messy.ALL_VARY_MORE])
@pytest.mark.slow
def test_each_kind_holds_its_fdr_and_its_coverage(kind):
    assert holds(kind, "log-normal", 20) > 0


@pytest.mark.usefixtures("data_folder")
@pytest.mark.parametrize("kind", [kind for kind in messy.KINDS if kind not in messy.ALL_VARY_MORE])
@pytest.mark.slow
def test_so_it_does_on_real_profiles_with_a_soft_floor(kind):
    assert holds(kind, "guts, 100, soft floor", 6) > 0.5


def test_averaging_alone_is_invalid_and_the_unseen_noise_mends_it(monkeypatch):
    """Rare features, in a small shallow group that often has no read of them by chance."""
    case = np.repeat([0, 1], [45, 15])
    logs = np.random.default_rng(0).normal(-7.5, 0.3, (60, 3000))
    table = against_reference(logs, np.where(case, 200, 10_000), 0)

    def level():
        return (tested(table, series(case), normalization="smoothed")["p_value"] <= 0.01).mean()

    mended = level()
    monkeypatch.setattr(fit.Fit, "_unseen", lambda self, noise, sizes: 0 * sizes)
    assert mended <= 0.01 + margin(0.01, 3000) < level()


def test_a_floor_is_not_paid_for_where_depths_are_alike():
    trial = messy.variable_cases(messy.Source(np.random.default_rng(0), 30))
    rng, table = np.random.default_rng(0), trial.table * (trial.table > 3)
    case, floors = pd.Series(np.arange(len(table)) % 2), []
    for kept in (1, 0.2):
        reads = pd.DataFrame(rng.binomial(table, np.where(case, kept, 1)[:, None]))
        results = stats.discover(reads * (reads > 3), case)
        floors.append(results.attrs["settings"]["designs"][0]["floor"])
    assert floors == [0, 3]


def test_a_wild_value_is_named_and_a_skewed_trait_is_not():
    trial = messy.draw("A mistyped trait", "log-normal", 0)
    assert "for '0'" in warnings_of(stats.discover(trial.table, **trial.design))["wild-value"]
    skewed = pd.Series(np.random.default_rng(0).lognormal(0, 2, len(trial.table)))
    assert "wild-value" not in warnings_of(stats.discover(trial.table, skewed))


def test_an_overall_test_names_the_group_that_changed_among_small_ones():
    rng, group = np.random.default_rng(0), np.repeat(list("abcd"), [100, 100, 8, 6])
    changed = np.arange(400) < 80
    logs = rng.normal(rng.normal(3, 1, 400), 1.5, (214, 400)) + np.outer(group == "b", changed)
    found = stats.discover(named(rng.poisson(np.exp(logs))), series(group), fdr_level=0.1)
    found = found[changed & found["significant"]]
    assert len(found) > 50 and (found["enriched_in"] == "b").mean() > 0.95
    assert (found["log2_fold_change"] > 0).all()


def test_a_least_fold_change_is_a_test_and_not_a_filter():
    rng, case = np.random.default_rng(0), np.tile([0, 1], 60)
    folds = np.r_[np.resize([1.95, 1 / 1.95], 100), np.resize([6, 1 / 6], 20), np.ones(280)]
    table = named(rng.poisson(rng.lognormal(4, 0.8, (120, 400)) * folds ** case[:, None]))
    plain, beyond = (stats.discover(table, series(case), min_fold_change=f) for f in (1, 2))
    assert (plain["significant"] & (plain["log2_fold_change"].abs() > 1))[:100].sum() > 25
    assert beyond["significant"][100:120].all() and beyond["significant"].sum() <= 23
    assert (beyond["p_value"][:100] <= 0.05).mean() <= 0.05 + margin(0.05, 100)
    with pytest.raises(stats.InputError, match="Name a `baseline`"):
        stats.discover(table, series(np.arange(120) % 3).map("g{}".format), min_fold_change=2)


@pytest.mark.slow
def test_an_interval_allows_for_a_larger_change_than_counts_near_the_floor_can_show():
    trials = (messy.draw("Denoised, 1/4 depth", "log-normal", seed) for seed in range(40))
    covered = pd.Series([by_discover(trial, 0)["covers_changed"] for trial in trials])
    assert covered.mean() > 0.95 - 2 * covered.sem()


@pytest.mark.parametrize("hazard", [hazards.unlike_runs, hazards.deep_filter])
def test_unlike_runs_and_a_filter_on_deep_samples_give_no_small_p_values(hazard):
    small = np.mean([by_discover(hazard(seed), seed)["small_p"] for seed in range(4)])
    assert small <= 0.001 + margin(0.001, 4 * 200)


@pytest.mark.parametrize(
    "hazard", [hazards.opposite_runs, hazards.denoised_clades, hazards.matched_sets]
)
@pytest.mark.usefixtures("data_folder")
@pytest.mark.slow
def test_nor_do_gaps_in_depth_that_runs_clades_or_small_sets_hide(hazard):
    runs = pd.DataFrame(by_discover(hazard(seed), seed) for seed in range(20))
    assert runs["false_share"].mean() <= 0.1 + margin(0.1, 20)


def test_a_row_that_escaped_a_filter_does_not_hide_it():
    trial = hazards.stray_row(0)
    results = stats.discover(trial.table, **trial.design)
    assert 99 <= results.attrs["settings"]["designs"][0]["removed_counts"] < 125


def test_nor_do_other_runs_hide_the_floor_of_one():
    trial = hazards.one_denoised_run(0)
    results = stats.discover(trial.table, **trial.design)
    assert results.attrs["settings"]["designs"][0]["removed_counts"] == 7


@pytest.mark.usefixtures("data_folder")
def test_cohorts_with_all_their_singletons_get_no_floor():
    table, metadata = public_study("crohn-cohorts")
    results = stats.discover(table, metadata["diagnosis"], strata=metadata["cohort"])
    assert results.attrs["settings"]["designs"][0]["removed_counts"] == 0


def test_even_members_that_come_and_go_beside_rare_ones_are_no_filter():
    rng, case = np.random.default_rng(0), np.arange(40) % 2
    even = rng.lognormal(8, 0.1, (40, 20)) * (rng.random((40, 20)) < 0.6)
    rare = rng.lognormal(3, 0.5, (40, 10)) * 2.5 ** np.outer(case, np.arange(10) >= 6)
    results = stats.discover(named(rng.poisson(np.hstack([even, rare]))), series(case))
    assert results["significant"][-4:].all()


def test_the_note_gives_a_filters_own_cut_off_however_high():
    trial = messy.variable_cases(messy.Source(np.random.default_rng(0), 30))
    table = named(np.random.default_rng(0).poisson(10 * trial.table))
    notes = stats.discover(table * (table > 60), series(np.arange(len(table)) % 2)).attrs["notes"]
    (text,) = (note["text"] for note in notes if note["code"] == "floor")
    assert int(re.search(r"counts of (\d+) or less", text)[1]) == pytest.approx(60, abs=8)


def test_intervals_allow_for_a_floor_that_the_test_goes_without():
    trials = [hazards.denoised_evenly(seed) for seed in range(5)]
    covered = np.mean([by_discover(trial, 0)["covers_changed"] for trial in trials])
    assert covered >= 0.95 - margin(0.05, 5 * 20)
