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


def assert_q_values_hold(scenarios, analyse, replicates):
    """At several levels of the same runs. The higher ones are precise enough to see q × 0.6."""
    levels, shares = np.array([0.1, 0.2, 0.4]), []
    for number, scenario in enumerate(scenarios):
        for seed in range(number * replicates, (number + 1) * replicates):
            study = scenario.simulate(random_seed=seed)
            results = analyse(study, seed)
            truth = study.truth[results.index]
            false = ((truth == 0) | (truth * results["statistic"] < 0)).to_numpy()
            q = np.multiply.outer([1, 0.6], results["q_value"].to_numpy())
            found = q[:, None] <= levels[:, None]
            shares.append((found & false).sum(axis=2) / np.maximum(found.sum(axis=2), 1))
    honest, shrunk = np.mean(shares, axis=0) <= levels + 3 * sem(shares)
    assert honest.all() and not shrunk.all()
