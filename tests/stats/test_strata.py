"""The warning that a discovery rests on one stratum."""

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import report, stats
from q2_dacomp.stats.base.interfaces import QIIME2, SHELL

from ..cohorts import FIRST_ONLY, OPPOSITE, SHARED, collection, said

TABLE, M = collection((80, 24, 20))


def warning(table, trait, metadata=M, **options):
    return said(stats.discover(table, trait, strata=metadata["cohort"], **options), "one-stratum")


@pytest.mark.parametrize(
    ("trait", "options"),
    [
        (M["group"], {"covariates": M["age"]}),
        (M["group"], {"subjects": pd.Series(np.arange(len(M)) // 2, M.index)}),
        ((M["group"] == "case") + M["age"] / 500, {}),
        (M["group"].mask(np.arange(len(M)) % 4 == 1, "other"), {}),
    ],
    ids=["groups", "pairs", "a number", "several groups"],
)
def test_it_names_the_features_and_the_stratum(trait, options):
    text = warning(TABLE.drop(columns=OPPOSITE), trait, **options)
    assert f"rests on one stratum of 'cohort' ('site 1'): '{FIRST_ONLY}'." in text


def test_a_feature_that_one_stratum_alone_has():
    table = TABLE.drop(columns=[FIRST_ONLY, OPPOSITE])
    table.loc[M["cohort"] != "site 1", SHARED[0]] = 0
    with pytest.warns(stats.DacompWarning, match=f"'{SHARED[0]}'.*meta_analyze"):
        warning(table, M["group"])


def test_a_lineage_goes_by_its_last_rank():
    lineage = "k__Bacteria;p__Firmicutes;c__Clostridia;o__Clostridiales;f__Lachnospiraceae;g__Dorea"
    table = TABLE.drop(columns=OPPOSITE).rename(columns={FIRST_ONLY: lineage})
    assert "('site 1'): 'Dorea'. A stratum is" in warning(table, M["group"])


@pytest.mark.parametrize(("interface", "prefix"), [(SHELL, "--"), (QIIME2, "--p-")])
def test_the_advice_says_which_option_to_replace(interface, prefix):
    results = stats.discover(TABLE, M["group"], strata=M["cohort"])
    text = " ".join(report.warning_texts(results, interface=interface))
    assert f"run again with `{prefix}studies` in place of `{prefix}strata`" in text


def test_a_stratum_that_is_merely_small_is_no_cause():
    warned = 0
    for seed in range(30):
        table, metadata = collection((60, 6, 6), seed)
        warned += bool(warning(table.iloc[:, 4:], metadata["group"], metadata))
    assert warned <= 4  # Its level is 0.05.
