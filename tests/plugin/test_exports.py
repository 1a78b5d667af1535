import json
import re
from dataclasses import replace

import biom
import numpy as np
import pandas as pd
import pytest
import qiime2

from q2_dacomp import stats
from q2_dacomp.plugin.exports import STANDARD_ERROR, differentials, write_data_package
from q2_dacomp.plugin.views import as_metadata, one_row_per_feature
from q2_dacomp.stats.core import Results, as_results

from ..studies import series, small_study
from .conftest import ROOT, actions_of, frame, metadata_of, page, table_artifact


def results_for(values, name, **options):
    table, _, references = small_study()
    trait = series(values, name)
    return as_results(stats.differential_abundance(table, trait, references, **options))


@pytest.fixture(scope="module")
def diets():
    return results_for(np.repeat(["x", "y", "1 g/kg"], [6, 6, 12]), "diet", baseline="x")


def written(results, folder):
    write_data_package(results, folder)
    package = json.loads((folder / "datapackage.json").read_text())
    slices = {
        resource["name"]: pd.read_csv(folder / resource["path"], index_col="id")
        for resource in package["resources"]
    }
    return slices, package["metadata"]["intercept_groups"]


def test_the_data_package_is_in_natural_logs(diets, tmp_path):
    features = diets.features.assign(**{STANDARD_ERROR: 0.5})
    slices, baselines = written(replace(diets, features=features), tmp_path)
    rows = features.query("status == 'tested' and comparison == 'y vs x'")
    assert baselines == ["x"]
    for table in slices.values():
        assert list(table) == ["1 g\N{DIVISION SLASH}kg vs x", "y vs x"]
        assert list(table.index) == list(rows.index)
    lfc, se, p, q = (slices[f"{x}_slice"]["y vs x"] for x in ("lfc", "se", "p_val", "q_val"))
    np.testing.assert_allclose(np.exp(lfc), 2 ** rows["log2_fold_change"])
    np.testing.assert_allclose(np.exp(se), 2**0.5)
    np.testing.assert_allclose(np.column_stack([p, q]), rows[["p_value", "q_value"]])


def test_the_slices_are_those_that_the_newer_da_barplot_converts(diets, tmp_path):
    """It needs each of the five, and knows no other."""
    slices, _ = written(diets, tmp_path)
    names = {f"{name}_slice" for name in ("lfc", "se", "w", "p_val", "q_val")}
    assert set(slices) == {path.stem for path in tmp_path.glob("*.csv")} == names
    np.testing.assert_allclose(slices["w_slice"], slices["lfc_slice"] / slices["se_slice"])


def test_format_version_1_takes_the_error_from_the_interval(tmp_path):
    results = qiime2.Artifact.load(str(ROOT / "tests/plugin/saved/v1-results.qza")).view(Results)
    rows = results.features.query("status == 'tested'")
    ratio = 2 ** (rows["log2_fold_change_upper"] - rows["log2_fold_change_lower"])
    errors = written(results, tmp_path)[0]["se_slice"].to_numpy().ravel("F")
    assert np.isfinite(errors).any()
    np.testing.assert_allclose(np.exp(2 * 1.96 * errors), ratio)


@pytest.mark.parametrize("name", ["id", "t"])
def test_a_number_gets_a_heading_that_da_barplot_keeps(name, tmp_path):
    slices, _ = written(results_for(np.arange(24.0), name), tmp_path)
    assert list(slices["lfc_slice"]) == [f"{name}, per unit"]


def test_a_test_without_a_sign_is_refused(tmp_path):
    with pytest.raises(stats.InputError, match="no signed fold change"):
        write_data_package(results_for(np.repeat(["x", "y", "z"], 8), "diet"), tmp_path)


def test_q2_composition_takes_the_export(dacomp, diets, tmp_path):
    composition = actions_of("composition")
    features = diets.features.copy()
    first = np.flatnonzero(features["status"] == "tested")[0]
    features.iloc[first, features.columns.str.startswith("log2_fold_change")] = np.nan
    results = replace(diets, features=features)
    (exported,) = dacomp.export_differential_abundance(
        qiime2.Artifact.import_data("FeatureData[DACOMPResults]", results)
    )
    exported.validate()
    assert "y vs x" in page(composition["tabulate"](exported)[0], tmp_path / "table")
    assert "Couldn't" not in page(composition["da_barplot"](exported)[0], tmp_path / "bars")
    older = len(list((tmp_path / "bars").glob("*barplot.html"))) == 2
    assert older or (tmp_path / "bars" / "slices" / "W.jsonl").exists()


def test_the_counts_of_clades_match_their_differentials(dacomp, demo, study):
    trait = demo.metadata["group"].mask(np.arange(60) == 3)
    given = {**study, "metadata": metadata_of(trait), "taxonomy": demo.taxonomy_artifact()}
    results = dacomp.analyze(**given, level=6).results
    counts = frame(dacomp.export_counts(results).counts)
    assert list(counts) == list(frame(dacomp.export_differentials(results)[0]).index)
    assert set(counts.index) == set(trait.dropna().index)
    (blautia,) = counts.filter(like="Blautia")
    members = demo.study.table.loc[counts.index, demo.lineages.str.contains("Blautia")]
    np.testing.assert_array_equal(counts[blautia], members.sum(axis=1))


def test_the_counts_of_features_match_under_forbidden_ids(dacomp):
    table, trait, _ = small_study()
    table = table.rename(columns={"f0000": "#1"})
    results = dacomp.analyze(table_artifact(table), metadata_of(trait), "group").results
    counts = dacomp.export_counts(results).counts.view(biom.Table)
    ranks = frame(dacomp.export_differentials(results)[0])
    assert list(counts.ids("observation")) == list(ranks.index)
    np.testing.assert_array_equal(counts.data("feature:'#1'", "observation"), table["#1"])


@pytest.mark.slow
def test_the_manuals_commands(shell, tmp_path):
    """All those whose plugins this environment has."""
    plugins = qiime2.sdk.PluginManager().plugins
    text = (ROOT / "docs" / "exports.md").read_text("utf-8").replace("\\\n", "")
    commands = "".join(re.findall(r"```bash\n(.*?)```", text, re.S)).splitlines()
    missing = [
        f"qiime {name}"
        for name in ("qurro", "composition", "metadata", "feature-table")
        if name not in plugins
    ]
    if "composition" not in plugins:
        missing.append("qiime dacomp export-differential-abundance")
    runnable = "\n".join(line for line in commands if not line.startswith(tuple(missing)))
    shell(runnable, tmp_path)
    for name in re.findall(r"--o-[\w-]+ (\S+)", runnable):
        assert (tmp_path / "study" / name).exists()


@pytest.mark.parametrize("change", ["presence", "either"])
def test_an_odds_ratio_is_never_exported_as_a_fold_change(change, tmp_path):
    table, trait, _ = small_study()
    results = as_results(stats.discover(table, trait, change=change))
    rows, ranks = results.features, differentials(results)
    names = {"log odds ratio": "log_odds_ratio"}
    if change == "either":
        names["log2 fold change where present"] = "amount_log2_fold_change"
    assert list(ranks) == [f"{name}, {results.comparisons[0]}" for name in names]
    np.testing.assert_allclose(ranks, rows[list(names.values())].fillna(0))
    with pytest.raises(stats.InputError, match="odds ratio"):
        write_data_package(results, tmp_path)
    view = as_metadata(one_row_per_feature(results)).to_dataframe()
    np.testing.assert_allclose(view["log_odds_ratio"], rows["log_odds_ratio"])
    assert ("log2_fold_change" in view) == (change == "either")
