"""DACOMP as a library. It imports nothing of QIIME 2.

A name is imported when it is first used, so that the command's help needn't wait for NumPy.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from .base.messages import DacompWarning, InputError

__all__ = [
    "DacompWarning",
    "InputError",
    "References",
    "associate",
    "check_references",
    "clades_at",
    "combine_studies",
    "differential_abundance",
    "differential_clades",
    "discover",
    "group_summary",
    "meta_analyze",
    "normalized_table",
    "power",
    "rarefied_counts",
    "refine_references",
    "select_references",
    "simulate",
    "specify_references",
    "study_results",
    "validate_references",
]

if TYPE_CHECKING:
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
    from .association.api import associate
    from .inputs.lineages import clades_at
    from .meta.api import combine_studies, meta_analyze
    from .planning.api import power
    from .records.derived import group_summary, normalized_table
    from .records.references import References
    from .records.studies import study_results
else:
    _OUTSIDE_API = {
        "associate": ".association.api",
        "group_summary": ".records.derived",
        "normalized_table": ".records.derived",
        "clades_at": ".inputs.lineages",
        "combine_studies": ".meta.api",
        "meta_analyze": ".meta.api",
        "study_results": ".records.studies",
        "power": ".planning.api",
        "References": ".records.references",
    }

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if name == "simulate":
            return import_module(".simulate", __name__)
        return getattr(import_module(_OUTSIDE_API.get(name, ".api"), __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
