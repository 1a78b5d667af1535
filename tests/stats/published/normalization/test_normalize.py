import numpy as np
import pytest
from scipy import sparse
from scipy import stats as scipy_stats

from q2_dacomp import stats
from q2_dacomp.stats.published.normalization.rarefaction import rarefy, rarefy_jointly, subsample

from ....studies import small_study, tested


def test_rarefaction_is_hypergeometric_at_the_least_total():
    draws = rarefy(np.array([12, 0, 3]), np.array([30, 20, 7]), 20_000, np.random.default_rng(0))
    assert (draws[:, 1] == 0).all()
    assert (draws[:, 2] == 3).all()
    expected = 20_000 * scipy_stats.hypergeom(42, 12, 10).pmf(np.arange(11))
    observed = np.bincount(draws[:, 0], minlength=11)
    pooled = [np.r_[counts[:7], counts[7:].sum()] for counts in (observed, expected)]
    assert scipy_stats.chisquare(*pooled).pvalue > 0.001


def test_members_are_drawn_together_from_the_multivariate_hypergeometric():
    members, pool = np.array([[3, 1], [4, 1]]), np.array([5, 2])
    draws = rarefy_jointly(members, pool, 30_000, np.random.default_rng(0))[:, :, 0]
    outcomes, observed = np.unique(draws, axis=0, return_counts=True)
    full = np.column_stack([outcomes, 4 - outcomes.sum(axis=1)])
    expected = 30_000 * scipy_stats.multivariate_hypergeom([3, 4, 5], 4).pmf(full)
    assert scipy_stats.chisquare(observed, expected).pvalue > 0.001


@pytest.mark.parametrize("scale", [10**8, 10**9, 10**13])
def test_depths_beyond_numpys_limit(scale):
    counts, pool = np.array([3, 1]) * scale, np.array([5, 3]) * scale
    draws = rarefy(counts, pool, 4000, np.random.default_rng(0))
    assert (draws[:, 1] == scale).all()
    z = (draws[:, 0] - 1.5 * scale) / np.sqrt(4 * scale * 3 / 8 * 5 / 8 / 2)
    assert scipy_stats.kstest(z, "norm").pvalue > 0.001


def test_subsampling_is_exact_and_takes_no_more_than_there_is():
    counts = np.random.default_rng(0).geometric(0.05, (50, 9)) - 1
    depth = counts.sum(axis=0).min()
    drawn = subsample(sparse.csr_matrix(counts), depth, np.random.default_rng(0)).toarray()
    assert (drawn.sum(axis=0) == depth).all()
    assert ((drawn >= 0) & (drawn <= counts)).all()


def test_the_rarefied_counts_on_request_are_those_that_were_tested():
    table, trait, references = small_study()
    options = {"random_seed": 3, "include_references": True, "test": "mean-difference"}
    results = tested(table, trait, references, **options)
    means = stats.rarefied_counts(table, references, random_seed=3).groupby(trait).mean()
    np.testing.assert_allclose(results["statistic"], means.loc["b"] - means.loc["a"], atol=1e-9)
    pool = table[references].sum(axis=1)
    assert results.loc["f0000", "rarefaction_depth"] == (table["f0000"] + pool).min()
    assert results.loc[references[0], "rarefaction_depth"] == pool.min()
