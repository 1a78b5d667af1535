"""A report claims only what was done, for fractions, loads, trends and interactions."""

import numpy as np
import pytest

from q2_dacomp import stats
from q2_dacomp.report import headline_text
from q2_dacomp.report.words import order
from q2_dacomp.report.words.methods import methods_text
from q2_dacomp.report.words.trust import checks
from q2_dacomp.stats.core import as_results

from .conftest import CITATIONS, GROUP, TABLE, by_sample, patched


def discover(table=TABLE, trait=GROUP, **options):
    return as_results(stats.discover(table, trait, **options))


@pytest.fixture(scope="module")
def crossed():
    """Ten subjects have each group once before and twice after. Only the cases change."""
    samples = GROUP.sort_values().index
    visit = by_sample("", "visit")
    visit[samples] = np.resize(["before", "after", "after"], 60)
    subject = by_sample(0, "subject")
    subject[samples] = np.arange(60) // 3 % 10
    table = TABLE.copy()
    table.loc[(GROUP == "case") & (visit == "after"), TABLE.median().nlargest(8).index] *= 30
    return discover(
        table, baseline="control", interaction=visit, subjects=subject.astype(str), fdr_level=0.2
    )


def test_fractions_are_not_said_to_be_rarefied(show):
    totals = TABLE.sum(axis=1).rename("reads")
    counted = discover(TABLE.div(totals, axis=0), fractions=True, read_totals=totals)
    assert "total number of reads (the column 'reads')" in methods_text(counted, CITATIONS)
    results = discover(TABLE.div(totals, axis=0), fractions=True)
    assert "against the references, without rarefaction" in methods_text(results, CITATIONS)
    with show(results) as report:
        assert "sound only if" in report.text("#trust > .checks")
        assert "rarefaction" not in report.text("#trust") + report.text("#explore")
        assert "reference read" not in report.text("#samples")


def test_a_load_has_no_references():
    deeper = TABLE.mul(np.where(GROUP == "case", 5, 1), axis=0)
    deeper += TABLE > 0
    results = discover(deeper, load=by_sample(np.linspace(1e9, 2e9, 60), "cells"))
    texts = " ".join(check.text for check in checks(results))
    assert "depth differs with the trait (p" in texts
    assert "reference" not in texts + methods_text(results, CITATIONS)


def test_a_trend_leans_in_the_colour_of_its_group(show):
    stage = GROUP.mask(np.arange(60) % 5 == 0, "mild")
    results = discover(trait=stage, order=["control", "mild", "case"], comparisons="trend")
    assert "fold changes per step" in methods_text(results, CITATIONS)
    with show(results) as report:
        groups, ways = (
            {t.get("name"): t["marker"].get("color") for t in report.traces(figure)}
            for figure in ("samples", "volcano")
        )
        assert ways["More towards case"] == groups["case"]


def test_an_interaction_says_which_group_rose_more(show, crossed):
    assert "From before to after, " in headline_text(crossed)
    assert "rise more or fall less in case" in headline_text(crossed)
    with show(crossed) as report:
        assert "Rises more or falls less in case" in report.text("#results")
        assert ", from before to after (q" in report.text("#detail-verdict")
        assert "depth follows the interaction" in report.text("#trust")


def test_signs_of_contrasts_are_not_called_residuals(crossed):
    text = methods_text(crossed, CITATIONS)
    assert "used differences between samples of the same" in text and "residuals" not in text


def test_nothing_is_found_in_any_comparison(days):
    assert "in any of 3 comparisons" in headline_text(
        patched(days, features={"significant": False})
    )


def test_after_comes_last_among_visits():
    visits = ["after", "before", "during"]
    assert order.visits(visits, first="before") == ["before", "during", "after"]
    assert order.visits(visits, order=visits) == visits
