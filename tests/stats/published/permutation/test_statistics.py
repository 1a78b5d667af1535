"""Each statistic against SciPy, scikit-bio or a textbook formula, over every relabelling."""

from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats as sp
from scipy.spatial.distance import pdist, squareform
from skbio import DistanceMatrix
from skbio.stats.distance import permanova

from q2_dacomp import stats
from q2_dacomp.stats.base.ranks import midranks

from ....studies import named, series, tested

pytestmark = pytest.mark.parametrize("normalization", ["rarefaction", "ratio"])


def study(samples, normalization, features=4):
    """A table with ties and zeros, and the values that the test sees."""
    rng = np.random.default_rng(samples)
    table = named(rng.poisson(rng.choice([0.5, 3, 9], (samples, features))))
    table["ref"] = rng.choice([12, 18, 24], samples)
    if normalization == "ratio":
        values = table / table.add(table["ref"], axis=0)
    else:
        values = stats.rarefied_counts(table, ["ref"])
    return table, values.drop(columns="ref").to_numpy(dtype=float).T


def check(results, values, statistic, labellings, size=np.abs):
    """`labellings` starts with the observed one."""
    for (_, row), x in zip(results.iterrows(), values):
        null = np.array([statistic(x, labels) for labels in labellings])
        assert row["statistic"] == pytest.approx(null[0], abs=1e-9)
        assert row["p_value"] == pytest.approx(np.mean(size(null) >= size(null[0]) - 1e-9))


def subsets(n, k):
    return [np.isin(np.arange(n), chosen) for chosen in combinations(range(n), k)]


def rank_sum_z(x, second):
    if np.ptp(x) == 0 or second.all() or not second.any():
        return 0
    test = sp.mannwhitneyu(x[second], x[~second], use_continuity=False, method="asymptotic")
    return np.sign(test.statistic - second.sum() * (~second).sum() / 2) * sp.norm.isf(
        test.pvalue / 2
    )


def two_part(x, second):
    seen = x > 0
    presence = len(x) * np.corrcoef(seen, second)[0, 1] ** 2 if np.ptp(1 * seen) else 0
    return presence + rank_sum_z(x[seen], second[seen]) ** 2


def welch(x, second):
    return sp.ttest_ind(x[second], x[~second], equal_var=False).statistic


def difference(x, second):
    return x[second].mean() - x[~second].mean()


TWO_GROUPS = {
    "wilcoxon": rank_sum_z,
    "welch": welch,
    "log-welch": lambda x, second: welch(np.log(x + 1), second),
    "mean-difference": difference,
    "log-mean-difference": lambda x, second: difference(np.log(x + 1), second),
    "two-part": two_part,
}


@pytest.mark.filterwarnings("ignore:Precision loss")
@pytest.mark.parametrize("test", TWO_GROUPS)
def test_two_groups(test, normalization):
    table, values = study(9, normalization)
    results = tested(table, series("bbbbaaaaa"), test=test, normalization=normalization)
    check(results, values, TWO_GROUPS[test], subsets(9, 4))


def test_kruskal_wallis(normalization):
    table, values = study(7, normalization)
    labellings = np.array(sorted(set(permutations("aabbccc"))))
    results = tested(table, series(labellings[0]), normalization=normalization)
    check(results, values, lambda x, g: sp.kruskal(*(x[g == k] for k in "abc"))[0], labellings)
    assert results.attrs["settings"]["test"] == "kruskal-wallis"


def test_spearman(normalization):
    table, values = study(6, normalization)
    trait = (0.5, 0.5, 1.5, 7.0, 7.0, 30.0)
    results = tested(table, series(trait), normalization=normalization)
    check(results, values, lambda x, y: sp.spearmanr(x, y)[0], sorted(set(permutations(trait))))
    assert results.attrs["settings"]["test"] == "spearman"


def test_signed_rank_matches_pairs_by_subject(normalization):
    table, values = study(17, normalization)
    subjects = series([*range(8), *reversed(range(8)), 99])
    results = tested(
        table, series("a" * 8 + "b" * 9), subjects=subjects, normalization=normalization
    )

    def z(x, signs):
        exact = [Fraction(value).limit_denominator(1000) for value in x]
        d = np.array([float(exact[15 - i] - exact[i]) for i in range(8)]) * signs
        ranks = sp.rankdata(np.abs(d[d != 0]))
        return ranks @ np.sign(d[d != 0]) / np.sqrt(ranks @ ranks)

    check(results, values, z, list(product([1, -1], repeat=8)))
    assert results.attrs["settings"]["test"] == "signed-rank"


