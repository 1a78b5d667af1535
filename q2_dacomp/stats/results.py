"""The record of a finished analysis."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd
from scipy import sparse

from .messages import Note
from .references import References
from .study import ANALYSED


@dataclass(frozen=True, eq=False)
class Results:
    """Everything that the report needs, so that it can't be given the wrong table."""

    features: pd.DataFrame  # One row for each feature and comparison.
    samples: pd.DataFrame  # One row for each input sample.
    counts: sparse.csr_matrix  # The rows of `ids` × the rows of `samples`, where tested.
    shared: sparse.csr_matrix  # The part of `counts` that is also reference reads.
    settings: dict[str, Any]
    notes: list[Note]
    references: References | None = None
    clade_of: pd.Series | None = None

    @property
    def ids(self) -> pd.Index:
        return self.features.index.unique()

    def to_frame(self) -> pd.DataFrame:
        frame = self.features.copy()
        left_out = self.samples["status"][self.samples["status"] != ANALYSED]
        frame.attrs = {
            "settings": self.settings,
            "notes": [asdict(note) for note in self.notes],
            "samples_left_out": left_out.to_dict(),
        }
        return frame
