"""The report of an analysis and the check of a reference set. It imports nothing of QIIME 2."""

from .checks import write_checks
from .summary import headline_text, save_report, save_table, warning_texts, write_summary
from .tables import save_normalized

__all__ = [
    "headline_text",
    "save_normalized",
    "save_report",
    "save_table",
    "warning_texts",
    "write_checks",
    "write_summary",
]
