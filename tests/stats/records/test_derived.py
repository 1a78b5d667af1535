"""The summary of each group, and the normalized table."""

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import report, stats
from q2_dacomp.stats.core import as_results

from ...studies import cohort_study, named, series

TABLE, M = cohort_study()


def test_prevalence_does_not_follow_depth():
    rng = np.random.default_rng(0)
    depths = np.repeat([2_000, 20_000], 60)
    shares = np.r_[np.full(20, 2.5e-4), np.full(20, 0.995 / 20)]
    table = named(np.array([rng.multinomial(depth, shares) for depth in depths]))
    results = stats.discover(table, series(np.repeat(["shallow", "deep"], 60)), baseline="shallow")
    rare = results.iloc[:20]
    assert (table.iloc[60:, :20] > 0).mean().mean() > 0.95
    for side in ("baseline", "compared"):
        assert rare[f"prevalence_{side}"].mean() == pytest.approx(1 - np.exp(-0.5), abs=0.05)
        assert results[f"abundance_{side}"].iloc[20:].mean() == pytest.approx(0.05, rel=0.02)


def test_each_group_of_each_term_is_described():
    summary = stats.group_summary(stats.associate(TABLE, M, "site + week"))
    row = summary[summary["group"] == "skin"].loc["f0003"]
    shares = (TABLE["f0003"] / TABLE.sum(axis=1))[M["site"] == "skin"]
    assert (set(summary["term"]), len(summary), row["samples"]) == ({"site"}, 3 * 24, 16)
    assert row["abundance_where_present"] == pytest.approx(np.exp(np.log(shares).mean()), rel=1e-3)
    with pytest.raises(stats.InputError, match="trait of groups"):
        stats.group_summary(stats.discover(TABLE, M["week"]))


def test_one_shallow_sample_does_not_set_the_depth():
    reads = series([10] + [10_000] * 47, "reads")
    summary = stats.group_summary(
        stats.discover(TABLE, M["arm"], fractions=True, read_totals=reads)
    )
    assert set(summary["depth"]) == {10_000} and set(summary["samples"]) == {23, 24}


def test_the_normalized_table_is_reads_over_size_factors(tmp_path):
    table = TABLE.rename(columns={"f0023": '=1+"1"'})
    results = stats.associate(table, M, "arm + week")
    normalized = stats.normalized_table(results, "week")
    factors = as_results(results).terms[1].samples["reference_reads"]
    expected = table[normalized.columns].div(factors / np.exp(np.log(factors).mean()), axis=0)
    np.testing.assert_allclose(normalized, expected)
    path = report.save_normalized(results, tmp_path / "table.tsv", "week")
    saved = pd.read_csv(path, sep="\t", index_col=0)
    assert saved.index[0] == '\'=1+"1"'
    np.testing.assert_allclose(saved.T, expected, rtol=1e-5)
    with pytest.raises(stats.InputError, match="no term 'age'. Choose from 'arm', 'week'"):
        stats.normalized_table(results, "age")


def test_with_a_load_it_is_absolute():
    normalized = stats.normalized_table(stats.discover(TABLE, M["arm"], load=M["cells"]))
    np.testing.assert_allclose(normalized.sum(axis=1), M["cells"])
