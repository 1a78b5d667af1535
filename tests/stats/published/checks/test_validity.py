import numpy as np
import pytest
from scipy import stats as sp
from scipy.spatial.distance import pdist, squareform
from skbio import DistanceMatrix
from skbio.stats.distance import permanova

from q2_dacomp import stats

from ....studies import margin, named, series

GROUP = np.repeat([0, 1], [6, 8])


def hhg(d, group):
    total = 0
    for i, j in zip(*np.nonzero((group[:, None] == group) & ~np.eye(len(d), dtype=bool))):
        rest = np.delete(np.arange(len(d)), [i, j])
        cells = np.zeros((2, 2))
        np.add.at(cells, (1 * (d[i, rest] <= d[i, j] + 1e-12), 1 * (group[rest] == group[i])), 1)
        if cells.sum(axis=0).all() and cells.sum(axis=1).all():
            total += sp.chi2_contingency(cells, correction=False)[0]
    return total


def disco(d, group):
    within = sum(d[np.ix_(group == k, group == k)].mean() * (group == k).sum() / 2 for k in (0, 1))
    return (d.mean() * len(d) / 2 - within) / (within / (len(d) - 2))


ORACLES = {
    "permanova": lambda d, group: permanova(DistanceMatrix(d), group, permutations=0)[
        "test statistic"
    ],
    "energy": disco,
    "hhg": hhg,
}


def test_the_nine_statistics():
    table = named(np.random.default_rng(0).multinomial(30, [0.4, 0.3, 0.2, 0.1], 14))
    results = stats.check_references(table, series(GROUP), table.columns)
    metrics = {"l1": "cityblock", "l2": "euclidean", "bray-curtis": "braycurtis"}
    assert len(results) == 9
    for row in results.itertuples():
        distances = squareform(pdist(table, metrics[row.metric]))
        assert row.statistic == pytest.approx(ORACLES[row.test](distances, GROUP))


def p_values(shift, seed):
    rng = np.random.default_rng(seed)
    shares = rng.dirichlet(np.full(8, 5), 14)
    shares[GROUP == 1, 0] += shift
    table = named(rng.multinomial(60 * 20**GROUP, shares / shares.sum(axis=1, keepdims=True)))
    options = {"metrics": ["l1"], "permutations": 99, "random_seed": seed}
    return stats.check_references(table, series(GROUP), table.columns, **options)["p_value"]


@pytest.mark.slow
def test_each_holds_its_level_with_unequal_depths_and_finds_a_changed_reference():
    rates = np.mean([p_values(0, seed) <= 0.1 for seed in range(200)], axis=0)
    assert (rates <= 0.1 + margin(0.1, 200)).all()
    assert (p_values(1, 0) <= 0.02).all()


def test_a_numeric_trait_has_no_hhg():
    table = named(np.random.default_rng(0).poisson(30, (14, 4)))
    results = stats.check_references(table, series(np.arange(14.0)), table.columns, metrics=["l2"])
    assert results["p_value"].isna().tolist() == [False, False, True]
