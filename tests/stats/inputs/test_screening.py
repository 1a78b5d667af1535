import numpy as np
import pandas as pd
import pytest

from q2_dacomp.stats import InputError
from q2_dacomp.stats.inputs.counts import Counts
from q2_dacomp.stats.inputs.restoring import restored
from q2_dacomp.stats.inputs.screening import (
    non_features,
    scaled_samples,
    summed_rows,
    weak_libraries,
)
from q2_dacomp.stats.inputs.screening.scaling import _factors


def reads(features=48, depths=(20_000,) * 24, spread=1.5, seed=0):
    """Samples in rows."""
    rng = np.random.default_rng(seed)
    means = rng.lognormal(0, spread, features)
    shares = means * rng.lognormal(0, 0.7, (len(depths), features))
    rows = [rng.multinomial(d, p / p.sum()) for d, p in zip(depths, shares)]
    return pd.DataFrame(rows, [f"s{i:02}" for i in range(len(depths))]).add_prefix("f")


def tree(separator, own=0.0, cumulative=True, bare=False):
    """A table of 48 species and their ancestors, which have `own` times as many reads again."""
    species, rng = reads(), np.random.default_rng(1)
    columns, leaves = {}, set()
    for j, (_, values) in enumerate(species.items()):
        path = ["Life", f"P{j // 24}", f"F{j // 6}", f"G{j // 2}", f"S{j}"]
        names = path if bare else [separator.join(path[:k]) for k in range(1, 6)]
        carried = values
        for name in reversed(names):
            if name != names[-1]:
                carried = rng.poisson(own * values * rng.lognormal(0, 1, 24)) + cumulative * carried
            columns[name] = columns.get(name, 0) + carried
        leaves.add(names[-1])
    return pd.DataFrame(columns), leaves


def found(screen, table, fractions=False):
    counts = Counts.of(table, fractions)
    finding = screen(counts)
    assert bool(finding.notes) == finding.mask.any()
    return set(counts.features[finding.mask])


@pytest.mark.parametrize("own", [0, 0.2, 2])
@pytest.mark.parametrize("separator", ["|", ";", "; ", ".", " > ", "/", "_"])
def test_ancestors_that_include_their_descendants(separator, own):
    table, leaves = tree(separator, own)
    assert found(summed_rows, table) == set(table) - leaves


def test_ancestors_padded_with_empty_ranks_or_rounded():
    table, leaves = tree(";")
    padded = table.rename(columns=lambda name: name + ";__" * (4 - name.count(";")))
    assert set(padded) - found(summed_rows, padded) == leaves
    assert set(table) - found(summed_rows, (table / 3.7).round()) == leaves


@pytest.mark.parametrize("own", [0.1, 1, 3])
def test_ancestors_with_only_their_own_reads_are_features(own):
    assert not found(summed_rows, tree(";", own, cumulative=False)[0])


@pytest.mark.parametrize("written", ["{:.2f}", "{:.5f}", "{:.3g}", "{:.6g}", "{!r}"])
def test_rounded_percentages_of_every_rank(written):
    def percent(table, total):
        shares = 100 * table.div(total, axis=0)
        return shares.apply(lambda column: [float(written.format(x)) for x in column.tolist()])

    table, leaves = tree("|")
    assert found(summed_rows, percent(table, table["Life"]), True) == set(table) - leaves
    once = tree("|", 1, cumulative=False)[0]
    assert not found(summed_rows, percent(once, once.sum(axis=1)), True)
    flat = reads().assign(Gesamt=reads().sum(axis=1))
    if written != "{:.3g}":
        assert found(summed_rows, percent(flat, flat["Gesamt"]), True) == {"Gesamt"}
    bare = tree("", bare=True)[0]
    if written in ("{:.2f}", "{:.5f}", "{!r}"):
        assert not summed_rows(Counts.of(percent(bare, bare["Life"]), True)).complete


def test_where_ancestors_are_sums_the_ids_decide_for_every_one():
    table, leaves = tree("|")
    table["Life|P0|F0|G0"] = 0
    assert found(summed_rows, table) == set(table) - leaves


