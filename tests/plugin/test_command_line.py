import re

import pytest
import qiime2

from .conftest import ROOT, frame, page, table_artifact


@pytest.mark.slow
def test_the_tutorials_commands(shell, tmp_path):
    blocks = re.findall(
        r"```bash\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.S
    )
    shell("".join(blocks), tmp_path)
    folder = tmp_path / "tutorial"
    published, first = (
        frame(qiime2.Artifact.load(str(folder / x / "results.qza"))) for x in ("published", "first")
    )
    assert 10 < published["significant"].sum() < first["significant"].sum()
    assert (folder / "exported" / "results.tsv").exists()


def test_the_demo(shell, tmp_path):
    printed = shell("python -m q2_dacomp.demo", tmp_path)
    true, false = map(
        int, re.search(r"(\d+) true and in the right direction, (\d+) false", printed).groups()
    )
    assert true > 5 * max(false, 1)
    assert "demo/report.qzv" in printed


def test_an_error_is_one_paragraph(shell, study, tmp_path):
    study["table"].save(str(tmp_path / "table.qza"))
    study["metadata"].save(str(tmp_path / "metadata.tsv"))
    command = (
        "qiime dacomp analyze --i-table table.qza --m-metadata-file metadata.tsv --output-dir x"
    )
    printed = shell(f"{command} --p-column grope", tmp_path, succeeds=False)
    assert "'group', 'age', 'batch'" in printed
    assert "Traceback" not in printed


@pytest.mark.slow
def test_crohn_from_the_command_line_and_the_artifact_api(
    dacomp, shell, public, data_folder, tmp_path
):
    table, crohn = table_artifact(public("crohn/table.tsv").T), data_folder / "crohn"
    taxonomy = qiime2.Artifact.import_data("FeatureData[Taxonomy]", str(crohn / "taxonomy.tsv"))
    table.save(str(tmp_path / "table.qza"))
    shell(
        f"qiime dacomp analyze --i-table table.qza --m-metadata-file '{crohn}/metadata.tsv' "
        "--p-column diagnosis --p-score-threshold 1.3 --p-min-reference-counts 10 --output-dir out",
        tmp_path,
    )
    metadata = qiime2.Metadata.load(str(crohn / "metadata.tsv"))
    outputs = dacomp.analyze(
        table,
        metadata,
        "diagnosis",
        taxonomy=taxonomy,
        score_threshold=1.3,
        min_reference_counts=10,
    )
    assert frame(qiime2.Artifact.load(str(tmp_path / "out" / "results.qza"))).equals(
        frame(outputs.results)
    )
    assert "of 281 tested features differ" in page(outputs.report, tmp_path / "report")
    assert sum(path.stat().st_size for path in (tmp_path / "report").rglob("*")) < 5_000_000
