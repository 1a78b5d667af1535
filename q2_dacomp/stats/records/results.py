"""The record of a finished analysis."""

from __future__ import annotations

import copy
from dataclasses import asdict, dataclass
from typing import Any, Dict

import pandas as pd
from scipy import sparse

from ..base.messages import InputError, Note
from ..inputs.study import ANALYSED
from .references import References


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
    groups: pd.DataFrame | None = None  # One row for each group and tested feature.
    terms: tuple[Results, ...] = ()  # Of a model: each term's own, as `discover` gave them.
    studies: tuple[Results, ...] = ()  # Of a meta-analysis: each study's own, without counts.

    @property
    def ids(self) -> pd.Index:
        return self.features.index.unique()

    @property
    def comparisons(self) -> list[str]:
        return [design["name"] for design in self.settings["designs"]]

    @property
    def all_settings(self) -> dict[str, Any]:
        """With the zero, which is chosen along with the references but defines every change."""
        chosen = self.references.settings if self.references else {}
        return {**self.settings, **{key: chosen[key] for key in ("relative_to",) if key in chosen}}

    def to_frame(self) -> pd.DataFrame:
        frame = self.features.copy()
        statuses = zip(self.samples.index.tolist(), self.samples["status"].tolist())
        frame.attrs = {
            "settings": _Settings(self),
            "notes": [asdict(note) for note in self.notes],
            "samples_left_out": {id_: status for id_, status in statuses if status != ANALYSED},
        }
        return frame


class _Settings(Dict[str, Any]):
    """A frame's settings, which also lead back to its record. As JSON they are a plain dict."""

    def __init__(self, results: Results) -> None:
        super().__init__(copy.deepcopy(results.all_settings))
        self.results = results

    def __deepcopy__(self, memo: Any) -> _Settings:
        """pandas copies `attrs` in most operations, and the counts must not go along each time."""
        return _Settings(self.results)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def has_record(frame: pd.DataFrame) -> bool:
    """Whether a DataFrame still leads back to the record that it came from."""
    return isinstance(getattr(frame, "attrs", {}).get("settings"), _Settings)


def as_results(results: Results | pd.DataFrame) -> Results:
    """The record behind a DataFrame that the library returned. It may be sorted or added to."""
    if isinstance(results, Results):
        return results
    if not has_record(results):
        raise InputError(
            "These results lack the samples and counts that go with them, as after a round trip "
            "through a file. Give the DataFrame that the analysis returned. To keep it whole, "
            "use storage.write_results and storage.read_results."
        )
    record: Results = results.attrs["settings"].results
    whole = record.features

    def ordered(frame: pd.DataFrame) -> pd.DataFrame:
        terms = frame["term" if "term" in whole else "comparison"]
        keys = list(zip(map(str, frame.index), terms, frame["comparison"]))
        return frame[list(whole)].iloc[sorted(range(len(keys)), key=keys.__getitem__)]

    if set(whole) - set(results) or not ordered(results).equals(ordered(whole)):
        raise InputError(
            "These results were filtered or edited, and the false discovery rate holds only for "
            "all of them. Give the whole DataFrame, as the analysis returned it."
        )
    return record
