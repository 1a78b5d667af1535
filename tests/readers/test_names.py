"""Tables with names beside their IDs, with a row for each taxon's share, or with their metadata."""

import json

import biom
import h5py
import numpy as np
import pandas as pd
import pytest

from q2_dacomp.readers import read_metadata, read_study
from q2_dacomp.report.labels import feature_labels
from q2_dacomp.stats import InputError
from q2_dacomp.stats.inputs.counts import Counts
from q2_dacomp.stats.inputs.screening import non_features

from .conftest import by_feature, workbook

METADATA = "sample-id|group\na|x\nb|x\nc|y\n"
LEFTOVERS = [
    "cannot be assigned to a (non-viral) species",
    "belong to a (non-viral) species with less than 0.1% of all reads",
    "belong to a (non-viral) genus having less than 10 reads",
    "unclassified",
]
COUNTS = {"562": {"a": 5, "b": 6, "c": 7}, "59620": {"a": 1, "b": 2, "c": 3}}
LABELS = ["Escherichia coli · 562", "uncultured Clostridium sp. · 59620"]


@pytest.fixture
def read(save):
    return lambda table: read_study(save(table), save(METADATA, "metadata.tsv"))


def features(study):
    """The counts and labels of the rows that are no leftovers."""
    counts = Counts.of(study.table)
    kept = study.table.drop(columns=counts.features[non_features(counts).mask])
    return by_feature(kept), feature_labels(study.lineages[kept.columns]).tolist()


@pytest.mark.parametrize("no_taxon", ["NA", "0"])
def test_kaijus_leftovers_share_an_id(read, no_taxon):
    lines = ["file|percent|reads|taxon_id|taxon_name"]
    for k, sample in enumerate("abc"):
        rows = [(5 + k, 562, "Escherichia coli"), (1 + k, 59620, "uncultured Clostridium sp.")]
        rows += [(90 + k, no_taxon, name) for name in LEFTOVERS]
        lines += [f"out/{sample}.kaiju.out|{n / 4:.6f}|{n}|{i}|{name}" for n, i, name in rows]
    study = read("\n".join(lines))
    assert features(study) == (COUNTS, LABELS)
    assert list(study.table)[2:] == LEFTOVERS


@pytest.mark.parametrize(
    "table",
    [
        # Kaiju's, pivoted.
        "taxon_id|taxon_name|a|b|c\n562|Escherichia coli|5|6|7\n"
        "59620|uncultured Clostridium sp.|1|2|3\n"
        f"NA|{LEFTOVERS[0]}|9|9|8\nNA|unclassified|4|4|5",
        # Woltka's, whose lineages are numbers too.
        "#FeatureID|a|b|c|Name|Rank|Lineage\n562|5|6|7|Escherichia coli|species|2;1224;561\n"
        "59620|1|2|3|uncultured Clostridium sp.|species|2;1239;1485\nUnassigned|4|4|5|||",
    ],
)
def test_numbers_are_labelled_by_their_names(read, table):
    assert features(read(table)) == (COUNTS, LABELS)


@pytest.mark.parametrize("kind", ["hdf5", "json"])
def test_woltkas_biom_has_names(save, tmp_path, kind):
    about = [{"Name": label.split(" · ")[0], "Lineage": "2;1224"} for label in LABELS]
    table = biom.Table(np.array([[5, 6, 7], [1, 2, 3]]), list(COUNTS), list("abc"), about)
    if kind == "json":
        save(json.dumps(json.loads(table.to_json("test"))).encode(), "table.biom")
    else:
        with h5py.File(tmp_path / "table.biom", "w") as file:
            table.to_hdf5(file, "test")
    assert features(read_study(tmp_path / "table.biom", save(METADATA))) == (COUNTS, LABELS)


