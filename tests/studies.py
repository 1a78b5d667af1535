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


def cohort_study(seed=0):
    """16 subjects at three weeks. f0000 follows the arm, f0001 the diet, and f0002 arm × week."""
    rng = np.random.default_rng(seed)
    subject = np.repeat(np.arange(16), 3)
    columns = {
        "arm": np.where(subject % 2, "drug", "placebo"),
        "week": np.tile([0.0, 4.0, 8.0], 16),
        "diet-type": rng.choice(["no", "yes"], 48),
        "smokes": rng.choice(["no", "yes"], 48),
        "age in years": rng.integers(20, 70, 16)[subject] * 1.0,
        "site": np.array(["gut", "mouth", "skin"])[rng.permutation(48) % 3],
        "subject": [f"p{i}" for i in subject],
        "cage": [f"c{i // 4}{i % 2}" for i in subject],
        "cells": rng.lognormal(20, 0.3, 48),
    }
    metadata = pd.DataFrame({name: series(values) for name, values in columns.items()})
    logs = rng.normal(4, 0.5, 24) + rng.normal(0, 0.3, (16, 24))[subject]
    logs += rng.normal(0, 0.3, logs.shape)
    logs[:, 0] += 3 * (subject % 2)
    logs[:, 1] += 3 * (columns["diet-type"] == "yes")
    logs[:, 2] += 0.4 * (subject % 2) * columns["week"]
    return named(rng.poisson(np.exp(logs))), metadata
