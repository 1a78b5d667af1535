"""What a front end knows beyond the arguments of the library, for the record and for advice."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from ..base.messages import Note
from .confounders import confounders
from .loads import unused_load
from .results import Results
from .runs import unshared_features
from .units import unnamed_units
from .unused import Unused


@dataclass(frozen=True, eq=False)
class Context:
    metadata: pd.DataFrame | None = None  # All of it, with the columns that were not named.
    where: str | None = None
    level: int | None = None

    def added_to(self, results: Results) -> Results:
        asked = {"where": self.where, "level": self.level}
        settings = {**results.settings, **{key: value for key, value in asked.items() if value}}
        return replace(results, settings=settings, notes=[*self._notes(results), *results.notes])

    def _notes(self, results: Results) -> list[Note]:
        unused = Unused(results, pd.DataFrame() if self.metadata is None else self.metadata)
        # Runs without a feature in common are the gravest confounder, and have their own remedy.
        confounded = list(unshared_features(unused)) or list(confounders(unused))
        return [*unnamed_units(unused), *confounded, *unused_load(unused)]
