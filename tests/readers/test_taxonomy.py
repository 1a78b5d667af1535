import pytest

from q2_dacomp.readers import read_study, read_taxonomy
from q2_dacomp.stats import InputError, clades_at
from q2_dacomp.stats.core import short_name

from .conftest import artifact

QIIME = "Feature ID|Taxon|Confidence\n#q2:types|categorical|numeric\nf1|k__B; p__F|0.9\nf2|k__B|1\n"


@pytest.mark.parametrize(
    "text",
    [
        QIIME,
        "f1|k__B; p__F\nf2|k__B; p__\n",
        "Feature ID,Taxon\nf1,k__B;p__F\nf2,k__B\n",
        "OTU|Size|Taxonomy\nf1|9|B(100);F(98);\nf2|3|B(100);B_unclassified(100);\n",
        '"","Kingdom","Phylum"\n"f1","B","F"\n"f2","B",NA\n',
        "Kingdom|Phylum\nf1|B|F\nf2|B|NA\n",
        "f1;size=9;|d:B(1.00),p:F(0.90)|+|d:B,p:F\nf2|d:B(1.00),p:G(0.20)|+|d:B\n",
        "Title\n\nRank1;Rank2;ASV\nB;F;f1\nB;;f2\n",
        "id|phylum|superkingdom\nf1|F|B\nf2||B\n",
        "id|Rank2|Rank1\nf1|F|B\nf2||B\n",
        "id|superkingdom|kingdom|phylum\nf1|B|K|F\nf2|B|K|\n",
        "id|lineage|rank_lineage\nf1|B;T;F|domain;clade;phylum\nf2|B;T|domain;clade\n",
        "#OTU ID|s1|taxonomy\nf1|5|k__B; p__F\nf2|0|k__B\n",
    ],
)
def test_every_layout_gives_the_same_clades(save, text):
    clades = clades_at(read_taxonomy(save(text)), 2)
    assert {i: short_name(clade)[:1] for i, clade in clades.items()} == {"f1": "F", "f2": ""}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_ids_stay_text(save, encoding):
    text = 'Feature ID|Taxon\r\nNA|k__A \r\n007|"k__B; p__C"\r\nnan\r\n#1|k__D\r\n|\r\n'
    expected = {"NA": "k__A", "007": "k__B; p__C", "nan": "", "#1": "k__D"}
    assert read_taxonomy(save(text, encoding=encoding)).to_dict() == expected


def test_a_table_of_species_names_its_own_features(save):
    lineages = read_taxonomy(save("species|genus|phylum\nA b|A|P\n||Q\n"))
    assert lineages.to_dict() == {"A b": "p__P; g__A; s__A b"}


def test_an_artifact(save):
    path = save(artifact("FeatureData[Taxonomy]", "taxonomy.tsv", QIIME.replace("|", "\t")))
    assert read_taxonomy(path).to_dict() == {"f1": "k__B; p__F", "f2": "k__B"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QIIME + "f1|k__A|1\n", "two lineages"),
        ("Taxon|Confidence\nk__A|0.98\nk__B|0.98\n", "no column of feature IDs"),
        ("Taxon|p\nk__A|0.98\nk__B|0.7\n", "no column of feature IDs"),
        ("k__A; p__B|0.98\nk__B|0.98\n", "no column of feature IDs"),
        ("Kingdom|Phylum\nA|B\nA|C\n", "no column of feature IDs"),
        ("id|group\na|x\n", "no column of lineages"),
        ("Feature ID,Taxon\nf1,d:B,p:F\nf2,d:B\n", "more cells"),
    ],
)
def test_a_taxonomy_that_cannot_be_read_says_why(save, text, message):
    with pytest.raises(InputError, match=message):
        read_taxonomy(save(text))


def test_a_study_says_what_its_taxonomy_lacks(save):
    metadata, taxonomy = save("id|x\na|1\nb|2\n", "metadata"), save(QIIME, "taxonomy")
    (note,) = read_study(save("OTU|a|b\nf1|1|2\nf3|3|4\n"), metadata, taxonomy).notes
    assert note.warning and "lacks 1 of the table's 2 features: 'f3'" in note.text
    with pytest.raises(InputError, match="none of the table's features.*differ in case"):
        read_study(save("OTU|a|b\nF1|1|2\n"), metadata, taxonomy)


@pytest.mark.parametrize(
    ("table", "lineage"),
    [
        ("OTU|a|b|taxonomy\nf1|1|2|k__B; p__F\n", "k__B; p__F"),
        ("OTU|Phylum|Genus|a|b\nf1|F|G|1|2\n", "p__F; g__G"),
        ("Phylum|Genus|a|b\nF|G|1|2\n", "p__F; g__G"),
        ("OTU|a|b\nk__B;p__F|1|2\n", "k__B;p__F"),
    ],
)
def test_lineages_from_the_table(save, table, lineage):
    study = read_study(save(table), save("id|x\na|1\nb|2\n", "metadata"))
    assert (study.table.shape, study.lineages.tolist()) == ((2, 1), [lineage])
