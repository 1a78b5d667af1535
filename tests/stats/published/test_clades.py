import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats
from q2_dacomp.stats.inputs.lineages import short_name

from ...studies import named, series, small_study, tested

GREENGENES = (
    "k__Bacteria; p__Firmicutes; c__Bacilli; o__Bacillales; f__Bacillaceae; g__Bacillus; s__"
)
SILVA = (
    "D_0__Bacteria;D_1__Firmicutes;D_2__Bacilli;D_3__Bacillales;D_4__Bacillaceae;D_5__uncultured"
)
GTDB = "d__Bacteria;p__Bacillota_A;c__Clostridia;o__Lachnospirales;f__Lachnospiraceae;g__Blautia_A;s__Blautia_A obeum"  # noqa: E501


@pytest.mark.parametrize(
    ("lineage", "deepest", "name"),
    [
        (GREENGENES, 6, "Bacillus"),
        (GREENGENES + "subtilis", 7, "Bacillus subtilis"),
        (SILVA, 5, "Bacillaceae"),
        (GTDB, 7, "Blautia A obeum"),
        ("Bacteria; __Firmicutes; __Clostridia; __uncultured_bacterium", 3, "Clostridia"),
        ("Bacteria;Firmicutes;", 2, "Firmicutes"),
        ("k__Bacteria;p__Firmicutes;g__Skipped", 6, "Skipped"),
        ("d__Bacteria;k__Bacillati;p__Bacillota", 2, "Bacillota (phylum)"),
        ("Unassigned", 0, ""),
        (np.nan, 0, ""),
    ],
)
def test_lineages(lineage, deepest, name):
    levels = [level for level in range(1, 9) if stats.clades_at({"x": lineage}, level)["x"]]
    assert max(levels, default=0) == deepest
    assert short_name(lineage) == name


def test_spacing_does_not_split_a_clade_but_ancestry_does():
    clades = stats.clades_at({1: "k__A; p__B", 2: "k__A;p__B;c__C", 3: "k__Z;p__B"}, 2)
    assert clades.tolist() == ["k__A;p__B", "k__A;p__B", "k__Z;p__B"]


def test_a_reference_in_the_clade_leaves_the_pool():
    table, trait, references = small_study()
    members = ["f0000", "f0007", references[0]]
    row = stats.differential_clades(table, trait, references, dict.fromkeys(members, "c")).loc["c"]
    merged = table.drop(columns=members).assign(c=table[members].sum(axis=1))
    expected = tested(merged, trait, references[1:]).loc["c"]
    shared = ["statistic", "p_value", "log2_fold_change", "rarefaction_depth"]
    assert row[shared].tolist() == pytest.approx(expected[shared].tolist())
    assert (row["n_features"], row["n_references"]) == (3, 1)


def test_every_feature_is_accounted_for():
    table, trait, references = small_study()
    clades = {"f0000": "one", "f0001": "two", "f0002": "two", **dict.fromkeys(references, "all")}
    results = stats.differential_clades(table, trait, references, clades, min_clade_size=2)
    assert results["status"].to_dict() == {
        "(unassigned)": "unassigned",
        "all": "no-references",
        "one": "small-clade",
        "two": "tested",
    }
    assert results["n_features"].sum() == 30
    with pytest.raises(stats.InputError, match="No clade can be tested.*feature IDs"):
        stats.differential_clades(table, trait, references, {"other": "x"})


@pytest.mark.parametrize("draws", [1, 3])
def test_permanova_sees_one_member_replace_another(draws):
    second = np.repeat([0, 1], 15)
    first = np.random.default_rng(0).binomial(60, 0.25 + 0.5 * second)
    table = named(np.column_stack([first, 60 - first])).assign(ref=200)
    clades = pd.Series("c", table.columns[:2])
    p = {
        test: stats.differential_clades(
            table, series(second), ["ref"], clades, test=test, draws=draws
        ).loc["c", "p_value"]
        for test in ("auto", "permanova")
    }
    assert p["auto"] == 1
    assert p["permanova"] < 0.001
