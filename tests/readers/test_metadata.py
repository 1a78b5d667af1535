import numpy as np
import pandas as pd
import pytest

from q2_dacomp.readers import find_column, read_metadata, read_study, rows_where
from q2_dacomp.stats import DacompWarning, InputError

SAMPLES = ["007", "NA", "1.50"]
DIRECTED = (
    "# A comment\n#SampleID|body-site|day|ph|load|empty\n#q2:types||Categorical|numeric\n"
    "#q2:missing|INSDC:missing|||INSDC:missing\n"
    '007|gut|1|4|1.234\n# Another, with a " in it\nNA|not collected|02|4.0|missing\n'
    "1.50| Crohn's |1||1e3\n"
)


@pytest.mark.parametrize(
    "text",
    [
        "sample-id|group|ph\n007|a|6.5\nNA|b|\n1.50|b|7\n",
        "Mouse study;;\r\n;;\r\nanimal;group;ph\r\n007;a;6,5\r\n\r\nNA;b;NA\r\n1.50;b;7\r\n",
        "Exported,today\nSample ID,group,ph\n007,a,6.5\nNA,b\n1.50,b,7,,\n",
        "group,ph,tube\na,6.5,007\nb,,NA\nb,7,1.50\n",
        '"group" "ph"\n"007" "a" 6.5\n"NA" "b" NA\n"1.50" "b" 7\n',
        ',tube,group,ph\n0,="007",a,6.5\n1,NA,b,\n2,1.50,b,7\n',
    ],
)
def test_every_layout_gives_the_same_metadata(save, text):
    metadata = read_metadata(save(text), SAMPLES)
    assert list(metadata.index) == SAMPLES
    assert list(metadata) == ["group", "ph"]
    assert metadata["group"].tolist() == ["a", "b", "b"]
    np.testing.assert_array_equal(metadata["ph"], [6.5, np.nan, 7])


def test_a_title_is_not_taken_for_the_short_header_that_r_writes(save):
    rows = "a|x\nb|x\nc|y\nd|y\n"
    for top in ("Study 12\nanimal|group\n", "group\n"):
        assert read_metadata(save(top + rows))["group"].to_dict() == dict(zip("abcd", "xxyy"))


def test_directives(save):
    metadata = read_metadata(save(DIRECTED))
    assert list(metadata["day"].cat.categories) == ["02", "1"]
    assert metadata["body-site"].dropna().tolist() == ["gut", "Crohn's"]
    np.testing.assert_array_equal(metadata["load"], [1.234, np.nan, 1000])


@pytest.mark.parametrize(
    "where",
    ["[body-site]='gut'", "day=1", "day='02'", "ph IS NULL", "load>2 OR \"#SampleID\"='007'", "0"],
)
def test_types_and_clauses_are_qiime_2s(save, where):
    theirs = pytest.importorskip("qiime2").Metadata.load(str(save(DIRECTED)))
    ours = read_metadata(save(DIRECTED))
    pd.testing.assert_frame_equal(ours.astype({"day": object}), theirs.to_dataframe())
    assert set(ours.index[rows_where(ours, where)]) == theirs.get_ids(where)


def test_clauses(save):
    metadata = read_metadata(save(DIRECTED))
    assert rows_where(metadata, "day='1' AND ph NOT NULL").tolist() == [True, False, False]
    for where in ("site='gut'", "1; SELECT 2", ""):
        with pytest.raises(InputError, match="square brackets.*'body-site'"):
            rows_where(metadata, where)


def column(save, *cells, declared="", **options):
    rows = "".join(f"s{i}|{cell}\n" for i, cell in enumerate(cells))
    return read_metadata(save(f"id|x\n#q2:types|{declared}\n{rows}"), **options)["x"]


def test_na_is_missing_among_numbers_unless_they_are_declared_groups(save):
    assert column(save, 1, "NA", 3).isna().tolist() == [False, True, False]
    assert list(column(save, 1, "NA", declared="categorical").cat.categories) == ["1", "NA"]
    with pytest.warns(DacompWarning, match="'NA' in 1 cell, which was read as a group"):
        assert column(save, "EU", "NA").tolist() == ["EU", "NA"]


@pytest.mark.parametrize("codes", [("1.1", "1.10"), ("01", "1"), (str(10**17), str(10**17 + 1))])
def test_codes_are_not_merged(save, codes):
    with pytest.warns(DacompWarning, match="the same value"):
        assert column(save, *codes).tolist() == list(codes)
    assert column(save, *codes, declared="numeric").nunique() == 1


def test_a_column_can_be_asked_for_as_categorical(save):
    assert column(save, "1.1", "1.10", "2", categorical=["X"]).nunique() == 3


def test_a_comma_that_could_mean_two_things(save):
    with pytest.warns(DacompWarning, match="`decimal`"):
        assert column(save, "1,234", "5").tolist() == ["1,234", "5"]
    assert column(save, "1,234", "5", decimal=",").tolist() == [1.234, 5]
    assert column(save, "1,234", "1,000,000").tolist() == [1234, 10**6]


def test_accents_have_one_spelling(save):
    assert column(save, "trait\u00e9", "traite\u0301").nunique() == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id|x\n", "no samples"),
        ("id|x\n007|1\n007|2\n", "duplicate sample IDs"),
        ("id|x|x\n007|1|2\n", "duplicate column names"),
        ("id,x\n007,a,b\nNA,c\n", "Line 2 has 3 cells"),
        ("id|x\n#q2:types|numeric\n007|low\n", "declared numeric.*'low'"),
        ("id|x\n#q2:types|text\n007|low\n", "marked 'text'"),
        ("id|x\n#q2:missing|no-missing\n007|\n", "has blanks"),
        ("id|x\n#q2:units|kg\n007|1\n", "#q2:units"),
        ("007|a\nNA|b\n1.50|b\n", "no header"),
        ("id|007|NA|1.50\ngroup|a|b|b\n", "a row for each sample"),
        ("id|x\n7|a\n1.5|b\n", "dropped zeros"),
        ("tube|mother\n007|NA\nNA|1.50\n1.50|007\n", "each hold"),
    ],
)
def test_metadata_that_cannot_be_read_says_why(save, text, message):
    with pytest.raises(InputError, match=message):
        read_metadata(save(text), SAMPLES)


def test_the_ids_are_found_although_numbers_match_the_features(save):
    table = save("OTU|a|b|c\n1|5|6|7\n2|8|9|9\n", "table")
    metadata = save("no|id|run|age\n1|x|a|NA\n2|y|b|30\n3|z|c|40\n")
    study = read_study(table, metadata)
    assert list(study.metadata.index) == list(study.table.index) == ["a", "b", "c"]
    assert [note.code for note in study.notes] == ["id-column", "na-missing"]
    assert [note.code for note in study.notes_for(["no"])] == ["id-column"]


def test_finding_a_column():
    assert find_column(["Group", "group"], "group") == "group"
    assert find_column(["Group", "age"], "group") == "Group"
    with pytest.raises(InputError, match="could mean"):
        find_column(["Group", "GROUP"], "group")
    with pytest.raises(InputError, match="Choose from its columns: 'age'"):
        find_column(["age"], "group")
