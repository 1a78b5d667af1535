"""Each design under a null with unequal depths, and with signal. See benchmarks/designs.py."""

import numpy as np
import pytest

from benchmarks.designs import DESIGNS, SMOOTHED_ONLY, rejections
from q2_dacomp import stats

from ....studies import margin, series, small_study, tested

LEVEL = 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", DESIGNS)
def test_the_level_holds(name):
    rejected = rejections(DESIGNS[name], effect=0, studies=5)
    assert rejected.mean() <= LEVEL + margin(LEVEL, len(rejected))


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in DESIGNS if DESIGNS[name].confounded])
def test_the_unadjusted_test_fails_on_the_same_studies(name):
    rejected = rejections(DESIGNS[name], effect=0, studies=5, adjust=False)
    assert rejected.mean() > LEVEL + margin(LEVEL, len(rejected))


@pytest.mark.parametrize("normalization", ["rarefaction", "ratio"])
@pytest.mark.parametrize("name", DESIGNS)
def test_signal_is_found(name, normalization):
    found = rejections(DESIGNS[name], effect=2.5, studies=1, normalization=normalization)
    assert found.mean() > 0.6


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in DESIGNS if "user" not in name])
def test_the_level_holds_with_depth_matching(name):
    rejected = rejections(DESIGNS[name], effect=0, studies=5, depth_matching=True)
    assert rejected.mean() <= LEVEL + margin(LEVEL, len(rejected))


@pytest.mark.slow
@pytest.mark.parametrize("name", SMOOTHED_ONLY)
def test_interactions_and_loads_hold_their_level_against_given_references(name):
    rejected = rejections(SMOOTHED_ONLY[name], effect=0, studies=8)
    assert rejected.mean() <= LEVEL + margin(LEVEL, len(rejected))


def test_groups_are_named_and_the_baseline_sets_the_sign():
    table, trait, references = small_study()
    for baseline, name, sign in ((None, "b vs a", 1), ("b", "a vs b", -1)):
        row = tested(table, trait, references, baseline=baseline).loc["f0000"]
        assert (row["comparison"], row["enriched_in"], row["depleted_in"]) == (name, "b", "a")
        assert np.sign(row["statistic"]) == np.sign(row["log2_fold_change"]) == sign


def test_comparisons_of_several_groups():
    table, _, references = small_study(samples=36)
    trait = series(np.repeat(["x", "y", "z"], [9, 9, 18]), "diet")

    def names(**options):
        return list(tested(table, trait, references, **options)["comparison"].unique())

    assert names() == ["diet"]
    assert names(baseline="y") == ["x vs y", "z vs y"]
    assert names(comparisons="all-pairs") == ["y vs x", "z vs x", "z vs y"]
    overall = tested(table, trait, references).loc["f0000"]
    assert (overall["enriched_in"], overall["significant"]) == ("z", True)
    assert overall["log2_fold_change_lower"] > 2
    pairs = tested(table, trait, references, baseline="x")
    alone = tested(table[trait != "y"], trait, references)
    assert pairs["p_value"][pairs["comparison"] == "z vs x"].equals(alone["p_value"])


def test_visits_that_differ_with_the_trait_are_evened_and_accounted_for():
    table, trait, references = small_study(samples=40)
    subjects = series([*range(20), *np.repeat(range(20, 25), 4)])
    with pytest.warns(stats.DacompWarning, match="number of samples per subject differs"):
        results = tested(table, trait, references, subjects=subjects)
    left_out = results.attrs["samples_left_out"]
    assert list(left_out.values()) == ["surplus-visit"] * 15
    assert subjects[list(left_out)].value_counts().tolist() == [3] * 5


def test_unequal_depths_are_pointed_out_with_the_remedy():
    table, trait, references = small_study()
    table.loc[trait == "a"] *= 40
    with pytest.warns(stats.DacompWarning, match="depth differs.*score_depth='even'"):
        tested(table, trait, references)


HALVES, NOISE = np.repeat([0.0, 1], 12), np.random.default_rng(0).normal(size=24)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strata": series(HALVES)}, "fully determined"),
        ({"covariates": series(HALVES * 3 + 1)}, "fully determined"),
        ({"covariates": series(np.arange(24) ** 1.5)}, "fully determined"),
        ({"covariates": series("p" * 6 + "q" * 6 + "r" * 12)}, "fully determined"),
        ({"subjects": series(HALVES)}, "only one subject"),
        ({"subjects": series(np.arange(24) // 2), "strata": series("pq" * 12)}, "several strata"),
        ({"strata": series(NOISE)}, "can't form strata.*covariates"),
        ({"test": "signed-rank"}, "needs pairs"),
        ({"test": "spearman"}, "needs numbers"),
        ({"test": "permanova"}, "differential_clades"),
        ({"test": "welch", "covariates": series(NOISE)}, "can't adjust for covariates"),
        ({"baseline": "c"}, "one of 'a', 'b'"),
        ({"trait": series("a" * 23 + "b")}, "group of one"),
        ({"trait": series("abc" * 8), "test": "welch"}, "comparisons"),
        ({"trait": series(NOISE), "baseline": "a"}, "one column of groups"),
        ({"trait": series(NOISE), "covariates": series(np.exp(NOISE))}, "fully determined"),
    ],
)
def test_impossible_designs(options, message):
    table, trait, references = small_study()
    with pytest.raises(stats.InputError, match=message):
        stats.differential_abundance(table, references=references, **{"trait": trait, **options})


def test_an_overall_test_refuses_a_group_that_it_could_not_compare():
    table, _, references = small_study()
    trait = series(["pre", "post"] * 8 + ["well"] * 8)
    subjects = series([*np.repeat(range(8), 2), *range(8, 16)])
    with pytest.raises(stats.InputError, match="can't all be compared at once.*all-pairs"):
        tested(table, trait, references, subjects=subjects)
    results = tested(table, trait, references, subjects=subjects, comparisons="all-pairs")
    assert results.attrs["settings"]["test"] == "signed-rank, wilcoxon"


def test_a_categorical_covariate_is_adjusted_for_exactly():
    table, trait, references = small_study()
    as_strata, as_covariate = (
        tested(table, trait, references, **{role: series("xyy" * 8)})
        for role in ("strata", "covariates")
    )
    assert as_covariate["p_value"].equals(as_strata["p_value"])


@pytest.mark.parametrize(("trait", "floor"), [("aabbcc", "0.067"), ([0.5, 1.7, 2.0, 9.0], "0.083")])
def test_swapped_groups_and_reversed_trends_limit_the_p_value(trait, floor):
    table, _, references = small_study(samples=len(trait))
    with pytest.warns(stats.DacompWarning, match=f"below {floor}. Nothing can reach"):
        tested(table, series(trait), references)


def test_the_word_na_is_pointed_out_in_any_column():
    table, trait, references = small_study()
    with pytest.warns(stats.DacompWarning, match="'NA' in column 'site'"):
        tested(table, trait, references, strata=series(["NA", "EU"] * 12, "site"))


def test_the_order_of_a_subjects_counts_breaks_no_tie():
    counts = [11, 23, 48] * 6 + [48, 23, 11] * 3 + [23, 48, 11] * 3
    table = series(counts, "f").to_frame().assign(ref=100 - series(counts))
    subjects = series(np.arange(36) // 3)
    assert tested(table, subjects < 6, subjects=subjects, test="two-part")["p_value"].item() == 1
