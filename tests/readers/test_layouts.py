"""Tables as profilers, R and spreadsheets lay them out."""

import io
import re
import zipfile

import openpyxl
import pytest

from q2_dacomp.readers import read_metadata, read_study, read_table
from q2_dacomp.stats import InputError

from .conftest import by_feature, old_workbook, workbook
from .test_tables import EXPECTED, SAMPLES

METADATA = "sample-id|group|age\na|x|30\nb|y|41.5\nc|y|\n"
CELLS = [(f, s, count) for f, row in EXPECTED.items() for s, count in row.items()]
ROWS = [["OTU", *SAMPLES], *([name, *row.values()] for name, row in EXPECTED.items())]


@pytest.fixture
def study(save):
    return lambda table, metadata=METADATA: read_study(save(table), save(metadata, "metadata"))


def said(study):
    return " ".join(note.text for note in study.file_notes)


def long(header, row):
    return "\n".join(
        [header, *(row.format(f=f, s=s, n=n, k=k) for k, (f, s, n) in enumerate(CELLS))]
    )


@pytest.mark.parametrize(
    "text",
    [
        long('"","OTU","Sample","Abundance","reads","Phylum"', '"{k}","{f}","{s}",{n},99,"P"'),
        long("sample|feature|count", "{s}|{f}|{n}"),
        long("sample|feature|count", "{s}|{f}|{n}").replace("b|f1|0\n", ""),
        long("age|Abundance|Sample|OTU", "30|{n}|{s}|{f}"),
        long("Var1|Var2|value", "{f}|{s}|{n}"),
        long("bug|animal|seen", "{f}|{s}|{n}"),
        long("Sample|Genome|Relative Abundance (%)|Read Count", "{s}_1.fq.gz|{f}|0.{k}|{n}"),
        long("name|taxonomy_id|kraken_assigned_reads|new_est_reads|sample", "{f}|7|{k}|{n}|{s}"),
    ],
)
def test_long_form(study, text):
    found = study(text)
    assert by_feature(found.table) == EXPECTED
    assert "a row for each sample and feature" in said(found)


def test_long_form_that_starts_with_many_rows_of_one_sample(study):
    rows = (f"{s}|{j}|{j + k}|G{j % 2}" for k, s in enumerate(SAMPLES) for j in range(100))
    found = study("\n".join(["sample|taxonomy_id|count|Genus", *rows]))
    assert found.table.shape == (3, 100) and found.table.loc["c", "99"] == 101
    assert found.lineages["99"] == "g__G1"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (long("sample|OTU|count", "{s}|{f}|{n}") + "\na|f1|5", "Lines 2 and 8 both count 'f1'"),
        (long("sample|OTU|one|two", "{s}|{f}|{n}|{k}"), "any of 'one', 'two'"),
        ("sample|f1|f2\na|1|2\na|3|4\nb|5|6\nb|7|8\n", "duplicate sample IDs"),
    ],
)
def test_repeated_samples_that_are_not_long_form(study, text, message):
    with pytest.raises(InputError, match=message):
        study(text)


@pytest.mark.parametrize(
    "name",
    [
        "{s}_1.fastq.gz Read Count",
        "genomes.fna/{s}.R1.fq.gz Read Count",
        "{s}_S{k}_L001_R1_001.fastq.gz",
        "run{k}/{s}.sorted.bam",
        "{s}_1.fastq.gz.Read.Count",
    ],
)
def test_samples_that_are_named_after_files(study, name):
    header = [name.format(s=s, k=k) for k, s in enumerate(SAMPLES)]
    found = study("|".join(["Genome", *header]) + "\nf1|1200|0|3\nf2|4|5|60\n")
    assert by_feature(found.table) == EXPECTED and f"'{header[0]}' is 'a'" in said(found)


