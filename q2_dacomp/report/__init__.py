"""The pages: an analysis, a reference set, a power analysis. It imports nothing of QIIME 2."""

from .checks import write_checks
from .power import power_text, power_warnings, save_power, save_power_table, write_power
from .summary import headline_text, save_report, save_table, warning_texts, write_summary
from .tables import save_normalized

__all__ = [
    "headline_text",
    "power_text",
    "power_warnings",
    "save_normalized",
    "save_power",
    "save_power_table",
    "save_report",
    "save_table",
    "warning_texts",
    "write_checks",
    "write_power",
    "write_summary",
]
