import biom
import numpy as np
import pandas as pd
import pytest
import qiime2

from q2_dacomp import stats

from ..studies import series, small_study
from .conftest import frame, metadata_of, page, table_artifact
from .test_actions import same

TABLE, GROUP, _ = small_study(samples=48)
METADATA = pd.concat(
    [
        GROUP,
        series(map(str, np.arange(48) // 2), "mouse"),
        series(["w0", "w4"] * 24, "week"),
        series(np.repeat(["mild", "moderate", "severe"], [12, 12, 24]), "stage"),
        series(["stool"] * 44 + ["food"] * 4, "type"),
        series(TABLE.sum(axis=1) * 1e6, "cells"),
    ],
    axis=1,
)
STUDY = {"table": table_artifact(TABLE), "metadata": metadata_of(METADATA)}


def in_python(column, where=None, **options):
    named = {k: METADATA[v] for k, v in options.items() if k in ("subjects", "interaction", "load")}
    subset = METADATA["type"] == "stool" if where else None
    return {"trait": METADATA[column], **options, **named, "where": subset}


QUESTIONS = [
    ({"column": "group", "where": "type='stool'"}, "outside the subset"),
    (
        {"column": "group", "subjects": "mouse", "interaction": "week"},
        "interaction between group and week",
    ),
    (
        {"column": "stage", "order": ["mild", "moderate", "severe"], "comparisons": "trend"},
        "a trend from mild to severe",
    ),
    ({"column": "stage", "contrasts": ["severe vs mild", "moderate vs mild"]}, "Bogomolov 2014"),
    ({"column": "group", "load": "cells"}, "in absolute abundance"),
]


@pytest.mark.parametrize(("question", "said"), QUESTIONS)
def test_discover_gives_the_librarys_result(dacomp, question, said, tmp_path):
    outputs = dacomp.discover(**STUDY, **question)
    same(outputs.results, stats.discover(TABLE, **in_python(**question)))
    assert said in page(outputs.report, tmp_path)
    assert outputs.references.view(qiime2.Metadata).id_count == 30
    assert outputs.results.view(qiime2.Metadata).id_count == 30
    assert len(frame(dacomp.export_differentials(outputs.results)[0])) == 30


@pytest.mark.parametrize(("question", "said"), QUESTIONS)
@pytest.mark.slow
def test_analyze_answers_the_same_questions(dacomp, question, said, tmp_path):
    outputs = dacomp.analyze(**STUDY, **question, depth_matching=True)
    references = stats.select_references(TABLE[:44] if "where" in question else TABLE)
    expected = stats.differential_abundance(
        TABLE, references=references, depth_matching=True, **in_python(**question)
    )
    same(outputs.results, expected)
    assert said in page(outputs.report, tmp_path)


def test_discover_has_few_parameters_and_the_outputs_of_analyze():
    actions = qiime2.sdk.PluginManager().plugins["dacomp"].actions
    assert len(actions["discover"].signature.parameters) <= 25
    assert actions["discover"].signature.outputs == actions["analyze"].signature.outputs


@pytest.mark.slow
def test_partitions_and_clades(dacomp, demo, study):
    taxonomy = demo.taxonomy_artifact()
    for level in (None, 6):
        split = dacomp.discover(**study, taxonomy=taxonomy, level=level, partitions=2)
        clades = level and stats.clades_at(demo.lineages, level)
        same(split.results, stats.discover(demo.study.table, demo.study.trait, clades=clades))


def test_relative_frequencies_are_taken_on_request(dacomp, tmp_path):
    shares = TABLE.div(TABLE.sum(axis=1), axis=0)
    table = biom.Table(shares.to_numpy().T, list(shares.columns), list(shares.index))
    given = {
        **STUDY,
        "table": qiime2.Artifact.import_data("FeatureTable[RelativeFrequency]", table),
    }
    with pytest.raises(stats.InputError, match="--p-fractions"):
        dacomp.discover(**given, column="group")
    outputs = dacomp.discover(**given, column="group", fractions=True)
    same(outputs.results, stats.discover(shares, GROUP, fractions=True))
    assert "sound only if" in page(outputs.report, tmp_path)


def test_a_level_needs_no_taxonomy_where_the_ids_are_lineages(dacomp):
    species = TABLE.set_axis([f"k__K|p__P{j // 3}|c__{i}" for j, i in enumerate(TABLE)], axis=1)
    phyla = species.T.groupby(lambda i: i.rpartition("|")[0]).sum().T
    table = pd.concat([species, phyla], axis=1)
    outputs = dacomp.discover(table_artifact(table), STUDY["metadata"], "group", level=2)
    same(outputs.results, stats.discover(table, GROUP, clades=stats.clades_at(table.columns, 2)))


def test_both_steps_restore_the_reads_and_keep_a_weak_library(dacomp):
    table = TABLE.copy()
    table.iloc[0] = [1] * 10 + [0] * 20
    outputs = dacomp.discover(
        table_artifact(2 * table), STUDY["metadata"], "group", keep_weak_libraries=True
    )
    same(outputs.results, stats.discover(table, GROUP, keep_weak_libraries=True))
    assert stats.discover(table, GROUP).attrs["samples_left_out"] == {"s0000": "weak-library"}


def test_an_empty_subset_lists_the_columns_values(dacomp):
    with pytest.raises(stats.InputError, match="--p-where.*'type' has 'food', 'stool'"):
        dacomp.discover(**STUDY, column="group", where="type='Stool'")


def test_a_bad_subset_names_the_columns(dacomp):
    with pytest.raises(stats.InputError, match="--p-where.*no such column: kind.*'type'"):
        dacomp.discover(**STUDY, column="group", where="kind='stool'")
