"""With the framework's own tools, and with neighbouring plugins."""

import re
from types import SimpleNamespace

import biom
import pandas as pd
import pytest
import qiime2

from q2_dacomp.plugin.actions.partitions import merge_scores, score_partition
from q2_dacomp.plugin.actions.steps import Steps

from ..studies import small_study
from .conftest import actions_of, frame, metadata_of, page, table_artifact


def test_filter_features_keeps_the_discoveries(study, analysed):
    (filtered,) = actions_of("feature-table")["filter_features"](
        study["table"],
        metadata=analysed.results.view(qiime2.Metadata),
        where="significant='True' AND enriched_in='case'",
    )
    expected = frame(analysed.results).query("significant and enriched_in == 'case'").index
    assert set(filtered.view(biom.Table).ids("observation")) == set(expected) != set()


def test_metadata_tabulate(analysed, tmp_path):
    for artifact, column in ((analysed.results, "q_value"), (analysed.references, "prefix_depth")):
        (table,) = actions_of("metadata")["tabulate"](artifact.view(qiime2.Metadata))
        assert column in page(table, tmp_path / column)


def test_the_export_is_plain_tsv(analysed, tmp_path):
    analysed.results.export_data(str(tmp_path))
    exported = pd.read_csv(tmp_path / "results.tsv", sep="\t", index_col=0)
    pd.testing.assert_series_equal(exported["q_value"], frame(analysed.results)["q_value"])


def test_provenance_replay_reproduces_a_run(dacomp, study, tmp_path, monkeypatch):
    replay = pytest.importorskip(
        "qiime2.core.archive.provenance_lib", reason="2022.11 has no replay"
    )
    from qiime2.core.archive.provenance_lib.usage_drivers import ReplayPythonUsage

    original = dacomp.analyze(**study, random_seed=5, strata=["batch"], draws=2).results
    monkeypatch.chdir(tmp_path)
    replay.replay_provenance(
        ReplayPythonUsage,
        original.save("original.qza"),
        "replay.py",
        use_recorded_metadata=True,
    )
    study["table"].export_data("table")
    script = re.sub("<your data here>", "'table'", (tmp_path / "replay.py").read_text())
    namespace = {}
    exec(script, namespace)
    (again,) = (
        x for x in namespace.values() if isinstance(x, qiime2.Artifact) and x.type == original.type
    )
    assert again.uuid != original.uuid
    pd.testing.assert_frame_equal(frame(again), frame(original), check_exact=True)


def test_all_partitions_are_submitted_and_then_awaited_before_the_merge():
    """Otherwise they run one at a time, or the merge hangs on 2024.10."""
    submitted = []

    def score(partition, partitions):
        submitted.append(partition)
        return [SimpleNamespace(result=lambda: f"{partition} of {len(submitted)}")]

    actions = {"score_partition": score, "merge_scores": lambda parts: [parts]}
    ctx = SimpleNamespace(get_action=lambda _, name: actions[name])
    merged = Steps(ctx, {"partitions": 3}).split(score_partition, merge_scores)
    assert merged == ["1 of 3", "2 of 3", "3 of 3"]


PARSL = """
[parsl]
strategy = "None"

[[parsl.executors]]
class = "HighThroughputExecutor"
label = "default"
address = "127.0.0.1"
max_workers_per_node = 2

[parsl.executors.provider]
class = "LocalProvider"
"""


@pytest.mark.slow
def test_partitions_run_on_parsls_processes(dacomp, shell, tmp_path):
    pytest.importorskip("qiime2.sdk.parallel_config", reason="2022.11 has no Parsl")
    table, trait, _ = small_study(features=600)
    table, metadata = table_artifact(table), metadata_of(trait)
    table.save(str(tmp_path / "table.qza"))
    metadata.save(str(tmp_path / "metadata.tsv"))
    (tmp_path / "parsl.toml").write_text(PARSL)
    shell(
        "timeout 400 qiime dacomp analyze --i-table table.qza --m-metadata-file metadata.tsv "
        "--p-column group --p-partitions 3 --parallel-config parsl.toml --output-dir out --verbose",
        tmp_path,
    )
    assert list(tmp_path.glob("runinfo/*/default/*/*/worker_1.log"))
    parallel = qiime2.Artifact.load(str(tmp_path / "out" / "results.qza"))
    serial = dacomp.analyze(table, metadata, "group").results
    pd.testing.assert_frame_equal(frame(parallel), frame(serial), check_exact=True)
