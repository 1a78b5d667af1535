import io
import zipfile

import biom
import numpy as np
import pandas as pd
import pytest
import qiime2
from qiime2.core import exceptions

from q2_dacomp import stats
from q2_dacomp.stats.records.references import References

from ..studies import AWKWARD_IDS, series, small_study
from .conftest import frame, metadata_of, page, table_artifact


def same(artifact, expected):
    pd.testing.assert_frame_equal(frame(artifact), expected, check_exact=True, check_dtype=False)


def test_analyze_gives_the_librarys_result_and_records_the_seed(dacomp, demo, study, tmp_path):
    outputs = dacomp.analyze(**study, random_seed=4711, strata=["batch"], covariates=["age"])
    table, metadata = demo.study.table, demo.metadata
    references = stats.select_references(table)
    roles = {"strata": metadata["batch"], "covariates": metadata["age"]}
    same(outputs.references, references.features)
    same(
        outputs.results,
        stats.differential_abundance(
            table, metadata["group"], references, random_seed=4711, **roles
        ),
    )
    outputs.results.validate()
    with zipfile.ZipFile(outputs.results.save(str(tmp_path / "results"))) as archive:
        provenance = archive.read(f"{outputs.results.uuid}/provenance/action/action.yaml").decode()
    assert "random_seed: 4711" in provenance


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"reference_method": "refine", "draws": 3}, "largest cluster"),
        ({"reference_method": "validate"}, "Each reference was tested against the others"),
        ({"score_depth": "even", "min_prevalence": 0.2}, "less than 20% of samples"),
        ({"selection_fraction": 0.4}, "chosen on 24 other, untested samples"),
        ({"level": 5, "test": "permanova", "permutations": 999}, "Anderson 2001"),
        ({"extra_columns": ["age"], "permutations": 999}, "distance correlation"),
        ({"column": "age", "normalization": "ratio"}, "not a valid test in general"),
    ],
)
@pytest.mark.slow
def test_options_reach_the_report(dacomp, demo, study, options, expected, tmp_path):
    outputs = dacomp.analyze(**{**study, **options}, taxonomy=demo.taxonomy_artifact())
    assert expected in page(outputs.report, tmp_path)


def test_features_are_picked_through_metadata(dacomp, demo, study):
    lineages = demo.taxonomy_artifact().view(qiime2.Metadata)
    firmicutes, blautia = (
        set(demo.lineages.index[demo.lineages.str.contains(x)]) for x in ("Firmicutes", "Blautia")
    )
    where = "Taxon LIKE '%Firmicutes%'"
    outputs = dacomp.analyze(
        **study,
        known_references=lineages,
        known_references_where=where,
        include_references=True,
        features=lineages,
        features_where="Taxon LIKE '%Blautia%'",
    )
    assert set(outputs.references.view(References).ids) == firmicutes
    assert set(frame(outputs.results).query("status == 'tested'").index) == blautia
    (chosen,) = dacomp.select_references(
        study["table"], candidates=lineages, candidates_where=where
    )
    assert set(chosen.view(References).ids) < firmicutes


@pytest.mark.parametrize("options", [{}, {"level": 6, "draws": 2}, {"score_depth": "even"}])
@pytest.mark.slow
def test_partitions_change_nothing(dacomp, options):
    table, trait, _ = small_study(features=600)
    taxa = pd.DataFrame({"Taxon": [f"a;b;c;d;e;G{j // 2}" for j in range(600)]}, table.columns)
    taxonomy = qiime2.Artifact.import_data("FeatureData[Taxonomy]", taxa.rename_axis("Feature ID"))
    given = {"table": table_artifact(table), "metadata": metadata_of(trait), "column": "group"}
    whole, split = (
        dacomp.analyze(**given, **options, taxonomy=taxonomy, partitions=n) for n in (1, 4)
    )
    same(split.references, frame(whole.references))
    same(split.results, frame(whole.results))


def test_metadata_views_have_one_row_per_feature(dacomp):
    table, _, _ = small_study()
    metadata = metadata_of(series(np.repeat(["x", "y", "z"], [6, 6, 12]), "diet"))
    outputs = dacomp.analyze(table_artifact(table), metadata, "diet", baseline="x")
    rows, view = frame(outputs.results), outputs.results.view(qiime2.Metadata)
    assert len(rows) == 2 * view.id_count == 2 * outputs.references.view(qiime2.Metadata).id_count
    assert view.get_ids("significant='True'") == set(rows.index[rows["significant"]]) != set()
    assert view.get_ids("significant IS NULL") == view.get_ids("status='reference'") != set()
    expected = rows.query("comparison == 'y vs x'")["q_value"]
    np.testing.assert_array_equal(view.to_dataframe()["y vs x: q_value"], expected)

    (differentials,) = dacomp.export_differentials(outputs.results)
    assert list(frame(differentials)) == ["log2 fold change, y vs x", "log2 fold change, z vs x"]
    np.testing.assert_allclose(
        frame(differentials).loc["f0000"], rows.loc["f0000", "log2_fold_change"]
    )
    overall = dacomp.differential_abundance(
        table_artifact(table), outputs.references, metadata, "diet"
    )
    with pytest.raises(stats.InputError, match="--p-baseline"):
        dacomp.export_differentials(overall.results)


