"""The results of several terms as one record, which keeps each term's own."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from typing import Any, Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from ..base import fdr
from ..base.messages import InputError, Note, listing
from ..base.repeats import said_once
from ..inputs.study import ANALYSED
from .results import Results
from .targets import TESTED

NAMED_NOTES = 3  # With more versions of a warning than this, the first stands for all.


def combined(terms: Sequence[Results], settings: dict[str, Any], notes: Sequence[Note]) -> Results:
    """Each of `terms` has its `term` and `reading` among its settings."""
    first, names = terms[0], [term.settings["term"] for term in terms]
    sizes = [len(term.features) for term in terms]
    rows = pd.concat([term.features for term in terms])
    rows.index = rows.index.astype(first.features.index.dtype)  # pandas 3 infers another.
    rows.insert(0, "term", np.repeat(np.array(names, object), sizes))
    q_values = _overall(rows["p_value"].to_numpy(), np.concatenate([*map(_least_q, terms)]))
    rows["overall_q_value"] = q_values
    rows["overall_significant"] = fdr.discoveries(q_values, first.settings["fdr_level"])
    anywhere = np.any([term.samples["status"].to_numpy() == ANALYSED for term in terms], axis=0)
    samples = first.samples[["status", "total_reads"]].copy()
    samples.loc[anywhere, "status"] = ANALYSED
    counts = reduce(lambda a, b: a.maximum(b), (term.counts for term in terms))
    described = {
        "procedure": "associate",
        **settings,
        "unit": first.settings["unit"],
        "terms": {name: term.settings["reading"] for name, term in zip(names, terms)},
        "designs": [
            {"term": name, **design}
            for name, term in zip(names, terms)
            for design in term.settings["designs"]
        ],
    }
    none = sparse.csr_matrix(counts.shape, dtype=np.int64)
    notes = [*notes, *_warnings(terms)]
    return Results(rows, samples, counts, none, described, notes, terms=tuple(terms))


def _least_q(term: Results) -> np.ndarray:
    designs = term.settings["designs"]
    return np.repeat([d["smallest_p"] for d in designs], len(term.features) // len(designs))


def _overall(p_values: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Benjamini-Hochberg over every test. No result is surer than its design allows."""
    q_values, tested = np.full(len(p_values), np.nan), ~np.isnan(p_values)
    q_values[tested] = np.maximum(fdr.q_values(p_values[tested]), least[tested])
    return q_values


def _warnings(terms: Sequence[Results]) -> Iterator[Note]:
    """Each kind once, with the terms that it is about."""
    kinds: dict[str, dict[Note, list[str]]] = {}
    for term in terms:
        for note in said_once((note for note in term.notes if note.warning), term.comparisons):
            kinds.setdefault(note.code, {}).setdefault(note, []).append(term.settings["term"])
    for versions in kinds.values():
        (first, own), *rest = versions.items()
        if len(versions) > NAMED_NOTES:
            others = listing((name for _, names in rest for name in names), 5)
            text = f"For {listing(own, 5)}: {first.text} Likewise for {others}."
            yield replace(first, text=text)
            continue
        for note, names in versions.items():
            whose = f"For {listing(names, 5)}: " * (len(names) < len(terms))
            yield replace(note, text=whose + note.text)


def term_of(results: Results, name: str | None) -> Results:
    """One term's own results: the first's by default. Results without terms are their own."""
    if name is None:
        return results.terms[0] if results.terms else results
    for term in results.terms:
        if term.settings["term"] == name:
            return term
    known = listing(results.settings.get("terms", ()), 100)
    remedy = f"Choose from {known}." if known else "They are not from a formula, so leave it out."
    raise InputError(f"These results have no term '{name}'. {remedy}")


def comparison_label(term: str, comparison: str) -> str:
    return term if term == comparison else f"{term}: {comparison}"


def with_terms_in_names(results: Results) -> Results:
    """Two terms may both compare 'yes vs no'. Here each comparison's name is its own."""
    if not results.terms:
        return results
    rows, designs = results.features, results.settings["designs"]
    names = [*map(comparison_label, rows["term"], rows["comparison"])]
    designs = [{**d, "name": comparison_label(d["term"], d["name"])} for d in designs]
    settings = {**results.settings, "designs": designs}
    return replace(results, features=rows.assign(comparison=names), settings=settings)


def own_part(counts: sparse.csr_matrix, rows: pd.DataFrame, samples: pd.DataFrame) -> Any:
    """Of all terms' counts, those of the features and samples that one term tested."""
    tested = rows["status"].to_numpy()[: counts.shape[0]] == TESTED
    used = np.isin(samples["status"].to_numpy(), (ANALYSED, "surplus-visit", "not-compared"))
    kept = counts.copy()
    kept.data *= np.repeat(tested, np.diff(counts.indptr)) & used[counts.indices]
    kept.eliminate_zeros()
    return kept
