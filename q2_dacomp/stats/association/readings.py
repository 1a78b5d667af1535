"""How each term and each random effect was read, in plain words."""

from __future__ import annotations

from typing import Any, Iterator

from ..base.messages import Note, joined
from ..design.comparison import Kind
from ..inputs.meanings import names_batches
from ..records.results import Results
from .formula import Product
from .model import Model

MOSTLY = 0.9  # Of the evidence.


def reading(model: Model, term: Product, results: Results) -> str:
    designs = results.settings["designs"]
    sentences = [_question(term, designs), *_beside(model, term)]
    if others := model.adjusted_for(term):
        sentences.append(f"Adjusted for {joined([':'.join(other) for other in others])}.")
    if strata := model.strata(term):
        sentences.append(f"Samples were compared only with others of the same {joined(strata)}.")
    return " ".join([*sentences, *_exchange(results.settings)])


def _question(term: Product, designs: list[dict[str, Any]]) -> str:
    first, names = designs[0], joined([design["name"] for design in designs])
    if len(term) == 2:
        per = [name for name, own in zip(term, (first["levels"], first["within"])) if not own]
        return (
            f"An interaction: whether the effect of {term[0]} differs with {term[1]} ({names}), "
            "beyond what each does alone. The effect is a ratio of fold changes"
            f"{' per unit of ' + joined(per) if per else ''}."
        )
    if first["trait"] == Kind.NUMBER.value:
        return f"A number: the fold change is per unit of {term[0]}."
    if first["trait"] == Kind.SEVERAL_GROUPS.value:
        return (
            f"{len(first['levels'])} groups, in one test of whether any differ. To compare each "
            f"with one of them, name it in `baselines`, as in {term[0]}::{first['levels'][0]}."
        )
    return f"Groups: {names}. A positive log fold change means more in the group before 'vs'."


def _beside(model: Model, term: Product) -> Iterator[str]:
    pairs = [t for t in model.formula.terms if len(t) == 2 and len(term) == 1 and term[0] in t]
    if pairs:
        others = joined([name for pair in pairs for name in pair if name != term[0]])
        yield (
            f"The formula also has {joined([':'.join(pair) for pair in pairs])}, so this is the "
            f"average effect over the observed values of {others}. R would give the effect at the "
            "baseline or at zero instead. Where the interaction is significant, the average hides "
            "a difference."
        )


def _exchange(settings: dict[str, Any]) -> Iterator[str]:
    designs = settings["designs"]
    units = list(dict.fromkeys(d["unit"] for d in designs if d["unit"]))
    if not units:
        yield "Samples were taken as independent."
        return
    unit, shares = joined(units), [design["within_share"] for design in designs]
    if min(shares) >= MOSTLY:
        yield f"It was tested within each {unit}, by comparing samples of the same {unit}."
    elif max(shares) <= 1 - MOSTLY:
        yield f"It was tested from one {unit} to another, and each counted once."
    else:
        yield (
            f"It was tested both within each {unit} and between them. "
            f"{sum(shares) / len(shares):.0%} of the evidence came from the comparisons within."
        )
    if rest := [name for name in settings["columns"]["subjects"] if name not in units]:
        yield (
            f"{joined(rest)} did not count as independent units. What lies inside one {unit} was "
            "pooled with it, and what several of them share was adjusted for."
        )


def _batch(written: str, name: str) -> str:
    return (
        f"{written}: {name} was read as a batch. Samples are compared only with others of the same "
        f"{name}, as with strata({name}). A term that never changes within a {name} is compared "
        "between them instead."
    )


def guessed_batches(model: Model, term: Product) -> Iterator[Note]:
    """Subjects that are taken for batches give false discoveries, so a guess is a warning."""
    for name in model.strata(term):
        if name not in model.formula.strata and not names_batches(name):
            yield Note(
                "random-batch",
                f"(1|{name}) was read as {model.metadata[name].nunique():,} batches of unrelated "
                "samples, since it has few values with many samples each.",
                f"If that is right, write strata({name}) to say so. If each '{name}' is one "
                "subject, or its samples are replicates of one another, write "
                f"({term[0]}|{name}), so that each counts only once.",
            )


def random_readings(model: Model) -> Iterator[str]:
    for effect in model.formula.random:
        names = [":".join(effect.levels[0]), *(level[-1] for level in effect.levels[1:])]
        text = f"{effect.written}: samples that share a {names[-1]} are not taken as independent."
        if names[0] in model.batches:
            text = _batch(effect.written, names[0])
            text += f" Samples that share a {names[-1]} count as one unit." * (len(names) > 1)
        elif len(names) > 1:
            text += (
                f" Of {joined(names)}, a term counts the largest within which it never changes. "
                f"If it changes within all of them, it counts each {names[0]} once."
            )
        elif len(model.formula.random) - len(model.batches) > 1:
            text += " Each term counts the units of one random effect, and adjusts for the others."
        else:
            text += f" Each {names[0]} counts once, however many samples it has."
        if effect.slopes:
            text += f" Each may respond to {joined(effect.slopes)} in its own way."
        if unfixed := [name for name in effect.slopes if name not in model.formula.fixed]:
            text += f" To adjust for the common slope too, add {joined(unfixed)} as a term."
        yield text
