"""A small collection of studies that several test modules share."""

import numpy as np
import pandas as pd

from q2_dacomp import stats

from .studies import named

SHARED, FIRST_ONLY, OPPOSITE = ["f0000", "f0001"], "f0002", "f0003"
UNSEEN_IN_LAST, NOWHERE = "f0004", "f0029"


def collection(sizes=(40, 24, 20), seed=0, features=30):
    """f0000 rises in the cases and f0001 falls, everywhere. See the names above for the others."""
    rng = np.random.default_rng(seed)
    study = np.repeat(np.arange(len(sizes)), sizes)
    case = np.arange(len(study)) % 2
    logs = rng.normal(4, 0.5, (len(sizes), features))[study]
    logs += rng.normal(0, 0.5, logs.shape)
    logs[:, [0, 4]] += 2 * case[:, None]
    logs[:, 1] -= 2 * case
    logs[:, 2] += 2.5 * case * (study == 0)
    logs[:, 3] += 2.5 * case * (1.0 * (study == 0) - (study == 1))
    counts = rng.poisson(np.exp(logs))
    counts[study == len(sizes) - 1, 4] = counts[:, 29] = 0
    table = named(counts)
    columns = {
        "group": np.where(case, "case", "control"),
        "cohort": [f"site {number + 1}" for number in study],
        "age": rng.integers(20, 70, len(study)) * 1.0,
    }
    return table, pd.DataFrame(columns, table.index)


def separately(table, metadata, baseline="control", **options):
    return {
        name: stats.discover(table.loc[own.index], own["group"], baseline, **options)
        for name, own in metadata.groupby("cohort")
    }


def together(table, metadata, baseline="control", **options):
    return stats.meta_analyze(table, metadata["group"], metadata["cohort"], baseline, **options)


def said(results, code):
    return " ".join(note["text"] for note in results.attrs["notes"] if note["code"] == code)
