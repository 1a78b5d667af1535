import tracemalloc
from math import comb

import numpy as np
import pandas as pd
import pytest
from scipy import stats as sp

from q2_dacomp import stats
from q2_dacomp.stats.base import resources
from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.inputs.variables import Variables
from q2_dacomp.stats.published.design import planning
from q2_dacomp.stats.published.design.relabel import Shuffles
from q2_dacomp.stats.published.permutation import engine
from q2_dacomp.stats.published.procedure import Analysis
from q2_dacomp.stats.records.scope import Scope

from ....studies import against_reference, margin, named, series, small_study, tested


def design(trait, **roles):
    return planning.plan(Variables.of(trait, **roles).typed(), Options())[0]


def test_random_relabellings_are_uniform_within_strata():
    strata = np.array([0, 1, 0, 1, 1, 0, 1, 2, 2, 2, 2, 2, 2, 2, 2])
    plan = design(series(np.arange(15) * 1.5), strata=series(strata))
    relabellings = Shuffles(plan, 30_000)
    orders = np.vstack([relabellings.chunk(start) for start in range(0, 30_000, 1000)])
    assert (strata[orders] == strata).all()
    assert (np.sort(orders) == np.arange(15)).all()
    counts = np.unique(orders[:, :7], axis=0, return_counts=True)[1]
    assert len(counts) == 6 * 24
    assert sp.chisquare(counts).pvalue > 0.001


def test_few_relabellings_are_enumerated_once_each():
    plan = design(series("aabbbabab"), strata=series([0] * 5 + [1] * 4))
    relabellings = Shuffles(plan, 1000)
    labels = plan.groups[np.vstack([relabellings.observed, relabellings.chunk(0)])]
    assert relabellings.exact
    assert len(np.unique(labels, axis=0)) == len(labels) == comb(5, 2) * comb(4, 2)


def test_a_design_with_too_few_relabellings_says_so():
    table, _, references = small_study(samples=6)
    with pytest.warns(
        stats.DacompWarning, match="too few distinct relabellings.*Nothing can reach"
    ):
        results = tested(table, series("aaabbb"), references)
    assert results["p_value"].min() == pytest.approx(0.1)


def test_a_constant_feature_has_p_one():
    table = pd.DataFrame({"ref": 50, "flat": 5}, series(range(12)).index)
    for test in ("wilcoxon", "welch", "two-part", "mean-difference", "distance-correlation"):
        row = tested(table, series("ab" * 6), test=test).loc["flat"]
        assert (row["p_value"], row["q_value"], row["statistic"]) == (1, 1, 0)


@pytest.mark.parametrize(
    "options", [{"fdr_method": "bh"}, {}, {"draws": 2, "merge": "median-bound"}]
)
def test_a_lone_true_feature_survives_the_default_permutations(options):
    logs = np.full((40, 1300), -2.0)
    logs[20:, 0] = 1
    table = against_reference(logs, np.full(40, 100), seed=0)
    results = tested(table, series(np.repeat(["a", "b"], 20)), **options)
    assert results.loc["f0000", "significant"]
    assert results.loc["f0000", "permutations"] >= 1300 / 0.05 > results["permutations"].median()


@pytest.fixture
def early_looks(monkeypatch):
    """Looks at 1,000, 2,000, 4,000… so that a small job stops early as a large one does."""
    monkeypatch.setattr(engine, "FIRST_LOOK", 1000)


@pytest.mark.usefixtures("early_looks")
def test_stopping_early_keeps_p_values_valid_at_every_level():
    p_values = []
    for seed in range(8):
        table = against_reference(np.zeros((30, 1500)), np.full(30, 300), seed)
        table["ref"] = 3000  # A constant reference leaves the features independent.
        results = tested(table, series("ab" * 15), permutations=16_000, random_seed=seed)
        p_values.extend(results["p_value"])
    assert set(results["permutations"]) == {1000, 2000, 4000, 8000, 16_000}
    for level in (0.002, 0.005, 0.0125, 0.025, 0.05, 0.2):
        assert np.mean(np.array(p_values) <= level) <= level + margin(level, len(p_values))