def test_the_ids_may_come_last_and_a_total_keeps_its_name(study):
    found = study("a.bam|b.bam|c.bam|bug\n1200|0|3|f1\n4|5|60|f2\n")
    assert by_feature(found.table) == EXPECTED
    found = study("a|b|c|genus|family\n|2|3|G|F\n4|5|6|H|F\n4|7|9|Total|\n")
    assert list(found.table) == ["f__F; g__G", "f__F; g__H", "Total"]


def test_a_replicates_number_is_not_cut(study):
    with pytest.raises(InputError, match="don't match"):
        study("OTU|a_1|b_1|c_1\nf1|1|2|3\n")


def test_of_several_measures_the_reads_are_read(study):
    measures = ("Relative Abundance (%)", "Read Count", "Trimmed Mean", "Length")
    lines = [["Genome", *(f"{s}.fq {m}" for s in SAMPLES for m in measures)]]
    lines.append(["unmapped", *["12.5", "NA", "NA", "NA"] * 3])
    lines += [[f, *(f"1.5|{n}|0.25|900" for n in row.values())] for f, row in EXPECTED.items()]
    found = study("\n".join(map("|".join, lines)))
    assert by_feature(found.table) == EXPECTED and "several columns for each sample" in said(found)


def test_joined_profiles_with_blanks_and_rows_without_a_name(study):
    rows = [f"G s{j}|G|Bacteria|{j}.5||1.25" for j in range(70)]
    rows += ["|H|Bacteria||7.5|", "unmapped|||0.0|3.0|0.0", "|||0.0|0.0|9.0"]
    found = study("\n".join(["species|genus|superkingdom|a.fastq|b.fastq|c.fastq", *rows]))
    table = by_feature(found.table)
    assert table["d__Bacteria; g__G; s__G s2"] == {"a": 2.5, "b": 0, "c": 1.25}
    assert table["d__Bacteria; g__H"] == {"a": 0, "b": 7.5, "c": 0}
    assert list(table)[-2:] == ["unmapped", "Unassigned (line 74)"]
    assert "0 was assumed for 72 cells" in said(found)
    assert not any(note.warning for note in found.notes)


def test_a_lone_gap_is_never_a_zero_in_silence(study):
    with pytest.raises(InputError, match="'NA' in line 2"):
        study("OTU|a|b|c\nf1|1|NA|3\nf2|4|5|6\n")
    (note,) = study("species|a|b|c\nf1|1|NA|3\nf2|4|5|6\n").file_notes
    assert note.warning and "'NA' in line 2, column 'b'" in note.text


def test_taxa_without_a_name_go_by_their_number(study):
    found = study("taxonomy_id|name|a|b|c\n0||1|2|3\n562|E. coli|4|5|6\n77||7|8|9\n")
    assert list(found.table) == ["Unassigned (line 2)", "E. coli", "77"]
    assert study("taxonomy_id|a|b|c\n0|1|2|3\n2|4|5|6\n").table.columns.name == "taxon-id"


@pytest.mark.parametrize(
    ("top", "skipped", "sure"),
    [
        ("ID|a|b|c\ngroup|x|y|y\nAge|30|41.5|NA\n", "'group', 'Age'", True),
        (
            "ID|a|b|c\nBMI|20.5|31|\ndiet|veg|meat|veg\nreads|9|8|7\n",
            "'BMI', 'diet', 'reads'",
            False,
        ),
        ("class|x|y|y\nage|30|41|50\nsubject_id|a|b|c\n", "age 30 41 50", True),
    ],
)
def test_rows_of_metadata(study, top, skipped, sure):
    found = study(top + "f1|1200|0|3\nf2|4|5|60\n")
    assert by_feature(found.table) == EXPECTED and skipped in said(found)
    assert any(note.warning for note in found.file_notes) != sure


def test_rows_of_metadata_end_where_the_lineages_start(study):
    rows = "group,x,y,y\ncrp,1,2,3\nBacteria,9,9,9\n"
    rows += "".join(f"Bacteria;P{j},3,3,3\n" for j in range(3))
    assert list(study(f"ID,a,b,c\n{rows}").table)[:2] == ["Bacteria", "Bacteria;P0"]


