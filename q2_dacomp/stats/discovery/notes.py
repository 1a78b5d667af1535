"""What a user must know before trusting `discover`, each with what to run next."""

from __future__ import annotations

from typing import Iterator, Sequence

import numpy as np

from ..base.messages import Note, listing, plural
from ..design.notes import column_notes
from ..inputs.variables import is_numeric, label
from ..records.references import CLEAR_MAJORITY, assumption
from ..records.scope import Scope
from ..records.tabulation import Answered
from .question import Question
from .survey import Survey
from .terms import wild

FEWEST_REFERENCES = 5
# The clades and the features set different zeros if those are this many errors apart.
APART = 2.5
_ABSOLUTE = "Only spike-ins or a measured `load` can show absolute changes."


def reference_notes(survey: Survey) -> Iterator[Note]:
    """These travel with the references."""
    if survey.options.fractions:
        yield _fractions(survey)
    if not survey.measure.has_zero:
        yield assumption(min(question.zero.agreeing for question in survey.questions), _ABSOLUTE)
        if len(survey.voters) < FEWEST_REFERENCES:
            yield Note(
                "references-few",
                f"The zero rests on only {plural(len(survey.voters), 'feature')}, so a change in "
                "one or two would pass for a change in the others.",
                "Give the whole table, at a finer level if there is one, not a selection of "
                "features.",
            )


def _fractions(survey: Survey) -> Note:
    totals = survey.variables.read_totals
    if totals is not None:
        text = (
            f"The fractions were turned back into reads by column '{totals.columns[0]}', so "
            "unequal depths are allowed for as they are in counts."
        )
        return Note("references-fractions", text, warning=False)
    p_value = min(min(q.depth_p_value for q in survey.questions) * len(survey.questions), 1)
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


def zero_notes(survey: Survey, questions: Sequence[Question], scope: Scope) -> Iterator[Note]:
    if survey.variables.load is not None:
        yield Note(
            "load",
            f"Changes are in absolute abundance, by column '{survey.variables.load.columns[0]}'. "
            "Its random errors only cost power. An error that differs with the trait, such as "
            "wetter stool or a share of host DNA, passes for a change in every feature.",
            warning=False,
        )
    elif survey.measure.has_zero and not survey.measure.reads.all():
        empty = survey.study.counts.samples[survey.measure.reads == 0]
        yield Note(
            "shallow-references",
            f"There are no reference reads in {listing(empty, 5)}, which then say little.",
            "Choose more references. Never remove a sample for its reference reads.",
        )
    if scope.targets.members is not None and not survey.measure.has_zero:
        yield _clades(survey, questions, scope)


def _clades(survey: Survey, questions: Sequence[Question], scope: Scope) -> Note:
    """Clades set their own zero where there are enough, and the features may favour another."""
    doubt = ""
    if questions is survey.questions:
        text = "There are too few clades to set a zero of their own, so the features set it."
        assert scope.targets.members is not None
        if (scope.targets.members[:, survey.voters].sum(axis=1) > len(survey.voters) / 2).any():
            doubt = (
                "Most of those are in one clade, so a change in it would pass for one in the rest."
            )
    else:
        agreeing = min(question.zero.agreeing for question in questions)
        text = (
            f"The zero is the change that most clades share. {agreeing:.0%} of them agree with it."
        )
        gaps = [
            np.abs((own.zero.line[0] - other.zero.line[0]) / own.contrasts.errors).max()
            / own.zero.error
            for own, other in zip(questions, survey.questions)
        ]
        if agreeing < CLEAR_MAJORITY:
            doubt = "Another might do as well."
        elif max(gaps) > APART:
            doubt = (
                "Most features share another, as when the largest clade changes against the rest."
            )
    doubt = doubt and f" {doubt} So there is no clear majority."
    return Note("clade-zero", text + doubt, _ABSOLUTE * bool(doubt), warning=bool(doubt))


def design_notes(survey: Survey, answers: Sequence[Answered]) -> Iterator[Note]:
    variables = survey.variables
    names = variables.names()
    if len(names["trait"]) > 1:
        yield Note(
            "several-columns",
            f"{listing(names['trait'])} were tested together, as one trait. A discovery goes with "
            "at least one of them, and the test does not say which.",
            "To ask about one column, give it alone, and any others as `subjects`, `strata` or "
            "`covariates`.",
        )
    yield from column_notes(variables, survey.study.variables, survey.options)
    yield from _wild_values(survey)
    if "covariates" in names:
        text = "Covariates were adjusted for by regression, so p-values are approximate."
        yield Note("covariates", text, warning=False)
    if floor := max(answer.settings["floor"] for answer in answers):
        text = (
            f"Counts up to {floor} are scarcer than sequencing leaves them, as after denoising. "
            "They were set aside in every sample after thinning, so that depth can't bring a bias."
        )
        yield Note("floor", text, warning=False)
    for question, answer in zip(survey.questions, answers):
        yield from _units(question, answer)
        yield from _resolution(question, answer, survey.options.fdr_level)


def _wild_values(survey: Survey) -> Iterator[Note]:
    variables, ids = survey.variables, survey.study.counts.samples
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


def _units(question: Question, answer: Answered) -> Iterator[Note]:
    model, within = question.model, answer.settings["within_share"]
    count, name = answer.contributing, answer.comparison.name
    if model.repeated:
        how = "comparing each one's samples with one another"
        if within < 0.9:
            means = "comparing their means, weighted by their numbers of samples"
            how = means if within < 0.1 else f"{how}, and from {means}"
        text = f"In {name}, the evidence is from the {count:,} units of '{model.unit}': from {how}."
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


def _resolution(question: Question, answer: Answered, level: float) -> Iterator[Note]:
    settings, name = answer.settings, answer.comparison.name
    units = plural(question.relabellings.units, "subject" if question.model.repeated else "sample")
    if settings["null"] == "shared":
        yield Note(
            "shared-null",
            f"In {name}, {units} give a feature too few relabellings of its own. So each variance "
            "was drawn towards those of equally common features, and their relabellings served as "
            "one null. The p-values assume that such features behave alike when unchanged: they "
            "hold on average over the features, and not for each alone.",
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
            if question.model.repeated
            else "Only more samples or subjects lift this limit.",
        )
