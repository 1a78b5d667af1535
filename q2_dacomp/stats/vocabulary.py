"""The names of options and columns. Unlike `core`, it needs only the standard library."""

from .base.options import RULES, Options
from .base.planning import GRID, PLANNING_RULES, Planning
from .base.study_help import STUDY_HELP
from .inputs.renaming import TAXON_HEADERS

__all__ = ["GRID", "PLANNING_RULES", "RULES", "STUDY_HELP", "TAXON_HEADERS", "Options", "Planning"]
