import gzip
import io
import json
import os
import threading
import tracemalloc

import biom
import h5py
import numpy as np
import pandas as pd
import pytest

from q2_dacomp import stats
from q2_dacomp.readers import files, read_biom, read_study, read_table, read_taxonomy
from q2_dacomp.stats import DacompWarning, InputError

from .conftest import artifact, by_feature, workbook

SAMPLES = ["a", "b", "c"]
METADATA = "sample-id|group\na|x\nb|y\nc|y\n"
EXPECTED = {"f1": {"a": 1200, "b": 0, "c": 3}, "f2": {"a": 4, "b": 5, "c": 60}}
PLAIN = "#OTU ID|a|b|c\nf1|1200|0|3\nf2|4|5|60\n"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "# Constructed from biom file\n#OTU ID|a|b|c\nf1|1200.0|0.0|3.0\nf2|4.0|5.0|60.0",
        '"","f1","f2"\r\n"a",1200,4\r\n"b",0,5\r\n"c",3,60\r\n',
        '"a" "b" "c"\n"f1" 1200 0 3\n"f2" 4 5 60\n',
        "f1|f2\ra|1200|4\rb|0|5\rc|3|60\r",
        "sep=;\nOTU;a;b;c\nf1;1.200;0;3\nf2;4;5;60,0\n",
        'Run 7, 2024,,,\n,,,\nbug,a,b,c,\nf1,"1,200",0,3,\n\nf2,4,5,60,\nEnd of report\n',
        "|control|case|case\nbug|a|b|c\nf1|1 200|0|3\nf2|4|5|60\n",
        "bug|a|b|c\ngroup|x|y|y\nf1|1.2e3|0|3\nbug|a|b|c\nf2|4|5|60\n",
        "a|b|c|bug\n1200|0|3|f1\n4|5|60|f2\n",
        ",bug,a,b,c\n0,f1,1200,0,3\n1,f2,4,5,60\n",
        "f1|animal|f2\n1200|a|4\n0|b|5\n3|c|60\n1203|Total|69\n",
        "OTU|a|b|c|Total|note\nf1|1200|0|3|1203|big\nf2|4|5|60|69|\n",
        "label|Group|numOtus|f1|f2\n0.03|a|2|1200|4|\n0.03|b|2|0|5|\n0.03|c|2|3|60|\n",
        "Representative_Sequence|total|a|b|c\nf1|1203|1200|0|3\nf2|69|4|5|60\n",
        "name|taxonomy_id|taxonomy_lvl|a.bracken_num|a.bracken_frac|b.bracken_num|b.bracken_frac"
        "|c.bracken_num|c.bracken_frac\nf1|9|S|1200|0.9|0|0.0|3|0.1\nf2|8|S|4|0.1|5|1.0|60|0.9\n",
        "#mpa_v30\nclade_name|NCBI_tax_id|a_profile|b_profile|c_profile\nf1|2|1200|0|3\nf2|7|4|5|60",
        "ID|a|b|c\n#SampleID|Metaphlan2|Metaphlan2|Metaphlan2\nf1|1200|0|3\nf2|4|5|60\n",
        "# Gene Family|a_Abundance-RPKs|b_Abundance-RPKs|c_Abundance-RPKs\nf1|1200|0|3\nf2|4|5|60",
        "pathway|description|a|b|c\nf1|one, two|1200|0|3\nf2|three|4|5|60\n",
    ],
)
def test_every_layout_gives_the_same_table(save, text):
    assert by_feature(read_table(save(text), SAMPLES)) == EXPECTED
    assert by_feature(read_study(save(text, "t.gz"), save(METADATA, "m")).table) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("#OTU ID|a|b|c\n", "header but no counts"),
        (PLAIN + "f3|1||2\n", "a blank in line 4, column 'b'"),
        (PLAIN + "f3|1|NA|2\n", "'NA' in line 4"),
        (PLAIN + "f3|NA|NA|NA\n", "'NA' in line 4"),
        (PLAIN + "f3|1|2", "Line 4 has 3 cells.*cut short"),
        (PLAIN + "f3|1|2|3|4\n", "Line 4 has 5 cells"),
        (PLAIN + "|1|2|3\n", "no ID"),
        (PLAIN + "f1|1|2|3\n", "duplicate feature IDs: 'f1'"),
        (PLAIN + '"f3|1|2|3\nf4|1|2|3\n', "Line 4.*quotation mark"),
        (PLAIN + '"f3|1|2|3\nf4"|1|2|3\n', "runs over several lines"),
        (PLAIN + "f3|1.5|2,5|3\n", "two ways"),
        ("bug|a|b|c|taxonomy\n7|1|2|3|k__A\n7|4|5|6|k__B\n", "duplicate feature IDs: '7'"),
        ("taxlevel|rankID|taxon|total|a|b\n0|0|Root|3|1|2\n", "the .shared file"),
        ("OTU|a|a|c\nf1|1|2|3\n", "duplicate sample IDs"),
        ("OTU|a|b|c\nf1|1,234|2|3\n", "'1,234' in line 2.*`decimal`"),
        ("OTU|A|B|C\nf1|1|2|3\n", "'A'.*'a'.*differ in case"),
        ("OTU|Xa|Xb|Xc\nf1|1|2|3\n", "X in front.*check.names"),
        ("a|1|2\nb|3|4\nc|5|6\n", "Add a header"),
        ("id|f1|age|sex\na|1|30|m\nb|2|40|f\n", "'sex' hold text"),
        ("label|Group|numOtus|f1\n0.03|a|1|5\n0.05|a|1|6\n", "different distances"),
        ("#clade_name|NCBI_tax_id|relative_abundance\nk__B|2|100.0\n", "merge_metaphlan_tables"),
    ],
)
def test_a_table_that_cannot_be_read_says_why(save, text, message):
    with pytest.raises(InputError, match=f"file.txt.*{message}"):
        read_table(save(text), SAMPLES)


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_the_decimal_mark_can_be_named(save, decimal, value):
    assert read_table(save("OTU|a|b\nf1|1,234|2\n"), decimal=decimal).loc["a", "f1"] == value


