"""The pages, and the files and figures for a paper. It imports nothing of QIIME 2."""

from .checks import write_checks
from .entries import headline_text, save_report, warning_texts
from .figures import plot_forests, plot_ranked, plot_samples, plot_volcano
from .paper import save_discoveries, save_figures, save_methods, write_summary
from .power import power_text, power_warnings, save_power, save_power_table, write_power
from .summary import save_table
from .tables import save_normalized

__all__ = [
    "headline_text",
    "plot_forests",
    "plot_ranked",
    "plot_samples",
    "plot_volcano",
    "power_text",
    "power_warnings",
    "save_discoveries",
    "save_figures",
    "save_methods",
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
