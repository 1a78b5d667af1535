"""What a user must know about how the metadata was read."""

from __future__ import annotations

from dataclasses import replace
from typing import Iterator

import pandas as pd

from ..base.messages import Note, listing
from ..base.options import Options
from ..inputs.dates import visits_note
from ..inputs.variables import Variables, is_numeric, looks_coded
from .baselines import expected_baseline
from .comparison import Comparison, Kind

_MISSING_WORDS = {"na", "n/a", "#n/a", "nan", "null", "unknown", "?", "-"}


def column_notes(
    variables: Variables, asked: Variables, first: Comparison, options: Options
) -> Iterator[Note]:
    tested = variables.names()["trait"]
    if untested := [name for name in asked.names()["trait"] if name not in tested]:
        yield Note(
            "untested-columns",
            f"{listing(untested)} could not be tested together with {listing(tested)}. Samples are "
            "compared only within a subject or stratum, and there it never changes. These "
            f"results are about {listing(tested)} alone.",
            "Test it in a run of its own, as the only column. To ask whether it changes the "
            f"effect of {listing(tested)}, give that as the `interaction`.",
        )
    assert asked.trait is not None
    used = replace(asked, trait=asked.trait[tested]) if untested else asked
    yield from _baselines(used, first, options)
    for role, frame in variables:
        for name, column in frame.items():
            if not is_numeric(column):
                words = sorted(level for level in set(column) if level.casefold() in _MISSING_WORDS)
                if words:
                    text = f"{listing(words)} in column '{name}' was taken as a value of its own."
                    advice = "If it means a missing value, leave those cells blank and run again."
                    yield Note("missing-word", text, advice)
            elif looks_coded(column) and role == "covariates":
                text = (
                    f"The covariate '{name}' was taken as an amount, but may be group codes, such "
                    "as batch numbers."
                )
                advice = "If so, give it as `strata`, or mark it categorical in the metadata."
                yield Note("coded-covariate", text, advice)
            elif looks_coded(column) and role == "trait" and options.trait_type == "auto":
                text = f"Column '{name}' was tested as an amount, but may be group codes."
                advice = "If its numbers stand for groups, name one of them as the `baseline`."
                yield Note("coded-trait", text, advice, warning=options.test == "auto")


def _baselines(variables: Variables, first: Comparison, options: Options) -> Iterator[Note]:
    """Every direction in the results hangs on the baseline, so one that we chose is stated."""
    assert variables.trait is not None
    trait = variables.trait.iloc[:, 0]
    named = options.baseline is not None or options.order or options.contrasts
    if first.levels and not is_numeric(trait) and not named:
        yield from filter(None, [visits_note(str(trait.name), set(trait))])
        if first.kind is not Kind.SEVERAL_GROUPS:
            yield _chosen(trait, first.levels[0], "To compare with {}, name it as the `baseline`.")
    if first.within and variables.interaction is not None and not options.interaction_baseline:
        column = variables.interaction.iloc[:, 0]
        advice = "To compare with {}, rename it 'baseline' in the metadata."
        yield visits_note(str(column.name), set(column)) or _chosen(column, first.within[0], advice)


def _chosen(column: pd.Series, baseline: str, advice: str) -> Note:
    text = (
        f"No baseline was named for column '{column.name}', so '{baseline}' was taken. Every "
        "fold change is relative to it."
    )
    expected = expected_baseline(set(column))
    if expected in (None, baseline):
        return Note("default-baseline", text, advice.format("another group"), warning=False)
    text += f" If you expected '{expected}' as the baseline, the signs are the other way round."
    return Note("default-baseline", text, advice.format(f"'{expected}'"))
