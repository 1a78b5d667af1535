"""`discover` does what docs/method.md says, as `plain.py` has it."""

import functools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from benchmarks import labels
from benchmarks.common import public_study
from q2_dacomp import stats
from q2_dacomp.stats.core import as_results
from q2_dacomp.stats.discovery.scores.table import Scores

from ...studies import named
from . import plain

pytestmark = pytest.mark.filterwarnings("ignore::q2_dacomp.stats.DacompWarning")
PERMUTATIONS = 12_000


def simulated(fold=3, changed=16, carried=(0.05, 2), sd=(0.7, 0.7), deeper=1, floor=0, dose=0):
    """36 controls and 24 cases. The last feature is a twin of the largest.

    Cases get commoner with the dose in a straight line, so the product gives it no curve.
    """
    rng, features = np.random.default_rng(0), 60
    doses = np.repeat([0.0, 1.0, 2.0], 20)
    case = np.tile(np.arange(20), 3) < 4 + 4 * doses
    logs = rng.permutation(np.linspace(3, -5, features))
    logs = logs + rng.normal(size=(60, features)) * np.take(sd, 1 * case)[:, None]
    logs += dose * np.outer(doses, rng.normal(size=features))
    logs[:, :changed] += np.log(fold) * np.outer(case, rng.choice([-1, 1], changed))
    amounts = np.exp(logs) * (rng.random(logs.shape) < rng.uniform(*carried, features))
    amounts[:, -1] = amounts[:, amounts.sum(axis=0).argmax()] / 2
    depths = 8000 * rng.lognormal(0, 0.4, 60) * np.where(case, deeper, 1)
    counts = rng.poisson(amounts * (depths / amounts.sum(axis=1))[:, None])
    table = named(counts * (counts > floor))
    return table, pd.Series(case, table.index), pd.Series(doses, table.index) if dose else None


def everything_changes():
    rng, case = np.random.default_rng(0), np.arange(50) < 25
    logs = rng.normal(0, 0.3, (50, 40)) + np.outer(case - 0.5, np.linspace(-3, 3, 40))
    table = named(rng.poisson(np.exp(logs) * rng.lognormal(4, 0.4, (50, 1))))
    return table, pd.Series(case, table.index), None


def real(name, features):
    table, metadata = public_study(name)
    column, _, other = labels.HALVED[name if name == "crohn" else f"studies/{name}"]
    return labels.common(table, features), metadata[column] == other, None


def cohort(name, covariate=None):
    table, case = labels.cohorts()[name]
    if covariate is None:
        return table, case, None
    known = public_study("crohn-cohorts")[1][covariate][table.index].dropna()
    return table.loc[known.index], case[known.index], known


SIMULATED = {
    "patchy": simulated,
    "denoised, and cases deeper": lambda: simulated(floor=3, deeper=3),
    "denoised, at like depths": lambda: simulated(floor=3),
    "changes in amount": lambda: simulated(changed=24, carried=(0.5, 0.9), sd=(0.3, 0.3)),
    "cases vary more, with a number": lambda: simulated(sd=(0.7, 1.6), dose=0.3),
    "everything changes": everything_changes,
}
REAL = {
    "crohn": lambda: real("crohn", 150),
    "plaque": lambda: real("plaque", 60),
    "hmp2": lambda: cohort("hmp2-biopsy"),
    "hmp2, with a category": lambda: cohort("hmp2-biopsy", "sex"),
}


@functools.lru_cache(maxsize=None)
def both_ways(name):
    table, case, covariate = {**SIMULATED, **REAL}[name]()
    table = table.loc[:, table.any()].sort_index().sort_index(axis=1)
    trait = case.map({False: "control", True: "case"}).rename("group")
    covariate = None if covariate is None else covariate.rename("covariate")
    results = stats.discover(table, trait, "control", covariates=covariate)
    samples = as_results(results).samples.dropna(subset=["reference_reads"])
    table = table[table.index.isin(samples.index)]
    table = table.loc[:, table.any()]
    design = results.attrs["settings"]["designs"][0]

    z = {}
    if covariate is not None:
        kind = "numbers" if pd.api.types.is_numeric_dtype(covariate) else "categories"
        z[kind] = [covariate[table.index].to_numpy()]
    x, model = table.to_numpy(), plain.model(case[table.index].to_numpy(float), **z)
    rng = np.random.default_rng(0)
    page = plain.discover(x, model, design["floor"], design["permutations"], PERMUTATIONS, rng)
    rows, s = results.loc[table.columns], samples["reference_reads"][table.index].to_numpy()
    return SimpleNamespace(x=x, page=page, rows=rows, s=s, design=design, model=model)


@pytest.fixture(params=[*SIMULATED, *REAL])
def study(request):
    if request.param in REAL:
        request.getfixturevalue("data_folder")
    return both_ways(request.param)


