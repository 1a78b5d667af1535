"""What the report says of a whole model: its findings, and which q-values count them."""

from __future__ import annotations

from typing import Iterator

import pandas as pd

from ...stats.core import TESTED, Results, plural
from .phrases import joined, percent

LISTED = 12  # The terms that the terminal names.


def is_screen(results: Results) -> bool:
    return bool(results.settings["screen"])


def decision(results: Results) -> str:
    """The column that the report counts. Of many null variables, some pass on their own."""
    return "overall_significant" if is_screen(results) else "significant"


def headline(results: Results) -> str:
    rows, settings = results.features, results.settings
    found = rows[rows[decision(results)]]
    tested = plural(rows.index[rows["status"] == TESTED].nunique(), f"tested {settings['unit']}")
    noun = "screened variable" if is_screen(results) else "term"
    terms, count = plural(len(results.terms), noun), found.index.nunique()
    if len(results.terms) > 1:
        terms = f"{found['term'].nunique():,} of {terms}" if count else f"any of {terms}"
    else:
        terms = results.terms[0].settings["term"]
    least = settings["min_fold_change"]
    return (
        f"{f'{count:,} of' if count else 'None of the'} {tested} {'are' if count > 1 else 'is'} "
        f"associated with {terms}{f' by more than {least:g}-fold' * (least > 1)}, at a false "
        f"discovery rate of {percent(settings['fdr_level'])} "
        f"{'over all variables' if is_screen(results) else 'within each term'}."
    )


def which_q_values(results: Results) -> str:
    rows = results.features
    within, overall = (int(rows[name].sum()) for name in ("significant", "overall_significant"))
    if is_screen(results):
        return (
            f"This page uses the q-values over all variables (overall_q_value), by which "
            f"{plural(overall, 'association')} passed. Within each variable (q_value), {within:,} "
            "did, but among many variables some pass that way by chance."
        )
    return (
        f"This page uses the q-values within each term (q_value), by which "
        f"{plural(within, 'association')} passed. For one list of findings from all terms, use "
        f"the q-values over all terms (overall_q_value), by which {overall:,} did. Those hold "
        "for the list as a whole, and not for one term of it."
    )


def found_by_term(results: Results, column: str) -> pd.Series:
    """The features that each term found, in any of its comparisons."""
    rows = results.features
    pairs = rows.loc[rows[column], ["term"]].reset_index().drop_duplicates()
    return pairs["term"].value_counts().reindex(list(results.settings["terms"]), fill_value=0)


def summary_lines(results: Results) -> Iterator[str]:
    yield headline(results)
    counts = found_by_term(results, decision(results))
    if is_screen(results):
        counts = counts[counts > 0].sort_values(ascending=False, kind="stable")
    for name, count in counts.iloc[:LISTED].items():
        yield f"  {name}: {plural(count, results.settings['unit'])}"
    if len(counts) > LISTED:
        yield f"  and {len(counts) - LISTED:,} more, in the report"


def methods(results: Results) -> str:
    """What precedes the first term's own paragraph."""
    settings = results.settings
    if is_screen(results):
        given = f", adjusted for the model {settings['formula']}" * bool(settings["formula"])
        start = (
            f"Each of {plural(len(results.terms), 'variable')} was tested alone, in the samples "
            f"that had a value for it{given}."
        )
    else:
        start = (
            f"The model was {settings['formula']}. Each of its terms "
            f"({joined(list(settings['terms']))}) was tested given the others."
        )
        if any(design["trait"] == "an interaction" for design in settings["designs"]):
            start += " Main effects were tested without their own interactions."
    return (
        f"{start} The false discovery rate was controlled within each term, and separately over "
        "all terms by the Benjamini-Hochberg procedure; findings are reported "
        f"{'over all terms' if is_screen(results) else 'within each term'}. Each term was "
        f"analysed like the first, {results.terms[0].settings['term']}, as follows."
    )
