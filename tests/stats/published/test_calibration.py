"""A quick slice of the calibration study, and the simulators and refinement that it rests on."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import sem

from benchmarks.methods import LEVEL, OURS
from benchmarks.scenarios import harder
from q2_dacomp import stats
from q2_dacomp.stats import simulate

from ...studies import series
from ..grading import assert_fdr_holds, assert_q_values_hold, graded


@pytest.mark.slow
def test_refinement_with_logs_holds_the_fdr_and_finds_more():
    scenarios = harder("made-up", simulate.template())[1:]
    published, refined = (
        graded(scenarios, OURS[name].run, 30) for name in ("Published", "Refined, logs")
    )
    assert_fdr_holds(refined)
    assert (refined[..., 1].mean(axis=1) > published[..., 1].mean(axis=1)).all()


@pytest.mark.slow
def test_even_depth_mends_the_published_procedure_where_depth_differs(public):
    scenarios = harder("gut", public("gut-template/table.tsv").T)[2:3]
    # The published procedure's false share varies widely, so its excess takes more studies to show.
    shares = graded(scenarios, OURS["Published"].run, 60)[0, :, 0]
    assert shares.mean() > LEVEL + 3 * sem(shares)

    def at_even_depth(study, seed):
        references = stats.select_references(study.table, score_depth="even", random_seed=seed)
        return stats.differential_abundance(
            study.table, study.trait, references, baseline="control", random_seed=seed
        )

    assert_q_values_hold(scenarios, at_even_depth, 60)


def test_refinement_finds_the_largest_cluster_even_if_it_is_the_rarest():
    study = simulate.paper_rare(120, 0.9)
    references = stats.refine_references(study.table, study.trait)
    assert not set(references.ids) & set(study.changed)
    results = stats.differential_abundance(study.table, study.trait, references.ids)
    assert (results["status"] == "tested").all()  # Although include_references was not asked for.


@pytest.mark.parametrize("design", ["number", "three groups", "pairs", "strata", "covariate"])
def test_refinement_in_other_designs(design):
    study = simulate.resample(simulate.template(), share=0.3, fold=8)
    table = study.table.set_axis(series(range(100)).index, axis=0)
    case, noise = np.repeat([0, 1], 50), np.random.default_rng(0).normal(size=100)
    roles = {
        "number": {"trait": series(case + 0.1 * noise)},
        "three groups": {"trait": series(np.repeat(list("abc"), [25, 25, 50]))},
        "pairs": {"subjects": series(np.arange(100) % 50)},
        "strata": {"strata": series(np.arange(100) % 3)},
        "covariate": {"covariates": series(noise)},
    }[design]
    ids = stats.refine_references(table, **{"trait": series(case), **roles}).ids
    reads = table[ids].sum()
    assert len(ids) > 50
    assert reads[reads.index.isin(study.changed)].sum() < 0.03 * reads.sum()


def test_refinement_needs_one_column():
    study = simulate.paper_rare()
    trait = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 2)), study.table.index)
    with pytest.raises(stats.InputError, match="Refine on one column"):
        stats.refine_references(study.table, trait)


def test_resampling_plants_what_it_says():
    study = simulate.resample(
        simulate.template(), (1500, 1500), share=0.2, fold=5, depth_ratio=0.25
    )
    means = study.table.div(study.table[study.truth.index[study.truth == 0]].sum(axis=1), axis=0)
    ratios = means[study.trait == "case"].mean() / means[study.trait == "control"].mean()
    assert ratios[study.changed].median() == pytest.approx(5, rel=0.05)
    depths = study.table.sum(axis=1).groupby(study.trait).median()
    assert depths.tolist() == pytest.approx([5_000, 20_000], rel=0.05)
    assert study.grade([*study.changed[:3], "other"]) == (0.25, 3)


def test_the_papers_scenarios_have_its_sizes():
    gut = simulate.paper_gut(simulate.template(), changed=100, effect=3)
    assert (len(gut.table), len(gut.changed)) == (120, 100)
    assert gut.table[gut.changed][60:].to_numpy().sum() / (60 * 22_449) > 0.6
    rare = simulate.paper_rare(60, 0.5).table
    assert rare.iloc[20:, :30].to_numpy().sum() / (20 * 2500) == pytest.approx(0.325, abs=0.01)
    assert len(simulate.paper_no_compositionality().changed) == 50


def test_large_scattered_changes_do_not_pull_refinement_off_the_cluster(public):
    """The seeds are of studies in which the mixture alone leaves it."""
    profiles = public("gut-template/table.tsv").T
    for effect, seed in ((1, 13), (3, 53), (3, 125)):
        study = simulate.paper_gut(profiles, 100, effect, random_seed=seed)
        reads = study.table[stats.refine_references(study.table, study.trait).ids].sum()
        assert reads[reads.index.isin(study.changed)].sum() < 0.1 * reads.sum()
