import pandas as pd
import pytest
import qiime2

from q2_dacomp.stats import InputError

from .conftest import frame

TABLE = pd.DataFrame([[5, 0, 7], [1, 2, 3]], ["01", "s 2"], ["007", "b", "1e3"])


def imported(path, side="Columns", kind="Frequency"):
    view = f"DACOMPSamplesIn{side}Format"
    return qiime2.Artifact.import_data(f"FeatureTable[{kind}]", str(path), view)


@pytest.mark.parametrize("side", ["Columns", "Rows"])
@pytest.mark.parametrize("kind", ["tsv", "csv", "xlsx"])
def test_a_table_is_imported_as_it_is_written(kind, side, tmp_path):
    written, path = TABLE.T if side == "Columns" else TABLE, tmp_path / f"table.{kind}"
    if kind == "xlsx":
        written.to_excel(path)
    else:
        written.to_csv(path, sep={"tsv": "\t", "csv": ","}[kind])
    artifact = imported(path.rename(tmp_path / "dataset_1.dat"), side)  # As Galaxy names it.
    artifact.validate()
    pd.testing.assert_frame_equal(frame(artifact), TABLE, check_dtype=False, check_names=False)


def test_a_real_table(data_folder, public):
    found = frame(imported(data_folder / "crohn" / "table.tsv"))
    assert found.astype(int).equals(public("crohn/table.tsv").T)


def test_fractions_keep_their_values(tmp_path):
    shares = TABLE.div(TABLE.sum(axis=1), axis=0)
    shares.T.to_csv(tmp_path / "table")
    found = frame(imported(tmp_path / "table", kind="RelativeFrequency"))
    assert found.to_numpy() == pytest.approx(shares.to_numpy())


def test_what_was_skipped_is_said(tmp_path, caplog):
    TABLE.T.assign(comment=["odd one", "fine", "see notes"]).to_csv(tmp_path / "table")
    imported(tmp_path / "table")
    assert "Imported 2 samples and 3 features." in caplog.text
    assert "'comment'" in caplog.text


def test_a_bad_table_is_refused_without_its_path(tmp_path):
    pd.concat([TABLE.T, TABLE.T]).to_csv(tmp_path / "table")
    with pytest.raises(InputError, match="^The table can't be used. It has duplicate feature IDs"):
        imported(tmp_path / "table")
