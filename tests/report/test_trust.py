"""The checks, and the advice that comes with them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats
from q2_dacomp.report import warning_texts
from q2_dacomp.report.words.methods import methods_text
from q2_dacomp.report.words.power import power_limits
from q2_dacomp.report.words.reads import reads_used
from q2_dacomp.report.words.trust import checks
from q2_dacomp.stats.core import SHELL, Note

from ..studies import series, small_study
from .conftest import CITATIONS, LINEAGES, analyse, patched

REFERENCES = "Reference size and depth"


def by_title(results):
    return {check.title: check for check in checks(results)}


def test_every_warning_comes_first_and_says_what_to_run_next():
    table, trait, _ = small_study()
    table.loc[trait == "b", table.columns[::2]] *= 9
    references = list(table.columns[10:])
    found = checks(analyse(table, trait, references=references, normalization="ratio"))
    warnings = [check for check in found if check.state == "warning"]
    assert found[: len(warnings)] == warnings
    assert {check.title for check in warnings} == {
        "Sequencing depth",
        "Validity of the references",
        "The ratio variant",
    }
    assert all("`" in check.advice for check in warnings)


def test_no_evidence_is_not_an_ok():
    table, trait, steady = small_study()
    table.iloc[:, :3] = table.iloc[:, 3:6].to_numpy()
    found = by_title(analyse(table, trait, references=steady, include_references=True))
    for title in ("Sequencing depth", "Validity of the references"):
        assert found[title].state == "note"
        assert "evidence" in found[title].text
    assert found[REFERENCES].state == "good"


def test_references_that_hide_many_features_are_a_warning(results):
    found = by_title(results)
    assert found[REFERENCES].state != "good"
    assert found["Untested references"].state == "warning"
    assert f"{len(results.references.ids)} features" in found["Untested references"].text
    assert any("`--include-references`" in text for text in warning_texts(results, None, SHELL))


def test_a_lone_reference_is_a_warning_unless_it_was_named():
    table, trait, steady = small_study()
    table[steady[0]] *= 50
    named = by_title(analyse(table, trait, references=steady[:1]))[REFERENCES]
    chosen = stats.select_references(table, candidates=steady[:1])
    assert named.state == "note"
    assert by_title(analyse(table, trait, references=chosen))[REFERENCES].state == "warning"


def test_a_weak_library_is_named():
    table, trait, steady = small_study()
    table = table * 30
    table.loc["s0005"] //= 30
    check = by_title(analyse(table, trait, references=steady))[REFERENCES]
    assert check.state == "warning"
    assert "s0005" in check.text
    assert "`min_sample_depth`" in check.advice


def test_the_share_of_reads_is_what_rarefaction_keeps():
    table, trait, steady = small_study()
    table = table.mul(np.arange(1, 25), axis=0)
    results = patched(analyse(table, trait, references=steady), reads_used=None)
    tested = table.columns.difference(steady)
    draws = [stats.rarefied_counts(table, steady, random_seed=seed)[tested] for seed in range(10)]
    share = np.mean([kept.to_numpy().sum() for kept in draws]) / table[tested].to_numpy().sum()
    assert reads_used(results) == pytest.approx(share, rel=0.03)
    assert by_title(results)["Reads used"].state == "warning"
    assert by_title(patched(results, reads_used=0.8))["Reads used"].state == "good"


def test_features_that_the_taxonomy_lacks_are_named(results):
    def about_taxonomy(taxonomy):
        return [text for text in warning_texts(results, taxonomy) if text.startswith("Taxonomy")]

    (text,) = about_taxonomy(LINEAGES.iloc[2:])
    assert f"lacks 2 of the table's {len(LINEAGES)} features: '{LINEAGES.index[0]}'" in text
    assert not about_taxonomy(pd.Series("Unassigned", LINEAGES.index))
    assert not about_taxonomy(None)


def test_where_no_p_value_can_reach_the_level_only_more_samples_are_advised():
    results = analyse(small_study(samples=6)[0], series("aaabbb"))
    advice = [limit.advice for limit in power_limits(results, lineages=True)]
    assert advice
    assert all("more samples" in text.lower() and "`" not in text for text in advice)
    assert "`" not in by_title(results)["Too few samples"].advice


@pytest.mark.parametrize(
    ("p_value", "prevalence", "lineages", "options"),
    [
        (0.01, 0.1, True, ["min_prevalence=0.2", "differential_clades()"]),
        (0.01, 0.1, False, ["min_prevalence=0.2"]),
        (0.01, 0.9, False, []),
        (0.3, 0.1, True, []),
    ],
)
def test_fewer_tests_are_advised_only_where_that_can_help(
    results, p_value, prevalence, lineages, options
):
    columns = {"p_value": p_value, "prevalence": prevalence, "significant": False}
    advice = next(power_limits(patched(results, features=columns), lineages)).advice
    assert advice.split("`")[1::2] == options


def test_the_limits_of_discover_are_in_view(discovered):
    shown = {c.title: c for c in checks(discovered) if not c.minor}
    assert "not proven" in shown["The method"].text
    assert "summed reads of the references" in shown["What is taken as unchanged"].text
    assert "The other direction" not in shown  # Its changes run both ways.


def test_a_feature_that_lost_by_its_direction_is_named(discovered):
    rows = discovered.features.copy()
    rows["statistic"] = rows["statistic"].abs()
    loser = rows["p_value"].idxmin()
    rows.loc[loser, ["statistic", "significant"]] = -4.0, False
    (check,) = [c for c in checks(replace(discovered, features=rows)) if "direction" in c.title]
    assert check.text.endswith(f"'{loser}'.")


@pytest.mark.parametrize("kind", ["results", "discovered"])
@pytest.mark.parametrize("total", [20, None])
def test_only_a_shallow_sample_is_to_be_removed(request, kind, total):
    results = request.getfixturevalue(kind)
    samples = results.samples.copy()
    poor = samples.index[7]
    samples.loc[poor, ["reference_reads", "total_reads"]] = 0, total or samples.total_reads.max()
    note = Note("shallow-references", "", "Remove it with `min_sample_depth`. Otherwise wait.")
    results = replace(results, samples=samples, notes=[note])
    check = by_title(results)[REFERENCES]
    assert ("`min_sample_depth`" in check.advice) == bool(total)
    assert (f"'{poor}' has few reads in all" in check.text) == bool(total)
    assert total or (check.advice.startswith("Keep them") and check.advice.endswith("Wait."))
    methods = methods_text(results, CITATIONS)
    assert "at least 0" not in methods and "median sample, and none in 1 sample." in methods


def test_discoveries_among_the_references_are_explained(discovered):
    rows, title = discovered.features, "Discoveries among the references"
    both = rows.index.isin(rows.index[rows["significant"]][:3])
    check = by_title(patched(discovered, features={"is_reference": both}))[title]
    assert check.text.startswith(f"3 of the {rows['significant'].sum()} discoveries are also")
    assert "a few can still be significant" in check.text and not check.minor
    assert title not in by_title(patched(discovered, features={"is_reference": False}))
