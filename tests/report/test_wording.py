import numpy as np
import pytest

from q2_dacomp.report import headline_text
from q2_dacomp.report.words import order
from q2_dacomp.report.words.methods import methods_text

from ..studies import series, small_study
from .conftest import CITATIONS, analyse, patched


def test_the_methods_state_the_real_settings_and_cite_only_what_was_used():
    table, trait, _ = small_study()
    options = {"draws": 4, "fdr_level": 0.1, "random_seed": 42, "test": "log-welch"}
    text = methods_text(
        analyse(table, trait, series(np.arange(24) // 2, "cage"), **options), CITATIONS
    )
    for phrase in (
        *(
            "in 24 samples",
            "Welch's t-test on log(count + 1)",
            "all distinct relabellings (up to 924)",
        ),
        *(
            "seed 42",
            "Whole subjects (cage)",
            "4 rarefactions",
            "at 0.1 with the Benjamini-Hochberg",
        ),
        *("(Benjamini and Hochberg 1995)", "doi:10.1214/22-AOAS1607"),
    ):
        assert phrase in text
    assert "Jiang" not in text


def test_the_citations_are_read_as_qiime_2_reads_them():
    pytest.importorskip("qiime2")
    from q2_dacomp.plugin.citations import CITATIONS as REGISTERED

    assert {key: c.fields for key, c in CITATIONS.items()} == {
        key: dict(c.fields) for key, c in REGISTERED.items()
    }


def test_features_are_counted_only_where_their_fdr_is_controlled(days):
    rows = days.features
    pairs, features = rows["significant"].sum(), rows.index[rows["significant"]].nunique()
    assert pairs > features
    text = headline_text(patched(days, features={"feature_q_value": np.nan}))
    assert text.startswith(f"{pairs} of {rows['p_value'].count()} tested feature-comparison pairs")
    assert f"involve {features} features" in text
    text = headline_text(patched(days, features={"feature_q_value": rows["q_value"]}))
    assert text.startswith(f"{features} of {rows['p_value'].count() // 3} tested features differ")


def test_groups_are_named_in_natural_or_in_the_given_order(days):
    assert "among D2, D7 and D14" in headline_text(days)
    assert "among D7, D14 and D2" in headline_text(patched(days, order=["D7", "D14", "D2"]))


@pytest.mark.parametrize(
    ("expected", "first"),
    [
        (["-4", "-1", "0.25", "0.5", "2", "10"], None),
        (["week-2", "week-10"], None),
        (["apple", "Banana", "cherry"], None),
        (["control", "a", "b"], "control"),
        (["D2", "D7", "D14"], "D7"),
    ],
)
def test_the_natural_order(expected, first):
    assert order.arranged(sorted(expected, reverse=True), first=first) == expected
