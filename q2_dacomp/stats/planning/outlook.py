"""The record of a power analysis."""

from __future__ import annotations

import copy
from dataclasses import asdict, dataclass
from typing import Any, Dict

import pandas as pd

from ..base.messages import InputError, Note
from ..inputs.study import ANALYSED


@dataclass(frozen=True, eq=False)
class Outlook:
    """Everything that its page needs."""

    curves: pd.DataFrame  # A row for each depth, fold change and size.
    by_prevalence: pd.DataFrame  # The same, for each band of prevalence.
    needed: pd.DataFrame  # For each depth and fold change: the size that reaches the target.
    samples: pd.DataFrame  # The status of each sample of the pilot.
    features: pd.DataFrame  # The same for its features.
    settings: dict[str, Any]
    notes: list[Note]

    def to_frame(self) -> pd.DataFrame:
        frame, status = self.curves.copy(), self.samples["status"]
        frame.attrs = {
            "settings": _Settings(self),
            "needed": self.needed.to_dict("records"),
            "by_prevalence": self.by_prevalence.to_dict("records"),
            "notes": [asdict(note) for note in self.notes],
            "samples_left_out": status[status != ANALYSED].to_dict(),
        }
        return frame


class _Settings(Dict[str, Any]):
    """A frame's settings, which also lead back to its record. As JSON they are a plain dict."""

    def __init__(self, outlook: Outlook) -> None:
        super().__init__(copy.deepcopy(outlook.settings))
        self.outlook = outlook

    def __deepcopy__(self, memo: Any) -> _Settings:
        return _Settings(self.outlook)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def as_outlook(power: Outlook | pd.DataFrame) -> Outlook:
    """The record behind a DataFrame that `power` returned."""
    if isinstance(power, Outlook):
        return power
    settings = getattr(power, "attrs", {}).get("settings")
    if not isinstance(settings, _Settings) or not power.equals(settings.outlook.curves):
        raise InputError(
            "This table was edited, or lacks the record that goes with it, as after a round trip "
            "through a file. Give the DataFrame as `power()` returned it."
        )
    return settings.outlook
