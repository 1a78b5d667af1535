"""Inputs that pass for ordinary ones, through the published steps, discover and the command.

Where a message gives advice, the test follows it.
"""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from q2_dacomp import stats
from q2_dacomp.cli import main
from q2_dacomp.stats.records import cautions

from .studies import named

RISING = {"f0000", "f0001", "f0002", "f0003"}
SCREENS = {"summed-rows", "non-features", "scaled-counts", "weak-libraries"}


def sequenced(depths=(15_000,) * 32, fold=3.0, seed=0):
    """Four of 50 features rise in the second half of the first 32 samples."""
    rng = np.random.default_rng(seed)
    shares = rng.lognormal(0, 0.5, 50) * rng.lognormal(0, 0.25, (len(depths), 50))
    shares[16:32, :4] *= fold
    table = named(np.array([rng.multinomial(n, p / p.sum()) for n, p in zip(depths, shares)]))
    groups = ["a"] * 16 + ["b"] * 16 + ["a"] * (len(depths) - 32)
    return table, pd.DataFrame({"group": groups}, table.index)


@dataclass
class Outcome:
    rows: pd.DataFrame
    notes: list

    @property
    def found(self):
        return set(self.rows.index[self.rows["significant"]])

    @property
    def screens(self):
        return [
            code for n in self.notes if (code := n["code"].replace("references-", "")) in SCREENS
        ]

    def said(self, code):
        (note,) = [note for note in self.notes if note["code"].endswith(code)]
        assert note["warning"]
        return f"{note['text']} {note['advice']}"


@dataclass
class Way:
    """One interface and one procedure. Options are Python's, with columns by name."""

    shell: bool
    published: bool
    folder: Path

    def __call__(self, table, metadata, columns=("group",), taxonomy=None, level=None, **options):
        run = self._command if self.shell else self._library
        return run(table, metadata, list(columns), taxonomy, level, options)

    def _library(self, table, metadata, columns, taxonomy, level, options):
        if "subjects" in options:
            options["subjects"] = metadata[options["subjects"]]
        trait, clades = metadata[columns], level and stats.clades_at(taxonomy, level)
        if not self.published:
            rows = stats.discover(table, trait, clades=clades, **options)
        else:
            depth = options.get("min_sample_depth", 0)
            ids = stats.select_references(table, min_sample_depth=depth).ids
            test = stats.differential_clades if level else stats.differential_abundance
            rows = test(table, trait, ids, *[clades] * bool(level), **options)
        return Outcome(rows, rows.attrs["notes"])

    def _command(self, table, metadata, columns, taxonomy, level, options):
        folder = self.folder / str(len(list(self.folder.iterdir())))
        folder.mkdir()
        table.T.rename_axis("feature-id").to_csv(folder / "t.tsv", sep="\t")
        types = pd.DataFrame("categorical", ["#q2:types"], metadata.columns)
        pd.concat([types, metadata]).rename_axis("id").to_csv(folder / "m.tsv", sep="\t")
        words = [folder / "t.tsv", folder / "m.tsv", "--column", columns[0], "--out", folder]
        words += ["--published"] * self.published + [f"--extra-columns={c}" for c in columns[1:]]
        if level:
            taxonomy.rename_axis("Feature ID").rename("Taxon").to_csv(folder / "x.tsv", sep="\t")
            words += ["--taxonomy", folder / "x.tsv", "--level", level]
        for name, value in options.items():
            words += [f"--{name.replace('_', '-')}", *[value] * (value is not True)]
        done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
        if done.exit_code:
            raise stats.InputError(done.output)
        notes = json.loads((folder / "settings.json").read_text())["notes"]
        return Outcome(pd.read_csv(folder / "results.tsv", sep="\t", index_col=0), notes)

    def discover(self, *arguments, **options):
        return Way(self.shell, False, self.folder)(*arguments, **options)


@pytest.fixture(params=["published", "discover", "published command", "discover command"])
def way(request, tmp_path):
    return Way("command" in request.param, "published" in request.param, tmp_path)


def advised(option, text):
    return int(re.search(rf"`(?:--)?{option.replace('_', '.')}[= ](\d+)`", str(text))[1])


