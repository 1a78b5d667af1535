"""One question about the trait."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..inputs.variables import Variables


class Kind(Enum):
    """What the trait is. The values are what results record."""

    TWO_GROUPS = "two groups"
    SEVERAL_GROUPS = "several groups"
    NUMBER = "a number"
    SEVERAL_COLUMNS = "several columns"
    TREND = "a trend"
    INTERACTION = "an interaction"

    @property
    def directed(self) -> bool:
        """Whether a feature simply rises or falls with such a trait."""
        return self not in (Kind.SEVERAL_GROUPS, Kind.SEVERAL_COLUMNS)


@dataclass(frozen=True)
class Comparison:
    """One question about the trait. `levels` are its groups, baseline first, if it has any.

    An interaction also has `within`: the two categories in which the trait's effects are compared.
    """

    name: str
    kind: Kind
    levels: tuple[str, ...] = ()
    within: tuple[str, ...] = ()

    def among(self, variables: Variables) -> np.ndarray:
        """The positions of the samples that it compares."""
        chosen = np.ones(len(next(iter(variables))[1]), dtype=bool)
        for frame, wanted in ((variables.trait, self.levels), (variables.interaction, self.within)):
            if frame is not None and wanted:
                chosen &= (frame.to_numpy(object) == np.array(wanted, dtype=object)).any(axis=1)
        return np.flatnonzero(chosen)

    @property
    def groups(self) -> tuple[str, ...]:
        """Those that are compared as groups. A trend or an interaction is a number."""
        return self.levels if self.kind in (Kind.TWO_GROUPS, Kind.SEVERAL_GROUPS) else ()