def test_other_cells_settle_an_open_number(save):
    assert read_table(save("OTU;a;b\nf1;1,234;0,5\n")).loc["a", "f1"] == 1.234
    assert read_table(save("OTU,a,b\nf1,1.234,0.0\n")).loc["a", "f1"] == 1.234
    with pytest.warns(DacompWarning, match="thousands separator"):
        assert read_table(save("OTU;a;b\nf1;1.230;5\n")).loc["a", "f1"] == 1230


def test_ids_stay_text(save):
    table = read_table(save("#OTU ID|100187.518520|007|NA\n1e5|1|2|3\n#2|4|5|6\nnan|7|8|9\n"))
    assert list(table.index) == ["100187.518520", "007", "NA"]
    assert list(table.columns) == ["1e5", "#2", "nan"]


def test_orientation(save):
    numbered = save("|1|2\n1|5|6\n2|7|8\n3|9|10\n")
    assert read_table(numbered, [1, 2]).shape == (2, 3)
    assert read_table(numbered, [1, 2, 3]).shape == (3, 2)
    assert read_table(numbered, samples_in="rows").shape == (3, 2)
    for known in (None, [1, 2, 3, 4]):
        with pytest.raises(InputError, match="`samples_in`"):
            read_table(numbered, known)
    with pytest.raises(InputError, match="X in front"):
        read_table(save("|X1|X2\n1|5|6\n2|7|8\n"), [1, 2])
    with pytest.raises(InputError, match="`samples_in`"):
        read_table(save("OTU|a|b\n1|5|6\n2|7|8\n"), [1, 2])
    assert list(read_table(save(f",{'ACGT' * 20},{'TTGA' * 20}\na,1,2\n")).index) == ["a"]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(
            (unicode, "菌é")
            for unicode in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
        ),
        ("cp1252", "Müller’s"),
        ("mac_roman", "Café"),
    ],
)
def test_encodings(save, encoding, name):
    assert list(read_table(save(PLAIN.replace("f1", name), encoding=encoding))) == [name, "f2"]


