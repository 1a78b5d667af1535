"""DACOMP as a library. It imports nothing of QIIME 2."""

from . import simulate
from .api import (
    check_references,
    differential_abundance,
    differential_clades,
    discover,
    rarefied_counts,
    refine_references,
    select_references,
    specify_references,
    validate_references,
)
from .base.messages import DacompWarning, InputError
from .inputs.lineages import clades_at
from .references.record import References

__all__ = [
    "DacompWarning",
    "InputError",
    "References",
    "check_references",
    "clades_at",
    "differential_abundance",
    "differential_clades",
    "discover",
    "rarefied_counts",
    "refine_references",
    "select_references",
    "simulate",
    "specify_references",
    "validate_references",
]
