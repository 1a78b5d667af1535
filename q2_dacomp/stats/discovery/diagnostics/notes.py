"""What a user must know before trusting `discover`, each with what to run next."""

from __future__ import annotations

from typing import Iterator, Sequence

from ...base.messages import Note, listing, plural
from ...design.blocks import varies_within
from ...design.notes import column_notes
from ...inputs.variables import is_numeric, label
from ...records.tabulation import Answered
from ..dataset import Dataset
from ..hypothesis import Hypothesis
from ..model.terms import wild


def fraction_notes(dataset: Dataset) -> list[Note]:
    """These travel with the references."""
    return [_fractions(dataset)] if dataset.options.fractions else []


def _fractions(dataset: Dataset) -> Note:
    totals = dataset.variables.read_totals
    if totals is not None:
        text = (
            f"The table held fractions. Each was multiplied by its sample's reads, from column "
            f"'{totals.columns[0]}', so that unequal depths are allowed for as they are in counts."
        )
        return Note("references-fractions", text, warning=False)
    p_value = min(min(q.depth_p_value for q in dataset.hypotheses) * len(dataset.hypotheses), 1)
    verdict = (
        f"differs with the trait (p = {p_value:.2g}), so discoveries among the rarer features may "
        "be false."
        if p_value < 0.05
        else f"does not clearly differ with it (p = {p_value:.2g}), which is no proof."
    )
    return Note(
        "references-fractions",
        "The table was taken as fractions of unknown depth. The test is then sound only if "
        "sequencing depth is unrelated to the trait. The smallest fraction in a sample, which "
        f"follows its depth, {verdict}",
        "Name a column of `read_totals`, or give raw counts.",
    )


def design_notes(dataset: Dataset, answers: Sequence[Answered]) -> Iterator[Note]:
    variables = dataset.variables
    names = variables.names()
    if len(names["trait"]) > 1:
        yield Note(
            "several-columns",
            f"{listing(names['trait'])} were tested together, as one trait. A discovery goes with "
            "at least one of them, and the test does not say which.",
            "To ask about one column, give it alone, and any others as `subjects`, `strata` or "
            "`covariates`.",
        )
    yield from column_notes(
        variables, dataset.study.variables, answers[0].comparison, dataset.options
    )
    yield from _wild_values(dataset)
    if "covariates" in names:
        text = "Covariates were adjusted for by regression, so p-values are approximate."
        yield Note("covariates", text, warning=False)
    if floor := dataset.removed:
        text = (
            f"The table has too few counts of {floor}{' or less' * (floor > 1)}, probably because "
            "a denoiser or a filter removed them. That costs shallow samples more than deep ones. "
            "So such counts were ignored in every sample, once depths were matched."
        )
        yield Note("floor", text, warning=False)
    for hypothesis, answer in zip(dataset.hypotheses, answers):
        yield from _units(hypothesis, answer)
        yield from _resolution(hypothesis, answer, dataset.options.fdr_level)


def _wild_values(dataset: Dataset) -> Iterator[Note]:
    variables, ids = dataset.variables, dataset.study.counts.samples
    for frame in (variables.trait, variables.interaction, variables.covariates):
        for name, column in () if frame is None else frame.items():
            if is_numeric(column) and (found := wild(column.to_numpy(float))).any():
                yield Note(
                    "wild-value",
                    f"Column '{name}' has {listing(map(label, column[found]), 5)} for "
                    f"{listing(ids[found], 5)}, far from its median of {column.median():.4g}. That "
                    "would swamp a slope, so it was given no part in one.",
                    "Correct it if it is a slip, or leave it blank if it is a code. If it is true, "
                    "give the logarithm.",
                )


def _units(hypothesis: Hypothesis, answer: Answered) -> Iterator[Note]:
    model, within = hypothesis.model, answer.settings["within_share"]
    count, name = answer.contributing, answer.comparison.name
    if model.repeated:
        how = "comparing each one's samples with one another"
        if within < 0.9:
            means = "comparing their means, weighted by their numbers of samples"
            how = means if within < 0.1 else f"{how}, and from {means}"
        text = f"In {name}, the evidence is from {count:,} units of '{model.unit}': from {how}."
        varying = varies_within(model.units, model.tested.ranks[:, 0]).sum()
        if within >= 0.9 and varying < count:
            text += f" The trait varies within only {varying:,} of them."
        yield Note("units", text, warning=False)
    idle, everyone = model.units.max() + 1 - count, model.units.max() + 1
    if idle:
        yield Note(
            "uninformative",
            f"In {name}, {idle:,} of {plural(everyone, 'subject' if model.repeated else 'sample')} "
            "add no evidence, because all that they can be compared with have the same value of "
            "the trait.",
            "The result does not speak for them. Check that you named the right columns.",
            warning=idle > everyone / 4 and not model.repeated,
        )


def _resolution(hypothesis: Hypothesis, answer: Answered, level: float) -> Iterator[Note]:
    settings, name = answer.settings, answer.comparison.name
    units = plural(
        hypothesis.relabellings.units, "subject" if hypothesis.model.repeated else "sample"
    )
    if settings["null"] == "shared":
        yield Note(
            "shared-null",
            f"In {name}, {units} are too few to judge each feature on its own. So its p-value "
            "borrows information from other features that are as common. That assumes that such "
            "features vary alike when they are unchanged. The p-values then hold on average over "
            "the features, and not for each one alone.",
            warning=False,
        )
    if settings["smallest_p"] > level / 2:
        reach = "Nothing can reach" if settings["smallest_p"] > level else "Little can reach"
        yield Note(
            "few-relabellings",
            f"In {name}, {units} allow so few relabellings that chance alone gives the best one in "
            f"{settings['smallest_p']:.0%} of studies, and no q-value is lower. {reach} "
            f"significance at level {level:g}. The p-values still rank the features, for a larger "
            "study to confirm.",
            "More subjects lift this limit, and more visits don't."
            if hypothesis.model.repeated
            else "Only more samples or subjects lift this limit.",
        )
