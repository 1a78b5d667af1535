"""Clades whose members each lost their low counts."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import sem

from q2_dacomp import stats

from ...studies import margin, named, series

pytestmark = pytest.mark.filterwarnings("ignore::q2_dacomp.stats.DacompWarning")
CASE, LATER = np.arange(200) // 100, np.arange(200) % 2
CLADE = np.arange(600) % 20


def study(seed, log2_changes=0, depths=5000, least=8):
    """The first two of 20 clades change. Counts under the `least` are removed."""
    rng = np.random.default_rng(seed)
    amounts = rng.lognormal(rng.normal(0, 1.5, 600), 1.2, (200, 600))
    amounts *= rng.random((200, 600)) < rng.beta(0.6, 1, 600)
    amounts *= 2.0 ** np.outer(log2_changes * np.ones(200), CLADE < 2)
    loads = amounts.sum(axis=1)
    counts = rng.poisson(amounts * (depths * rng.lognormal(0, 0.4, 200) / loads)[:, None])
    table = named(counts * (counts >= least))
    return table, pd.Series([f"c{j:02}" for j in CLADE], table.columns), series(loads)


def changed(seed, log2_changes, depths=5000, **options):
    table, clades, _ = study(seed, log2_changes, depths)
    return stats.discover(table, series(CASE), clades=clades, **options).loc[["c00", "c01"]]


@pytest.mark.parametrize("depths", [5000, np.where(CASE, 2500, 10_000)])
def test_a_fold_change_is_the_members_own(depths):
    found = pd.concat(changed(seed, 1.5 * CASE, depths) for seed in range(10))["log2_fold_change"]
    assert found.mean() == pytest.approx(1.5, abs=3 * sem(found))


def test_two_changes_that_multiply_are_no_interaction():
    runs = (changed(seed, -1.5 * (CASE + LATER), interaction=series(LATER)) for seed in range(10))
    found = pd.concat(runs)["log2_fold_change"]
    assert found.mean() == pytest.approx(0, abs=3 * sem(found))


def test_a_change_of_just_the_least_size_is_not_found():
    found = pd.concat(changed(seed, CASE, min_fold_change=2) for seed in range(15))["p_value"]
    assert (found <= 0.05).mean() <= 0.05 + margin(0.05, len(found))


@pytest.mark.parametrize("depths", [5000, np.where(CASE, 2500, 10_000)])
def test_a_clades_own_row_keeps_the_reads_that_fit_no_member(depths):
    table, clades, _ = study(0, depths=depths, least=0)
    genera = table.T.groupby(clades).sum().T
    table.columns = [f"k__K|g__{clades[feature]}|s__{feature}" for feature in table]
    table = table.join((genera + genera // 5).add_prefix("k__K|g__"))
    clades = pd.Series([name.split("|")[1] for name in table], table.columns)
    risen = table.assign(**{"k__K|g__c00": table["k__K|g__c00"] * 4**CASE})
    before, after = (
        stats.discover(each * (each >= 8), series(CASE), clades=clades).loc["g__c00"]
        for each in (table, risen)
    )
    assert after["log2_fold_change"] - before["log2_fold_change"] == pytest.approx(2, abs=0.2)


def test_a_tenfold_load_is_a_tenfold_rise_in_every_clade():
    found = []
    for seed in range(6):
        table, clades, loads = study(seed)
        results = stats.discover(table, series(CASE), clades=clades, load=loads * 10**CASE)
        found.append(results["log2_fold_change"].mean())
    assert np.mean(found) == pytest.approx(np.log2(10), abs=0.15)


def test_the_unit_of_a_load_changes_nothing():
    table, clades, loads = study(0, depths=np.where(CASE, 2500, 10_000))
    one, other = (
        stats.discover(table, series(CASE), clades=clades, load=loads * unit)["statistic"]
        for unit in (1e-3, 1e8)
    )
    np.testing.assert_allclose(one, other, atol=0.01)


@pytest.mark.parametrize("by_load", [True, False])
@pytest.mark.slow
def test_the_totals_lose_what_the_clades_lose(by_load):
    small = []
    for seed in range(80):
        table, clades, loads = study(seed, depths=np.where(CASE, 2500, 10_000))
        zero = {"load": 1e8 * loads} if by_load else {"relative_to": "total"}
        results = stats.discover(table, series(CASE), clades=clades, **zero)
        small.append((results["p_value"] <= 0.05).mean())
    assert np.mean(small) <= 0.05 + 3 * sem(small)
