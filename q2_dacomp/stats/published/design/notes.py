"""What a user must know about the design that was made from the metadata."""

from __future__ import annotations

from typing import Iterator

from ...base.messages import Note, listing, plural
from ...base.options import Options
from ...design.notes import column_notes
from ...inputs.variables import Variables
from .design import Design


def design_notes(designs: list[Design], asked: Variables, options: Options) -> Iterator[Note]:
    yield from column_notes(designs[0].variables, asked, designs[0].comparison, options)
    for design in designs:
        yield from _layout(design)
    if any(design.scheme.mirrors for design in designs):
        yield Note(
            "subject-contrasts",
            "Some subjects have more than two visits, and neighbouring visits are alike. So each "
            "subject gave one contrast, and the evidence is in how the subjects agree.",
            warning=False,
        )
    if options.depth_matching and any(design.depth_blocks is None for design in designs):
        yield Note(
            "unmatched",
            "Depths were not matched: with covariates within subjects, that would bias the test.",
            "`normalization='smoothed'` allows for it.",
        )
    used = designs[0].variables.names()
    if "covariates" in used and any(len(design.nuisance) for design in designs):
        yield Note(
            "covariates",
            "Covariates were adjusted for by permuting residuals, so p-values are approximate.",
            "Grouping a covariate into categories for `strata` is exact.",
            warning=False,
        )


def _layout(design: Design) -> Iterator[Note]:
    where = f"In {design.comparison.name},"
    uneven = f"{where} the number of samples per subject differs with the trait."
    if design.surplus_visits:
        yield Note(
            "uneven-visits",
            f"{uneven} That would bias the test, so it took "
            f"{plural(int(design.visits.min()), 'sample')} per subject, drawn at random, and left "
            f"out {design.surplus_visits:,}.",
            "To use more of the samples, remove the subjects that have the fewest.",
        )
    if design.matched_on_visits:
        text = f"{uneven} Subjects were therefore compared only with those that have as many."
        yield Note("uneven-visits", text, warning=False)
    idle = int((~design.contributing).sum())
    if idle:
        names = design.variables.names()
        roles = ["strata", "covariates"] + ["subjects"] * design.scheme.within_subjects
        alike = listing(name for role in roles for name in names.get(role, []))
        advice = "Check that the columns are the ones that you meant."
        if design.scheme.within_subjects and idle > design.size / 2:
            assert design.variables.subjects is not None
            changing = design.variables.subjects.iloc[design.samples[design.contributing], 0]
            advice = (
                f"To compare whole subjects instead, use `where` to leave out those whose trait "
                f"changes: {listing(changing.unique(), 5)}."
            )
        yield Note(
            "uninformative",
            f"{where} {design.unit}s are compared only with those that are alike in "
            f"{alike or 'their number of visits'}. {idle:,} of {design.size:,} add no evidence, "
            "because all that are like them have the same value of the trait.",
            f"That lowers the power, and the result does not speak for such samples. {advice}",
            warning=idle > design.size / 4,
        )
