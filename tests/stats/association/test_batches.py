"""Random effects that are batches, and cages that each group numbers from 1."""

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats
from q2_dacomp.stats.core import Model, Variables

from ...studies import margin, named, series

BATCH = np.repeat(np.arange(3), 20)
GROUP = np.where(np.arange(60) % 20 < np.array([5, 10, 15])[BATCH], "case", "control")


def batched(seed=0, fold=10, features=40):
    rng = np.random.default_rng(seed)
    logs = rng.normal(4, 1, features) + rng.normal(0, 1, (3, features))[BATCH]
    logs += rng.normal(0, 0.7, logs.shape) + rng.normal(0, 0.4, (60, 1))
    logs[GROUP == "case", :3] += np.log(fold)
    return named(rng.poisson(np.exp(logs)))


def metadata(**columns):
    return pd.DataFrame({name: series(x) for name, x in {"group": GROUP, **columns}.items()})


def codes(results):
    return {note["code"] for note in results.attrs["notes"]}


@pytest.mark.parametrize("name", ["batch", "study_name", "SeqRun", "Plate.ID", "origin", "site"])
def test_a_batch_is_read_as_strata(name):
    table, frame = batched(), metadata(**{name: BATCH})
    random, strata = (
        stats.associate(table, frame, f"group + {effect}", {"group": "control"})
        for effect in (f"(1|{name})", f"strata({name})")
    )
    pd.testing.assert_frame_equal(random, strata)
    assert random["significant"][:3].all()
    assert ("random-batch" in codes(random)) == (name in ("origin", "site"))
    assert "read as a batch" in random.attrs["settings"]["random_effects"][0]


def test_batches_give_valid_p_values():
    frame = metadata(batch=BATCH)
    runs = (stats.associate(batched(seed, 1), frame, "group + (1|batch)") for seed in range(15))
    p_values = np.concatenate([results["p_value"] for results in runs])
    assert (p_values <= 0.05).mean() <= 0.05 + margin(0.05, len(p_values))


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("group + (1|patient)", {"patient": BATCH}),
        ("group + (1|cage)", {"cage": BATCH}),
        ("group + (group|batch)", {"batch": BATCH}),
        ("group + (1|pid)", {"pid": BATCH, "week": np.arange(60) % 20}),
        ("group + (1|pid)", {"pid": np.arange(60) // 4}),
        ("group + (1|batch)", {"batch": BATCH + 3 * (GROUP == "case")}),
    ],
)
def test_subjects_and_batches_of_one_group_still_count_once(formula, columns):
    variables = Model.of(metadata(**columns), formula).variables(("group",))
    assert variables.strata is None and list(variables.subjects) == list(columns)[:1]


def test_subjects_inside_studies_are_the_units():
    frame = metadata(study=BATCH, subject=np.arange(60) % 20 // 2, visit=np.arange(60) % 2)
    variables = Model.of(frame, "visit + (1|study/subject)").variables(("visit",))
    assert list(variables.strata) == ["study"] and variables.subjects.nunique().tolist() == [30]


CAGES = metadata(group=np.repeat(["KO", "WT"], 30), cage=np.arange(60) // 10 % 3 + 1)


@pytest.mark.parametrize("effect", ["(1|group:cage)", "(1|group/cage)", "(1|cage:group)", None])
def test_cages_are_numbered_within_their_groups(effect):
    table = batched()
    if effect:
        results = stats.associate(table, CAGES, f"group + {effect}")
    else:
        results = stats.discover(table, CAGES["group"], subjects=CAGES)
    six = stats.discover(table, CAGES["group"], subjects=series(np.arange(60) // 10))
    assert results.attrs["settings"]["designs"][0]["subjects"] == 6
    np.testing.assert_array_equal(results["p_value"], six["p_value"])
    assert "unnamed-units" not in codes(results)


@pytest.mark.parametrize("formula", ["group", "group + (1|cage)"])
def test_reused_numbers_are_pointed_out(formula):
    with pytest.warns(stats.DacompWarning, match=r"write \(1\|group/cage\)"):
        stats.associate(batched(), CAGES, formula)


def test_a_slash_nests_every_level():
    frame = CAGES.assign(mouse=np.arange(60) % 2)
    assert Variables.of(frame["group"], frame).subjects.nunique().tolist() == [6, 12]
    unnamed = Variables.of(series(GROUP), frame[["cage", "mouse"]])
    assert unnamed.nested().subjects.nunique().tolist() == [3, 6]