def test_awkward_ids_survive(dacomp, tmp_path):
    table, trait, _ = small_study()
    table.columns = ["#1", "id", *AWKWARD_IDS, *table.columns[len(AWKWARD_IDS) + 2 :]]
    table.index = trait.index = [*AWKWARD_IDS, *table.index[len(AWKWARD_IDS) :]]
    (tmp_path / "taxonomy.tsv").write_text("Feature ID\tTaxon\nNA\tk__A; p__Namibia\n007\tk__B\n")
    taxonomy = qiime2.Artifact.import_data("FeatureData[Taxonomy]", str(tmp_path / "taxonomy.tsv"))
    outputs = dacomp.analyze(table_artifact(table), metadata_of(trait), "group", taxonomy=taxonomy)
    same(
        outputs.results, stats.differential_abundance(table, trait, stats.select_references(table))
    )
    with pytest.warns(stats.DacompWarning, match="forbids the IDs"):
        ids = set(outputs.results.view(qiime2.Metadata).ids)
    assert ids == set(table.columns[2:]) | {"feature:'#1'", "feature:'id'"}
    assert "forbids the IDs" in page(outputs.report, tmp_path / "report")
    assert "Namibia" in (tmp_path / "report" / "data.js").read_text()


def test_warnings_are_ours_and_of_the_kind_that_the_command_line_shows(dacomp):
    table = small_study()[0].rename(columns={"f0000": "#1"})
    with pytest.warns(stats.DacompWarning, match="forbids the IDs") as issued:
        dacomp.select_references(table_artifact(table))
    (ours,) = {w.category for w in issued if issubclass(w.category, stats.DacompWarning)}
    assert issubclass(ours, getattr(exceptions, "RachisWarning", UserWarning))


def test_ids_that_biom_format_cannot_decode(dacomp, monkeypatch):
    def as_in_2_1_16(*_):
        return "é".encode().decode("ascii")

    table, trait, _ = small_study()
    table, trait = table.add_prefix("菌").rename("é{}".format), trait.rename("é{}".format)
    monkeypatch.setattr(biom.Table, "from_hdf5", as_in_2_1_16)
    outputs = dacomp.analyze(table_artifact(table), metadata_of(trait), "group", partitions=2)
    same(
        outputs.results, stats.differential_abundance(table, trait, stats.select_references(table))
    )


def test_metadata_as_people_write_it(dacomp, tmp_path):
    table, trait, _ = small_study()
    values = trait.map({"a": "0", "b": "1"})
    values[["s0002", "s0020"]] = "", "not collected"
    lines = ["sample-id\tcase status-2", "#q2:missing\tINSDC:missing", "extra\t7"]
    lines += [f"{sample}\t{value}" for sample, value in values[::-1].items()]
    (tmp_path / "metadata.tsv").write_bytes("\r\n".join(lines).encode())
    metadata = qiime2.Metadata.load(str(tmp_path / "metadata.tsv"))
    outputs = dacomp.analyze(table_artifact(table.astype(float)), metadata, "case status-2")
    clean = table.drop(["s0002", "s0020"])
    expected = stats.differential_abundance(clean, trait, stats.select_references(clean))
    assert frame(outputs.results)["p_value"].equals(expected["p_value"])
    assert "s0002, s0020" in page(outputs.report, tmp_path / "report")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "Group"}, "no column 'Group'.*'group', 'age', 'batch'"),
        ({"strata": ["group"]}, "fully determined"),
        ({"level": 6}, "needs a taxonomy"),
        ({"features_where": "x=1"}, "--m-features-file"),
        ({"min_reference_counts": 500}, "Raise the maximum"),
        ({"test": "permanova"}, "--p-level"),
    ],
)
def test_bad_parameters(dacomp, study, options, message):
    with pytest.raises(stats.InputError, match=message):
        dacomp.analyze(**{**study, **options})


def test_an_edited_artifact_is_refused(analysed, tmp_path):
    analysed.references.export_data(str(tmp_path))
    again = qiime2.Artifact.import_data("FeatureData[DACOMPReferences]", str(tmp_path))
    same(again, frame(analysed.references))
    path = tmp_path / "references.tsv"
    path.write_text(path.read_text().replace("candidate\tFalse", "reference\tTrue", 1))
    with pytest.raises(qiime2.plugin.ValidationError, match="known-references"):
        qiime2.Artifact.import_data("FeatureData[DACOMPReferences]", str(tmp_path))


def test_check_references(dacomp, study, analysed, tmp_path):
    (plain,) = dacomp.check_references(study["table"], analysed.references)
    assert "It was not run" in page(plain, tmp_path / "plain")
    (full,) = dacomp.check_references(
        **study, references=analysed.references, validity_test="energy"
    )
    assert "energy on l1" in page(full, tmp_path / "full")
    tests = pd.read_csv(io.StringIO((tmp_path / "full" / "validity.tsv").read_text()), sep="\t")
    assert tests["metric"].tolist() == ["l1", "l2", "bray-curtis"]


@pytest.mark.parametrize("method", ["refine", "validate"])
@pytest.mark.slow
def test_every_step_reads_the_trait_alike(dacomp, method):
    table = small_study(samples=36)[0]
    dose = series(np.repeat([0, 10, 50], [9, 9, 18]), "dose")
    given = {"table": table_artifact(table), "column": "dose", "reference_method": method}
    numbers = dacomp.analyze(**given, metadata=metadata_of(dose), baseline="0")
    words = dacomp.analyze(
        **given, metadata=metadata_of(dose.map("mg{:02}".format)), baseline="mg00"
    )
    same(numbers.references, frame(words.references))
    assert frame(numbers.results)["p_value"].equals(frame(words.results)["p_value"])


def test_a_control_without_a_trait_needs_no_spike_in_reads(dacomp):
    table, trait, spikes = small_study()
    table.loc["s0000", spikes], trait["s0000"] = 0, np.nan
    known = qiime2.Metadata(pd.DataFrame(index=pd.Index(spikes, name="feature-id")))
    outputs = dacomp.analyze(
        table_artifact(table), metadata_of(trait), "group", known_references=known
    )
    assert frame(outputs.results).attrs["samples_left_out"] == {"s0000": "missing-value"}
