"""A measured microbial load that the metadata has, and the analysis was not given."""

from __future__ import annotations

import re
from typing import Iterator

from ..base.messages import Note
from ..inputs.meanings import names_load
from ..inputs.variables import is_numeric
from .unused import Unused

FEWEST_VALUES, KNOWN = 4, 0.5


def unused_load(unused: Unused) -> Iterator[Note]:
    if "load" in unused.roles or unused.results.settings["procedure"] != "discover":
        return
    for name, column in unused.columns.items():
        if not (names_load(name) and is_numeric(column)):
            continue
        if (column > 0).mean() >= KNOWN and column.nunique() >= FEWEST_VALUES:
            advice = f"If it is a load, give '{name}' as the `load`, to see absolute changes."
            if re.search("(?i)log", str(name)):
                advice += " Turn its logarithms back into amounts first."
            yield Note(
                "unused-load",
                f"Column '{name}' looks like a measured microbial load, and was not used. These "
                "results compare the features with one another, so they can't show whether the "
                "whole community grew or shrank.",
                advice,
            )
            return
