"""The two nulls, against SciPy's permutation test and against enumeration."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats as sp

from benchmarks import tails
from q2_dacomp import stats
from q2_dacomp.stats.base.fdr import q_values
from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.design.comparisons import ask
from q2_dacomp.stats.discovery.model.contrasts import Contrasts
from q2_dacomp.stats.discovery.model.design import model_of
from q2_dacomp.stats.discovery.testing import nulls
from q2_dacomp.stats.discovery.testing.nulls import Null, OwnNull, SharedNull
from q2_dacomp.stats.discovery.testing.relabelling import relabellings_of
from q2_dacomp.stats.discovery.testing.statistic import statistic_of
from q2_dacomp.stats.inputs.variables import Variables

from ...studies import margin, named, series


def weighed(values, trait, subjects=None):
    given = Variables.of(series(trait), None if subjects is None else series(subjects)).typed()
    variables, comparisons = ask(given, Options())
    contrasts = Contrasts(model_of(comparisons[0], variables), 0.5)
    residuals = contrasts.adjustment(values.astype(np.float32))
    statistic = statistic_of(residuals, np.zeros((1, values.shape[1])), contrasts)
    return contrasts, statistic._replace(spreads=np.ones(values.shape[1]))


def chances(null, values, trait, subjects=None, most=2**15):
    """One-sided p-values for samples × features of values that are taken as the scores."""
    contrasts, statistic = weighed(values, trait, subjects)
    signs = np.sign(statistic.sums[0])
    found = null(relabellings_of(contrasts, 0), most).test(statistic, signs, signs < 2)
    return found.chance, signs


def studentized(small, large, axis):
    both = np.concatenate([small, large], axis)
    weights = np.repeat(
        [1 / small.shape[axis], -1 / large.shape[axis]], [small.shape[axis], large.shape[axis]]
    )
    left = np.moveaxis(both - both.mean(axis, keepdims=True), axis, -1)
    pooled = (weights @ weights) * (left**2).mean(axis=-1)
    return left @ weights / np.sqrt(np.maximum(left**2 @ weights**2, pooled / 2))


def test_a_features_own_null_is_a_studentized_permutation_test():
    rng, case = np.random.default_rng(0), np.repeat([0, 1], [45, 15])
    values = rng.exponential(size=(60, 12)) + np.outer(case, np.linspace(-0.7, 0.9, 12))
    found, signs = chances(OwnNull, values, case)
    exact = sp.permutation_test(
        (signs * values[45:], signs * values[:45]),
        studentized,
        vectorized=True,
        n_resamples=20_000,
        alternative="greater",
        random_state=0,
    ).pvalue
    assert exact.min() < 0.005
    np.testing.assert_allclose(found, exact, rtol=0.35, atol=3e-4)


def test_the_tail_beyond_the_relabellings_is_near_fishers_or_above():
    """Features that are only present or absent are its worst case. Ties count half."""
    case, present = np.repeat([0, 1], 40), np.arange(26, 39, 2)
    values = np.column_stack([np.r_[np.arange(40) < 40 - k, np.arange(40) < k] for k in present])
    found, exact = chances(OwnNull, values, case)[0], sp.hypergeom.sf(present - 1, 80, 40, 40)
    exact = exact - sp.hypergeom.pmf(present, 80, 40, 40) / 2
    assert found[-1] < 1e-9 and (found > exact / 3).all()  # As docs/method.md says.


def test_a_shared_null_is_the_enumeration_of_moderated_statistics(monkeypatch):
    monkeypatch.setattr(nulls, "FOUND", 0)
    rng = np.random.default_rng(0)
    values = rng.normal(size=(8, 50)) * rng.lognormal(0, 0.4, 50)
    values[4:, :5] += 1
    found, signs = chances(SharedNull, values, np.repeat([0, 1], 4))
    prior, moderated = np.median(values.var(axis=0, ddof=1)), []
    for chosen in map(list, combinations(range(8), 4)):
        a, b = np.delete(values, chosen, axis=0), values[chosen]
        variance = (4 * a.var(axis=0) + 4 * b.var(axis=0) + 4 * prior) / 10
        moderated.append((b.mean(axis=0) - a.mean(axis=0)) / np.sqrt(variance))
    null, observed = np.ravel(moderated)[:, None], moderated[-1]
    np.testing.assert_allclose(
        found, (null * signs >= observed * signs - 1e-6).mean(axis=0), atol=1e-3
    )


def test_pairs_are_reversed_as_scipy_reverses_them():
    rng, after = np.random.default_rng(0), np.tile([0, 1], 40)
    values = rng.standard_t(3, (80, 8)) + np.outer(after, np.linspace(0.2, 0.9, 8))
    found, signs = chances(OwnNull, values, after, np.arange(80) // 2)
    exact = sp.permutation_test(
        (signs * (values[1::2] - values[::2]),),
        np.mean,
        permutation_type="samples",
        vectorized=True,
        n_resamples=20_000,
        alternative="greater",
        random_state=0,
    ).pvalue
    resolved = exact > 0.002  # SciPy's own error is then under a sixth.
    assert resolved.sum() >= 4 and found[resolved] == pytest.approx(exact[resolved], rel=0.35)
    assert (found[~resolved] < 0.003).all()


@pytest.mark.parametrize("size", [8, 25])
@pytest.mark.parametrize("depth, spread", [(0.1, 0.5), (1, 1.5)])
def test_a_few_reads_in_a_variable_group_are_no_evidence(size, depth, spread):
    rng, case = np.random.default_rng(0), np.repeat([0, 1], size)
    noise = rng.normal(size=(2 * size, 150)) * np.where(case, spread, 0.5)[:, None]
    means = np.exp(rng.normal(1.5, 1.5, 150) + noise) * np.where(case, depth, 1)[:, None]
    carriers = np.repeat([1, 2, 3], 10)
    rare = [np.r_[0 * case[:size], rng.permutation(size) < count] for count in carriers]
    results = stats.discover(named(np.column_stack([rng.poisson(means), *rare])), series(case))
    all_in_cases = (depth / (1 + depth)) ** carriers
    assert (results["p_value"][150:] > all_in_cases / 5).all()


@pytest.mark.parametrize("cases, controls", [(8, 200), (15, 400), (12, 60)])
@pytest.mark.parametrize("spread", [0.7, 1.4])
def test_a_small_group_may_lack_a_patchy_feature_by_chance(cases, controls, spread):
    rng, case = np.random.default_rng(0), np.repeat([0, 1], [controls, cases])
    noise = rng.normal(size=(len(case), 150)) * np.where(case, spread, 1)[:, None]
    carriers = np.rint(np.linspace(0.1, 0.4, 20) * controls).astype(int)
    patchy = [np.r_[20 * (rng.permutation(controls) < n), [0] * cases] for n in carriers]
    table = named(np.column_stack([rng.poisson(np.exp(4 + noise)), *patchy]))
    fishers = sp.hypergeom.pmf(0, len(case), carriers, cases)
    assert (stats.discover(table, series(case))["p_value"][150:] > fishers / 5).all()


def patchy(rng, subject):
    """Each subject has its own features, from rare to universal, and keeps them over its visits."""
    shape = subject.max() + 1, 200
    carried = rng.random(shape) < np.r_[np.ones(50), np.geomspace(0.01, 0.6, 150)]
    amounts = (carried * rng.lognormal(3, 1, shape))[subject]
    depths = rng.lognormal(0, 0.5, (len(subject), 1))
    return named(rng.poisson(amounts * depths * rng.lognormal(0, 0.5, amounts.shape)))


def assert_few_are_tiny(p_values):
    p_values = np.concatenate([each.dropna() for each in p_values])
    assert (p_values <= 0.002).mean() <= 0.002 + margin(0.002, len(p_values))


@pytest.mark.parametrize("change", ["abundance", "presence"])
@pytest.mark.parametrize(("cases", "controls"), [(8, 90), (5, 30), (40, 40)])
@pytest.mark.slow
def test_more_visits_do_not_make_it_surprising_to_lack_a_feature(cases, controls, change):
    subject = np.repeat(np.arange(cases + controls), [6] * cases + [1] * controls)
    design = {"trait": series(1 * (subject < cases)), "subjects": series(subject), "change": change}
    tables = (patchy(np.random.default_rng(seed), subject) for seed in range(6))
    assert_few_are_tiny(stats.discover(table, **design)["p_value"] for table in tables)


@pytest.mark.parametrize("change", ["abundance", "presence"])
@pytest.mark.parametrize(("treated", "paired"), [(8, True), (50, True), (8, False)])
@pytest.mark.slow
def test_a_rare_feature_makes_no_interaction_by_itself(treated, paired, change):
    subject, visit = np.divmod(np.arange(200), 2)
    design = {"trait": series(1 * (subject < treated)), "interaction": series(visit, "visit")}
    design.update({"subjects": series(subject, "subject")} if paired else {}, change=change)
    carriers = subject if paired else np.arange(200)
    tables = (patchy(np.random.default_rng(seed), carriers) for seed in range(6))
    assert_few_are_tiny(stats.discover(table, **design)["p_value"] for table in tables)


def test_nor_does_it_where_each_subject_has_all_four_cells_and_one_has_more_visits():
    subject, visit = np.divmod(np.arange(720), 12)
    diet, site = np.divmod(visit.clip(0, 3), 2)
    design = {"interaction": series(site, "site"), "subjects": series(subject, "subject")}
    tables = (patchy(np.random.default_rng(seed), np.arange(720)) for seed in range(8))
    assert_few_are_tiny(stats.discover(t, series(diet), **design)["p_value"] for t in tables)


@pytest.mark.parametrize("sizes", [(12, 3), (6, 3), (30, 4), (100, 6)])
@pytest.mark.parametrize("spread", [2, 0.5])
@pytest.mark.slow
def test_p_values_are_uniform_where_a_small_group_varies_more_or_less(sizes, spread):
    case, ones, p_values = np.repeat([0, 1], sizes), np.ones(200), []
    for rng in map(np.random.default_rng, range(40)):
        values = rng.normal(size=(len(case), 200)) * np.where(case, spread, 1)[:, None]
        contrasts, statistic = weighed(values, case)
        plain = relabellings_of(contrasts, 0)
        null = Null(plain, plain.rescaled(statistic, ones), 1024, 0)
        p_values += list(2 * null.test(statistic, np.sign(statistic.sums[0]), ones < 0).chance)
    share = np.mean(np.array(p_values) <= 0.01)
    assert share == pytest.approx(0.01, abs=margin(0.01, len(p_values)))


@pytest.mark.slow
@pytest.mark.usefixtures("data_folder")
def test_small_p_values_are_no_commoner_than_they_say_however_rare_the_feature():
    names = [f"{layout}: {size}" for layout in tails.LAYOUTS for size in tails.SIZES]
    runs = [tails.tail_counts(name, seed) for seed, name in enumerate(names * 2)]
    for label in tails.CARRIERS:
        tested, small = (sum(run[key] for run in runs) for key in (label, f"{label}, small"))
        assert small / tested <= tails.CUTOFF + margin(tails.CUTOFF, tested)


def test_an_overall_test_claims_no_more_than_a_small_group_can_show():
    rng, groups = np.random.default_rng(0), np.repeat(list("abc"), [50, 50, 3])
    planted = [np.r_[rng.permutation(100) < 3, 1, 1, 1] for _ in range(20)]
    table = named(np.column_stack([rng.poisson(rng.lognormal(4.5, 0.5, (103, 100))), *planted]))
    found = stats.discover(table, series(groups), comparisons="overall")["p_value"][100:]
    all_three = sp.hypergeom.sf(2, 103, 6, 3)
    assert found.between(all_three / 4, 10 * all_three).all()


def test_a_chance_result_does_not_leave_the_shared_null_and_so_confirm_itself(monkeypatch):
    values, case = np.random.default_rng(0).normal(size=(8, 100)), np.repeat([0, 1], 4)
    values[4:, :3] += 5
    least = []
    for found in (0, 1):  # Never a second round, and always.
        monkeypatch.setattr(nulls, "FOUND", found)
        least.append(q_values(2 * chances(SharedNull, values, case)[0]).min())
    assert least[1] == pytest.approx(least[0])


@pytest.mark.parametrize("lacking", ["arm", "visit"])
@pytest.mark.parametrize("rarer", [150, 1e12])
def test_a_feature_that_one_side_lacks_shows_no_interaction(lacking, rarer):
    subject, visit = np.divmod(np.arange(80), 2)
    arm, p_values = subject % 2, []
    low, high = (arm, visit) if lacking == "arm" else (visit, arm)
    for rng in map(np.random.default_rng, range(8)):
        means = np.exp(rng.normal(3.5, 1, (40, 150))[subject] + rng.normal(0, 0.6, (80, 150)))
        means[:, :25] *= (7.0**high / float(rarer) ** low)[:, None]
        roles = {"subjects": series(subject), "interaction": series(visit)}
        results = stats.discover(named(rng.poisson(means)), series(arm), **roles)
        p_values += list(results["p_value"][:25])
    assert np.mean(np.array(p_values) <= 0.05) <= 0.05 + margin(0.05, len(p_values))


def test_spreads_that_just_offset_the_groups_weights_are_relabelled():
    """Every relabelling then weighs its squares alike."""
    case, ones = np.repeat([0, 1], [12, 4]), np.ones(50)
    signs = np.resize([1, -1], 16)[:, None] * np.random.default_rng(0).lognormal(size=50)
    contrasts, statistic = weighed(signs * np.where(case, 1, 3)[:, None], case)
    plain = relabellings_of(contrasts, 0)
    null = Null(plain, plain.rescaled(statistic, ones), None, 0)
    assert null.test(statistic, ones, ones < 0).chance == pytest.approx(0.5, abs=0.25)
