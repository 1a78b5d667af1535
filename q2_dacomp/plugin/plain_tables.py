"""Formats that import a feature table from text or Excel, where QIIME 2 itself takes only BIOM.

Each says where the samples are, because an import has no metadata to tell that from.
"""

from pathlib import Path
from typing import Any

import biom
from q2_types.feature_table import BIOMV210Format
from qiime2.plugin import ValidationError, model

from .. import __version__
from ..readers.api import table_with_notes
from ..stats.core import InputError, plural
from .compat import INTERFACE


class _PlainTable(model.BinaryFileFormat):
    def _validate_(self, level: str) -> None:
        if not self.path.stat().st_size:
            raise ValidationError("The file is empty. Choose the table, or upload it again.")


class DACOMPSamplesInColumnsFormat(_PlainTable):
    """A table of counts as TSV, CSV or Excel, with a column for each sample and a row for each
    feature. Any QIIME 2 action can use the imported table."""


class DACOMPSamplesInRowsFormat(_PlainTable):
    """A table of counts as TSV, CSV or Excel, with a row for each sample and a column for each
    feature. Any QIIME 2 action can use the imported table."""


def from_columns(file: DACOMPSamplesInColumnsFormat) -> BIOMV210Format:
    return _as_biom(Path(str(file)), "columns")


def from_rows(file: DACOMPSamplesInRowsFormat) -> BIOMV210Format:
    return _as_biom(Path(str(file)), "rows")


def _as_biom(path: Path, samples_in: str) -> BIOMV210Format:
    with INTERFACE.errors():
        try:
            table, notes = table_with_notes(path, samples_in=samples_in)
        except InputError as error:  # On Galaxy the path is long, and means nothing to the user.
            raise InputError(str(error).replace(f" '{path}'", "", 1)) from None
    if not isinstance(table, biom.Table):
        table = biom.Table(table.to_numpy().T, list(table.columns), list(table.index))
    features, samples = table.shape
    size = f"Imported {plural(samples, 'sample')} and {plural(features, 'feature')}."
    INTERFACE.post("\n".join([size, *(note.text for note in notes if not note.warning)]), [])
    INTERFACE.warn(notes)
    made = BIOMV210Format()
    with made.open() as file:
        table.to_hdf5(file, generated_by=f"q2-dacomp {__version__}")
    return made


def register(plugin: Any) -> None:
    plugin.register_formats(DACOMPSamplesInColumnsFormat, DACOMPSamplesInRowsFormat)
    plugin.register_transformer(from_columns)
    plugin.register_transformer(from_rows)
