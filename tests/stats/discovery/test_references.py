"""What features are measured against, and what the results say of it."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import sem

from benchmarks import hazards, labels, messy, rivals, shifts, studies
from benchmarks.common import public_data, public_study
from benchmarks.speed_terms import BASELINES, TUTORIAL
from benchmarks.trials import by_discover, graded
from q2_dacomp import stats
from q2_dacomp.stats.records.results import as_results

from ...studies import margin, named, series

CASE = np.tile([0, 1], 50)


def notes_of(results):
    return {note["code"]: note for note in results.attrs["notes"]}


def design_of(results):
    return results.attrs["settings"]["designs"][0]


def sequenced(effects, seed=0, spread=0.7):
    """Samples × features of natural-log effects, at equal depths."""
    rng = np.random.default_rng(seed)
    amounts = rng.lognormal(rng.normal(0, 1, effects.shape[1]) + effects, spread)
    return named(rng.multinomial(30_000, amounts / amounts.sum(axis=1, keepdims=True)))


def with_bloom(dose, seed=0):
    """The first of 100 features grows 300-fold."""
    return sequenced(np.outer(dose, np.log(300) * (np.arange(100) == 0)), seed)


def test_each_zero_measures_what_it_names():
    table = with_bloom(CASE)
    found = {
        zero: stats.discover(table, series(CASE), relative_to=zero)
        for zero in ("references", "total", "typical")
    }
    logs = np.log2(table.iloc[:, 1:].sum(axis=1) / table.sum(axis=1))
    crowding = logs[CASE == 1].mean() - logs[CASE == 0].mean()
    medians = {zero: results["log2_fold_change"].median() for zero, results in found.items()}
    assert crowding < -1
    assert medians == pytest.approx({"references": 0, "total": crowding, "typical": 0}, abs=0.1)
    places = {name: one["place"] for name, one in design_of(found["references"])["zeros"].items()}
    assert places == pytest.approx({"references": 0, "total": -crowding, "typical": 0}, abs=0.1)
    assert found["references"]["significant"].sum() <= 2 < 90 < found["total"]["significant"].sum()


def test_the_results_say_which_findings_hang_on_the_zero():
    effects = np.log(np.r_[300, [1.9] * 5, [1 / 4] * 5, [1] * 89])
    results = stats.discover(sequenced(np.outer(CASE, effects), spread=0.4), series(CASE))
    assert results["significant"][:11].all()
    assert results["keeps_direction"][:11].tolist() == [True] + [False] * 5 + [True] * 5
    assert notes_of(results)["zero-total"]["warning"] and "zero-typical" not in notes_of(results)


@pytest.mark.usefixtures("data_folder")
def test_the_guess_at_another_zero_is_near_what_that_zero_finds():
    table, case = studies.two_groups("plaque")
    default, typical = (
        stats.discover(table, case.astype(int), relative_to=zero)
        for zero in ("references", "typical")
    )
    guess = design_of(default)["zeros"]["typical"]
    assert guess["rises"] + guess["falls"] == pytest.approx(typical["significant"].sum(), rel=0.2)


def test_large_strata_take_an_interaction_and_pairs_that_they_split():
    turn = np.arange(160)
    period, treated = turn % 2, (turn + turn // 2) % 2
    table = sequenced(np.outer(treated, np.log(4) * (np.arange(100) < 5)))
    crossover = {"subjects": series(turn // 2), "strata": series(period)}
    assert stats.discover(table, series(treated), **crossover)["significant"][:5].all()
    factorial = {"interaction": series(turn // 2 % 2), "strata": series(turn // 80)}
    assert stats.discover(table, series(period), **factorial)["significant"][:5].all()


def test_references_with_few_reads_stay_beside_a_bloom_that_fills_the_samples():
    table = sequenced(np.outer(2 + CASE, np.log(30) * (np.arange(100) == 0)))
    table = named(np.random.default_rng(0).binomial(table, 0.03))
    results = stats.discover(table, series(CASE))
    assert as_results(results).samples["reference_reads"].median() < 20
    assert design_of(results)["all_reads"] == 0 and results["significant"][1:].sum() <= 2


@pytest.mark.parametrize("hazard", [hazards.split_bloom, hazards.moving_together])
def test_one_organisms_rows_have_one_say_but_a_community_that_moves_together_has_many(hazard):
    runs = pd.DataFrame(by_discover(hazard(seed), seed) for seed in range(16))
    assert runs["false_share"].mean() <= 0.1 + margin(0.1, 16)
    assert runs["true"].min() >= 24


def test_a_load_overrides_the_zero():
    table = with_bloom(CASE)
    load = table.sum(axis=1) / table.iloc[:, 1:].sum(axis=1)
    a, b = (
        stats.discover(table, series(CASE), load=load, relative_to=zero)
        for zero in ("references", "total")
    )
    assert a.equals(b) and "keeps_direction" not in a


SUBJECT, NUMBER = np.arange(100) // 2, np.linspace(0, 1, 100)
DESIGNS = {
    "a number": (NUMBER, {"trait": NUMBER}),
    "three groups": (SUBJECT % 3 == 2, {"trait": np.array(list("abc"))[SUBJECT % 3]}),
    "pairs": (CASE, {"trait": CASE, "subjects": SUBJECT}),
    "whole subjects": (SUBJECT % 2, {"trait": SUBJECT % 2, "subjects": SUBJECT}),
    "small strata": (CASE, {"trait": CASE, "strata": SUBJECT // 2}),
    "an interaction": (CASE * (SUBJECT % 2), {"trait": CASE, "interaction": SUBJECT % 2}),
    "main effects": ((CASE + SUBJECT % 2) / 2, {"trait": CASE, "interaction": SUBJECT % 2}),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_a_bloom_moves_no_other_feature_in_any_design(name):
    dose, roles = DESIGNS[name]
    roles = {role: series(values) for role, values in roles.items()}
    p_values = [stats.discover(with_bloom(dose, seed), **roles)["p_value"][1:] for seed in range(6)]
    assert np.mean(np.array(p_values) <= 0.05) <= 0.05 + margin(0.05, 6 * 99)


def test_clades_are_tested_as_a_table_of_their_sums_would_be():
    clade = np.random.default_rng(0).permutation(150) % 30
    table = sequenced(np.outer(CASE, np.log(6) * (clade < 10)))
    names = pd.Series(clade, table.columns).map("c{:02}".format)
    found = stats.discover(table, series(CASE), clades=names)
    summed = stats.discover(table.T.groupby(names).sum().T, series(CASE))
    np.testing.assert_allclose(found["log2_fold_change"], summed["log2_fold_change"], atol=0.02)
    assert found["significant"][:10].all() and found["significant"][10:].sum() <= 2


@pytest.mark.parametrize("strata, dominance", [(20, 1), (1, 1000)])
def test_a_third_may_rise_in_many_strata_or_with_a_dominant_feature(strata, dominance):
    case, rising, p_values = np.tile([0, 1], 160), np.arange(150) % 3 == 0, []
    effects = np.outer(case, np.log(6) * rising) + np.log(dominance) * (np.arange(150) == 0)
    for seed in range(5):
        table, batch = sequenced(effects, seed, 1.5), series(np.arange(320) * strata // 320)
        p_values += list(stats.discover(table, series(case), strata=batch)["p_value"][~rising])
    assert np.mean(np.array(p_values) <= 0.05) <= 0.05 + margin(0.05, len(p_values))


def test_each_large_stratum_has_references_of_its_own():
    case, study, shares = np.tile([0, 1], 150), np.repeat([0, 1], 150), []
    truth = pd.Series(1.0 * (np.arange(100) < 20), named(np.ones((1, 100))).columns)
    for seed in range(12):
        table = sequenced(np.outer(case * (study == 0), np.log(30) * truth), seed)
        table.iloc[study == 0, 20:45], table.iloc[study == 1, 45:70] = 0, 0  # Each has its own.
        results = stats.discover(table, series(case), strata=series(study), fdr_level=0.1)
        grades = graded(np.sign(results["statistic"][results["significant"]]), truth)
        assert grades["true"] == 20
        shares.append(grades["false_share"])
    assert np.mean(shares) <= 0.1 + 3 * sem(shares)


def test_where_nearly_everything_changes_all_reads_serve_and_the_user_is_told():
    effects = np.random.default_rng(0).uniform(-5, 5, 100)
    table = sequenced(np.outer(np.tile([0, 1], 200), effects), spread=0.3)
    results, shares = (
        stats.discover(table, series(np.tile([0, 1], 200)), relative_to=zero)
        for zero in ("references", "total")
    )
    assert notes_of(results)["nearly-all-change"]["warning"]
    np.testing.assert_allclose(results["log2_fold_change"], shares["log2_fold_change"], atol=0.1)
    assert "nearly-all-change" not in notes_of(stats.discover(with_bloom(CASE), series(CASE)))


@pytest.mark.parametrize("kind", messy.ALL_VARY_MORE)
def test_where_the_cases_vary_more_rises_hold_and_false_falls_are_marked(kind):
    trials = [messy.draw(kind, "log-normal", seed) for seed in range(10)]
    shares = [by_discover(trial, 0, only_rises=True)["false_share"] for trial in trials]
    assert np.mean(shares) <= 0.1
    results = stats.discover(trials[0].table, **trials[0].design)
    marked, truth = results["mean_unchanged"], trials[0].truth
    assert "vary more in '1'" in notes_of(results)["varies-more"]["text"]
    assert marked[results["significant"] & (truth == 0)].mean() > 0.5
    assert marked[results["significant"] & (truth != 0)].mean() < 0.3


@pytest.mark.parametrize("size", [30, 8])
def test_a_shallower_stratum_keeps_its_samples_and_loses_its_blank(size):
    study = np.repeat([0, 1], [100 - size, size])
    kept = np.where(study, np.linspace(0.01, 0.1, 100), 1) * np.r_[np.ones(99), 0.001]
    table = named(np.random.default_rng(0).binomial(with_bloom(0 * CASE), kept[:, None]))
    for role in ("strata", "covariates"):
        results = stats.discover(table, series(CASE), **{role: series(study).map("s{}".format)})
        assert list(results.attrs["samples_left_out"]) == [table.index[-1]]


@pytest.mark.usefixtures("data_folder")
@pytest.mark.parametrize("name", shifts.SHIFTS)
@pytest.mark.slow
def test_real_communities_that_shift_raise_no_alarm(name):
    assert shifts.alarms(rivals.discover, shifts.SHIFTS[name], shifts.templates(), 3).mean() <= 0.07


@pytest.mark.usefixtures("data_folder")
def test_splitting_a_row_or_adding_rare_ones_keeps_the_discoveries():
    assert shifts.kept_after_splitting(rivals.discover, 3) >= 0.9
    assert shifts.kept_with_rare_rows(rivals.discover) >= 0.9


@pytest.mark.usefixtures("data_folder")
def test_so_it_does_where_counting_noise_blurs_the_parts():
    table, metadata = public_study("antibiotics")
    table, rng = table[table.sum(axis=1) > 1000], np.random.default_rng(0)
    largest = table.sum().idxmax()
    parts = pd.DataFrame(rng.multinomial(table[largest], np.full(50, 0.02)), table.index)
    whole, split = (
        stats.discover(each, metadata["site"]).reindex(table.columns.drop(largest))["significant"]
        for each in (table, table.drop(columns=largest).join(parts.add_prefix("part")))
    )
    assert (whole & split).sum() >= 0.9 * (whole | split).sum()


@pytest.mark.usefixtures("data_folder")
def test_references_with_next_to_no_reads_give_way_to_all_reads():
    table, metadata = public_study("vaginosis")
    results = stats.discover(table, metadata["condition"], "healthy")
    shares = [design["all_reads"] for design in results.attrs["settings"]["designs"]]
    assert shares == pytest.approx([1, 1], abs=0.01)
    assert stats.normalized_table(results).to_numpy().max() < 1e4


@pytest.mark.usefixtures("data_folder")
def test_measured_loads_confirm_more_than_any_rival_and_contradict_next_to_nothing():
    found, confirmed, contradicted = labels.loads(rivals.discover)
    assert confirmed >= 0.88 * found and contradicted <= 0.02 * found
    assert confirmed > max(labels.loads(rival)[1] for rival in rivals.RIVALS.values())


@pytest.mark.slow
@pytest.mark.usefixtures("data_folder")
@pytest.mark.parametrize("protocol, least", [(labels.halves, 1.1), (labels.other_cohort, 0.95)])
def test_findings_replicate_as_often_as_the_best_rivals(protocol, least):
    best = max(protocol(rival)[1] for rival in rivals.RIVALS.values())
    assert protocol(rivals.discover)[1] >= least * best


@pytest.mark.usefixtures("data_folder")
def test_no_fold_change_contradicts_the_counts_or_exceeds_them():
    table, metadata = (public_data(f"ibd-cohort/{file}.tsv") for file in ("fractions", "metadata"))
    results = stats.associate(
        table.T, metadata, TUTORIAL, BASELINES, fractions=True, read_totals="reads"
    )
    lacking = results[results["absent_from"] != ""]
    assert len(lacking) > 20 and (lacking["enriched_in"] != lacking["absent_from"]).all()
    assert not (results["statistic"] * results["log2_fold_change"] < 0).any()
    groups = results["term"].isin(
        [t.settings["term"] for t in as_results(results).terms if t.groups is not None]
    )
    assert results["log2_fold_change"][groups].abs().max() < np.log2(metadata["reads"].max())
