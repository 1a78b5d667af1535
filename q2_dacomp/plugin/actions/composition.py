"""The action that needs q2-composition, which owns its output's type."""

from pathlib import Path

from q2_composition import DataLoafPackageDirFmt

from ...stats.core import Results
from ..compat import INTERFACE
from ..exports import write_data_package


def export_differential_abundance(
    results: Results,
) -> DataLoafPackageDirFmt:
    """Export the results, for q2-composition

    Gives the natural-log fold change, its standard error, their ratio, the p-value and the q-value
    of every tested feature, as composition da-barplot and composition tabulate take them.
    """
    folder = DataLoafPackageDirFmt()
    with INTERFACE.errors():
        write_data_package(results, Path(str(folder)))
    return folder