@pytest.mark.parametrize("spread", [0, 0.3], ids=["rarefied", "raw"])
def test_ordinary_counts_raise_no_alarm(way, spread):
    depths = (15_000 * np.random.default_rng(1).lognormal(0, spread, 32)).astype(int)
    outcome = way(*sequenced(depths))
    assert outcome.found >= RISING and outcome.screens == []


def test_rows_that_are_sums(way):
    table, metadata = sequenced()
    leaves = table.set_axis([f"k__K|g__G{j % 10}|s__{i}" for j, i in enumerate(table)], axis=1)
    genera = leaves.T.groupby(lambda i: i.rpartition("|")[0]).sum().T
    outcome = way(pd.concat([leaves, genera], axis=1).assign(k__K=table.sum(axis=1)), metadata)
    assert outcome.screens == ["summed-rows"] and "11 rows summing" in outcome.said("summed-rows")
    if way.published:
        assert "references that were chosen include 'k__K'" in outcome.said("summed-rows")
    else:
        assert outcome.found >= set(leaves.columns[:4])
        assert outcome.rows["q_value"].dropna().equals(way(leaves, metadata).rows["q_value"])


def test_a_row_that_is_no_feature(way):
    table, metadata = sequenced(fold=1)
    outcome = way(table.assign(UNMAPPED=np.repeat([40_000, 120_000], 16)), metadata)
    assert outcome.screens == ["non-features"] and "'UNMAPPED'" in outcome.said("non-features")
    assert way.published or not outcome.found


def test_scaled_counts_and_fractions_have_a_route(way):
    table, metadata = sequenced()
    shares = table.div(table.sum(axis=1), axis=0)
    route = r"set `(--)?fractions(=True)?`\. Only discover"
    if way.published:
        assert re.search(route, way((1e6 * shares).round(), metadata).said("scaled-counts"))
    for refused in [shares, table * 2.37] + [(1e6 * shares).round()] * (not way.published):
        with pytest.raises(stats.InputError, match=route):
            way(refused, metadata)
    assert way.discover(shares, metadata, fractions=True).found >= RISING


def test_a_weak_library(way):
    table, metadata = sequenced([15_000] * 32 + [115])
    outcome = way(table, metadata)
    said = outcome.said("weak-libraries")
    assert outcome.screens == ["weak-libraries"] and "'s0032', with 115 reads" in said
    if way.published:
        assert "'s0032' that decided how many features are references" in said
        outcome = way(table, metadata, min_sample_depth=advised("min_sample_depth", said))
        assert outcome.screens == []
    assert outcome.found >= RISING


@pytest.mark.parametrize("shell", [False, True])
def test_a_weak_library_can_be_kept(shell, tmp_path):
    way, study = Way(shell, False, tmp_path), sequenced([15_000] * 32 + [115])
    left, kept = way(*study), way(*study, keep_weak_libraries=True)
    assert re.search("keep.weak.libraries", left.said("weak-libraries"))
    assert "were kept" in kept.said("weak-libraries") and kept.found >= RISING
    assert not kept.rows["log2_fold_change"].equals(left.rows["log2_fold_change"])
    if not shell:
        assert not kept.rows.attrs["samples_left_out"]


def test_a_pseudocount(way):
    table, metadata = sequenced([1_500] * 16 + [150] * 16, fold=1)
    table.iloc[:, :20] //= 4
    outcome = way(table + 1, metadata)
    assert "pseudocount of 1" in outcome.said("scaled-counts" if way.published else "pseudocount")
    if not way.published:
        assert outcome.rows.equals(way(table, metadata).rows) and not outcome.found


@pytest.mark.parametrize("shell", [False, True])
def test_counts_of_both_mates(shell, tmp_path):
    way, (table, metadata) = Way(shell, False, tmp_path), sequenced()
    outcome = way(2 * table, metadata)
    assert outcome.rows.equals(way(table, metadata).rows)
    assert any("multiples of 2" in note["text"] for note in outcome.notes)