def tabulated(x, k, f):
    """The product's table of scores, in the place of `plain.score`."""
    u, g = np.zeros((2, *x.shape))
    u[x > f], g[x > f] = Scores(x[x > f], f).at(np.log(np.broadcast_to(k, x.shape)[x > f]))
    return u, g


@pytest.mark.parametrize("floor", [0, 1, 3, 10, 24])
def test_the_table_of_scores_is_as_right_as_the_page_says(floor):
    x, k = np.meshgrid(np.geomspace(1, 1e5, 60).astype(int), np.geomspace(1e-5, 1, 60))
    error = np.abs(tabulated(x, k, floor)[0] - plain.score(x, k, floor)[0])
    assert error.max() < (0.01 if floor <= 3 else 0.06)


def test_size_factors_and_statistics(study):
    """The page's exact scores differ from the table's, and the next test shows that to be all."""
    np.testing.assert_allclose(study.s, study.page.s, rtol=0.005)
    np.testing.assert_allclose(study.rows["statistic"], study.page.T, atol=0.02)


def test_with_the_same_table_they_and_the_q_values_agree_to_single_precision(study, monkeypatch):
    monkeypatch.setattr(plain, "score", tabulated)
    floor, limit = study.design["floor"], study.design["permutations"]
    page = plain.discover(study.x, study.model, floor, limit, 1, np.random.default_rng(0))
    q = plain.q_values(study.rows["p_value"].to_numpy(), page.T > 0, page.eta, len(study.x))
    np.testing.assert_allclose(study.s, page.s, rtol=1e-5)
    np.testing.assert_allclose(study.rows["statistic"], page.T, atol=2e-5)
    np.testing.assert_allclose(study.rows["q_value"], q, rtol=1e-5)


def test_p_values(study):
    page, p = study.page, study.rows["p_value"].to_numpy()
    # Of a rare feature's two p-values, the larger may have stopped sooner than the column says.
    enough = np.where(p > 0.2, 512, np.maximum(200 / p, 512))
    used = np.maximum(study.rows["permutations"].to_numpy(), 512)  # 0 without any reads.
    used = np.where(page.scarce, np.minimum(used, enough), used)

    def errors_between(one, other):
        side = (one + other) / 4
        return np.abs(one - other) / 2 / np.sqrt(side * (1 - side) * (1 / used + 1 / PERMUTATIONS))

    bound = norm.isf(0.001 / 2 / len(p))  # Chance passes it in one study of a thousand.
    # A rare feature's rule jumps at p = 0.2, and either side is right within the error of that.
    on_edge = page.scarce & (errors_between(page.p_first, 0.2) < bound)
    either = np.minimum(errors_between(p, page.p_first), errors_between(p, page.p_larger))
    errors = np.where(on_edge, either, errors_between(p, page.p))
    assert errors.max() < bound
    assert np.mean(errors**2) < 1 + 4 * np.sqrt(2 / len(p))


def test_small_p_values_follow_the_normal_tail():
    """Counting errors are too wide to judge these. Those near 2e-6 are only bounds."""
    ratios = []
    for study in map(both_ways, SIMULATED):
        page, p = study.page, study.rows["p_value"].to_numpy()
        ratios += list((p / page.p)[(np.abs(page.T) > 2.8) & (page.p > 2e-5) & ~page.scarce])
    assert 1 / 1.25 < np.median(ratios) < 1.25


def test_fold_changes(study):
    """Of the rarest features, whose estimates meet their cap, and of a spread of the others."""
    m_j = (study.x > study.design["floor"]).sum(axis=0)
    assert (study.rows["log2_fold_change"].isna() == (m_j == 0)).all()
    order = np.argsort(m_j, kind="stable")[np.sum(m_j == 0) :]
    some = np.union1d(order[:6], order[:: len(order) // 10])
    beta = study.rows["log2_fold_change"].to_numpy()[some] * np.log(2)
    page = [study.page.beta(j, study.design["removed_counts"]) for j in some]
    errors = np.abs(beta - page) * 2 * study.model.t.std()
    steps = errors / (0.3 / np.sqrt(np.maximum(m_j[some], 9)))
    assert steps.max() < 1  # In units of the step at which Newton's method stops.


def test_the_simulated_studies_reach_every_branch():
    studies = [both_ways(name) for name in SIMULATED]
    pages = [study.page for study in studies]
    assert min(page.lam for page in pages) == 0 and max(page.lam for page in pages) > 0.5
    assert any(page.phi > 0 for page in pages)
    assert any(study.design["floor"] > 1 for study in studies)
    assert any(study.design["removed_counts"] > study.design["floor"] for study in studies)
    assert any(len(page.bands) == 3 for page in pages)
    assert any(page.U.max() > 0 for page in pages)
    assert {page.shallow for page in pages} == {True, False}
    assert {page.v is None for page in pages} == {True, False}