def test_stopping_early_changes_no_small_p_value_and_few_q_values(monkeypatch):
    table, trait, references = small_study(samples=30, features=200)
    whole = tested(table, trait, references, permutations=16_000)
    monkeypatch.setattr(engine, "FIRST_LOOK", 1000)
    early = tested(table, trait, references, permutations=16_000)
    went_on = early["permutations"] == 16_000
    assert 3 <= went_on.sum() < 30
    assert early["p_value"][went_on].equals(whole["p_value"][went_on])
    assert (early["q_value"][went_on] >= 0.98 * whole["q_value"][went_on]).all()
    assert (early["q_value"] - whole["q_value"]).abs().median() < 0.05


@pytest.mark.usefixtures("early_looks")
@pytest.mark.parametrize("options", [{}, {"test": "log-welch"}, {"draws": 3}])
def test_threads_partitions_and_buffers_change_nothing(options, monkeypatch):
    table, trait, references = small_study(features=420)

    def analysis(**more):
        return Analysis(
            Scope.of(
                table,
                Variables.of(trait),
                references,
                Options(permutations=6000, **options, **more),
            )
        )

    expected = analysis().run().features
    pd.testing.assert_frame_equal(analysis(n_threads=3).run().features, expected, check_exact=True)
    for partitions in (2, 7):
        parts = [analysis().test(i, partitions) for i in range(partitions, 0, -1)]
        pd.testing.assert_frame_equal(analysis().finish(parts).features, expected, check_exact=True)
    monkeypatch.setattr(engine, "BUFFER_BYTES", 50_000)
    pd.testing.assert_frame_equal(analysis().run().features, expected)


def test_missing_or_foreign_partitions_are_refused():
    table, trait, references = small_study()
    ours, other = (
        Analysis(Scope.of(table, Variables.of(trait), references, Options(random_seed=s)))
        for s in (0, 1)
    )
    first = ours.test(1, 2, ours.scope.job())
    with pytest.raises(stats.InputError, match="incomplete"):
        ours.finish([first, first], ours.scope.job())
    with pytest.raises(stats.InputError, match="other input or other settings"):
        ours.finish([first, other.test(2, 2, other.scope.job())], ours.scope.job())


def test_no_whole_matrix_of_pairs_or_of_permutations_is_held():
    features = 5000
    table = named(np.random.default_rng(0).poisson(3, (20, features)))
    tracemalloc.start()
    references = stats.select_references(table)
    stats.differential_abundance(table, series("ab" * 10), references, permutations=features)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < features**2 * 4 / 3


def test_a_job_that_cannot_fit_is_refused_with_the_figure(monkeypatch):
    table, trait, references = small_study()
    with pytest.raises(stats.InputError, match="limit is 100,000,000.*fdr_level"):
        stats.differential_abundance(table, trait, references, fdr_level=1e-8)
    monkeypatch.setattr(resources, "available_memory", lambda: 1000)
    with pytest.raises(stats.InputError, match=r"needs about [\d.]+ GB.*min_prevalence"):
        stats.select_references(table)
    with pytest.raises(stats.InputError, match=r"needs about [\d.]+ GB.*draws"):
        stats.differential_abundance(table, trait, references, draws=2)


def test_long_runs_report_progress_and_blas_stays_serial(monkeypatch, caplog):
    from threadpoolctl import threadpool_info

    monkeypatch.setattr(resources, "PROGRESS_SECONDS", 0)
    with caplog.at_level("INFO", "q2_dacomp"):
        pools = list(resources.in_parallel(lambda _: threadpool_info(), range(4), 2, "Counting"))
    assert caplog.messages == [f"Counting: {share}%" for share in (25, 50, 75, 100)]
    assert {pool["num_threads"] for pool in pools[0] if pool["user_api"] == "blas"} == {1}