@pytest.mark.parametrize("stratum", ["s__A_b.t__SGB1", "g__A.s__A_b.t__SGB1_group"])
def test_strata_by_genome_bin(stratum):
    table = reads(4).set_axis(["P1", f"P1|{stratum}", "P2", "P2|unclassified"], axis=1)
    assert found(summed_rows, table, True) == {"P1", "P2"}


@pytest.mark.parametrize(
    ("ids", "header", "leftovers"),
    [
        ([0, 1, 2, 562, 131567, 2697049], None, {0, 1, 131567}),
        ([0, *range(1001, 1006)], None, {0}),
        ([0, 2, 6, 7, 9, 10], "taxonomy_id", {0}),
        (range(6), None, set()),
        ([0, 1, 7, 19, 22, 60], None, set()),
        ([1, 17, 562, 131567, 300000, 4000000], None, set()),
    ],
)
def test_taxon_0_is_no_feature_but_otu_0_is(ids, header, leftovers):
    assert found(non_features, reads(6).set_axis(pd.Index(ids, name=header), axis=1)) == leftovers


def test_a_tree_of_bare_names_is_noticed():
    table, leaves = tree("", bare=True)
    finding = summed_rows(Counts.of(table))
    assert not finding.complete and "one rank" in finding.notes[0].advice
    assert "Life" in found(summed_rows, table) <= set(table) - leaves
    depth = {"L": 0, "P": 1, "F": 2, "G": 3, "S": 4}
    indented = tree("", 0.2, bare=True)[0].rename(columns=lambda n: "  " * depth[n[0]] + n)
    assert "Life" in found(summed_rows, indented)


def test_community_totals_beside_their_strata():
    table = reads(6).set_axis(
        [
            "PWY-1",
            "PWY-1|g__A.s__A_b",
            "PWY-1|unclassified",
            "PWY-10",
            "PWY-2",
            "PWY-2|g__A.s__A_b",
        ],
        axis=1,
    )
    assert found(summed_rows, table) == {"PWY-1", "PWY-2"}
    assert not found(non_features, table)


@pytest.mark.parametrize("name", ["Total", "grand total", "Gesamt"])
def test_a_total_row(name):
    table = reads()
    assert found(summed_rows, table.assign(**{name: table.sum(axis=1)}, UNMAPPED=9)) == {name}


def test_rows_that_are_no_feature():
    leftovers = ["UNMAPPED", "UNINTEGRATED|g__A.s__B", "Unassigned;__;__", "__no_feature", "*"]
    leftovers += ["unclassified", "UNKNOWN", "N_multimapping", "UniRef90_unknown", "Others"]
    features = ["NA", "unclassified Bacteroidales", "k__Bacteria;__", "K1|unclassified", "Rothia"]
    table = reads(15).set_axis(leftovers + features, axis=1)
    assert found(non_features, table) == set(leftovers)


DEPTHS = np.random.default_rng(2).integers(3_000, 30_000, 24)


@pytest.mark.parametrize("rounding", [np.round, np.floor])
@pytest.mark.parametrize(
    ("features", "target"),
    [(40, 10**6), (40, 10**5), (600, 10**6), (600, 10**5), (600, np.median(DEPTHS))],
)
def test_scaled_counts(features, target, rounding):
    table = reads(features, DEPTHS)
    (note,) = scaled_samples(Counts.of(rounding(table.mul(target / DEPTHS, axis=0)))).notes
    assert "`fractions=True`" in note.advice


def test_size_factors_and_scaling_down():
    table = reads(600, DEPTHS, spread=2)
    factors = np.random.default_rng(0).lognormal(0, 0.3, 24)
    mask = scaled_samples(Counts.of(table.mul(factors, axis=0).round())).mask
    assert mask.any() and (factors[mask] > 1).all()
    deep = reads(600, DEPTHS * 1000)
    assert scaled_samples(Counts.of(deep.mul(1000 / DEPTHS, axis=0).round())).mask.all()


@pytest.mark.parametrize("features", [3, 40, 600])
@pytest.mark.parametrize("depth", [100, 10_000, 10**6])
def test_raw_rarefied_and_filtered_counts_are_quiet(features, depth):
    table = reads(features, (depth,) * 24)
    common = table.loc[:, (table > 0).mean() > 0.2]
    for variant in (table, common, table.where(table > 9, 0), reads(features, DEPTHS)):
        counts = Counts.of(variant)
        assert not any(screen(counts).notes for screen in (scaled_samples, summed_rows))


