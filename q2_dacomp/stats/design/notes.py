"""What a user must know about how the metadata was read."""

from __future__ import annotations

from typing import Iterator

from ..base.messages import Note, listing
from ..base.options import Options
from ..inputs.variables import Variables, is_numeric, looks_coded

_MISSING_WORDS = {"na", "n/a", "#n/a", "nan", "null", "unknown", "?", "-"}


def column_notes(variables: Variables, asked: Variables, options: Options) -> Iterator[Note]:
    tested = variables.names()["trait"]
    if untested := [name for name in asked.names()["trait"] if name not in tested]:
        yield Note(
            "untested-columns",
            f"{listing(untested)} could not be tested together with {listing(tested)}: labels are "
            "exchanged only within subjects or strata, and it does not vary within any. These "
            f"results are about {listing(tested)} alone.",
            "Test it in a run of its own, as the only column. To ask whether it changes the "
            "other's effect, give the other to `discover()` as `interaction`.",
        )
    for role, frame in variables:
        for name, column in frame.items():
            if not is_numeric(column):
                words = sorted(level for level in set(column) if level.casefold() in _MISSING_WORDS)
                if words:
                    text = f"{listing(words)} in column '{name}' was taken as a value of its own."
                    advice = "If it means a missing value, leave those cells blank and run again."
                    yield Note("missing-word", text, advice)
            elif looks_coded(column) and role == "covariates":
                text = f"The covariate '{name}' was taken as an amount, but may be group codes."
                advice = "If it is, pass it as `strata` or mark it categorical in the metadata."
                yield Note("coded-covariate", text, advice)
            elif looks_coded(column) and role == "trait" and options.trait_type == "auto":
                text = f"Column '{name}' was tested as an amount, but may be group codes."
                advice = "If it is, name one of them as the `baseline`."
                yield Note("coded-trait", text, advice, warning=options.test == "auto")
