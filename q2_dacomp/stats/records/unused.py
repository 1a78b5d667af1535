"""The metadata columns that an analysis did not use, beside what it did use."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from ..inputs.counts import as_text
from ..inputs.study import ANALYSED
from ..inputs.variables import codes
from .results import Results


@dataclass(frozen=True, eq=False)
class Unused:
    """Everything here has the analysed samples only, in one order."""

    results: Results
    everything: pd.DataFrame  # The metadata, as it was given.

    @cached_property
    def _analysed(self) -> np.ndarray:
        return np.asarray(self.results.samples["status"].to_numpy() == ANALYSED)

    @cached_property
    def samples(self) -> pd.DataFrame:
        samples = self.results.samples[self._analysed]
        return samples.set_axis(as_text(samples.index))

    @cached_property
    def metadata(self) -> pd.DataFrame:
        metadata = self.everything.set_axis(as_text(self.everything.index))
        return metadata.reindex(self.samples.index)

    @property
    def roles(self) -> dict[str, list[str]]:
        return dict(self.results.settings["columns"])

    def parts(self, name: str) -> list[str]:
        """The metadata's columns behind a name, such as those of 'group:cage'."""
        parts = [name] if name in self.metadata else name.split(":")
        return [part for part in parts if part in self.metadata]

    @cached_property
    def columns(self) -> dict[str, pd.Series]:
        if self.everything.empty:
            return {}
        names = (name for names in self.roles.values() for name in names)
        used = {part for name in names for part in self.parts(name)}
        return {name: column for name, column in self.metadata.items() if name not in used}

    @property
    def trait(self) -> pd.Series:
        return self.samples["trait_1"]

    @property
    def unit(self) -> str:
        """The column of the units that were tested as independent, or "" for the samples."""
        named = self.roles.get("subjects", [""])[0]
        return str(self.results.settings["designs"][0].get("unit") or named)

    @cached_property
    def units(self) -> np.ndarray:
        parts = self.parts(self.unit)
        return codes(self.metadata[parts]) if parts else np.arange(len(self.samples))

    @cached_property
    def counts(self) -> sparse.csr_matrix:
        """Features in rows. Those that were not tested are empty."""
        counts = self.results.counts
        return counts if self._analysed.all() else counts[:, self._analysed]

    @cached_property
    def commonest(self) -> np.ndarray:
        """The rows of `counts`, from that in most samples to that in fewest."""
        present = np.diff(self.counts.indptr)
        return np.argsort(-present, kind="stable")[: np.count_nonzero(present)]

    @cached_property
    def totals(self) -> np.ndarray:
        return np.asarray(self.counts.sum(axis=0), dtype=float).ravel()
