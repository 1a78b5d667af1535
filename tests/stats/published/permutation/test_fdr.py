from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats as sp

from q2_dacomp import stats
from q2_dacomp.stats.base.fdr import by_feature, merge_draws, q_values
from q2_dacomp.stats.published.permutation import engine

from ....studies import against_reference, margin, named, series, small_study, tested


def step_up(p):
    return np.array([min(1, *(c * len(p) / (p <= c).sum() for c in p[p >= x])) for x in p])


@given(st.lists(st.sampled_from([0.001, 0.01, 0.04, 0.5, 1]) | st.floats(1e-9, 1), min_size=1))
def test_benjamini_hochberg(p):
    oracle = getattr(sp, "false_discovery_control", step_up)
    np.testing.assert_allclose(q_values(np.array(p)), oracle(np.array(p)))


@pytest.mark.parametrize("test", ["wilcoxon", "mean-difference"])
def test_dsfdr_matches_its_definition_over_all_comparisons(test):
    rng = np.random.default_rng(0)
    trait = series("aaaaabbbbbcccc")
    table = named(rng.poisson(np.outer(1 + 3 * (trait == "b"), rng.lognormal(-0.5, 1.2, 40))))
    table = table.loc[:, table.any()].assign(ref=30)
    results = tested(table, trait, test=test, baseline="a")

    nulls = []
    for other, size in (("b", 5), ("c", 4)):
        values = stats.rarefied_counts(table[trait.isin(["a", other])], ["ref"]).drop(columns="ref")
        values = (values.rank() if test == "wilcoxon" else values).to_numpy()
        picks = list(combinations(range(5 + size), size))[::-1]
        sums = np.array(
            [np.abs((values - values.mean(axis=0))[list(p)].sum(axis=0)) for p in picks]
        )
        nulls.append((sums[None] >= sums[:, None] - 1e-9).mean(axis=1))
    p = np.concatenate([null[0] for null in nulls])
    estimates = np.array(
        [sum((null <= c).sum() / len(null) for null in nulls) / (p <= c).sum() for c in p]
    )
    np.testing.assert_allclose(results["p_value"], p)
    np.testing.assert_allclose(results["q_value"], [estimates[p >= x].min() for x in p])
    assert (results["q_value"] < q_values(p) - 0.01).any()


@pytest.mark.parametrize(
    "options", [{}, {"fdr_method": "bh"}, {"draws": 5}, {"comparisons": "all-pairs"}]
)
@pytest.mark.slow
def test_a_global_null_gives_a_discovery_no_more_often_than_the_level(options, monkeypatch):
    """Sparse features, unequal groups and depths, and tests that stop early."""
    monkeypatch.setattr(engine, "FIRST_LOOK", 1000)
    monkeypatch.setattr(engine, "SHORT_FIRST_LOOK", 1000)
    trait = series(np.repeat(list("abc" if "comparisons" in options else "aab"), [16, 16, 8]))
    depth, studies, least = np.repeat([2000, 200], [32, 8]), 150, []
    for seed in range(studies):
        rng = np.random.default_rng(seed)
        table = against_reference(rng.normal(np.linspace(-8, -3, 30), 1, (40, 30)), depth, seed)
        results = tested(
            table, trait, fdr_level=0.1, permutations=2000, random_seed=seed, **options
        )
        least.append(results["q_value"].min())
    for level in (0.1, 0.3, 0.5):  # The higher levels show a fault that 150 studies hide at 0.1.
        assert np.mean(np.array(least) <= level) <= level + margin(level, studies)


