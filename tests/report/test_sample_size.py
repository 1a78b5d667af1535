"""What "Why was nothing found?" counts."""

import numpy as np
import pytest

from q2_dacomp import stats
from q2_dacomp.report.words.power import power_limits
from q2_dacomp.stats.core import as_results

from .conftest import TABLE, by_sample


@pytest.mark.parametrize(("visits", "changing"), [(2, 12), (3, 8), (3, 20)])
@pytest.mark.parametrize("states", [("calm", "flare"), (0.5, 7.5)])
def test_it_counts_the_subjects_that_change_state(visits, changing, states):
    subject, visit = np.divmod(np.arange(60), visits)
    state = by_sample(np.take(states, (subject < changing) & (visit == 1)), "state")
    results = stats.discover(TABLE, state, subjects=by_sample(subject.astype(str), "patient"))
    (text,) = [x.text for x in power_limits(as_results(results)) if x.text.startswith("There were")]
    assert text.startswith(f"There were {60 // visits} subjects")
    few = f"only {changing} of them had samples that differ in state"
    assert few in text if changing < 60 // visits else "only" not in text
