"""Small studies that several test modules share."""

import numpy as np
import pandas as pd

from q2_dacomp import stats

AWKWARD_IDS = [
    *("007", "7", "1e5", "NA", "nan", "None", "True", 'say "hi"', "it's", "a,b", "two words"),
    *("细菌", "βακτήριο", "k__Bacteria;p__Firmicutes;__", "=SUM(A1)", "<b>x</b>"),
]


def named(counts, prefix="f"):
    samples, features = counts.shape
    return pd.DataFrame(
        counts, [f"s{i:04}" for i in range(samples)], [f"{prefix}{j:04}" for j in range(features)]
    )


def series(values, name="trait"):
    values = list(values)
    return pd.Series(values, [f"s{i:04}" for i in range(len(values))], name=name)


def small_study(seed=0, samples=24, features=30):
    """Two groups. The first three features rise in 'b', and the last ten are steady."""
    rng = np.random.default_rng(seed)
    trait = series(np.repeat(["a", "b"], samples // 2), "group")
    spread = np.where(np.arange(features) < features - 10, 0.9, 0.1)
    means = rng.lognormal(3, 0.5, features) * rng.lognormal(0, spread, (samples, features))
    means[samples // 2 :, :3] *= 25
    table = named(rng.poisson(means))
    return table, trait, list(table.columns[-10:])


def against_reference(log_means, depth, seed):
    """Sequence features with these log abundances beside a steady feature called 'ref'."""
    rng = np.random.default_rng(seed)
    table = named(rng.poisson(depth[:, None] * np.exp(log_means)))
    return table.assign(ref=rng.poisson(depth))


def tested(table, trait, references=("ref",), **options):
    results = stats.differential_abundance(table, trait, references, **options)
    return results[results["status"] == "tested"]


def margin(level, trials):
    """3.5 binomial standard errors: a valid test exceeds it once in about 4,000 checks."""
    return 3.5 * np.sqrt(level * (1 - level) / trials)


tested.__test__ = False
