"""Input as people really have it: the clean result, or an error with the cause and the remedy."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from q2_dacomp import stats

from ...studies import AWKWARD_IDS, series, small_study, tested

TABLE, TRAIT, REFERENCES = small_study()


def analyse(table=TABLE, trait=TRAIT, **options):
    references = stats.select_references(
        table, trait=trait, min_sample_depth=options.get("min_sample_depth", 0)
    )
    return stats.differential_abundance(
        table, trait, references, **{"permutations": 999, **options}
    )


def with_cell(value):
    table = TABLE.astype(object if isinstance(value, str) else float)
    table.loc["s0003", "f0007"] = value
    return table


def with_value(value, trait=TRAIT):
    return trait.mask(trait.index.isin(["s0003", "s0004"]), value)


def test_the_library_imports_no_qiime2():
    code = "import sys, q2_dacomp.stats; sys.exit(bool({'qiime2', 'rachis'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@settings(max_examples=10)
@given(st.permutations(range(24)), st.permutations(range(30)), st.sampled_from([1, 3]))
def test_order_does_not_matter(samples, features, draws):
    roles = {
        "strata": series("xy" * 12),
        "covariates": series(np.sin(np.arange(24))),
        "draws": draws,
    }
    shuffled = analyse(TABLE.iloc[list(samples), list(features)], TRAIT[::-1], **roles)
    pd.testing.assert_frame_equal(shuffled, analyse(**roles), check_exact=True)


def test_the_seed_matters_and_other_features_do_not():
    first, second = (tested(TABLE, TRAIT, REFERENCES, random_seed=seed) for seed in (0, 1))
    assert not first["p_value"].equals(second["p_value"])
    with pytest.warns(stats.DacompWarning, match="1 of the features that you asked for"):
        few = stats.differential_abundance(
            TABLE, TRAIT, REFERENCES, features=["f0004", "f0009", "f0029"]
        )
    assert few["p_value"].dropna().equals(first["p_value"][["f0004", "f0009"]])
    assert few["status"].value_counts().to_dict() == {
        "not-requested": 18,
        "reference": 10,
        "tested": 2,
    }


@pytest.mark.parametrize(
    "table",
    [
        TABLE.astype(float),
        TABLE.astype("float32"),
        TABLE.astype("Int64"),
        TABLE.astype("uint16"),
        TABLE.astype(str),
        TABLE.astype(pd.SparseDtype(int, 0)),
    ],
)
def test_any_way_to_store_counts(table):
    pd.testing.assert_frame_equal(analyse(table), analyse())


def test_a_biom_table():
    import biom

    table = biom.Table(TABLE.to_numpy().T, list(TABLE.columns), list(TABLE.index))
    pd.testing.assert_frame_equal(analyse(table), analyse(), check_index_type=False)


def test_ids_come_out_as_they_went_in():
    ids = [*AWKWARD_IDS, "#1", " padded "]
    table = TABLE.set_axis([*ids, *TABLE.columns[len(ids) :]], axis=1)
    assert sorted(analyse(table).index) == sorted(table.columns)
    numbered = TABLE.set_axis(range(30), axis=1)
    assert set(analyse(numbered).index) == set(range(30))


@pytest.mark.parametrize(
    ("trait", "groups"),
    [
        (TRAIT.map({"a": 0, "b": 1}), "1 vs 0"),
        (TRAIT.map({"a": 2.0, "b": 10.0}), "10 vs 2"),
        (TRAIT == "b", "True vs False"),
        (TRAIT.astype(pd.CategoricalDtype(["unused", "a", "b"])), "b vs a"),
        (pd.concat([pd.Series({"extra": "c"}), TRAIT]), "b vs a"),
    ],
)
def test_any_way_to_code_two_groups(trait, groups):
    results = analyse(trait=trait)
    assert results["p_value"].equals(analyse()["p_value"])
    assert set(results["comparison"]) == {groups}


def test_three_codes_are_groups_or_a_trend_on_request():
    codes = series(np.repeat([1, 2, 3], 8))
    as_text = analyse(trait=codes.map({1: "a", 2: "b", 3: "c"}))
    for options in ({"trait_type": "groups"}, {"test": "kruskal-wallis"}):
        assert analyse(trait=codes, **options)["p_value"].equals(as_text["p_value"])
    assert analyse(trait=codes, trait_type="numeric").attrs["settings"]["test"] == "spearman"
    assert set(analyse(trait=codes, baseline=2.0)["comparison"]) == {"1 vs 2", "3 vs 2"}


@pytest.mark.parametrize("blank", [np.nan, None, "", " "])
def test_samples_with_a_blank_are_left_out_and_listed(blank):
    with pytest.warns(stats.DacompWarning, match="Left out 2 samples with a missing value"):
        results = analyse(trait=with_value(blank))
    pd.testing.assert_frame_equal(results, analyse(TABLE.drop(["s0003", "s0004"])))
    assert results.attrs["samples_left_out"] == dict.fromkeys(["s0003", "s0004"], "missing-value")


def test_empty_samples_and_features_change_nothing():
    table = TABLE.assign(nothing=0)
    table.loc["empty"] = 0
    with pytest.warns(stats.DacompWarning, match="no reads at all: 'empty'"):
        results = analyse(table)
    pd.testing.assert_frame_equal(results.drop("nothing"), analyse())
    assert results.loc["nothing", "status"] == "absent"


def test_a_blank_control_is_named_with_the_option_that_removes_it():
    table, trait = TABLE.copy(), pd.concat([TRAIT, pd.Series({"blank": "a"})])
    table.loc["blank"] = [12] + [0] * 29
    with pytest.raises(stats.InputError, match="'blank'.*has 12.*`min_sample_depth="):
        analyse(table, trait)
    with pytest.raises(
        stats.InputError, match="no reference reads in 1 sample: 'blank'.*min_sample"
    ):
        stats.differential_abundance(table, trait, REFERENCES)
    results = analyse(table, trait, min_sample_depth=100)
    assert results["p_value"].equals(analyse()["p_value"])
    assert results.attrs["samples_left_out"] == {"blank": "low-depth"}


def test_rare_features_are_accounted_for():
    table = TABLE.assign(rare=[5] * 5 + [0] * 19, quarter=[5] * 6 + [0] * 18)
    results = analyse(table, min_prevalence=0.25, include_references=True)
    assert results["status"][["rare", "quarter"]].tolist() == ["low-prevalence", "tested"]
    assert "rare" not in stats.select_references(table, min_prevalence=0.25).scores


def test_two_features_work_and_one_does_not():
    table = pd.DataFrame({"a": 150, "b": TABLE["f0000"]})
    assert analyse(table)["significant"].tolist() == [False, True]
    with pytest.raises(stats.InputError, match="at least two"):
        analyse(table[["a"]])
    with pytest.raises(stats.InputError, match="No feature is left.*include_references"):
        stats.differential_abundance(table, TRAIT, ["a", "b"])


@pytest.mark.parametrize("scale", [10**6, 10**9])
def test_very_deep_samples(scale):
    table = TABLE * scale
    references = stats.select_references(table, score_depth="even")
    found = tested(table, TRAIT, references)["significant"]
    assert found[:3].all()
    assert found[3:].mean() < 0.2


def test_references_from_more_samples_or_from_another_table():
    references, fewer = stats.select_references(TABLE), TABLE[2:]
    results = stats.differential_abundance(fewer, TRAIT, references)
    pd.testing.assert_frame_equal(
        results, stats.differential_abundance(fewer, TRAIT, references.ids)
    )
    assert "other-samples" in [note["code"] for note in results.attrs["notes"]]
    with pytest.warns(stats.DacompWarning, match="chosen on another table"):
        stats.differential_abundance(small_study(seed=1)[0], TRAIT, references)
    with pytest.raises(stats.InputError, match="references are not in the table.*this very table"):
        stats.differential_abundance(TABLE.drop(columns=references.ids[0]), TRAIT, references)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"table": with_cell(-1)}, "negative counts.*'f0007' in sample 's0003'.*raw"),
        ({"table": with_cell(0.5)}, "fractional counts.*'f0007' in sample 's0003'.*raw"),
        ({"table": with_cell(np.nan)}, "missing counts.*Write 0"),
        ({"table": with_cell(np.inf)}, "infinite counts"),
        ({"table": with_cell(1e17)}, "the limit is"),
        ({"table": with_cell("many")}, "other than numbers"),
        ({"table": TABLE.div(TABLE.sum(axis=1), axis=0)}, "relative abundances"),
        ({"table": TABLE.T}, "transposed"),
        ({"table": TABLE.to_numpy()}, "DataFrame"),
        ({"table": TABLE[:0]}, "empty"),
        ({"table": TABLE.rename(columns={"f0001": "f0000"})}, "duplicate feature IDs: 'f0000'"),
        ({"trait": TRAIT[2:]}, "missing 2 samples of the table: 's0000', 's0001'. Add"),
        ({"trait": TRAIT.to_numpy()}, "indexed by sample ID"),
        ({"trait": series("a" * 24)}, "single group"),
        ({"trait": series([np.nan] * 24)}, "too few samples.*missing value"),
        ({"trait": with_value("A")}, "'A' and 'a', which differ only in case or spacing"),
        ({"trait": with_value("a ")}, "differ only in case or spacing"),
        ({"trait": with_value("not collected")}, "INSDC:missing"),
        ({"trait": series(["1,5", "2,25", "3"] * 8)}, "decimal commas"),
        (
            {"trait": with_value("NA", series(map(str, range(24))))},
            "apart from 'NA' in samples 's0003', 's0004' it holds numbers",
        ),
        ({"trait": series([1, 2, 3] * 8)}, "codes for groups or amounts.*trait_type"),
        ({"covariates": series(["1,5", "2,25", "3"] * 8)}, "decimal commas"),
        ({"fdr_level": 5}, "fdr_level.*above 0 and below 1, not 5"),
        ({"test": "anova"}, "one of 'auto', 'wilcoxon'"),
        ({"draws": 2.5}, "whole number"),
        ({"min_sample_depth": 10**9}, "too few samples.*lower `min_sample_depth`"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(stats.InputError, match=message) as error:
        analyse(**arguments)
    assert "\n" not in str(error.value)