@pytest.mark.parametrize(
    ("factor", "added"), [(1, 1), (1, 10), (2, 0), (2, 1), (100, 0), (np.tile([1, 2], 12), 0)]
)
def test_an_added_count_and_whole_factors_are_undone(factor, added):
    table = reads(300, DEPTHS // 3)
    counts, notes = restored(Counts.of(table.mul(factor, axis=0) + added))
    assert counts.fingerprint() == Counts.of(table).fingerprint()
    expected = ["pseudocount"] * bool(added) + ["common-factor"] * bool(np.max(factor) > 1)
    assert [note.code for note in notes] == expected


def test_counts_that_only_lack_zeros_or_odd_numbers_by_chance_are_left_alone():
    sparse = reads(600, DEPTHS)
    for table in (
        sparse.loc[:, (sparse > 0).all()],
        sparse.where(sparse > 1, 0),
        reads(10, DEPTHS),
        pd.DataFrame([[2, 4], [6, 0], [200, 8]]),
    ):
        counts, notes = restored(Counts.of(table))
        assert not notes and counts.fingerprint() == Counts.of(table).fingerprint()


def test_a_pseudocount_that_is_not_whole_or_among_fractions_is_named():
    table = reads(300, DEPTHS // 3)
    with pytest.raises(InputError, match="pseudocount of 0.5.*Subtract"):
        Counts.of(table + 0.5)
    with pytest.raises(InputError, match="pseudocount of 0.65.*Write 0"):
        Counts.of(table.where(table > 0, 0.65))
    shares = (table + 1).div((table + 1).sum(axis=1), axis=0)
    assert "pseudocount" in restored(Counts.of(shares, True))[1][0].text
    assert not restored(Counts.of(table, True))[1]


def weak(depths, groups=None):
    finding = weak_libraries(Counts.of(reads(depths=depths)), groups)
    return np.flatnonzero(finding.mask).tolist(), "".join(n.text + n.advice for n in finding.notes)


def test_a_stray_library_is_named_with_a_depth_that_removes_only_it():
    which, said = weak([340, 0, *DEPTHS])
    assert which == [0] and "'s00'" in said and "`min_sample_depth=400`" in said


@pytest.mark.parametrize("fold", [10, 100])
def test_a_shallow_group_is_not_weak_but_its_stray_is(fold):
    groups = np.repeat([0, 1], [18, 6])
    depths = np.where(groups, 30_000 // fold, 30_000) + DEPTHS // 1000
    assert weak(depths, groups) == ([], "")
    depths[-1] = 9
    assert weak(depths, groups)[0] == [23]
    depths[0] = 1000 if fold == 100 else 30_000
    assert ("min_sample_depth" in weak(depths, groups)[1]) == (fold == 10)


def test_blanks_are_found_although_they_are_a_group():
    assert weak([90, 200, 400, *DEPTHS], np.repeat([2, 0, 1], [3, 12, 12]))[0] == [0, 1, 2]
    assert weak([200] * 3 + [20_000] * 3, np.repeat([0, 1], 3))[0] == []


def test_a_shallow_study_keeps_its_samples():
    assert weak(DEPTHS // 50)[0] == []


def test_the_public_studies_are_quiet(data_folder):
    paths = sorted(data_folder.glob("**/table.tsv"))
    assert paths
    for path in paths:
        table = pd.read_csv(path, sep="\t", index_col=0).T
        counts = Counts.of(table)
        assert not summed_rows(Counts.of(table, fractions=True)).notes
        assert not summed_rows(counts).notes and not scaled_samples(counts).notes
        assert not restored(counts)[1]
        assert set(counts.features[non_features(counts).mask]) <= {"Unassigned"}
        if path.parent.name == "ileum":
            assert not weak_libraries(counts).notes


def test_large_counts_that_a_filter_left_are_no_cut_off_multiples_of_two():
    steps = np.random.default_rng(0).geometric(1 / 3, (2000, 40))
    counts = np.linspace(30, 200, 2000).round()[:, None] + steps.cumsum(axis=1)
    assert np.isnan(_factors(counts, np.full(2000, 0.5))).all()