def test_a_level_picks_the_rows_of_its_rank():
    table, metadata = sequenced(fold=1)
    ids = [f"k__K|p__P|c__C|o__O|f__F|g__G{j // 2:02}|s__{i}" for j, i in enumerate(table)]
    species = table.set_axis(ids, axis=1)
    genera = species.T.groupby(lambda i: i.rpartition("|")[0]).sum().T
    genera.iloc[16:, 0] *= 3  # Reads that fit none of its species.
    whole = pd.concat([species, genera], axis=1).assign(k__K=genera.sum(axis=1))
    rows = stats.discover(whole, metadata, clades=stats.clades_at(whole.columns, 6))
    assert (rows["status"] == "tested").sum() == 25
    best = rows.loc[rows["log2_fold_change"].idxmax()]
    assert best.name.endswith("G00") and best["significant"]
    assert best["log2_fold_change"] == pytest.approx(np.log2(3), abs=0.3)


@pytest.mark.parametrize("reads", [30, 150], ids=["too few for references", "just enough"])
def test_blanks(way, reads):
    table, metadata = sequenced()
    for blank in ("water", "kit"):
        table.loc[blank], metadata.loc[blank] = 0, "blank"
    table["reagent"] = [0] * 32 + [reads, reads + 9]
    table.iloc[:32:2, -1] = 3_000  # It varies most, so it is the last of the candidates.
    options = {}
    if way.published:
        with pytest.raises(stats.InputError, match="as blanks.*'water', 'kit'") as caught:
            way(table, metadata)
        options = {"min_sample_depth": advised("min_sample_depth", caught.value)}
    outcome = way(table, metadata, **options)
    assert outcome.found >= RISING and set(outcome.rows["comparison"]) == {"b vs a"}


@pytest.mark.parametrize(
    ("rename", "cause"),
    [("X{}".format, "an X in front"), (str.upper, "differ in case"), ("run7_{}_a".format, "match")],
)
def test_renamed_samples(way, rename, cause):
    table, metadata = sequenced()
    with pytest.raises(stats.InputError, match=cause) as caught:
        way(table.rename(index=rename), metadata)
    assert f"'{rename('s0000')}'" in str(caught.value) and "'s0000'" in str(caught.value)
    assert "remove" not in str(caught.value)


def test_metadata_that_is_not_indexed_by_sample():
    table, metadata = sequenced()
    with pytest.raises(stats.InputError, match="Index it by sample ID"):
        stats.discover(table, metadata.reset_index()["group"])


@pytest.mark.parametrize("first", ["0", "before"])
def test_numbers_that_are_declared_groups(way, first):
    table, metadata = sequenced()
    days = np.resize([first, *map(str, range(3, 30, 3))], 32)
    rows = way(table, metadata.assign(day=days), ["day"], baseline=first).rows
    assert list(rows["comparison"].unique()) == [f"{day} vs {first}" for day in days[1:10]]


def test_na_among_numbers_that_are_text(way):
    table, metadata = sequenced()
    few, many = (np.resize(["NA", *map(str, range(1, top))], 32) for top in (5, 10))
    assert "'NA'" in way(table, metadata.assign(score=few), ["score"]).said("missing-word")
    with pytest.raises(stats.InputError, match="apart from 'NA'.*Leave missing values blank"):
        way(table, metadata.assign(score=many), ["score"])
    blank = metadata.assign(score=np.where(many == "NA", "", many))
    assert "4 samples" in way(table, blank, ["score"]).said("missing-value")


@pytest.mark.parametrize("slip", ["north.", "ｎｏｒｔｈ"])
def test_values_that_look_alike(way, slip):
    table, metadata = sequenced()
    metadata["site"] = np.resize(["north", slip, "A+", "A-"], 32)
    assert f"'north' and '{slip}'" in way(table, metadata, ["site"]).said("lookalikes")


def test_pairs_are_in_natural_order(way):
    table, metadata = sequenced()
    metadata["week"] = np.resize(["W12", "W1", "W4"], 32)
    rows = way(table, metadata, ["week"], comparisons="all-pairs").rows
    assert list(rows["comparison"].unique()) == ["W4 vs W1", "W12 vs W1", "W12 vs W4"]


def test_a_column_that_cannot_be_tested_with_another(way):
    table, metadata = sequenced()
    metadata = metadata.assign(time=["t0", "t1"] * 16, rat=[f"r{i // 2}" for i in range(32)])
    said = way(table, metadata, ["group", "time"], subjects="rat").said("untested-columns")
    assert "'group' could not be tested" in said
    assert way(table, metadata, subjects="rat").found >= RISING


