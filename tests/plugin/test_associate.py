import biom
import numpy as np
import pandas as pd
import pytest
import qiime2

from q2_dacomp import stats
from q2_dacomp.plugin.exports import write_data_package
from q2_dacomp.stats.core import Results, as_results

from ..studies import cohort_study
from .conftest import frame, metadata_of, page, table_artifact

TABLE, M = cohort_study()
FORMULA, BASELINES = "smokes + diet-type + week + (1|subject)", ["smokes::no"]


@pytest.fixture(scope="module")
def made(dacomp):
    more = {"baselines": BASELINES, "where": "[site]!='skin'", "partitions": 2}
    return dacomp.associate(table_artifact(TABLE), metadata_of(M), FORMULA, **more)


def test_the_pipeline_gives_the_librarys_results(made, tmp_path):
    expected = stats.associate(TABLE, M, FORMULA, BASELINES, where=M["site"] != "skin")
    assert frame(made.results).to_csv() == expected.to_csv()
    assert "How each term was read" in page(made.report, tmp_path)


def test_views_and_exports_keep_like_comparisons_apart(dacomp, made, tmp_path):
    names = ["smokes: yes vs no", "diet-type: yes vs no", "week"]
    metadata = made.results.view(qiime2.Metadata)
    assert "f0001" in metadata.get_ids("[diet-type: yes vs no: significant]='True'")
    ranks = frame(dacomp.export_differentials(made.results)[0])
    assert list(ranks) == [f"log2 fold change, {name}" for name in names]
    write_data_package(made.results.view(Results), tmp_path)
    assert list(pd.read_csv(tmp_path / "lfc_slice.csv"))[1:3] == names[:2]
    assert dacomp.export_counts(made.results)[0].view(biom.Table).shape == (24, 32)
    normalized = frame(dacomp.export_normalized(made.results, term="week")[0])
    np.testing.assert_allclose(normalized, stats.normalized_table(frame(made.results), "week"))


def test_an_unsigned_term_is_not_dropped_from_an_export(tmp_path):
    with pytest.raises(stats.InputError, match="'site'.*site::gut"):
        write_data_package(as_results(stats.associate(TABLE, M, "week + site")), tmp_path)


def test_a_bad_formula_is_refused_in_the_plugins_words(dacomp):
    with pytest.raises(stats.InputError, match="--p-formula"):
        dacomp.associate(table_artifact(TABLE), metadata_of(M), "(1|subject)")