def test_a_code_page_is_never_guessed_silently(save):
    with pytest.warns(DacompWarning, match="cp1252.*Café.*`encoding`"):
        read_table(save(PLAIN.replace("f1", "Café"), encoding="cp1252"))
    path = save(PLAIN.replace("f1", "Да"), encoding="cp1251")
    assert "Да" in read_table(path, encoding="cp1251")
    with pytest.raises(InputError, match="no `encoding` 'hex'"):
        read_table(path, encoding="hex")
    with pytest.raises(InputError, match="mixes UTF-8"):
        read_table(save(PLAIN.replace("f1", "Café").encode().replace(b"f2", b"Th\xe9")))


def test_a_combined_kraken_report_counts_each_read_once(save):
    report = (
        "#Number of Samples: 2\n#S1|out/b.kreport\n#S2|out/a.kreport\n"
        "#perc|tot_all|tot_lvl|S1_all|S1_lvl|S2_all|S2_lvl|lvl_type|taxid|name\n"
        "10.0|10|10|4|4|6|6|U|0|unclassified\n90.0|90|0|36|0|54|0|R|1|root\n"
        "90.0|90|3|36|1|54|2|D|2|  Bacteria\n80.0|80|0|30|0|50|0|P|20|    Actino\n"
        "80.0|80|80|30|30|50|50|C|17|      Actino\n7.0|7|7|5|5|2|2|P|12|    Firmi\n"
    )
    study = read_study(save(report), save(METADATA, "m"))
    assert study.table.sum(axis=1).to_dict() == {"b": 40, "a": 60}
    assert study.lineages["Actino (17)"] == "d__Bacteria;p__Actino;c__Actino"
    assert study.lineages["Firmi"] == "d__Bacteria;p__Firmi"


def test_a_workbook_can_hold_the_whole_study(save):
    path = save(
        workbook(
            Notes=[["Made on Monday"]],
            Samples=[["Sample ID", "age"], ["a", 30], ["b", 41.125], ["c", None]],
            Counts=[["Title"], [], [None, "OTU", *SAMPLES]]
            + [[None, name, *row.values()] for name, row in EXPECTED.items()],
            Taxonomy=[["OTU", "Phylum", "Class"], ["f1", "P", "C"], ["f2", "Q"]],
        )
    )
    study = read_study(path, path, path)
    assert by_feature(study.table) == EXPECTED
    assert study.metadata["age"].tolist()[:2] == [30, 41.125]
    assert study.lineages.tolist() == ["p__P; c__C", "p__Q"]
    twice = [["OTU", "a", "b"], ["f1", 1, 2]]
    with pytest.raises(InputError, match="'one', 'two' could each"):
        read_table(save(workbook(one=twice, two=twice)))


def biom_file(kind):
    taxa = [{"taxonomy": ["k__A", "p__É"]}, {"taxonomy": ["k__B"]}]
    table = biom.Table(np.array([[1200, 0, 3], [4, 5, 60]]), ["菌", "f2"], ["a", "b", "ç"], taxa)
    if kind == "json":
        return table.to_json("test").encode()
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        table.to_hdf5(file, "test")
    if kind == "qza":
        return artifact("FeatureTable[Frequency]", "feature-table.biom", content.getvalue())
    return content.getvalue()


@pytest.mark.parametrize("name", ["table", "table.gz"])
@pytest.mark.parametrize("kind", ["hdf5", "json", "qza"])
def test_biom(save, kind, name):
    path = save(biom_file(kind), name)
    assert by_feature(read_table(path))["菌"] == {"a": 1200, "b": 0, "ç": 3}
    assert read_biom(path).get_value_by_ids("f2", "ç") == 60
    lineages = read_study(path, save(METADATA.replace("c", "ç"), "m")).lineages
    assert lineages.to_dict() == {"菌": "k__A; p__É", "f2": "k__B"}
    assert list(read_table(path, ["菌", "f2"]).index) == ["菌", "f2"]