def test_a_taxon_may_share_its_name_with_a_variable(study):
    found = study("OTU|a|b|c\nf1|1200|0|3\nf2|4|5|60\n", "id|f1\na|1\nb|0\nc|1\n")
    assert by_feature(found.table) == EXPECTED


@pytest.mark.parametrize(
    "more", [("crp,site,age", "1.5,gut,30", ",skin,41.5", "2,gut,"), ("crp", "1", "2", "3")]
)
def test_the_columns_of_a_taxa_barplot(study, more):
    features = ["d__B;p__P", "d__B;__", "Unassigned;__"]
    starts = [",".join(["index", *features]), "a,1.0,2.0,0.0", "b,4.0,5.0,6.0", "c,7.0,8.0,9.0"]
    found = study("\n".join(map(",".join, zip(starts, more))))
    assert list(found.table) == features and found.table.loc["b"].tolist() == [4, 5, 6]
    assert any(note.warning and "'crp'" in note.text for note in found.notes)


@pytest.mark.parametrize("separator", ["|", ","])
def test_a_kraken_report_of_many_samples(study, separator):
    samples = [f"x{k}" for k in range(150)]
    lines = ["#Number of Samples: 150", "#Total Number of Reads: 9"]
    lines += [f"#S{k}|reports/{s}.kreport" for k, s in enumerate(samples, 1)]
    columns = "|".join(f"S{k}_all|S{k}_lvl" for k in range(1, 151))
    lines.append(f"#perc|tot_all|tot_lvl|{columns}|lvl_type|taxid|name")
    lines.append("100.0|9|9|" + "|".join(f"{k + 1}|{k}" for k in range(150)) + "|D|2|Bacteria")
    metadata = "id|group\n" + "".join(f"{s}|g\n" for s in samples)
    found = study("\n".join(lines).replace("|", separator), metadata)
    assert found.table["Bacteria"].to_dict() == {s: k for k, s in enumerate(samples)}


@pytest.mark.parametrize("book", [workbook, old_workbook])
@pytest.mark.parametrize("title", ["Sheet2", "Sample notes", "Design", "Table of contents"])
def test_the_sheet_with_the_ids_is_read(save, book, title):
    samples = [["id", "group"], ["a", "x"], ["b", "é"], ["c", "é"]]
    notes = [["item", "value"], ["runs", 2], ["plates", 3]]
    table = save(book(**{title: notes, "Sheet1": ROWS}), "table")
    metadata = save(book(**{title: notes, "Sheet1": samples}), "metadata")
    found = read_study(table, metadata)
    assert by_feature(found.table) == by_feature(read_table(table, SAMPLES)) == EXPECTED
    assert found.metadata["group"].tolist() == ["x", "é", "é"]
    assert found.metadata.equals(read_metadata(metadata, SAMPLES))


def test_a_workbook_that_does_not_state_its_size_is_opened_once(save, monkeypatch):
    content, opened, load = io.BytesIO(), [], openpyxl.load_workbook
    with zipfile.ZipFile(io.BytesIO(workbook(one=ROWS))) as old, zipfile.ZipFile(
        content, "w"
    ) as new:
        for name in old.namelist():
            new.writestr(name, re.sub(b"<dimension [^>]*>", b"", old.read(name)))
    monkeypatch.setattr(
        openpyxl, "load_workbook", lambda *a, **k: opened.append(1) or load(*a, **k)
    )
    assert by_feature(read_table(save(content.getvalue()))) == EXPECTED
    assert len(opened) == 1


def test_missing_terms_in_any_case(save):
    text = "id|group|age\n#q2:missing|INSDC:missing|\na|x|30\nb|Not provided|Missing: lab stock\n"
    metadata = read_metadata(save(text))
    assert metadata.loc["b"].isna().all() and metadata.loc["a", "age"] == 30
