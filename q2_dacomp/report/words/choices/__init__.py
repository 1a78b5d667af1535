"""What an analysis chose: a procedure, a normalization, a correction, a zero and a change.

Each is looked up here, and gives an object that holds its words and its checks. The rest of the
report asks those objects, and never the settings, which way an analysis went.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ....stats.core import Results
from ...references import is_summed
from . import discover, earlier, sums
from .changes import Change, change_of
from .corrections import BenjaminiHochberg, Correction, DiscreteFdr
from .normalizations import Normalization, Rarefaction, Ratio
from .procedures import PUBLISHED, Procedure
from .references import Clustered, ReferenceSet, Scored, Specified
from .zeros import Load, Zero

__all__ = ["Change", "Choices", "Procedure", "Zero", "change_of", "choices_of"]

_PROCEDURES = {"analyze": PUBLISHED, "discover": discover.DISCOVER}
_NORMALIZATIONS: dict[str, type[Normalization]] = {
    "rarefaction": Rarefaction,
    "ratio": Ratio,
    "smoothed": discover.Smoothed,
    "fractions": discover.Fractions,
}
_CORRECTIONS: dict[str, type[Correction]] = {
    "dsfdr": DiscreteFdr,
    "bh": BenjaminiHochberg,
    "weighted": discover.Weighted,
}
_ZEROS: dict[str, type[Zero]] = {
    "specified": Specified,
    "score": Scored,
    "refine": Clustered,
}
_SUMS: dict[str, type[Zero]] = {z.key: z for z in (sums.Summed, sums.AllReads, sums.Typical)}

_RELEASE_2: dict[Any, Any] = {
    discover.Smoothed: earlier.Smoothed,
    discover.Fractions: earlier.Fractions,
    discover.Weighted: earlier.Weighted,
    sums.Summed: earlier.WeightedPool,
}
_RELEASE_3: dict[Any, Any] = {
    discover.Smoothed: earlier.Moderated,
    discover.Fractions: earlier.ModeratedFractions,
    sums.Summed: earlier.Cluster,
}


@dataclass(frozen=True)
class Choices:
    procedure: Procedure
    normalization: Normalization
    correction: Correction
    zero: Zero
    change: Change


def choices_of(results: Results) -> Choices:
    settings = results.settings
    values = "fractions" if settings.get("fractions") else settings["normalization"]
    procedure = _PROCEDURES.get(settings.get("procedure", "analyze"), PUBLISHED)
    kinds = _NORMALIZATIONS[values], _CORRECTIONS[settings["fdr_method"]], _zero(results)
    words = {} if "change" in settings else _RELEASE_3  # Each is known by what it did not record.
    words = words if "null" in settings["designs"][0] else _RELEASE_2
    scores, correction, against = (words.get(kind, kind) for kind in kinds)
    normalization = scores(results, procedure)
    zero = against(results, procedure, normalization)
    return Choices(procedure, normalization, correction(results), zero, change_of(settings))


def _zero(results: Results) -> type[Zero]:
    settings, references = results.settings, results.references
    if settings["columns"].get("load"):
        return Load
    if references is None:
        return Specified
    if references.settings["method"] != "balanced":
        return _ZEROS.get(references.settings["method"], ReferenceSet)
    if settings["normalization"] != "smoothed":
        return sums.Unchanged if is_summed(references) else Clustered
    zero = _SUMS[references.settings.get("relative_to", sums.Summed.key)]
    everywhere = all(map(sums.fell_back, settings["designs"]))
    return sums.Fallback if zero is sums.Summed and everywhere else zero
