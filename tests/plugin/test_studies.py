import pandas as pd
import pytest
import qiime2

from q2_dacomp import stats
from q2_dacomp.plugin.exports import write_data_package
from q2_dacomp.stats.core import Results

from ..cohorts import SHARED, UNSEEN_IN_LAST, collection, said, together
from .conftest import frame, metadata_of, page, table_artifact
from .test_interoperation import PARSL

TABLE, M = collection((20, 16, 16, 8))
M.loc[M["cohort"] == "site 4", "group"] = "case"
EXPECTED = together(TABLE, M)


@pytest.fixture(scope="module")
def given():
    arguments = {"table": table_artifact(TABLE), "metadata": metadata_of(M)}
    return {**arguments, "column": "group", "baseline": "control"}


@pytest.fixture(scope="module")
def made(dacomp, given):
    return dacomp.meta_analyze(**given, studies="cohort", partitions=9)


def test_the_pipeline_gives_the_librarys_results(made, tmp_path):
    results = frame(made.results)
    assert results.to_csv() == EXPECTED.to_csv()
    assert results.attrs["samples_left_out"] == EXPECTED.attrs["samples_left_out"]
    assert "'site 4' was set aside" in said(results, "study-set-aside")
    assert "in at least 2 of 3 studies" in page(made.report, tmp_path)


def test_saved_results_combine_to_the_same(dacomp, given):
    names = ["site 1", "site 2", "site 3"]
    each = [dacomp.discover(**given, where=f"[cohort]='{name}'").results for name in names]
    assert frame(dacomp.combine_studies(each, names).results).to_csv() == EXPECTED.to_csv()
    with pytest.raises(stats.InputError, match="3 results, and 2 different"):
        dacomp.combine_studies(each, names[:2])


def test_views_and_exports(dacomp, made):
    replicated = made.results.view(qiime2.Metadata).get_ids("[replicated]='True'")
    assert replicated == {*SHARED, UNSEEN_IN_LAST}
    ranks = frame(dacomp.export_differentials(made.results)[0]).iloc[:, 0]
    assert ranks.tolist() == pytest.approx(EXPECTED["log2_fold_change"].dropna().tolist())
    for export in (dacomp.export_counts, dacomp.export_normalized):
        with pytest.raises(stats.InputError, match="hold no counts"):
            export(made.results)


def test_presence_is_exported_as_odds_and_never_as_a_fold_change(dacomp, given, tmp_path):
    results = dacomp.meta_analyze(**given, studies="cohort", change="presence").results
    odds = frame(dacomp.export_differentials(results)[0])["log odds ratio, case vs control"]
    assert odds[SHARED[1]] == pytest.approx(frame(results).loc[SHARED[1], "log_odds_ratio"])
    with pytest.raises(stats.InputError, match="odds ratio"):
        write_data_package(results.view(Results), tmp_path)


def test_an_unknown_column_is_refused_before_any_job(dacomp, given):
    with pytest.raises(stats.InputError, match="no column 'study'"):
        dacomp.meta_analyze(**given, studies="study")


def test_discover_warns_of_one_stratum(dacomp):
    table, metadata = collection((80, 24, 20))
    made = dacomp.discover(table_artifact(table), metadata_of(metadata), "group", strata=["cohort"])
    assert "'site 1'" in said(frame(made.results), "one-stratum")


@pytest.mark.slow
def test_studies_run_on_parsls_processes(given, shell, tmp_path):
    pytest.importorskip("qiime2.sdk.parallel_config", reason="2022.11 has no Parsl")
    given["table"].save(str(tmp_path / "table.qza"))
    given["metadata"].save(str(tmp_path / "metadata.tsv"))
    (tmp_path / "parsl.toml").write_text(PARSL)
    shell(
        "timeout 400 qiime dacomp meta-analyze --i-table table.qza --m-metadata-file metadata.tsv "
        "--p-column group --p-baseline control --p-studies cohort --p-partitions 3 "
        "--parallel-config parsl.toml --output-dir out --verbose",
        tmp_path,
    )
    assert list(tmp_path.glob("runinfo/*/default/*/*/worker_1.log"))
    parallel = qiime2.Artifact.load(str(tmp_path / "out" / "results.qza")).view(pd.DataFrame)
    assert parallel.to_csv() == EXPECTED.to_csv()
