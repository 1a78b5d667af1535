"""What an analysis covers: its samples, its targets and its references, all checked."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Iterable, Mapping

import numpy as np
import pandas as pd

from ..base.messages import Note
from ..base.options import TESTING, Options
from ..inputs.counts import Counts, as_text
from ..inputs.study import NO_FEATURE, SUMMED, Study
from ..inputs.variables import Variables
from .parts import digest
from .references import References, locate, unpack
from .settling import settle
from .targets import TESTED, Targets, clade_targets, feature_targets


@dataclass(frozen=True, eq=False)
class Scope:
    """`features` limits what is tested, and `clades` groups it."""

    study: Study
    options: Options
    references: References | None  # Unless they are only a list of IDs.
    is_reference: np.ndarray
    notes: list[Note]
    features: Iterable[Any] | None = None
    clades: Mapping[Any, Any] | pd.Series | None = None

    @classmethod
    def of(
        cls,
        table: Any,
        variables: Variables,
        references: References | Iterable[Any],
        options: Options,
        features: Iterable[Any] | None = None,
        clades: Mapping[Any, Any] | pd.Series | None = None,
    ) -> Scope:
        """`table` may be the `Study` on which the references were just chosen."""
        ids, origin = unpack(references)
        if origin and origin.settings.get("fractions"):
            options = replace(options, fractions=True)
        if origin and "relative_to" in origin.settings:
            options = replace(options, relative_to=origin.settings["relative_to"])
        chosen = bool(origin and origin.trait_chosen)
        options, notes = settle(options, variables, chosen, clades is None)
        study = table if isinstance(table, Study) else _study(table, variables, origin, options)
        if variables.load is None:
            return cls(study, options, origin, locate(study.counts, ids), notes, features, clades)
        none = np.zeros(len(study.excluded), dtype=bool)
        origin = origin if origin and origin.cleaned else None
        return cls(study, options, origin, none, notes, features, clades)

    @property
    def trait_chosen(self) -> bool:
        return bool(self.references and self.references.trait_chosen)

    @cached_property
    def targets(self) -> Targets:
        study, options = self.study, self.options
        if self.clades is not None:
            return clade_targets(study, self.is_reference, self.clades, options)
        return feature_targets(study, self.is_reference, self.features, options.include_references)

    @cached_property
    def tested(self) -> np.ndarray:
        return np.flatnonzero(self.targets.status == TESTED)

    def job(self) -> str:
        variables = [frame.to_csv() for _, frame in self.study.variables]
        return digest(
            self.study.counts,
            *(self.targets.counts, self.tested.tolist()),
            *(self.study.counts.reads(self.is_reference).tolist(), variables),
            self.options.record(*TESTING),
        )


def _study(
    table: Any, variables: Variables, references: References | None, options: Options
) -> Study:
    """The study, without the samples and rows that choosing the references used up or set aside."""
    set_aside: dict[str, str] = {}
    if references:
        used = references.sample_ids() if references.split else []
        set_aside.update(dict.fromkeys(as_text(used), "selection-part"))
        set_aside.update(
            dict.fromkeys(as_text(references.sample_ids("weak-library")), "weak-library")
        )
    study = Study.of(Counts.of(table, options.fractions), variables, options, set_aside)
    if not references or not references.cleaned:
        return study
    status = references.features["status"]
    return study.without(
        {key: study.counts.mask(status.index[status == key]) for key in (SUMMED, NO_FEATURE)}
    )
