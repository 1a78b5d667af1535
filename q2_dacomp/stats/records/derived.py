"""The tables that follow from results: the normalized counts, and the summary of each group."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..base.messages import InputError, listing
from ..inputs.counts import WHOLE
from ..inputs.study import ANALYSED
from .results import Results, as_results
from .targets import TESTED
from .terms import term_of


class Normalized(NamedTuple):
    matrix: sparse.csr_matrix  # Features in rows.
    features: pd.Index
    samples: pd.Index


def normalized(results: Results, term: str | None = None) -> Normalized:
    """Reads over size factors whose geometric mean is 1, or in the units of a load."""
    if results.studies:
        raise InputError(
            "Combined studies have no normalized table, since each has references of its own. "
            "Run `discover()` on one study, and normalize its results."
        )
    results = term_of(results, term)
    features, settings = results.features, results.settings
    rows = np.flatnonzero(results.ids.isin(features.index[features["status"] == TESTED]))
    columns = np.flatnonzero(results.samples["status"] == ANALYSED)
    factors = results.samples["reference_reads"].to_numpy(float)[columns]
    if not (factors > 0).all():
        raise InputError(
            "The table can't be normalized, since these samples have no reference reads: "
            f"{listing(results.samples.index[columns][~(factors > 0)])}. Choose more references, "
            "or leave out shallow samples with `min_sample_depth`."
        )
    if "load" not in settings["columns"]:
        factors = factors / np.exp(np.log(factors).mean())
        factors *= WHOLE if settings.get("fractions") else 1
    matrix = results.counts[rows][:, columns].astype(float)
    matrix.data /= factors[matrix.indices]
    return Normalized(matrix, results.ids[rows], results.samples.index[columns])


def normalized_table(results: pd.DataFrame, term: str | None = None) -> pd.DataFrame:
    """The tested features' reads, normalized by the references, with samples in rows.

    The unit is the reads of a typical sample, or that of the load. The references were chosen with
    the help of the trait, so a classifier of that trait needs samples of its own to be judged on.

    Parameters
    ----------
    results : DataFrame
        As an analysis returned it.
    term : str, optional
        For `associate`, whose references and samples to use. By default the first term's.
    """
    matrix, features, samples = normalized(as_results(results), term)
    return pd.DataFrame(matrix.T.toarray(), samples, features)


def groups_of(results: Results) -> pd.DataFrame | None:
    each = [term for term in results.terms if term.groups is not None]
    if not each:
        return results.groups
    frames = {term.settings["term"]: term.groups for term in each}
    return pd.concat(frames, names=["term"]).reset_index("term")


def group_summary(results: pd.DataFrame) -> pd.DataFrame:
    """For each tested feature and group, its prevalence and its abundance where present.

    Counts can't tell absence from an amount below detection, so a change in amount moves both.

    Parameters
    ----------
    results : DataFrame
        As `discover` or `associate` returned it.

    Returns
    -------
    DataFrame
        Indexed by feature, with `group`, its number of `samples`, the equal `depth`,
        `prevalence_at_equal_depth` and `abundance_where_present`, a share of all reads.
    """
    groups = groups_of(as_results(results))
    if groups is None:
        raise InputError(
            "These results have no summary of groups. Run with `discover()`, on a trait of groups."
        )
    return groups.copy()
