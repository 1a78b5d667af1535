"""What a front end knows beyond the arguments of the library, for the record and for advice."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Iterator

import pandas as pd

from ..base.messages import Note
from ..inputs.counts import as_text
from ..inputs.renaming import bare
from ..inputs.study import ANALYSED
from .results import Results

_SUBJECTS = re.compile(
    "(host)?(subject|patient|participant|individual|person|donor|volunteer|infant|animal|mouse|rat)"
    "(id|no|number|code|name)?"
)


@dataclass(frozen=True, eq=False)
class Context:
    metadata: pd.DataFrame | None = None  # All of it, with the columns that were not named.
    where: str | None = None
    level: int | None = None

    def added_to(self, results: Results) -> Results:
        asked = {"where": self.where, "level": self.level}
        settings = {**results.settings, **{key: value for key, value in asked.items() if value}}
        return replace(results, settings=settings, notes=[*self._repeats(results), *results.notes])

    def _repeats(self, results: Results) -> Iterator[Note]:
        """A column that is named like subjects, has repeats, and is no part of the design."""
        roles = results.settings["columns"]
        if self.metadata is None or "subjects" in roles:
            return
        used = {name for names in roles.values() for name in names}
        analysed = as_text(results.samples.index[results.samples["status"] == ANALYSED])
        among = as_text(self.metadata.index).isin(analysed)
        for name, column in self.metadata.items():
            if name in used or not _SUBJECTS.fullmatch(bare(str(name))):
                continue
            values = column[among].dropna()
            if 1 < values.nunique() < len(values):
                yield Note(
                    "unnamed-subjects",
                    f"Column '{name}' gives {len(values):,} samples only {values.nunique():,} "
                    "values, but the samples were tested as independent. That gives false "
                    "discoveries where whole subjects are compared, and loses power in pairs.",
                    "If the column says who each sample is from, give it as `subjects`.",
                )
                return
