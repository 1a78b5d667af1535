import pytest
from hypothesis import given
from hypothesis import strategies as st

from q2_dacomp.stats import InputError, clades_at
from q2_dacomp.stats.inputs.lineages import ranked_names, short_name

PR2 = "Eukaryota;TSAR;Alveolata;Ciliophora;Spirotrichea;Choreotrichida;Strobilidiidae"


def clade(lineage, level):
    return clades_at({"x": lineage}, level)["x"]


@pytest.mark.parametrize(
    "lineage",
    [
        'Bacteria(100);"Firmicutes"(97);Bacilli(80);',
        "Bacteria[100%];Firmicutes[97%];Bacilli[80%]",
        "Root;100%;Bacteria;100%;Firmicutes;97%;Bacilli;80%",
        "cellular organisms; Bacteria; Firmicutes; Bacilli",
        "Bacteria|Firmicutes|Bacilli",
        "Bacteria, Firmicutes, Bacilli",
        "Bacteria > Firmicutes > Bacilli",
        "Bacteria/Firmicutes/Bacilli",
        "Bacilli;Firmicutes;Bacteria;cellular organisms",
        "['Bacteria', 'Firmicutes', 'Bacilli']",
    ],
)
def test_without_prefixes_no_rank_is_named(lineage):
    assert clade(lineage, 3) == "Bacteria;Firmicutes;Bacilli"
    assert short_name(lineage) == "Bacilli"
    assert ranked_names(lineage) == ["level 2 Firmicutes", "level 3 Bacilli"]


@pytest.mark.parametrize(
    "lineage",
    [
        "d:Bacteria(1.0000),p:Firmicutes(0.9700),c:Bacilli(0.8000)",
        "AB1;tax=d:Bacteria,p:Firmicutes,c:Bacilli;",
        "k__Bacteria(100);p__Firmicutes(97);c__Bacilli(80);",
        "k__Bacteria.p__Firmicutes.c__Bacilli",
        "k__Bacteria p__Firmicutes c__Bacilli",
        "K__Bacteria;P__Firmicutes;C__Bacilli",
        "c__Bacilli;p__Firmicutes;k__Bacteria",
        "k_Bacteria;p_Firmicutes;c_Bacilli",
        "sk__Bacteria;k__;p__Firmicutes;sp__Minor;c__Bacilli;sc__Minor",
        "d__Bacteria;Terrabacteria;p__Firmicutes;c__Bacilli",
        "Root;rootrank;1.0;Bacteria;domain;1.0;Firmicutes;phylum;0.97;Bacilli;class;0.8",
    ],
)
def test_a_prefix_states_the_rank(lineage):
    assert short_name(clade(lineage, 3)) == short_name(lineage) == "Bacilli (class)"
    assert ranked_names(lineage) == ["phylum Firmicutes", "class Bacilli"]
    assert clade(lineage, 4) is None


@pytest.mark.parametrize(
    "word",
    ["Bacilli_unclassified(100)", "unclassified Bacilli", "Bacilli_or", "Bacilli_X", "Other", "NA"]
    + ["Fungi_ord_Incertae_sedis", "Unknown Order", "norank", "-", "Bacilli sp.", "o__"],
)
def test_placeholders(word):
    assert clade(f"Bacteria(100);Firmicutes(100);Bacilli(100);{word}", 4) is None


@pytest.mark.parametrize(
    "name",
    ["Clostridium_XI", "Blautia_X", "Family X", "TM6(Dependentiae)", "Subgroup (6)", "Nanoarchaeum"]
    + ["Escherichia/Shigella", "Viruses,_no_RNA", "Otherella", "Bacillus sp. 7"],
)
def test_names_that_only_resemble_them(name):
    assert clade(f"A;B;{name}", 3) == f"A;B;{name}"


BACILLUS = "Bacillota;Bacilli;Bacillales;Bacillaceae;Bacillus"
VIBRIO = "Bacteria;Pseudomonadota;Gammaproteobacteria;Vibrionales;Vibrionaceae;Vibrio"


@pytest.mark.parametrize(
    ("lineages", "sound"),
    [
        ([f"cellular organisms;Bacteria;Terrabacteria group;{BACILLUS}", VIBRIO], 1),
        ([f"Bacteria;Bacillati;{BACILLUS}"], 1),
        (["Bacteria;Actino;Actino;Actinidae;Actinales;Actinaceae;Actinus", VIBRIO], 2),
    ],
)
def test_uneven_lineages_have_no_levels(lineages, sound):
    assert clades_at(lineages, sound).notna().all()
    with pytest.raises(InputError, match="ranks in the lineages can't be told.*prefixes"):
        clades_at(lineages, 6)


def test_short_lineages_are_not_uneven():
    lineages = [f"Bacteria;{BACILLUS}", VIBRIO, "Bacteria;Bacillota", "Unassigned"]
    assert list(map(short_name, clades_at(lineages, 6))) == ["Bacillus", "Vibrio", "", ""]


def test_more_than_seven_ranks():
    lineage = f"{PR2};Rimostrombidium;Rimostrombidium_veniliae;"
    names = [short_name(clade(lineage, level)) for level in (6, 8, 9)]
    assert names == ["Choreotrichida", "Rimostrombidium", "Rimostrombidium_veniliae"]
    assert short_name(f"{PR2};Strobilidiidae_X;Strobilidiidae_X_sp.") == "Strobilidiidae"
    assert short_name("A;B_X;B_XX") == "B_X"


@pytest.mark.parametrize(
    ("lineage", "name"),
    [
        ("g__Bacteroides.s__Bacteroides_ovatus", "Bacteroides ovatus"),
        ("k__B|g__Blautia|s__Blautia_obeum|t__SGB4811", "Blautia obeum SGB4811"),
        ("k__B;s__Blautia_obeum;t__Blautia_obeum_A2", "Blautia obeum A2"),
        (
            "Bacteria;Firmicutes;Bacilli;Bacillales;Bacillaceae;Bacillus;subtilis",
            "Bacillus subtilis",
        ),
    ],
)
def test_species_and_strains(lineage, name):
    assert short_name(lineage) == name


@given(st.lists(st.sampled_from([*";|,(). _:", "g__", "k__", "A", "b", "(9)", "0.5"])).map("".join))
def test_any_text_has_a_name_if_it_has_a_clade(lineage):
    assert any(clade(lineage, level) for level in range(1, 60)) == bool(short_name(lineage))