def test_distance_correlation(normalization):
    table, values = study(6, normalization)
    trait = pd.DataFrame(np.random.default_rng(0).normal(0, [1, 50], (6, 2)), table.index)

    def centred(points):
        d = squareform(pdist(points))
        return d - d.mean(axis=0) - d.mean(axis=1)[:, None] + d.mean()

    def dcor(x, order):
        a, b = centred(x[:, None]), centred(sp.zscore(trait.to_numpy())[list(order)])
        return np.sqrt((a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum()))

    results = tested(table, trait, normalization=normalization)
    check(results, values, dcor, list(permutations(range(6))))


def test_a_statistic_of_the_users(normalization):
    table, values = study(9, normalization)

    def medians(x, group):
        return np.abs(
            np.median(x[..., group == 1], axis=-1) - np.median(x[..., group == 0], axis=-1)
        )

    results = tested(table, series("bbbbaaaaa"), test=medians, normalization=normalization)
    check(results, values, medians, subsets(9, 4))
    with pytest.raises(stats.InputError, match="one finite number for each feature"):
        tested(table, series("bbbbaaaaa"), test=lambda x, group: 1.0)


def test_strata(normalization):
    table, values = study(10, normalization)
    stratum = np.repeat([0, 1], [4, 6])
    labellings = [np.r_[a, b] for a, b in product(subsets(4, 1), subsets(6, 4))]

    def z(x, second):
        left = [
            pd.Series(v).groupby(stratum).transform(lambda s: s - s.mean())
            for v in (sp.rankdata(x), 1.0 * second)
        ]
        return np.sqrt(10 - 2) * np.corrcoef(*left)[0, 1]

    results = tested(
        table, series(1 * labellings[0]), strata=series(stratum), normalization=normalization
    )
    check(results, values, z, labellings)


def test_whole_subjects(normalization):
    subject = np.repeat(np.arange(8), [1, 3, 2, 2, 3, 1, 2, 2])
    table, values = study(len(subject), normalization)

    def z(x, second):
        means = pd.Series(sp.rankdata(x)).groupby(subject).mean()
        return np.sqrt(7) * np.corrcoef(means, second)[0, 1]

    results = tested(
        table, series(1 * (subject < 4)), subjects=series(subject), normalization=normalization
    )
    check(results, values, z, subsets(8, 4))


def test_freedman_lane(normalization):
    table, values = study(6, normalization)
    age, second = np.array([30.0, 52, 41, 35, 60, 47]), np.repeat([1.0, 0], 3)
    reduced, full = np.column_stack([np.ones(6), age]), np.column_stack([np.ones(6), age, second])
    options = {"test": "mean-difference", "covariates": series(age), "normalization": normalization}
    results = tested(table, series(second), **options)

    def t(y):
        fit, error = np.linalg.lstsq(full, y, rcond=None)[:2]
        return abs(fit[2]) / np.sqrt(error[0])

    for (_, row), x in zip(results.iterrows(), values):
        fitted = reduced @ np.linalg.lstsq(reduced, x, rcond=None)[0]
        null = np.array([t(fitted + np.array(residuals)) for residuals in permutations(x - fitted)])
        assert row["p_value"] == pytest.approx(np.mean(null >= null[0] - 1e-9))
        assert row["statistic"] == pytest.approx(np.linalg.lstsq(full, x, rcond=None)[0][2])


def test_clade_permanova(normalization):
    table = study(9, normalization)[0]
    members = table.columns[:4]
    table["ref"] = 100 - table[members].sum(axis=1)  # Equal totals leave nothing to chance.
    ranks = table[members].rank()
    scale = np.sqrt(np.var(np.arange(9), ddof=1) / ranks.var())
    inverse = np.linalg.pinv(ranks.cov() * np.outer(scale, scale))
    distances = DistanceMatrix(squareform(pdist(ranks, "mahalanobis", VI=inverse) ** 2))
    results = stats.differential_clades(
        table,
        series("bbbbaaaaa"),
        ["ref"],
        dict.fromkeys(members, "clade"),
        test="permanova",
        normalization=normalization,
    )

    def pseudo_f(_, second):
        return permanova(distances, second, permutations=0)["test statistic"]

    check(results.loc[["clade"]], [None], pseudo_f, subsets(9, 4), size=np.asarray)


def test_midranks(normalization):
    values = study(40, normalization, features=30)[1]
    np.testing.assert_array_equal(midranks(values), sp.rankdata(values, axis=1))
