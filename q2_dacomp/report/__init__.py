"""The two HTML pages: the report of an analysis, and the check of a reference set."""

from .checks import write_checks
from .summary import write_summary

__all__ = ["write_checks", "write_summary"]