@pytest.mark.parametrize(("size", "eased"), [(3, False), (5, True)])
def test_testing_fewer_things_is_advised_only_where_it_can_help(way, size, eased):
    table, metadata = sequenced()
    run = way(table[16 - size : 16 + size], metadata)
    if eased and not way.published:  # Its features share a null, and so there is no such limit.
        assert run.found >= RISING
        return
    said = run.said("few-relabellings")
    assert ("fewer things" in said) == eased and "prevalence" not in said
    assert ("differential_clades" in said) == (eased and way.published and not way.shell)


@pytest.mark.parametrize(
    ("lineage", "level"),
    [
        ("Bacteria(100);P(100);C(100);O(100);F(100);G{g}({c});", 6),
        ("Eukaryota;TSAR;Alveolata;Ciliophora;C;O;F;G{g};G{g}_sp{c};", 8),
    ],
)
def test_other_databases_lineages_and_a_taxonomy_that_lacks_features(way, lineage, level):
    table, metadata = sequenced()
    lineages = [lineage.format(g=j // 4, c=99 - j % 4) for j in range(48)]
    outcome = way(table, metadata, taxonomy=pd.Series(lineages, table.columns[:48]), level=level)
    assert [i.rpartition(";")[2] for i in outcome.found] == ["G0"] and len(outcome.rows) == 13
    assert re.search("lacks 2 of the 50.*'f0048', 'f0049'", outcome.said("taxonomy-incomplete"))


@pytest.mark.parametrize(("level", "remedy"), [(1, "a higher number"), (5, "a lower number")])
def test_a_level_without_clades_says_which_way_to_go(way, level, remedy):
    table, metadata = sequenced()
    taxonomy = pd.Series([f"k__K; p__P{j // 4}" for j in range(50)], table.columns)
    with pytest.raises(stats.InputError, match=remedy):
        way(table, metadata, taxonomy=taxonomy, level=level)


def test_a_lone_reference_is_named_with_the_way_to_more():
    table, _ = sequenced([60_000] * 32)
    with pytest.warns(stats.DacompWarning, match="only one reference") as warned:
        (lone,) = stats.select_references(table).ids
    said = str(warned[0].message)
    counts = {
        name: advised(name, said) for name in ("min_reference_counts", "max_reference_counts")
    }
    more = stats.select_references(table, **counts)
    assert f"'{lone}'" in said and len(more.ids) == 5 and not more.notes


def test_a_shallow_study_is_told_a_minimum_that_it_can_reach():
    table, metadata = sequenced([80] * 32)
    with pytest.raises(stats.InputError) as caught:
        stats.select_references(table)
    assert "min_sample_depth" not in str(caught.value)
    least = advised("min_reference_counts", caught.value)
    references = stats.select_references(
        table, min_reference_counts=least, max_reference_counts=least
    )
    assert "tested" in set(stats.differential_abundance(table, metadata, references)["status"])


def test_every_way_to_choose_references_warns_and_so_does_a_test_on_bare_ids():
    table, metadata = sequenced()
    table["unclassified"] = table.pop("f0049")
    for step in (
        lambda: stats.select_references(table),
        lambda: stats.refine_references(table, metadata),
        lambda: stats.specify_references(table, ["f0040"]),
        lambda: stats.differential_abundance(table, metadata, ["f0040"]),
    ):
        with pytest.warns(stats.DacompWarning) as warned:
            step()
        assert sum("belong to no feature" in str(w.message) for w in warned) == 1


def test_the_same_counts_are_screened_once_and_other_counts_again(monkeypatch):
    table, metadata = sequenced()
    calls, screen = [], cautions.summed_rows
    monkeypatch.setattr(cautions, "summed_rows", lambda counts: calls.append(1) or screen(counts))
    references = stats.select_references(table.assign(UNMAPPED=table["f0049"] * 3 + 1))
    stats.differential_abundance(
        table.assign(UNMAPPED=table["f0049"] * 3 + 1), metadata, references
    )
    assert len(calls) == 1
    notes = stats.differential_abundance(table, metadata, references).attrs["notes"]
    assert len(calls) == 2 and "non-features" not in [note["code"] for note in notes]
