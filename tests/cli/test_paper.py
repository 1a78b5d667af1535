"""The files for a paper, from the command."""

import os
from pathlib import Path

import pytest

from q2_dacomp import report, stats

RUN = "table.tsv metadata.tsv --taxonomy taxonomy.tsv --out out"


def test_it_writes_the_librarys_files_beside_figures_of_the_users_own(dacomp, study):
    table, metadata, taxonomy = study
    Path("out/figures").mkdir(parents=True)
    Path("out/figures/mine.pdf").write_text("mine")
    assert "the figures in figures/" in dacomp(f"{RUN} --column group")
    results = stats.discover(table, metadata.group)
    expected = [
        report.save_discoveries(results, "discoveries.tsv", taxonomy),
        report.save_methods(results, "methods.txt"),
        *report.save_figures(results, "figures", taxonomy),
    ]
    assert len(expected) == 8 and Path("out/figures/mine.pdf").read_text() == "mine"
    for path in expected:
        assert ("out" / path).read_bytes() == path.read_bytes(), path


@pytest.mark.parametrize("name", ["figures", "figures/volcano.png"])
def test_a_file_in_the_figures_way_is_kept(dacomp, study, name):
    Path("out", name).parent.mkdir(parents=True)
    Path("out", name).write_text("mine")
    assert f"already has '{name}'," in dacomp(f"{RUN} --column group", 1)
    assert os.listdir("out") == ["figures"]
    assert "figures" not in dacomp(f"{RUN} --column group --no-figures")
    assert Path("out", name).read_text() == "mine"


def test_a_formula_names_its_leading_taxa_and_their_directions(dacomp, study):
    table, metadata, taxonomy = study
    printed = dacomp(f"{RUN} --formula 'group + age' --no-figures")
    results = stats.associate(table, metadata, "group + age")
    found = results[results["significant"] & (results["term"] == "group")].sort_values("p_value")
    assert len(found)
    for group, rows in found.groupby("enriched_in"):
        line = next(line for line in printed.splitlines() if f"Enriched in {group}: " in line)
        named = [name for name in results.index.unique() if name in line]
        assert set(named) <= set(rows.index) and len(named) == (2 if len(rows) > 3 else len(rows))
        assert rows.loc[named, "p_value"].min() == rows["p_value"].min()
        assert taxonomy[named[0]].rpartition("__")[2] in line
