"""The paper's own results. All but Example 2 need Q2_DACOMP_DATA."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats as sp

from q2_dacomp import stats

from ...studies import margin, named, series, tested

PAPER = {"fdr_method": "bh", "fdr_level": 0.1}


@pytest.mark.slow
@pytest.mark.parametrize("w", [0.25, 0.5])
def test_example_2_rarefaction_holds_its_level_and_a_pseudocount_does_not(w):
    """With the reference raised from 5 to 50 expected reads, so that every sample has some."""
    group, studies = np.repeat([0, 1], 50), 300
    control = np.array([1 - 51 / 5000, 1 / 5000, 50 / 5000])
    shares = np.array([control, (1 - w) * control + [w, 0, 0]])[group]
    ours = pseudocount = 0
    for seed in range(studies):
        counts = np.random.default_rng(seed).multinomial(5000, shares)
        options = {"features": ["f0001"], "permutations": 499, "random_seed": seed}
        ours += tested(named(counts), series(group), ["f0002"], **options)["p_value"].iloc[0] <= 0.1
        ratio = (counts[:, 1] + 1) / (counts[:, 1] + counts[:, 2] + 2)
        pseudocount += sp.mannwhitneyu(ratio[:50], ratio[50:]).pvalue <= 0.1
    assert ours / studies <= 0.1 + margin(0.1, studies) < pseudocount / studies


@pytest.fixture(scope="module")
def crohn(public):
    table = public("crohn/table.tsv").T
    trait = public("crohn/metadata.tsv")["diagnosis"]
    return table, trait, stats.select_references(table, 1.3, 10, 200).ids


@pytest.mark.parametrize(
    ("study", "settings", "size", "depth"),
    [
        ("crohn", (1.2, 10, 200), 1221, 128),
        ("crohn", (1.3, 10, 200), 1288, 137),
        ("crohn", (1.4, 10, 200), 1335, 155),
        ("crohn", (), 1197, 126),
        ("spike-in", (0.5, 20, 200), 1017, 172),
    ],
)
def test_scores_and_reference_sets(public, study, settings, size, depth):
    references = stats.select_references(public(f"{study}/table.tsv").T, *settings)
    expected = public(f"{study}/scores.tsv")["score"]
    np.testing.assert_allclose(references.scores[expected.index], expected, rtol=0, atol=1e-9)
    assert (len(references.ids), references.depth) == (size, depth)


@pytest.mark.parametrize(
    ("normalization", "low", "high"), [("rarefaction", 114, 128), ("ratio", 159, 169)]
)
def test_crohn_discoveries(crohn, normalization, low, high):
    runs = [tested(*crohn, normalization=normalization, random_seed=s, **PAPER) for s in range(10)]
    assert low <= np.mean([run["significant"].sum() for run in runs]) <= high


@pytest.mark.parametrize(
    ("test", "normalization", "low", "high"),
    [
        ("permanova", "rarefaction", 14, 21),
        ("permanova", "ratio", 32, 32),
        ("wilcoxon", "rarefaction", 21, 26),
        ("wilcoxon", "ratio", 33, 34),
    ],
)
@pytest.mark.slow
def test_crohn_genera(crohn, public, test, normalization, low, high):
    lineages = public("crohn/taxonomy.tsv")["Taxon"]
    options = {"test": test, "normalization": normalization, "min_clade_size": 2, **PAPER}
    genera = lineages.str.extract("g__([^;]+)")[0]
    runs = [stats.differential_clades(*crohn, genera, random_seed=s, **options) for s in range(5)]
    assert (runs[0]["status"] == "tested").sum() == 62
    assert low <= np.median([run["significant"].sum() for run in runs]) <= high
    assert (stats.clades_at(lineages, 6).value_counts() > 1).sum() == 64


@pytest.mark.parametrize(
    ("column", "spiked"),
    [
        ("acidiphilus-load", {"AB076660XXXX", "AB247615XXXX"}),
        ("radiobacter-load", {"AB076660XXXX", "AB247615XXXX"}),
        ("dilution", {"AF323500XXXX"}),
    ],
)
def test_spike_ins(public, column, spiked):
    table, trait = public("spike-in/table.tsv").T, public("spike-in/metadata.tsv")[column]
    references = stats.select_references(table, 0.5, 20, 200)
    runs = [tested(table, trait, references, random_seed=seed, **PAPER) for seed in range(10)]
    found = [set(run.query("significant").index) for run in runs]
    assert all(spiked <= ids for ids in found)
    # R finds 0 to 2 others in a typical seed. Rarefaction is random, so a seed can give more.
    assert np.median([len(ids - spiked) for ids in found]) <= 2


@pytest.mark.slow
def test_a_hundred_draws_make_crohn_stable(crohn):
    runs = [tested(*crohn, draws=100, random_seed=seed, **PAPER) for seed in range(5)]
    found = [set(run.query("significant").index) for run in runs]
    assert np.mean([len(a & b) / len(a | b) for a, b in combinations(found, 2)]) >= 0.95


def test_refinement_warns_that_crohn_has_no_clear_majority(crohn):
    with pytest.warns(stats.DacompWarning, match="no clear majority"):
        stats.refine_references(*crohn[:2])
