import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats
from q2_dacomp.stats.base.options import Options
from q2_dacomp.stats.published.references.selection import prefix_length

from ....studies import named, series, small_study


@pytest.mark.parametrize(
    ("threshold", "low", "high", "length"),
    [
        (0.0, 10, 200, 2),  # the shortest within the counts
        (0.3, 10, 200, 3),  # the shortest that reaches the threshold
        (9.0, 10, 200, 4),  # none does: the longest within the counts
        (0.0, 200, 300, 5),  # none within: the shortest that is deep enough
    ],
)
def test_the_published_rule(threshold, low, high, length):
    options = Options(
        score_threshold=threshold, min_reference_counts=low, max_reference_counts=high
    )
    scores, depths = np.array([0.1, 0.2, 0.3, 0.4, 0.5]), np.array([5, 20, 60, 150, 900])
    assert prefix_length(scores, depths, options) == length


def test_ties_go_by_id():
    table = pd.DataFrame({name: [60, 70, 80] for name in "dbca"}).assign(e=[0, 900, 3])
    assert stats.select_references(table).ids == ["a", "b"]


def test_absent_features_take_no_part_in_the_scores():
    table = small_study()[0]
    padded = stats.select_references(table.assign(none=0, nil=0))
    pd.testing.assert_series_equal(padded.scores, stats.select_references(table).scores)
    assert padded.features.loc["none", "status"] == "absent"


def test_candidates_restrict_the_choice_but_not_the_scores():
    table = small_study()[0]
    chosen = stats.select_references(table, candidates=table.columns[5:20])
    assert set(chosen.ids) <= set(table.columns[5:20])
    assert chosen.depth == table[chosen.ids].sum(axis=1).min() >= 100
    pd.testing.assert_series_equal(chosen.scores, stats.select_references(table).scores)


def test_even_depth_scores_ignore_sequencing_depth():
    """At observed depth, rare features look stable only because they can't follow the depth."""
    rng = np.random.default_rng(0)
    shares = np.r_[np.full(10, 0.099), np.full(30, 0.01 / 30)]
    table = named(rng.multinomial(np.repeat([1_000, 100_000], 20), shares))
    same_depth = named(rng.multinomial(np.full(40, 1_000), shares))
    expected = stats.select_references(same_depth).scores
    assert (stats.select_references(table, score_depth="even").scores - expected).abs().max() < 0.15
    assert (stats.select_references(table).scores - expected).abs().max() > 0.3


def test_a_split_keeps_subjects_together_and_the_parts_apart():
    table, trait, _ = small_study(samples=48)
    subjects = series(np.arange(48) // 2)
    chosen = stats.select_references(table, selection_fraction=0.5, trait=trait, subjects=subjects)
    first, rest = chosen.sample_ids(), chosen.sample_ids("test-part")
    assert not set(subjects[first]) & set(subjects[rest])
    assert trait[first].value_counts().tolist() == [12, 12]
    assert chosen.ids == stats.select_references(table.loc[first]).ids

    results = stats.differential_abundance(table, trait, chosen.ids)
    assert results.attrs["samples_left_out"] == dict.fromkeys(first, "selection-part")
    alone = stats.differential_abundance(table.loc[rest], trait, list(chosen.ids))
    pd.testing.assert_frame_equal(results, alone)


def contaminated(changed):
    rng = np.random.default_rng(0)
    trait = series(np.repeat(["a", "b"], 30))
    means = np.full((60, 30), 40.0)
    means[30:, :changed] *= np.linspace(2, 6, changed)
    return named(rng.poisson(means)), trait


def test_validation_shrinks_until_the_changed_references_are_gone():
    table, trait = contaminated(4)
    wide = stats.select_references(table, 9, 100, 5000)
    assert set(table.columns[:4]) <= set(wide.ids)
    narrow = stats.validate_references(table, trait, wide)
    record = narrow.settings["validation"]
    assert record["clean"] is True
    assert not set(table.columns[:4]) & set(narrow.ids)
    assert narrow.ids == wide.ids[: len(narrow.ids)]
    assert record["rounds"][0]["with_signal"] >= 4
    assert record["rounds"][1]["depth"] >= 0.9 * record["rounds"][0]["depth"]


def test_validation_stops_at_the_floor_and_says_so():
    table, trait = contaminated(29)
    wide = stats.select_references(table, 9, 100, 5000)
    with pytest.warns(stats.DacompWarning, match="did not come out clean"):
        narrow = stats.validate_references(table, trait, wide, floor_counts=900)
    assert narrow.settings["validation"]["clean"] is False
    assert 900 <= narrow.depth < wide.depth
    with pytest.warns(stats.DacompWarning, match="did not come out clean"):
        stats.differential_abundance(table, trait, narrow)


def test_named_references_are_tested_but_never_shrunk():
    table, trait = contaminated(4)
    for ids, clean in ((["f0003", "f0010", "f0011"], False), (["f0010"], None)):
        checked = stats.validate_references(table, trait, stats.specify_references(table, ids))
        assert (checked.ids, checked.settings["validation"]["clean"]) == (ids, clean)
