"""What an analysis chose: a procedure, a normalization, a correction and a zero.

Each is looked up here, and gives an object that holds its words and its checks. The rest of the
report asks those objects, and never the settings, which way an analysis went.
"""

from __future__ import annotations

from dataclasses import dataclass

from ....stats.core import Results
from . import discover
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
    "balanced": discover.WeightedPool,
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
    normalization = _NORMALIZATIONS[values](results, procedure)
    return Choices(
        procedure,
        normalization,
        _CORRECTIONS[settings["fdr_method"]](results),
        zero(results, procedure, normalization),
    )