@pytest.mark.parametrize(
    ("header", "taxon", "leftover"),
    [
        ("#mOTU|consensus_taxonomy", "Escherichia coli", "unassigned|unassigned"),
        ("#mOTU|consensus_taxonomy", "k__Bacteria;s__Escherichia coli [ref_mOTU_v3_95]", "-1|-1"),
        ("mOTU|Taxonomy", "d__Bacteria;s__Escherichia coli", "mOTUv4.0_unassigned|d__;p__"),
    ],
)
def test_motus(read, header, taxon, leftover):
    rows = f"ref_mOTU_v3_95|{taxon}|5|6|7\n{leftover}|4|4|5"
    study = read(f"# motus version 3.0.3\n# call: motus merge\n{header}|a|b|c\n{rows}")
    assert features(study)[1] == ["Escherichia coli · ref_mOTU_v3_95"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "sample|function|taxon|taxon_abun|taxon_rel_abun|genome_function_count"
            "|taxon_function_abun|taxon_rel_function_abun|norm_taxon_function_contrib",
            "{s}|{f}|{t}|3.0|0.5|2|{n}|0.25|0.1",
        ),
        (
            "Gene|Sample|OTU|GeneCountPerGenome|OTUAbundanceInSample|CountContributedByOTU",
            "{f}|{s}|{t}|2.0|3.0|{n}",
        ),
    ],
)
def test_contributions_are_summed_over_taxa(read, header, row):
    cells = [(s, f, t) for s in "abc" for f in ("K00001", "K00002") for t in ("t1", "t2", "t3")]
    long = pd.DataFrame(cells, columns=list("sft")).assign(n=np.arange(18) + 0.5)[1:]
    study = read("\n".join([header, *(row.format(**r) for r in long.to_dict("records"))]))
    assert by_feature(study.table) == by_feature(long.groupby(["s", "f"])["n"].sum().unstack())
    assert "added up" in " ".join(note.text for note in study.notes)


def test_wide_contributions_too(read):
    study = read("function|sequence|a|b|c\nK1|t1|1|2|3\nK2|t1|0|1|0\nK1|t2|10|0|30")
    assert study.table.T.to_numpy().tolist() == [[11, 2, 33], [0, 1, 0]]


def test_advice_on_a_feature_counted_twice_drops_no_rows(read):
    rows = [f"{s}|g{g}|{t}|{g + 3}" for s in "abc" for g in (1, 2) for t in ("left", "right")]
    with pytest.raises(InputError, match=r"Lines 2 and 3 .* differ in 'strand'.* add up"):
        read("\n".join(["sample|gene|strand|count", *rows]))


WHOLE = [
    ["ID", "s1", "s2", "s3", "s4"],
    ["score", "3", "1", "4", "1"],
    ["group", "x", "x", "y", "y"],
    ["age", "30", "41", "25", "60"],
    ["crp", "2", "9", "4", "7"],
    ["Blautia", "5", "0", "7", "8"],
    ["Dorea", "1", "2", "0", "4"],
    ["Roseburia", "9", "9", "3", "0"],
]


@pytest.mark.parametrize("layout", ["rows", "columns", "columns last", "workbook"])
def test_one_file_holds_both(save, layout):
    rows = WHOLE if layout != "columns last" else [WHOLE[0], *WHOLE[5:], *WHOLE[4:0:-1]]
    rows = list(zip(*rows)) if "columns" in layout else rows
    path = save(workbook(all=rows) if layout == "workbook" else "\n".join(map("|".join, rows)))
    study = read_study(path, path, variables=["CRP"])
    assert study.table.T.to_numpy().tolist() == [[5, 0, 7, 8], [1, 2, 0, 4], [9, 9, 3, 0]]
    assert sorted(study.metadata) == ["age", "crp", "group", "score"]
    assert study.metadata["age"].to_dict() == {"s1": 30, "s2": 41, "s3": 25, "s4": 60}
    assert "'Blautia' to 'Roseburia'" in " ".join(n.text for n in study.notes if n.warning)


def test_one_file_without_metadata_says_so(save):
    path = save("\n".join(map("|".join, [WHOLE[0], *WHOLE[5:]])))
    with pytest.raises(InputError, match="no row or column in it looks like metadata"):
        read_study(path, path)


def test_a_bad_number_is_given_its_sample(save):
    with pytest.raises(InputError, match="'4O' in sample 'b'"):
        read_metadata(save("id|age\n#q2:types|numeric\na|3,5\nb|4O\nc|7"))


def test_na_among_dates_is_missing(save):
    dates = read_metadata(save("id|day\na|2021-10-04\nb|NA\nc|2021-10-09"))["day"]
    assert dates.isna().tolist() == [False, True, False]


def test_text_amid_the_counts_of_one_file_does_not_turn_features_into_metadata(save):
    rows = [[f"taxon {k}", *["7 reads" if k == 8 else "7"] * 4] for k in range(20)]
    path = save("\n".join(map("|".join, [WHOLE[0], WHOLE[2], *rows])))
    with pytest.raises(InputError, match="row 'taxon 8' stands between"):
        read_study(path, path)