def test_files_of_the_wrong_kind(save, tmp_path):
    outside = json.loads(biom_file("json"))
    outside["data"].append([7, 0, 1])
    for content, message in (
        (artifact("FeatureData[Taxonomy]", "taxonomy.tsv", "x"), r"FeatureData\[Taxonomy\]"),
        (gzip.compress(PLAIN.encode())[:-9], "cut short"),
        (biom_file("hdf5")[:3000], "cut short"),
        (json.dumps(outside).encode(), "not a whole BIOM"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as .xlsx"),
        (bytes(range(256)), "not plain text"),
    ):
        with pytest.raises(InputError, match=message):
            read_table(save(content))
    for path, message in ((tmp_path, "folder"), (tmp_path / "none", "no such file"), (3, "type")):
        with pytest.raises(InputError, match=message):
            read_table(path)
    with pytest.raises(InputError, match="without lineages"):
        read_taxonomy(save(biom.Table(np.ones((1, 1)), ["f"], ["s"]).to_json("test").encode()))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="There are no named pipes here")
def test_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    text = PLAIN.replace("|", "\t")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=[text], daemon=True).start()
    assert by_feature(read_table(tmp_path / "pipe")) == EXPECTED


def test_the_size_limit_holds_for_what_a_file_unpacks_to(save, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 2 * 10**6)
    large = bytes(3 * 10**6)
    declared = io.BytesIO(biom_file("hdf5"))
    with h5py.File(declared, "r+") as file:
        del file["observation/matrix/data"]
        file.create_dataset("observation/matrix/data", (10**11,), "f8", chunks=(1000,))
    for content in (
        large,
        gzip.compress(large) + gzip.compress(b"small"),
        artifact("FeatureTable[Frequency]", "feature-table.biom", large),
        declared.getvalue(),
    ):
        with pytest.raises(InputError, match="limit of 2 MB"):
            read_table(save(content))


def test_a_large_table_is_never_dense(save, monkeypatch):
    monkeypatch.setattr("q2_dacomp.readers.matrix.MAX_DENSE_CELLS", 100_000)
    lines = ["|".join(["OTU", *(f"s{j}" for j in range(300))])]
    lines += [f"f{i}|{'0|' * (i % 300)}{i + 1}{'|0' * (299 - i % 300)}" for i in range(3000)]
    path = save("\n".join(lines))
    tracemalloc.start()
    table = read_table(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000 * 300 * 8 * 0.75
    assert (table.shape, table.nnz, table.get_value_by_ids("f301", "s1")) == (
        (3000, 300),
        3000,
        302,
    )
    assert stats.specify_references(table, [f"f{i}" for i in range(300)]).ids[0] == "f0"


def test_metadata_beside_the_counts_is_no_feature(save):
    table = "index,f1,f2,age,group\na,1200,4,30,x\nb,0,5,40,y\nc,3,60,50,y\n"
    study = read_study(save(table), save("id|group|age\na|x|30\nb|y|40\nc|y|50\nd|y|1\n", "m"))
    assert by_feature(study.table) == EXPECTED
    said = " ".join(note.text for note in study.notes)
    assert all(words in said for words in ("'age', 'group'", "in rows", "metadata: 'd'"))


def test_the_public_studies(data_folder):
    folders = sorted((data_folder / "studies").iterdir())
    assert folders
    for folder in folders:
        study = read_study(folder / "table.tsv", folder / "metadata.tsv")
        text = pd.read_csv(folder / "table.tsv", sep="\t", dtype=str, keep_default_na=False)
        assert list(study.feature_ids) == text.iloc[:, 0].tolist()
        assert list(study.sample_ids) == list(text.columns[1:])
        assert (text.iloc[:, 1:].to_numpy(dtype=float) == study.table.to_numpy().T).all()
        assert set(study.metadata.index) == set(study.sample_ids)
        assert not study.notes
