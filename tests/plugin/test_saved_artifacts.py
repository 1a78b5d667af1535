"""Artifacts of every format version must open for ever. Add files here; never change one."""

from pathlib import Path

import pytest
import qiime2

from q2_dacomp.stats.base.messages import InputError
from q2_dacomp.stats.records.parts import Part
from q2_dacomp.stats.records.references import References
from q2_dacomp.storage.folder import FORMAT_VERSION

from .conftest import frame, page

SAVED = Path(__file__).parent / "saved"


def load(name):
    artifact = qiime2.Artifact.load(str(SAVED / name))
    artifact.validate()
    return artifact


def test_the_current_version_has_saved_artifacts():
    assert len(list(SAVED.glob(f"v{FORMAT_VERSION}-*.qza"))) >= 3


def test_version_1_references(dacomp, tmp_path):
    references = load("v1-references.qza")
    assert references.view(References).ids == ["f0008", "f0006", "f0007", "f0013", "f0004"]
    assert references.view(qiime2.Metadata).id_count == 14
    (checks,) = dacomp.check_references(load("table.qza"), references)
    assert "chosen by score" in page(checks, tmp_path)


def test_version_1_results(dacomp, tmp_path):
    results = load("v1-results.qza")
    row = frame(results).loc["f0000"]
    assert (row["enriched_in"], row["p_value"]) == ("b", pytest.approx(2 / 924))
    assert results.view(qiime2.Metadata).id_count == 14
    assert "differ between b and a" in page(dacomp.summarize(results).visualization, tmp_path)


def test_version_1_clade_results(dacomp, tmp_path):
    results = load("v1-clade-results.qza")
    assert frame(results)["n_features"].sum() == 14
    assert "tested clades" in page(dacomp.summarize(results).visualization, tmp_path)


def test_version_1_partition():
    part = load("v1-partition.qza").view(Part)
    assert (part.partition, part.partitions, len(part.nulls)) == (1, 1, 1)
    assert part.rows["draw_0"].iloc[0] == pytest.approx(2 / 924)


def test_version_2_references(dacomp, tmp_path):
    references = load("v2-references.qza")
    assert (frame(references)["weight"] > 0).sum() == len(references.view(References).ids) == 10
    assert "10 references" in page(
        dacomp.check_references(load("table.qza"), references)[0], tmp_path
    )
    with pytest.raises(InputError, match="load took their place"):
        dacomp.check_references(load("table.qza"), load("v2-load-references.qza"))


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("results", "differ"),
        ("interaction-results", "an interaction between group and week"),
        ("load-results", "in absolute abundance"),
    ],
)
def test_version_2_results(dacomp, name, said, tmp_path):
    results = load(f"v2-{name}.qza")
    assert (
        frame(results)["log2_fold_change_se"].gt(0).sum()
        == results.view(qiime2.Metadata).id_count
        == 14
    )
    assert said in page(dacomp.summarize(results).visualization, tmp_path)


def test_version_2_partition():
    part = load("v2-partition.qza").view(Part)
    assert len(part.rows) == 14 and part.rows["level_share"].gt(0).all()


def test_version_3_results(dacomp, tmp_path):
    results = load("v3-results.qza")
    assert frame(results)["prevalence_baseline"].between(0, 1).all()
    assert "Did presence or amount change?" in page(dacomp.summarize(results)[0], tmp_path)
    assert len(load("v3-references.qza").view(References).ids) > 1


def test_version_3_model(dacomp, tmp_path):
    results = load("v3-model-results.qza")
    assert frame(results)["term"].unique().tolist() == ["group", "week", "group:week"]
    assert results.view(qiime2.Metadata).id_count == 14
    assert "How each term was read" in page(dacomp.summarize(results)[0], tmp_path)
    assert len(load("v3-model-partition.qza").view(Part).record.terms) == 1


def test_version_4_results(dacomp, tmp_path):
    results = load("v4-results.qza")
    assert frame(results).loc["f0000", "enriched_in"] == "case"
    assert "between case and control" in page(dacomp.summarize(results)[0], tmp_path)
    assert len(load("v4-references.qza").view(References).ids) > 1


def test_version_4_studies(dacomp, tmp_path):
    results = load("v4-studies-results.qza")
    assert frame(results).loc["f0000", ["replicated", "studies"]].tolist() == [True, 3]
    assert "in at least 2 of 3 studies" in page(dacomp.summarize(results)[0], tmp_path)
    merged = dacomp.merge_studies([load("v4-studies-partition.qza")]).results
    assert frame(merged).loc["f0000", "replicated"]
