import json
import logging
import pickle

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats
from q2_dacomp.stats.core import Options, Planning, Variables
from q2_dacomp.stats.planning import bias, trials
from q2_dacomp.stats.planning.estimates import false_share, found_share, size_for
from q2_dacomp.stats.planning.layout import Layout
from q2_dacomp.stats.planning.pilot import Pilot
from q2_dacomp.stats.planning.trials import Cell, Outcome, Trials

PILOT = stats.simulate.template(subjects=48, features=100)
SUBJECTS = pd.Series([f"s{i // 4}" for i in range(48)], PILOT.index, name="subject")
QUICK = {"sizes": [20], "fold_changes": [16], "max_error": 0.5}


def trials_of(table=PILOT, subjects=None, change="abundance", **settings):
    options = Options(change=change)
    pilot, planning = (
        Pilot.of(table, Variables.of(subjects=subjects), options),
        Planning(**settings),
    )
    return Trials(pilot, Layout.of(pilot, planning), planning.changed_share, options)


@pytest.fixture(scope="module")
def grid():
    return stats.power(PILOT, [100, 20], [1.2, 16], max_error=0.09)


def test_a_row_for_each_pair_and_more_power_for_more_signal(grid):
    rows = grid.set_index(["size", "fold_change"])
    assert sorted(rows.index) == [(20, 1.2), (20, 16), (100, 1.2), (100, 16)]
    power = rows["power"]
    assert power[100, 1.2] < 0.2 < power[20, 16] < power[100, 16]
    assert grid["power_error"].between(0, 0.09, "right").all()
    assert grid.attrs["settings"]["fdr"] < 0.25
    assert json.loads(json.dumps(grid.attrs))["needed"][0]["bound"] == "more than"
    assert pickle.loads(pickle.dumps(grid)).equals(grid)


def test_only_what_is_extrapolated_is_corrected(grid):
    rows = grid[grid["fold_change"] == 16].set_index("size")
    assert rows["extrapolated"].tolist() == [False, True]
    assert rows.at[20, "power"] == rows.at[20, "uncorrected_power"]
    assert bias.odds_factor(10, 100) < bias.odds_factor(40, 400) < bias.odds_factor(40, 80) < 1
    power, error = bias.corrected(0.75, 0.01, 1 / 3)
    assert power == pytest.approx(0.5)
    assert error == pytest.approx(bias.corrected(0.76, 0, 1 / 3)[0] - power, rel=0.05)


def test_a_row_depends_on_the_seed_and_not_on_threads_order_or_other_rows(grid, caplog):
    with caplog.at_level(logging.INFO, "q2_dacomp"):
        alone = stats.power(PILOT.iloc[::-1, ::-1], 20, 16, max_error=0.09, n_threads=3)
    assert "0 of 1 points are done" in caplog.text
    assert alone.iloc[0].equals(grid.query("size == 20 and fold_change == 16").iloc[0])
    assert not alone.equals(stats.power(PILOT, 20, 16, max_error=0.09, random_seed=1))


@pytest.mark.parametrize("subjects", [None, SUBJECTS])
def test_a_trial_finds_what_discover_finds(subjects):
    own = trials_of(subjects=subjects)
    counts, variables, _ = own.study(Cell(own.pilot.depth, 16, 40), 0)
    table = pd.DataFrame(counts.matrix.T.toarray(), counts.samples, counts.features)
    results = stats.discover(table, variables.trait, "control", variables.subjects)
    signs = np.sign(results["log2_fold_change"]).where(results["significant"], 0)
    assert signs.any()
    assert trials.discovered(counts, variables, Options()).tolist() == signs.tolist()


def test_a_tenth_of_the_common_features_change_by_the_fold_and_no_other():
    own = trials_of()
    common = ((PILOT > 0).mean() >= 0.25).to_numpy()
    counts, variables, truth = own.study(Cell(own.pilot.depth, 4, 2400), 0)
    assert np.count_nonzero(truth) == round(common.sum() / 10)
    assert abs((truth > 0).sum() - (truth < 0).sum()) <= 1
    table = pd.DataFrame(counts.matrix.T.toarray(), counts.samples, counts.features)
    changed = table.columns[truth != 0]
    assert set(changed) <= set(PILOT.columns[common])
    assert (
        table.drop(columns=changed)
        .sum()
        .equals(100 * PILOT[table.columns].drop(columns=changed).sum())
    )
    means = table[changed].groupby(variables.trait.iloc[:, 0]).mean()
    assert np.log2(means.iloc[1] / means.iloc[0]).to_numpy() == pytest.approx(
        truth[truth != 0], abs=0.4
    )


def test_fewer_reads_thin_every_sample_and_cost_power():
    own = trials_of()
    counts = own.study(Cell(500, 1.01, 24), 0)[0]
    assert np.median(counts.reads()) == pytest.approx(500, rel=0.05)
    found = stats.power(PILOT, 60, 8, reads=[100, 40_000], changed_share=0.3, max_error=0.1)
    assert found["reads"].tolist() == [100, 40_000]
    assert found["power"][0] < found["power"][1]


