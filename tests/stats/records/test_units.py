"""The warning of a column that the trait was dealt to."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import studies
from benchmarks.common import public_study
from q2_dacomp.stats.core import Context, Job, Options, Variables

from ...studies import small_study

EACH = np.arange(24)
GROUP, SALINITY = np.where(EACH < 12, "a", "b"), (EACH // 3) ** 2 + 2.0


def warning(trait, subjects=None, **columns):
    table = small_study()[0]
    metadata = pd.DataFrame({"trait": trait, **columns}, table.index)
    variables = Variables.of(metadata["trait"], metadata.get(subjects))
    notes = Job(table, variables, Options(), context=Context(metadata)).discover().notes
    return "".join(f"{n.text} {n.advice}" for n in notes if n.code == "unnamed-units")


def test_a_column_that_holds_the_trait_is_named():
    assert "'cage'" in warning(GROUP, cage=EACH // 3) and "`subjects`" in warning(
        GROUP, cage=EACH // 3
    )
    assert "'box'" in warning(GROUP, box=[f"b{i // 3}" for i in EACH])
    assert "'lake'" in warning(SALINITY, lake=np.array(list("pqrstuvw"))[EACH // 3])
    assert "'cage'" in warning(GROUP, "mouse", mouse=EACH // 2, cage=EACH // 4)


def test_columns_that_restate_the_trait_or_cross_it_are_not():
    sex = np.array(["f", "m"])[EACH % 2]
    assert not warning(GROUP, code=1 * (GROUP == "a"), long=np.char.add("group ", GROUP))
    assert not warning(GROUP, score=EACH // 3, reads=EACH**2, batch=EACH % 4)
    assert not warning(GROUP, sex=sex, both=np.char.add(GROUP, sex))
    assert not warning(SALINITY, logs=np.log(SALINITY), named=[f"S{x:g}" for x in SALINITY])
    assert not warning(GROUP, "cage", mouse=EACH // 2, cage=EACH // 4)


@pytest.mark.usefixtures("data_folder")
@pytest.mark.parametrize("name", studies.TWO_GROUPS)
def test_the_real_studies_with_their_designs_are_quiet(name):
    table, design = studies.as_designed(name)
    options = Options(baseline=design.pop("baseline"), min_prevalence=0.3)
    job = Job(table, Variables.of(**design), options, context=Context(public_study(name)[1]))
    assert not [note for note in job.discover().notes if note.code.startswith("unnamed")]
