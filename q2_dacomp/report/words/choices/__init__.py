"""What an analysis chose: a procedure, a normalization, a correction and a zero.

Each is looked up here, and gives an object that holds its words and its checks. The rest of the
report asks those objects, and never the settings, which way an analysis went.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ....stats.core import Results
from . import discover, earlier
from .corrections import BenjaminiHochberg, Correction, DiscreteFdr
from .normalizations import Normalization, Rarefaction, Ratio
from .procedures import PUBLISHED, Procedure
from .references import Clustered, ReferenceSet, Scored, Specified
from .zeros import Load, Zero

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
    "load": Load,
    "specified": Specified,
    "score": Scored,
    "refine": Clustered,
    "balanced": discover.Cluster,
}

_EARLIER: dict[Any, Any] = {
    discover.Smoothed: earlier.Smoothed,
    discover.Fractions: earlier.Fractions,
    discover.Weighted: earlier.Weighted,
    discover.Cluster: earlier.WeightedPool,
}


@dataclass(frozen=True)
class Choices:
    procedure: Procedure
    normalization: Normalization
    correction: Correction
    zero: Zero


def choices_of(results: Results) -> Choices:
    settings, references = results.settings, results.references
    values = "fractions" if settings.get("fractions") else settings["normalization"]
    chosen = references.settings["method"] if references else "specified"
    zero = _ZEROS.get("load" if settings["columns"].get("load") else chosen, ReferenceSet)
    procedure = _PROCEDURES.get(settings.get("procedure", "analyze"), PUBLISHED)
    kinds = _NORMALIZATIONS[values], _CORRECTIONS[settings["fdr_method"]], zero
    words = {} if "null" in settings["designs"][0] else _EARLIER  # 0.2.0 recorded no null.
    scores, correction, against = (words.get(kind, kind) for kind in kinds)
    normalization = scores(results, procedure)
    return Choices(
        procedure, normalization, correction(results), against(results, procedure, normalization)
    )