@pytest.mark.parametrize("procedure", ["bh", "dsfdr", "discover"])
def test_the_fdr_holds_and_would_not_with_smaller_q_values(procedure):
    """Many independent features make the false share precise enough to tell 0.1 from 0.15."""
    case, changed, shares = np.repeat([0, 1], 20), np.arange(1000) < 100, []
    for seed in range(12):
        logs = np.random.default_rng(seed).normal(-3, 0.7, (40, 1000))
        logs += np.outer(case, changed * np.resize([1.2, -1.2], 1000))
        table = against_reference(logs, np.full(40, 3000), seed).assign(ref=3000)
        if procedure == "discover":
            results = stats.discover(table.drop(columns="ref"), series(case), fdr_level=0.1)
        else:
            results = tested(
                table, series(case), fdr_method=procedure, fdr_level=0.1, permutations=2000
            )
        assert results["significant"].equals(results["q_value"] <= 0.1 + 1e-13)
        shares.append(
            [np.mean(~changed[factor * results["q_value"] <= 0.1]) for factor in (1, 0.6)]
        )
    (fdr, mutated), (error, _) = np.mean(shares, axis=0), sp.sem(shares)
    assert fdr <= 0.1 + 3 * error < mutated


def test_features_are_chosen_first_and_then_their_comparisons():
    p = np.random.default_rng(0).random((4, 60)) ** np.repeat([8, 1], [15, 45])
    features, passed = by_feature(p, None, 0.1)
    simes = np.array([min(4 * np.sort(column) / [1, 2, 3, 4]) for column in p.T])
    np.testing.assert_allclose(features, step_up(simes))
    chosen = features <= 0.1
    expected = np.column_stack([step_up(column) <= 0.1 * chosen.mean() for column in p.T]) & chosen
    assert (passed == expected).all()
    assert (passed.any(axis=0) == chosen).all() and 5 < chosen.sum() < 20


@pytest.mark.slow
def test_several_comparisons_hold_the_fdr_over_features():
    """A changed feature passes in many comparisons, and an unchanged one in few."""
    group, shares = np.repeat(list("abcd"), 12), []
    for seed in range(15):
        logs = np.random.default_rng(seed).normal(-2, 0.7, (48, 200))
        logs[24:, :30] += 2
        table = against_reference(logs, np.full(48, 2000), seed).assign(ref=2000)
        results = tested(table, series(group), comparisons="all-pairs", permutations=3000)
        assert (results["q_value"][results["significant"]] <= 0.05).all()
        found = (
            results.index[x].unique() for x in (results["significant"], results["q_value"] <= 0.05)
        )
        shares.append([np.mean(ids >= "f0030") for ids in found])
    (features, rows), (error, _) = np.mean(shares, axis=0), sp.sem(shares)
    assert features <= 0.05 + 3 * error < rows


@pytest.mark.parametrize("merge", ["harmonic", "median-bound"])
@pytest.mark.parametrize("draws", [2, 5, 13, 100])
@pytest.mark.parametrize("correlation", [0, 0.3, 0.5, 0.7, 1])
def test_merged_p_values_are_valid_however_the_draws_agree(merge, draws, correlation):
    rng, trials = np.random.default_rng(0), 30_000
    z = np.sqrt(correlation) * rng.normal(size=(trials, 1))
    p = 2 * sp.norm.sf(np.abs(z + np.sqrt(1 - correlation) * rng.normal(size=(trials, draws))))
    merged = merge_draws(p, merge)
    for level in (0.001, 0.01, 0.05, 0.1, 0.2, 0.5):
        assert np.mean(merged <= level) <= level + margin(level, trials)
    if draws == 100 and correlation == 0:  # The correction is needed.
        assert np.mean(sp.hmean(p, axis=1) <= 0.2) > 0.6


def test_merging_keeps_strong_evidence():
    p = np.array([[1e-4, 2e-4, 0.3]])
    assert merge_draws(p, "median-bound") == pytest.approx(4e-4)
    assert merge_draws(p, "harmonic") == pytest.approx(sp.hmean([2e-4, 2e-4, 0.3]))


def test_draws_use_bh_and_report_the_share_that_found_each_feature():
    results = tested(*small_study(), draws=10)
    assert results.attrs["settings"]["fdr_method"] == "bh"
    np.testing.assert_allclose(results["q_value"], step_up(results["p_value"].to_numpy()))
    assert (results["share_of_draws"][:3] == 1).all()
    assert results["share_of_draws"][3:].mean() < 0.2
    ratio = tested(*small_study(), normalization="ratio", draws=10)
    pd.testing.assert_frame_equal(ratio, tested(*small_study(), normalization="ratio"))
