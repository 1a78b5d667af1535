"""What the report says of a whole model: its findings, and which q-values count them."""

from __future__ import annotations

from typing import Iterator

import pandas as pd

from ...stats.core import ANALYSED, TESTED, Results, plural
from .choices import change_of, choices_of
from .choices.sums import fell_back
from .phrases import first_few, joined, percent

LISTED = 12  # The terms that the terminal names.
MOSTLY = 0.9  # Of the evidence.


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
    least, change = settings["min_fold_change"], change_of(settings)
    how = f" {change.aspect}".rstrip() + f" {change.margin.format(least)}" * (least > 1)
    return (
        f"{f'{count:,} of' if count else 'None of the'} {tested} {'are' if count > 1 else 'is'} "
        f"associated with {terms}{how}, at a false "
        f"discovery rate of {percent(settings['fdr_level'])} "
        f"{'over all variables' if is_screen(results) else 'within each term'}."
    )


def which_q_values(results: Results) -> str:
    rows = results.features
    within, overall = (int(rows[name].sum()) for name in ("significant", "overall_significant"))
    if is_screen(results):
        return (
            "This page corrects for all the variables that were tested (the column "
            f"overall_q_value), and finds {plural(overall, 'association')}. Correcting within each "
            f"variable alone (q_value) would give {within:,}, but among many variables some of "
            "those are due to chance."
        )
    return (
        "This page controls false discoveries for each term separately (the column q_value), and "
        f"finds {plural(within, 'association')}. To report all terms as one list, use the column "
        f"overall_q_value, which gives {overall:,}. Its false discovery rate holds for that whole "
        "list, and not for one term's part of it."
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
    settings, noun = results.settings, "variable" if is_screen(results) else "term"
    if is_screen(results):
        given = f", adjusted for the model {settings['formula']}" * bool(settings["formula"])
        start = (
            f"Each of {plural(len(results.terms), noun)} was tested alone, in the samples "
            f"that had a value for it{given}."
        )
    elif len(results.terms) == 1:
        return f"The model was {settings['formula']}. Its one term was analysed as follows."
    else:
        start = (
            f"The model was {settings['formula']}. Each of its terms "
            f"({joined(list(settings['terms']))}) was tested while adjusting for the others."
        )
        if any(design["trait"] == "an interaction" for design in settings["designs"]):
            start += " Main effects were tested without their own interactions."
    return (
        f"{start} {' '.join(_designs(results))} The false discovery rate was controlled within "
        f"each {noun}, and separately over all {noun}s by the Benjamini-Hochberg procedure. "
        f"Findings are reported {f'over all {noun}s' if is_screen(results) else 'within each term'}"
        f". The next paragraph gives the details for {results.terms[0].settings['term']} only. "
        f"The same test was used for every other {noun}, with the design that is stated above."
        + f" Each {noun} had reference features of its own."
        * any(choices_of(term).zero.noun == "references" for term in results.terms)
    )


def _designs(results: Results) -> Iterator[str]:
    """A sentence for each set of terms that were tested alike."""
    alike: dict[str, list[Results]] = {}
    for term in results.terms:
        alike.setdefault(_design(term), []).append(term)
    for design, terms in alike.items():
        names = [term.settings["term"] for term in terms]
        named = first_few(names, LISTED)
        sizes = sorted({int((term.samples["status"] == ANALYSED).sum()) for term in terms})
        samples = f"{sizes[0]:,}" + f" to {sizes[-1]:,}" * (len(sizes) > 1)
        effects = "effect of" if len(names) == 1 else "effects of"
        verb = "was" if len(names) == 1 else "were"
        yield f"The {effects} {named} {verb} tested in {samples} samples, {design}."


def _design(term: Results) -> str:
    designs, strata = term.settings["designs"], term.settings["columns"].get("strata")
    unit = joined(list(dict.fromkeys(d["unit"] for d in designs if d["scheme"] != "independent")))
    shares = [design["within_share"] for design in designs]
    if not unit:
        how = "which were taken as independent"
    elif min(shares) >= MOSTLY:
        how = f"by comparing samples within each {unit}"
    elif max(shares) <= 1 - MOSTLY:
        how = f"by comparing the mean of one {unit} with that of another"
    else:
        how = f"by comparing samples both within each {unit} and from one {unit} to another"
    parts = [how, *[f"stratified by {joined(strata or [])}"] * bool(strata)]
    if any(design["null"] == "shared" for design in designs):
        parts.append("with one null distribution shared by equally common features")
    if choices_of(term).zero.key == "references" and any(map(fell_back, designs)):
        where = "because" if all(map(fell_back, designs)) else "in the comparisons where"
        parts.append(f"against all reads {where} nearly all features changed")
    return ", ".join(parts)
