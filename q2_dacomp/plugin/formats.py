"""Semantic types and their directory formats."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from q2_types.feature_data import FeatureData
from qiime2.plugin import SemanticType, ValidationError, model

from .. import storage
from ..stats.core import QIIME2

DACOMPReferences = SemanticType("DACOMPReferences", variant_of=FeatureData.field["type"])
DACOMPResults = SemanticType("DACOMPResults", variant_of=FeatureData.field["type"])
DACOMPPartition = SemanticType("DACOMPPartition")


class DACOMPFileFormat(model.TextFileFormat):
    """One file of a DACOMP artifact. The directory format checks the files together."""

    def _validate_(self, level: str) -> None:
        if not self.path.stat().st_size:
            raise ValidationError(f"{self.path.name} is empty. Run the analysis again.")


def _validator(read: Callable[[Path], Any]) -> Callable[[Any, str], None]:
    def _validate_(self: Any, level: str) -> None:
        try:
            read(Path(str(self)))
        except storage.FormatError as error:
            raise ValidationError(QIIME2.reword(str(error))) from None

    return _validate_


class DACOMPReferencesDirectoryFormat(model.DirectoryFormat):
    """Reference features with their scores: two TSV files and a JSON file of settings."""

    settings = model.File("settings.json", format=DACOMPFileFormat)
    tables = model.FileCollection(r".+\.tsv", format=DACOMPFileFormat)
    _validate_ = _validator(storage.read_references)


class DACOMPResultsDirectoryFormat(model.DirectoryFormat):
    """results.tsv, the TSV files that the report needs, and a JSON file of settings."""

    # Galaxy's export shows the first file, and hides the collection.
    results = model.File("results.tsv", format=DACOMPFileFormat)
    settings = model.File("settings.json", format=DACOMPFileFormat)
    tables = model.FileCollection(r"(?!results[.]tsv$).+\.tsv", format=DACOMPFileFormat)
    _validate_ = _validator(storage.read_results)


class DACOMPPartitionDirectoryFormat(model.DirectoryFormat):
    """One partition's scores or tests, waiting to be merged."""

    settings = model.File("settings.json", format=DACOMPFileFormat)
    tables = model.FileCollection(r".+\.tsv", format=DACOMPFileFormat)
    _validate_ = _validator(storage.read_part)


def _table_path(self: Any, name: str) -> str:
    return f"{name}.tsv"


FORMATS: list[tuple[Any, Any]] = [
    (FeatureData[DACOMPReferences], DACOMPReferencesDirectoryFormat),
    (FeatureData[DACOMPResults], DACOMPResultsDirectoryFormat),
    (DACOMPPartition, DACOMPPartitionDirectoryFormat),
]
for _, _format in FORMATS:
    _format.tables.set_path_maker(_table_path)
