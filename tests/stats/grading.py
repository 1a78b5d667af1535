"""Error rates over replicates of the benchmarks' scenarios."""

import numpy as np
from scipy.stats import sem

from benchmarks.methods import LEVEL, grade


def graded(scenarios, method, replicates):
    """Scenarios × replicates × the false share and the true discoveries. No two share a seed."""

    def one(scenario, seed):
        study = scenario.simulate(random_seed=seed)
        return grade(study, method(study, seed))

    seeds = np.arange(len(scenarios) * replicates).reshape(-1, replicates).tolist()
    return np.array([[one(s, seed) for seed in own] for s, own in zip(scenarios, seeds)])


def assert_fdr_holds(grades):
    """In each scenario, and over all of them, which is precise enough to tell 0.1 from 0.15."""
    for shares in (*grades[..., 0], grades[..., 0].ravel()):
        assert shares.mean() <= LEVEL + 3 * sem(shares)
