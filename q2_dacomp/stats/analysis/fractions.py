"""What can be said of a test on fractions, where nothing can be thinned."""

from __future__ import annotations

from typing import Iterator

from ..base.messages import Note
from ..base.options import Options
from ..design import comparisons
from ..inputs.study import Study


def fraction_notes(study: Study, options: Options) -> Iterator[Note]:
    """The assumption, checked by the read totals, or else by the least fraction that was seen."""
    totals = study.variables.read_totals
    if totals is None:
        least = study.counts.least()
        depths, measure = 1 / least, "The smallest fraction in a sample, which follows its depth,"
    else:
        depths, measure = totals.iloc[:, 0].to_numpy(), f"Column '{totals.columns[0]}'"
    designs = comparisons.plan(study.variables, options)
    each = [d.association(d.collapse(depths[None, d.samples])[0]) for d in designs]
    p_value = min(min(each) * len(each), 1)
    text = (
        "The table was taken as fractions, which can't be rarefied. The test is sound only if "
        f"sequencing depth is unrelated to the trait. {measure} "
    )
    if p_value < 0.05:
        yield Note(
            "references-fractions",
            f"{text}differs with the trait (p = {p_value:.2g}), so discoveries among the rarer "
            "features may be false.",
            "Give raw counts, or rarefy the reads to one depth and make the table again.",
        )
    else:
        yield Note(
            "references-fractions",
            f"{text}does not clearly differ with it (p = {p_value:.2g}), which is no proof.",
            "Name a column of `read_totals` for a direct check." if totals is None else "",
            warning=totals is None,
        )
