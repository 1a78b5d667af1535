"""Counts of both mates, typos, and baselines that nobody named."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from q2_dacomp import stats
from q2_dacomp.stats.inputs.counts import Counts
from q2_dacomp.stats.inputs.restoring import restored
from q2_dacomp.stats.inputs.screening import doubled_samples, scaled_samples
from q2_dacomp.stats.inputs.spelling import intended

from ...studies import cohort_study, named, series, small_study

TABLE, GROUP, _ = small_study()


def note(results, code):
    return next((note for note in results.attrs["notes"] if note["code"] == code), None)


def pairs(seed, samples=30, features=600):
    rng = np.random.default_rng(seed)
    means = rng.lognormal(1, 2, features) * rng.lognormal(0, 1, (samples, features))
    return rng.poisson(means * rng.lognormal(0, 0.5, (samples, 1)))


def mates(counts, lone):
    """Each pair gives two reads, but for a share in which only one mate was assigned."""
    return 2 * counts - np.random.default_rng(1).binomial(counts, lone)


@pytest.mark.parametrize("lone", [0.0002, 0.003, 0.01])
def test_nearly_even_counts_are_halved(lone):
    counts = pairs(0)
    found, notes = restored(Counts.of(named(mates(counts, lone))))
    back = found.matrix.toarray().T
    assert ((back > 0) == (counts > 0)).all() and 1 - lone < back.sum() / counts.sum() <= 1
    assert [n.warning for n in notes if "both mates" in n.text] == [False]
    assert not scaled_samples(found).notes


def test_discover_finds_in_them_what_it_finds_in_the_pairs():
    counts, trait = pairs(0), series(np.repeat(["a", "b"], 15))
    counts[15:, np.argsort(-counts.mean(axis=0))[20:25]] *= 12
    found = [stats.discover(named(x), trait) for x in (counts, mates(counts, 0.003))]
    hits = [set(results.index[results["significant"]]) for results in found]
    assert hits[0] == hits[1] and len(hits[0]) >= 5
    assert "both mates" in scaled_samples(Counts.of(named(mates(counts, 0.003)))).notes[0].text


def test_only_the_paired_run_is_halved():
    counts = pairs(0)
    counts[:10] = mates(counts[:10], 0.003)
    assert doubled_samples(sparse.csr_matrix(counts.T)).tolist() == [True] * 10 + [False] * 20


@pytest.mark.parametrize("floor", [1, 2, 4, 10])
def test_raw_counts_are_never_halved(floor):
    for seed in range(40):
        counts = pairs(seed, 4 + 3 * seed, 10 + 10 * seed)
        assert not doubled_samples(sparse.csr_matrix((counts * (counts >= floor)).T)).any()


@pytest.mark.parametrize("slip", ["contorl", "contol", "controll", "csae", "cases"])
@pytest.mark.parametrize("baseline", [None, "control"])
def test_a_group_of_one_is_called_a_typo(slip, baseline):
    trait = GROUP.map({"a": "control", "b": "case"}).mask(GROUP.index == "s0003", slip)
    meant = "control" if "n" in slip else "case"
    with pytest.raises(stats.InputError, match=f"'{slip}' in sample 's0003'.* typo for '{meant}'"):
        stats.discover(TABLE, trait, baseline)


@pytest.mark.parametrize(
    ("rare", "others"),
    [
        ("male", ["female"]),
        ("treated", ["untreated"]),
        ("run12", ["run1"]),
        ("UC", ["CD", "HC"]),
        ("site C", ["site A", "site B"]),
        ("Colon Mucosa noC", ["Colon Mucosa"]),
    ],
)
def test_other_small_groups_are_not(rare, others):
    assert intended(rare, others) is None


def test_a_typo_in_a_covariate_is_a_warning():
    sex = series(["female", "male"] * 12, "sex")
    assert not note(stats.discover(TABLE, GROUP, covariates=sex), "likely-typo")
    sex["s0004"] = "femael"
    found = note(stats.discover(TABLE, GROUP, covariates=sex), "likely-typo")
    assert "'femael' in sample 's0004'" in found["text"] and found["warning"]


@pytest.mark.parametrize("ages", [np.arange(48) + 20, np.arange(48) % 8 + 20])
def test_a_bad_number_is_given_its_sample(ages):
    table, metadata = cohort_study()
    metadata["age"] = series(map(str, ages)).mask(metadata.index == "s0007", "4O")
    with pytest.raises(stats.InputError, match="'4O' in sample 's0007'"):
        stats.discover(table, metadata["smokes"], covariates=metadata["age"])
    with pytest.raises(stats.InputError, match="'4O' in sample 's0007'"):
        stats.associate(table, metadata, "smokes + age")


@pytest.mark.parametrize(
    ("first", "second"),
    [("pre", "post"), ("Day7", "Day14"), ("control", "case"), ("WT", "KO"), ("PreOp", "PostOp")],
)
def test_a_surprising_baseline_is_kept_and_said(first, second):
    trait = GROUP.map({"a": first, "b": second})
    results = stats.discover(TABLE, trait)
    found = note(results, "default-baseline")
    assert set(results["comparison"]) == {f"{first} vs {second}"}
    assert found["warning"] and f"'{first}', name it as the `baseline`" in found["advice"]
    assert not note(stats.discover(TABLE, trait, first), "default-baseline")


@pytest.mark.parametrize("names", [("control", "drug"), ("D1", "D7"), ("full", "preterm")])
def test_any_other_is_only_noted(names):
    results = stats.discover(TABLE, GROUP.map(dict(zip("ab", names))))
    assert not note(results, "default-baseline")["warning"]


def test_advice_names_no_option_that_is_in_use():
    table, metadata = cohort_study()
    with pytest.raises(stats.InputError, match="fully determined") as refused:
        twin = pd.Series(metadata["arm"], name="site")
        stats.discover(table, metadata["arm"], subjects=metadata["subject"], strata=twin)
    assert "`subjects`" not in str(refused.value)


def test_a_typo_in_an_interaction_is_named():
    phase = series(["before", "after"] * 12, "phase").mask(GROUP.index == "s0003", "aftre")
    with pytest.raises(stats.InputError, match="'aftre' in sample 's0003'.* typo for 'after'"):
        stats.discover(TABLE, GROUP, interaction=phase)
