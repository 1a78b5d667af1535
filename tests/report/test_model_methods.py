"""A formula's methods text, which people paste into papers."""

from q2_dacomp import stats
from q2_dacomp.report.words.model import methods
from q2_dacomp.stats.core import as_results

from ..studies import cohort_study

TABLE, M = cohort_study()


def text(formula, metadata=M, **options):
    return methods(as_results(stats.associate(TABLE, metadata, formula, **options)))


def test_each_term_has_its_own_design():
    said = text("arm * week + (1|subject)")
    assert "effect of arm was tested in 48 samples, by comparing the mean of one subject" in said
    assert "week and arm:week were tested in 48 samples, by comparing samples within each" in said
    assert "details for arm only" in said and "like the first" not in said


def test_batches_and_missing_values_are_stated():
    metadata = M.rename(columns={"site": "batch"}).assign(week=M["week"][6:])
    said = text("(1|batch)", metadata, screen=["smokes", "week"])
    assert "in 42 to 48 samples, which were taken as independent, stratified by batch" in said
