"""Changes in presence and amount, and pilots of fractions."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

from q2_dacomp import stats
from q2_dacomp.stats.core import Options, Variables, as_outlook
from q2_dacomp.stats.planning import trials
from q2_dacomp.stats.planning.implants import implant_presence
from q2_dacomp.stats.planning.pilot import Pilot
from q2_dacomp.stats.planning.trials import Cell

from .test_power import PILOT, SUBJECTS, trials_of


def groups_of(change, fold=4, size=4800):
    """The changed features of a huge study, in its two groups, and their truth."""
    own = trials_of(change=change, changed_share=0.3)
    counts, variables, truth = own.study(Cell(own.pilot.depth, fold, size), 0)
    table = pd.DataFrame(counts.matrix.T.toarray(), counts.samples, counts.features)
    exposed, table = variables.trait.iloc[:, 0] == "exposed", table.loc[:, truth != 0]
    return table[~exposed], table[exposed], truth[truth != 0]


def log2_ratios(control, exposed):
    """Of the odds of presence, and of the carriers' mean."""
    odds = special.logit((exposed > 0).mean()) - special.logit((control > 0).mean())
    amounts = np.log2(exposed[exposed > 0].mean() / control[control > 0].mean())
    return odds.to_numpy() / np.log(2), amounts.to_numpy()


def test_presence_changes_by_the_odds_ratio_and_leaves_the_amounts():
    control, exposed, truth = groups_of("presence")
    odds, amounts = log2_ratios(control, exposed)
    assert set(truth) == {-2, 2}
    assert odds == pytest.approx(truth, abs=0.3)
    assert amounts == pytest.approx(0, abs=0.3)
    assert (PILOT[control.columns] > 0).mean().between(0.25, 0.9).all()


def test_either_changes_half_in_each_part_and_in_both_directions():
    control, exposed, truth = groups_of("either")
    odds, amounts = log2_ratios(control, exposed)
    in_presence = np.abs(odds) > np.abs(amounts)
    assert abs(2 * in_presence.sum() - len(truth)) <= 2
    assert set(truth[in_presence]) == set(truth[~in_presence]) == {-2, 2}
    assert np.where(in_presence, odds, amounts) == pytest.approx(truth, abs=0.4)


def test_a_subject_loses_a_feature_at_all_its_visits():
    subjects, rng = np.arange(600) // 3, np.random.default_rng(0)
    exposed, half = subjects % 2 == 1, np.array([0.5])
    left = implant_presence(np.ones((600, 1), int), exposed, np.array([-2]), half, rng, subjects)
    assert left[~exposed].all()
    assert set(left[exposed].reshape(-1, 3).sum(axis=1)) == {0, 3}


@pytest.mark.parametrize("subjects", [None, SUBJECTS])
@pytest.mark.parametrize("change", ["presence", "amount", "either"])
def test_a_trial_finds_what_discover_finds(change, subjects):
    own = trials_of(subjects=subjects, change=change, changed_share=0.3)
    counts, variables, _ = own.study(Cell(own.pilot.depth, 16, 60), 0)
    table = pd.DataFrame(counts.matrix.T.toarray(), counts.samples, counts.features)
    results = stats.discover(table, variables.trait, "control", variables.subjects, change=change)
    signs = np.where(results["enriched_in"] == "exposed", 1, -1) * results["significant"]
    assert signs.any()
    assert trials.discovered(counts, variables, own.options).tolist() == signs.tolist()


@pytest.mark.slow
def test_the_forecast_for_presence_is_what_fresh_studies_find():
    """These draw their carriers anew, from the chances that the pilot was drawn from."""
    rng = np.random.default_rng(0)
    chances = np.r_[np.ones(20), rng.uniform(0.35, 0.8, 100)]

    def sampled(chances, size):
        amounts = rng.lognormal(0, 1, (size, 120)) * (rng.random((size, 120)) < chances)
        depths = rng.lognormal(10, 0.3, size).astype(int)
        return rng.multinomial(depths, amounts / amounts.sum(axis=1, keepdims=True))

    def found():
        changed, lowered = 20 + rng.choice(100, 10, False), np.arange(10) % 2
        own = np.array([chances, chances])
        own[lowered, changed] = special.expit(special.logit(chances[changed]) - np.log(6))
        table = pd.DataFrame(np.vstack([sampled(group, 45) for group in own]))
        trait = pd.Series(np.repeat(["a", "b"], 45))
        rows = stats.discover(table, trait, change="presence").loc[changed]
        return (rows["significant"] & (rows["enriched_in"] == np.where(lowered, "a", "b"))).mean()

    pilot = pd.DataFrame(sampled(chances, 45))
    (row,) = stats.power(pilot, 45, 6, change="presence").itertuples()
    real = [found() for _ in range(30)]
    assert 0.3 < np.mean(real) < 0.8
    assert abs(row.power - np.mean(real)) < 3 * np.hypot(row.power_error, np.std(real) / 30**0.5)
    assert row.fdr < 0.05 + 2 * row.fdr_error
    assert row.extrapolated


def test_the_record_counts_only_the_features_whose_presence_can_change():
    outlook = as_outlook(stats.power(PILOT, 20, 16, max_error=0.5, change="presence"))
    prevalence, status = (PILOT > 0).mean(), outlook.features["status"]
    patchy = prevalence.between(0.25, 0.9)
    assert set(status.index[status == "common"]) == set(PILOT.columns[patchy])
    assert (
        set(status.index[status == "ubiquitous"]) == set(PILOT.columns[prevalence > 0.9]) != set()
    )
    assert outlook.by_prevalence["features"].sum() == outlook.settings["common_features"]
    assert outlook.by_prevalence["prevalence_to"].max() == 0.9


@pytest.mark.parametrize("whole", [1, 100, 1e6])
def test_fractions_with_their_totals_plan_as_the_counts_do(whole):
    rng = np.random.default_rng(0)
    counts = PILOT.copy()
    counts[:] = rng.binomial(PILOT, rng.uniform(0.02, 0.1, (len(PILOT), 1)))
    totals = counts.sum(axis=1)
    given = {"sizes": 20, "fold_changes": 16, "reads": [500, 1500], "max_error": 0.5}
    shares = whole * counts.div(totals, axis=0)
    found = stats.power(shares, **given, fractions=True, read_totals=totals[::-1])
    assert found["power"].any()
    pd.testing.assert_frame_equal(found, stats.power(counts, **given))
    assert as_outlook(found).samples["total_reads"].tolist() == totals.tolist()


def test_a_profilers_depth_is_in_reads_and_a_sample_without_a_total_is_named():
    totals = pd.Series(2e7, PILOT.index).mask(PILOT.index == "P03")
    pilot = Pilot.of(PILOT / 400, Variables.of(read_totals=totals), Options(fractions=True))
    assert pilot.depth == 20_000_000
    assert np.median(pilot.counts.least()) == 4
    assert pilot.samples.at["P03", "status"] == "missing-value"
    assert any("'P03'" in note.text for note in pilot.notes)
