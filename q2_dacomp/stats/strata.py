"""The warning that a discovery rests on one stratum.

With strata, `discover` asks whether a feature changes in any of them, so one large study can carry
a finding alone. A rank test in each stratum shows that. A finding rests on one if the others lack
the feature, or show next to nothing *and* clearly differ from it. Being too small to tell is not
enough.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Iterator

import numpy as np
import pandas as pd
from scipy import sparse, special

from .base import fdr
from .base.messages import Note, listing
from .base.resources import spans
from .design.comparison import Comparison, Kind
from .design.covariates import model_matrix
from .inputs.lineages import short_name
from .inputs.variables import Variables, codes, labels
from .records.results import Results
from .records.scope import Scope

LEAST_SUPPORT = 1.645  # The z-score that the other strata must reach, to have a part in a finding.
LEVEL = 0.05  # The false discovery rate of "this stratum differs from the others".
CELLS = 1_000_000  # Of the counts, at a time.


def with_strata_warning(results: Results, scope: Scope) -> Results:
    variables, found = scope.study.variables, results.features["significant"].any()
    if variables.strata is None or not found or results.settings["procedure"] != "discover":
        return results
    notes = []
    for column, strata in variables.strata.items():
        each = list(_each_comparison(results, scope, labels(strata)))
        if each:
            notes += _note(str(column), pd.concat(each))
    return replace(results, notes=[*results.notes, *notes])


def _note(column: str, found: pd.DataFrame) -> list[Note]:
    differs = fdr.discoveries(fdr.q_values(found["p_value"].to_numpy()), LEVEL)
    resting = found[(found["others"] < LEAST_SUPPORT) & (differs | found["only"])]
    if resting.empty:
        return []
    ids, total = resting.index.unique(), found.index.nunique()
    which = (
        "The discovery rests" if total == 1 else f"{len(ids):,} of the {total:,} discoveries rest"
    )
    which += "s" * (len(ids) == 1 < total)
    leaders = resting["stratum"].value_counts().index
    names = [short_name(i) or i if ";" in str(i) else i for i in ids]
    text = (
        f"{which} on one stratum of '{column}' ({'mostly ' * (len(leaders) > 1)}"
        f"{listing(leaders[:1])}): {listing(names, 3)}. A stratum is the samples that share one "
        "value of that column. The other strata show no such change, or lack the feature."
    )
    advice = (
        "If the strata are separate studies, use `meta_analyze()` to see what replicates: run "
        "again with `studies` in place of `strata`. Otherwise, test whether the effect differs "
        "between them with `interaction`."
    )
    return [Note("one-stratum", text, advice)]


def _each_comparison(results: Results, scope: Scope, strata: pd.Series) -> Iterator[pd.DataFrame]:
    variables = scope.study.variables
    places = results.samples.index.get_indexer(scope.study.counts.samples)
    references = results.samples["reference_reads"].to_numpy(float)[places]
    for design in results.settings["designs"]:
        rows = results.features[results.features["comparison"].to_numpy() == design["name"]]
        for comparison, ids in _questions(design, rows[rows["significant"]]):
            samples = _among(comparison, variables)
            own = variables.take(samples)
            if strata.iloc[samples].nunique() < 2:
                continue
            trait, wanted = _trait(comparison, own), results.ids.get_indexer(ids)
            for span in spans(len(wanted), max(CELLS // len(samples), 1)):
                reads = results.counts[wanted[span]][:, places[samples]].toarray().T
                amounts = reads / np.maximum(references[samples, None], 1e-300)
                yield _by_stratum(amounts, trait, own, strata.iloc[samples]).set_axis(ids[span])


def _questions(
    design: dict[str, Any], found: pd.DataFrame
) -> Iterator[tuple[Comparison, pd.Index]]:
    """A finding among several groups is looked at between the two that it names."""
    kind = Kind(design["trait"])
    if kind.directed:
        levels, within = tuple(design["levels"]), tuple(design["within"])
        yield Comparison(design["name"], kind, levels, within), found.index
    elif kind is Kind.SEVERAL_GROUPS:
        for ends, rows in found.groupby(["depleted_in", "enriched_in"]):
            if all(ends):
                yield Comparison(design["name"], Kind.TWO_GROUPS, ends), rows.index


def _among(comparison: Comparison, variables: Variables) -> np.ndarray:
    assert variables.trait is not None
    return comparison.among(replace(variables, trait=labels(variables.trait.iloc[:, 0]).to_frame()))


def _trait(comparison: Comparison, variables: Variables) -> np.ndarray:
    """As numbers, less what the strata and the covariates explain."""

    def coded(frame: Any, levels: tuple[str, ...]) -> np.ndarray:
        column = frame.iloc[:, 0]
        values = pd.Index(levels).get_indexer(labels(column)) if levels else column.to_numpy(float)
        return np.asarray(values - values.mean())

    trait, others = coded(variables.trait, comparison.levels), []
    if variables.interaction is not None:
        others = [trait, coded(variables.interaction, comparison.within)]
        trait = others[0] * others[1]
    if variables.covariates is not None:
        others += list(model_matrix(variables.covariates))
    centred = _centred(np.column_stack([trait, *others]), variables)
    fitted = np.linalg.lstsq(centred[:, 1:], centred[:, 0], rcond=None)[0] if others else []
    return np.asarray(centred[:, 0] - centred[:, 1:] @ fitted)


def _centred(values: np.ndarray, variables: Variables) -> np.ndarray:
    cells = codes(variables.strata)
    return np.asarray(values - (_sums(cells, values) / np.bincount(cells)[:, None])[cells])


def _sums(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    members = sparse.csr_matrix((np.ones(len(groups)), (groups, np.arange(len(groups)))))
    return np.asarray(members @ values)


def _by_stratum(
    amounts: np.ndarray, trait: np.ndarray, variables: Variables, strata: pd.Series
) -> pd.DataFrame:
    """For samples × features: the leading stratum, the z-score of the rest, and if they differ."""
    stratum, names = pd.factorize(strata.to_numpy())
    ranks = pd.DataFrame(amounts).groupby(codes(variables.strata)).rank(pct=True).to_numpy()
    ranks, each = _centred(ranks, variables), np.arange(amounts.shape[1])
    subject = np.arange(len(trait)) if variables.subjects is None else codes(variables.subjects)
    unit = pd.factorize(subject * len(names) + stratum)[0]
    home = stratum[np.unique(unit, return_index=True)[1]]

    def variances(residuals: np.ndarray) -> np.ndarray:
        return _sums(home, _sums(unit, trait[:, None] * residuals) ** 2) + 1e-20

    def split(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return values[lead, each], np.maximum(values.sum(axis=0) - values[lead, each], 1e-20)

    having = _sums(stratum, 1.0 * (amounts > 0)) > 0
    sizes = _sums(stratum, trait[:, None] ** 2) * having + 1e-20
    scores = _sums(stratum, trait[:, None] * ranks)
    slope = scores.sum(axis=0) / sizes.sum(axis=0)
    lead = (scores * np.sign(slope)).argmax(axis=0)
    own = np.abs(scores[lead, each])
    rest = np.abs(scores.sum(axis=0)) - own
    own_size, rest_size = split(sizes)
    own_noise, rest_noise = split(variances(ranks - trait[:, None] * slope) * having)
    gap = own / own_size - rest / rest_size
    error = np.sqrt(own_noise / own_size**2 + rest_noise / rest_size**2)
    found = {
        "stratum": names[lead],
        "others": rest / np.sqrt(split(variances(ranks))[1]),
        "p_value": np.minimum(len(names) * special.ndtr(-gap / error), 1),
        "only": having.sum(axis=0) == 1,
    }
    return pd.DataFrame(found)
