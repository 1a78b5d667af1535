"""Tables that were merged from runs which share no features.

Runs that were trimmed differently give one organism a different sequence in each. Every feature is
then absent from all other runs, which hides real changes, and invents them where runs and groups
go together.
"""

from __future__ import annotations

from typing import Any, Iterator

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..base.messages import Note, listing, plural
from ..inputs.meanings import may_be_batches, names_batches
from ..inputs.variables import label
from .unused import Unused

APART = 0.9  # The share of a run's reads in features that the other runs all but lack,
LEAKAGE = 0.001  # which is to have less than this part of the feature's share.
FEWEST_SAMPLES, FEWEST_FEATURES, MOST_FEATURES, MOST_RUNS = 3, 10, 5000, 30
FIRST_LOOK = 100  # Features.
_REMEDIES = (
    "Trim all runs to the same length and denoise them again. Or test genera with `level`, since "
    "the runs do share those."
)


def unshared_features(unused: Unused) -> Iterator[Note]:
    """At most one warning, which names the column that tells the runs apart if there is one."""
    counts = unused.counts
    if (np.diff(counts.indptr) > counts.shape[1] - FEWEST_SAMPLES).sum() > FEWEST_FEATURES:
        return
    counts = counts[unused.commonest[:MOST_FEATURES]]
    candidates, islands = dict(_candidates(unused)), _islands(counts)
    if not candidates and not islands.any():
        return
    shares = counts.astype(float)
    shares.data /= np.bincount(counts.indices, counts.data).clip(1)[counts.indices]
    # The largest features rule out nearly every column, at little cost.
    largest = shares[np.argsort(-np.asarray(shares.sum(axis=1)).ravel())[:FIRST_LOOK]].toarray()
    found = {
        name: apart
        for name, runs in candidates.items()
        if _apart(largest, runs, 0).any() and (apart := _apart(shares, runs)).any()
    }
    for name in sorted(found, key=lambda name: (not names_batches(name), -found[name].sum()))[:1]:
        yield _named(unused, name, found[name])
    if found:
        return
    apart = _apart(shares, islands)
    # One island and some stray samples are a sparse table. So are many, with one for each subject.
    if 1 < len(np.unique(islands[apart])) <= MOST_RUNS:
        own = unused.samples.index[islands == islands[apart][0]]
        whose = f"{plural(len(own), 'sample')}, such as {listing(own[:3])},"
        yield Note("unshared-features", _text(whose, "the other samples"), _REMEDIES)


def _candidates(unused: Unused) -> Iterator[tuple[str, np.ndarray]]:
    """Not the subjects, who may have strains of their own."""
    for name, column in () if unused.everything.empty else unused.metadata.items():
        if 1 < column.nunique() <= MOST_RUNS and may_be_batches(name):
            yield name, pd.factorize(column)[0] + 1  # Blanks are a run too.


def _apart(shares: Any, runs: np.ndarray, fewest: int = FEWEST_FEATURES) -> np.ndarray:
    """For each sample, whether its run has next to no feature in common with the others."""
    sizes = np.bincount(runs)
    large = np.flatnonzero((sizes >= FEWEST_SAMPLES) & (sizes <= len(runs) - FEWEST_SAMPLES))
    large = large[: MOST_RUNS + 1]
    sums = shares @ (runs[:, None] == large).astype(float)  # Features × runs.
    others = np.asarray(shares.sum(axis=1)).reshape(-1, 1) - sums
    own = others / (len(runs) - sizes[large]) < LEAKAGE * sums / sizes[large]
    apart = (sums * ~own).sum(axis=0) < (1 - APART) * sizes[large]
    return np.isin(runs, large[apart & (own.sum(axis=0) >= fewest)])


def _islands(counts: sparse.csr_matrix) -> np.ndarray:
    """Number the sets of samples that are linked by the features that they share."""
    linked = counts[:1].toarray()[0] > 0
    if (counts.T @ (counts @ linked > 0)).all():  # Nearly always, and far quicker to see.
        return np.zeros(counts.shape[1], dtype=np.intp)
    first = np.repeat(counts.indices[counts.indptr[:-1]], np.diff(counts.indptr))
    links = np.ones(len(first), dtype=bool), (first, counts.indices)
    graph = sparse.coo_matrix(links, (counts.shape[1],) * 2)
    return np.asarray(connected_components(graph, directed=False)[1])


def _named(unused: Unused, name: str, apart: np.ndarray) -> Note:
    run = unused.metadata[name][apart].iloc[0]
    run = "" if pd.isna(run) else run
    whose = f"The samples with '{label(run)}' in column '{name}'"
    strata = f" In any case, give '{name}' as `strata`." * (name in unused.columns)
    return Note("unshared-features", _text(whose, "the rest"), _REMEDIES + strata)


def _text(whose: str, others: str) -> str:
    return (
        f"{whose} have next to no feature in common with {others}. That happens when sequencing "
        "runs are trimmed differently and then merged, since one organism then gets a different "
        "sequence in each run. Real changes can be missed, and differences between the runs can "
        "pass for findings."
    )