def test_groups_take_no_sample_twice_until_they_must():
    layout, rng = trials_of(group_ratio=2).layout, np.random.default_rng(0)
    fits, beyond = layout.draw(16, rng), layout.draw(40, rng)
    assert (fits.exposed.sum(), len(set(fits.samples)), fits.subjects) == (16, 48, None)
    assert (beyond.exposed.sum(), len(beyond.samples)) == (40, 120)
    assert set(np.bincount(beyond.samples)) == {2, 3}


@pytest.mark.parametrize(
    ("settings", "each", "exposed"),
    [({}, 2, {1}), ({"visits": 2}, 4, {2}), ({"design": "groups", "visits": 3}, 3, {0, 3})],
)
def test_a_simulated_subject_has_distinct_visits_of_one_real_subject(settings, each, exposed):
    drawn = trials_of(subjects=SUBJECTS, **settings).layout.draw(15, np.random.default_rng(0))
    frame = pd.DataFrame({**drawn._asdict(), "real": drawn.samples // 4}).groupby("subjects")
    assert set(frame["samples"].nunique()) == {each}
    assert set(frame["real"].nunique()) == {1}
    assert set(frame["exposed"].sum()) == exposed


def test_pairs_gain_where_a_subject_is_steady():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.poisson(PILOT.to_numpy()[:24].repeat(2, axis=0)), PILOT.index)
    subjects = pd.Series(np.arange(48) // 2, PILOT.index)
    paired, groups = (
        stats.power(table, 40, 2, subjects=subjects, design=design, max_error=0.12)["power"][0]
        for design in ("auto", "groups")
    )
    assert paired > groups + 0.4


def test_every_sample_that_is_left_out_is_named():
    table = PILOT.copy()
    table.iloc[0] = 0
    subjects = SUBJECTS.where(SUBJECTS.index != "P48", "alone")
    with pytest.warns(stats.DacompWarning) as warned:
        found = stats.power(
            table, **QUICK, subjects=subjects, where=pd.Series(table.index != "P05", table.index)
        )
    left_out = {"P01": "empty", "P05": "not-selected", "P48": "few-visits"}
    assert found.attrs["samples_left_out"] == left_out
    assert all(any(name in str(w.message) for w in warned) for name in ("'P01'", "'P48'"))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"table": PILOT[:9]}, "too small: it has 9 usable samples"),
        ({"table": PILOT[:36], "subjects": SUBJECTS}, "9 usable subjects"),
        ({"table": PILOT.iloc[:, :8]}, "in a quarter of its samples"),
        ({"table": PILOT / 40_000}, "give the raw counts.*`fractions=True`.*`read_totals`"),
        ({"table": PILOT / 40_000, "fractions": True}, "each sample's reads in `read_totals`"),
        ({"read_totals": PILOT.sum(axis=1)}, "only for `fractions=True`"),
        ({"fractions": True, "read_totals": 0 * PILOT.sum(axis=1)}, "numbers above 0"),
        ({"table": PILOT.loc[:, (PILOT > 0).mean() > 0.8], "change": "presence"}, "25% to 90%"),
        ({"change": "carriage"}, "Set `change` to one of"),
        ({"table": -PILOT}, "negative"),
        ({"reads": 40_001}, "median of 40,000 reads"),
        ({"design": "paired"}, "Name its `subjects`"),
        ({"subjects": SUBJECTS, "visits": 3}, "6 samples each.*Lower `visits`"),
        ({"subjects": SUBJECTS, "group_ratio": 2}, "Leave out `group_ratio`"),
        ({"subjects": pd.DataFrame({"a": SUBJECTS, "b": SUBJECTS})}, "nested"),
        ({"sizes": [20, 2]}, "each of `sizes`.*not 2"),
        ({"sizes": [10.5]}, "whole number"),
        ({"sizes": []}, "is empty"),
        ({"fold_changes": "4"}, "not '4'"),
        ({"fold_changes": [0.5]}, "above 1"),
        ({"target_power": 80}, "below 1"),
    ],
)
def test_refusals_name_the_cause(given, message):
    with pytest.raises(stats.InputError, match=message):
        stats.power(**{"table": PILOT, **QUICK, **given})


def test_errors_match_the_spread_of_the_estimates():
    rng, everything = np.random.default_rng(0), np.ones(30, bool)

    def outcome():
        found = rng.random(30) < 0.4
        return Outcome(np.arange(30), found, found.sum() + rng.poisson(0.65))

    runs = [[outcome() for _ in range(6)] for _ in range(600)]
    for estimate in (lambda run: found_share(run, everything), lambda run: false_share(run, 0.05)):
        values, errors = np.transpose([estimate(run) for run in runs])
        assert errors.mean() == pytest.approx(values.std(), rel=0.15)
    assert found_share([Outcome(np.arange(30), ~everything, 0)] * 3, everything)[1] > 0


@pytest.mark.parametrize(
    ("powers", "size"),
    [
        ([0.9, 0.9, 1], 0),
        ([0.1, 0.9, 0.7], np.inf),
        ([0.5, 0.8, 1], 40),
        ([0.81, 2 / 3, 8 / 9], 80),
    ],
)
def test_the_size_is_where_the_curve_stays_above_the_target(powers, size):
    assert size_for(0.8, np.array([10, 40, 160]), np.array(powers)) == size
