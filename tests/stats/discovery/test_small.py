"""Small experiments and cohorts. `make calibrate` has the long versions."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import sem

from benchmarks import small
from benchmarks.trials import by_discover
from q2_dacomp import stats
from q2_dacomp.stats.discovery.testing import moderation, relabelling

from ...studies import margin, named, series


def sequenced(dose, seed=0, shared=0.0, fold=16):
    """The first 30 of 200 features rise with the dose. `shared` is added to the logs."""
    rng = np.random.default_rng(seed)
    logs = rng.normal(rng.normal(4, 1, 200), 0.7, (len(dose), 200)) + shared
    return named(rng.poisson(np.exp(logs) * fold ** np.outer(dose, np.arange(200) < 30)))


def design_of(results):
    return results.attrs["settings"]["designs"][0]


def levels(codes, seed=0):
    return np.random.default_rng([1, seed]).normal(size=(codes.max() + 1, 200))[codes]


EACH = np.arange(12)
SMALL = {
    "two groups": (EACH[:8] % 2, {"trait": EACH[:8] % 2}),
    "three groups": (EACH % 3 == 2, {"trait": np.array(list("abc"))[EACH % 3]}),
    "a number": (EACH[:7] / 5, {"trait": EACH[:7] / 5}),
    "pairs": (EACH % 2, {"trait": EACH % 2, "subjects": EACH // 2}),
    "subjects": (EACH % 2, {"trait": EACH % 2, "subjects": EACH % 10}),
    "an interaction": (
        np.arange(20) % 4 == 3,
        {
            "trait": np.arange(20) // 2 % 2,
            "interaction": np.arange(20) % 2,
            "subjects": np.arange(20) // 2,
        },
    ),
}


@pytest.mark.parametrize("name", SMALL)
def test_each_small_design_finds_changes_and_holds_its_level(name):
    dose, roles = SMALL[name]
    roles = {role: series(values) for role, values in roles.items()}
    runs = [stats.discover(sequenced(dose, seed), **roles, fdr_level=0.1) for seed in range(5)]
    assert design_of(runs[0])["null"] == "shared"
    assert np.mean([run["significant"][:30].sum() for run in runs]) > 15
    nulls_ = np.concatenate([run["p_value"][30:] for run in runs])
    assert (nulls_ <= 0.05).mean() <= 0.05 + margin(0.05, len(nulls_))


@pytest.mark.usefixtures("data_folder")
@pytest.mark.parametrize("strain", small.STRAINS)
@pytest.mark.slow
def test_the_fdr_holds_in_real_studies(strain):
    designs = list(small.DESIGNS.values()) * 4
    trials = (
        draw(small.STRAINS[strain], seed // 8 + 4 * seed) for seed, draw in enumerate(designs)
    )
    shares = [by_discover(trial, 0, "variable" in strain)["false_share"] for trial in trials]
    assert np.mean(shares) <= 0.1 + 3 * sem(shares)


def test_three_against_three_are_ranked_and_told_what_they_cannot_show():
    case = np.repeat([0, 1], 3)
    with pytest.warns(stats.DacompWarning, match="10% of studies.*Nothing can reach.*still rank"):
        results = stats.discover(sequenced(case), series(case))
    assert results["q_value"].min() == pytest.approx(0.1) and not results["significant"].any()
    assert (results["p_value"].rank()[:30] <= 40).mean() > 0.85


def test_there_is_no_cliff_where_the_null_switches(monkeypatch):
    case = np.tile([0, 1], 18)
    tables, found = [sequenced(case, seed, fold=2) for seed in range(12)], {}
    for ample in (np.inf, 1):
        monkeypatch.setattr(relabelling, "AMPLE", ample)
        runs = [stats.discover(table, series(case)) for table in tables]
        found[design_of(runs[0])["null"]] = sum(run["significant"][:30].sum() for run in runs)
    assert found["own"] > 100 and found["own"] == pytest.approx(found["shared"], rel=0.12)


def test_every_visit_counts_however_the_visits_go_with_the_trait():
    subject = np.repeat(np.arange(30), np.repeat([1, 9], 15))
    case = subject < 15
    table = sequenced(case, shared=levels(subject), fold=8)
    a, b = (
        stats.discover(table, series(case), subjects=series(subject), random_seed=s) for s in (0, 1)
    )
    assert not a.attrs["samples_left_out"] and design_of(a)["samples"] == 150
    assert a["log2_fold_change"].equals(b["log2_fold_change"]) and a["significant"][:30].sum() > 25
    assert (a["p_value"][30:] <= 0.05).mean() <= 0.05 + margin(0.05, 170)


def test_subjects_seen_once_add_to_those_that_are_their_own_controls():
    subject = np.r_[np.arange(8) // 2, 4 + np.arange(40)]
    dose = np.arange(48) % 2
    table = sequenced(dose, shared=levels(subject), fold=4)
    everyone = stats.discover(table, series(dose), subjects=series(subject))
    pairs = stats.discover(table[:8], series(dose), subjects=series(subject))
    assert design_of(everyone)["subjects"] == 44 and 0.1 < design_of(everyone)["within_share"] < 0.9
    assert everyone["significant"][:30].sum() > pairs["significant"][:30].sum() + 20
    inside = everyone["log2_fold_change_lower"] * everyone["log2_fold_change_upper"] < 0
    assert inside[30:].mean() > 0.9


def test_nested_units_are_relabelled_where_the_trait_was_dealt():
    mouse = np.arange(96) // 2
    nest = pd.concat([series(mouse // 4, "cage"), series(mouse, "mouse")], axis=1)
    shared = levels(mouse // 4) + 0.5 * levels(mouse, 1)
    for dose, unit in ((mouse // 4 % 2, "cage"), (mouse % 2, "mouse"), (np.arange(96) % 2, "cage")):
        results = stats.discover(sequenced(dose, shared=shared), series(dose), subjects=nest)
        said = next(note["text"] for note in results.attrs["notes"] if note["code"] == "units")
        assert design_of(results)["unit"] == unit and f"'{unit}'" in said
        assert results["significant"][:30].sum() > 20
        assert (results["p_value"][30:] <= 0.05).mean() <= 0.05 + margin(0.05, 170)


def test_the_ibd_cohort_is_used_whole_and_seeds_agree(public):
    table, metadata = public("ibd-cohort/fractions.tsv").T, public("ibd-cohort/metadata.tsv")
    for trait, other, baseline in (
        ("diagnosis", "antibiotics", "nonIBD"),
        ("antibiotics", "diagnosis", "no"),
    ):
        design = {"subjects": metadata["subject"], "covariates": metadata[["age", other]]}
        a, b = (
            stats.discover(
                table, metadata[trait], baseline, **design, fractions=True, random_seed=s
            )
            for s in (0, 1)
        )
        assert not a.attrs["samples_left_out"]
        both, either = a["significant"] & b["significant"], a["significant"] | b["significant"]
        assert either.sum() - both.sum() <= max(0.1 * either.sum(), 1)


def test_steady_visits_lend_strength_to_a_crossover(monkeypatch):
    """Features differ in how much they vary, which six contrasts alone show poorly."""
    subject, exposed = np.repeat(np.arange(6), 8), np.tile(np.arange(8) // 4, 6)
    found = {}
    for fewest in (moderation.FEWEST_FOR_LINE, np.inf):
        monkeypatch.setattr(moderation, "FEWEST_FOR_LINE", fewest)
        p_values = []
        for rng in map(np.random.default_rng, range(8)):
            logs = rng.normal(5, rng.lognormal(-0.7, 0.6, 200), (48, 200))
            table = named(rng.poisson(np.exp(logs + 0.5 * np.outer(exposed, np.arange(200) < 30))))
            p_values.append(
                stats.discover(table, series(exposed), subjects=series(subject)).p_value
            )
        changed, unchanged = np.split(np.array(p_values) <= 0.01, [30], axis=1)
        assert unchanged.mean() <= 0.01 + margin(0.01, unchanged.size)
        found[fewest] = changed.sum()
    assert found.pop(np.inf) * 1.15 < found.popitem()[1]


def test_a_group_that_is_taken_for_blanks_is_named_as_the_cause():
    case = np.repeat([0, 1], [12, 3])
    table = named(np.random.default_rng(0).binomial(sequenced(0 * case), 0.02 ** case[:, None]))
    with pytest.raises(stats.InputError, match="3 samples with far fewer.*keep_weak_libraries"):
        stats.discover(table, series(case))
    assert stats.discover(table, series(case), keep_weak_libraries=True)["p_value"].count() > 150
