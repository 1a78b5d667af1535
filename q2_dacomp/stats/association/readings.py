"""How each term and each random effect was read, in plain words."""

from __future__ import annotations

from typing import Any, Iterator

from ..base.messages import joined
from ..design.comparison import Kind
from ..records.results import Results
from .formula import Product
from .model import Model

MOSTLY = 0.9  # Of the evidence.


def reading(model: Model, term: Product, results: Results) -> str:
    designs = results.settings["designs"]
    sentences = [_question(term, designs), *_beside(model, term)]
    if others := model.adjusted_for(term):
        sentences.append(f"Adjusted for {joined([':'.join(other) for other in others])}.")
    if model.formula.strata:
        sentences.append(f"Samples were compared within {joined(model.formula.strata)}.")
    return " ".join([*sentences, *_exchange(results.settings)])


def _question(term: Product, designs: list[dict[str, Any]]) -> str:
    first, names = designs[0], joined([design["name"] for design in designs])
    if len(term) == 2:
        per = [name for name, own in zip(term, (first["levels"], first["within"])) if not own]
        return (
            f"An interaction: whether the effect of {term[0]} differs with {term[1]} ({names}), "
            f"given both main effects. The effect is a ratio of fold changes"
            f"{' per unit of ' + joined(per) if per else ''}."
        )
    if first["trait"] == Kind.NUMBER.value:
        return f"A number: the fold change is per unit of {term[0]}."
    if first["trait"] == Kind.SEVERAL_GROUPS.value:
        return (
            f"{len(first['levels'])} groups, in one test of whether any differ. To compare each "
            f"with one of them, name it in `baselines`, as in {term[0]}::{first['levels'][0]}."
        )
    return f"Groups: {names}. A positive fold change means more in the first named."


def _beside(model: Model, term: Product) -> Iterator[str]:
    pairs = [t for t in model.formula.terms if len(t) == 2 and len(term) == 1 and term[0] in t]
    if pairs:
        others = joined([name for pair in pairs for name in pair if name != term[0]])
        yield (
            f"Beside {joined([':'.join(pair) for pair in pairs])}, this is the average effect over "
            f"the observed values of {others}, not the effect at their baseline or zero, which R "
            "would give. Where the interaction is significant, that average hides a difference."
        )


def _exchange(settings: dict[str, Any]) -> Iterator[str]:
    designs = settings["designs"]
    units = list(dict.fromkeys(d["unit"] for d in designs if d["unit"]))
    if not units:
        yield "Samples were taken as independent."
        return
    unit, shares = joined(units), [design["within_share"] for design in designs]
    if min(shares) >= MOSTLY:
        yield f"It was tested within each {unit}, by relabelling each one's contrast as a whole."
    elif max(shares) <= 1 - MOSTLY:
        yield f"It was tested from one {unit} to another, by relabelling each as a whole."
    else:
        yield (
            f"It was tested both within each {unit} and between them, by relabelling each whole; "
            f"{sum(shares) / len(shares):.0%} of the evidence lies within them."
        )
    if rest := [name for name in settings["columns"]["subjects"] if name not in units]:
        yield (
            f"{joined(rest)} did not count as independent units: a level inside {unit} is pooled "
            "with it, and one above or across it is adjusted for."
        )


def random_readings(model: Model) -> Iterator[str]:
    for effect in model.formula.random:
        names = [":".join(effect.levels[0]), *(level[-1] for level in effect.levels[1:])]
        text = f"{effect.written}: samples that share a {names[-1]} are not taken as independent."
        if len(names) > 1:
            text += (
                f" Of {joined(names)}, each term's unit is the largest that has one value of it, "
                f"or {names[0]} if it varies within all."
            )
        elif len(model.formula.random) > 1:
            text += " For each term, one random effect is the unit, and any across it a covariate."
        else:
            text += " No variance is fitted: whole units are relabelled."
        if effect.slopes:
            text += (
                f" Each may have a slope of its own in {joined(effect.slopes)}, since its "
                "contrast counts once and is relabelled as a whole."
            )
        if unfixed := [name for name in effect.slopes if name not in model.formula.fixed]:
            text += f" To adjust for the common slope too, add {joined(unfixed)} as a term."
        yield text
