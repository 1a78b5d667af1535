"""What a front end knows beyond the arguments of the library, for the record and for advice."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from .results import Results
from .units import unnamed_units


@dataclass(frozen=True, eq=False)
class Context:
    metadata: pd.DataFrame | None = None  # All of it, with the columns that were not named.
    where: str | None = None
    level: int | None = None

    def added_to(self, results: Results) -> Results:
        asked = {"where": self.where, "level": self.level}
        settings = {**results.settings, **{key: value for key, value in asked.items() if value}}
        notes = [] if self.metadata is None else list(unnamed_units(self.metadata, results))
        return replace(results, settings=settings, notes=[*notes, *results.notes])
