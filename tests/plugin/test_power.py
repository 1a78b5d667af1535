import inspect

import pandas as pd
import pytest
import qiime2

from q2_dacomp import stats
from q2_dacomp.plugin.actions.power import power
from q2_dacomp.stats.core import PLANNING_RULES, Planning

from .conftest import page, table_artifact

TABLE = stats.simulate.template(subjects=30, features=60)


def test_it_shows_the_librarys_result(dacomp, tmp_path):
    group = pd.Series(["control"] * 24 + ["case"] * 6, TABLE.index.rename("id"), name="group")
    given = {"sizes": [20], "fold_changes": [8.0], "group_ratio": 1.5, "max_error": 0.5}
    metadata, where = qiime2.Metadata(group.to_frame()), "[group]='control'"
    (shown,) = dacomp.power(table_artifact(TABLE), metadata, where, **given)
    assert "in one group and 30 in the other" in page(shown, tmp_path)
    saved = pd.read_csv(next(tmp_path.rglob("power.tsv")), sep="\t")
    expected = stats.power(TABLE, where=group == "control", **given)
    pd.testing.assert_frame_equal(saved, expected, check_dtype=False)
    with pytest.raises(stats.InputError, match="`--p-reads`"):
        dacomp.power(table_artifact(TABLE), reads=[50_000])


def test_it_plans_for_presence_from_fractions(dacomp, tmp_path):
    totals = pd.Series(40_000.0, TABLE.index.rename("id"), name="reads")
    given = {"sizes": [15], "fold_changes": [8.0], "max_error": 0.5}
    given.update(change="presence", fractions=True)
    table, metadata = table_artifact(TABLE / 40_000), qiime2.Metadata(totals.to_frame())
    (shown,) = dacomp.power(table, metadata, read_totals="reads", **given)
    assert "with an odds ratio of 8" in page(shown, tmp_path)
    saved = pd.read_csv(next(tmp_path.rglob("power.tsv")), sep="\t")
    expected = stats.power(TABLE / 40_000, read_totals=totals, **given)
    pd.testing.assert_frame_equal(saved, expected, check_dtype=False)
    with pytest.raises(stats.InputError, match="`--p-read-totals`"):
        dacomp.power(table, **given)


@pytest.mark.parametrize("function", [power, stats.power])
def test_the_defaults_are_those_of_the_options(function):
    parameters = inspect.signature(function).parameters
    for name in PLANNING_RULES:
        assert parameters[name].default == getattr(Planning, name)
