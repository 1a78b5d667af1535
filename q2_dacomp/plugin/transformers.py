"""Conversions between our formats and the objects that actions and users work with."""

from pathlib import Path

import pandas as pd
import qiime2

from .. import storage
from ..stats.core import Part, References, Results
from . import views
from .formats import DACOMPPartitionDirectoryFormat as PartFormat
from .formats import DACOMPReferencesDirectoryFormat as ReferencesFormat
from .formats import DACOMPResultsDirectoryFormat as ResultsFormat


def save_references(references: References) -> ReferencesFormat:
    folder = ReferencesFormat()
    storage.write_references(references, Path(str(folder)))
    return folder


def load_references(folder: ReferencesFormat) -> References:
    return storage.read_references(Path(str(folder)))


def references_frame(folder: ReferencesFormat) -> pd.DataFrame:
    return load_references(folder).features


def references_metadata(folder: ReferencesFormat) -> qiime2.Metadata:
    return views.as_metadata(references_frame(folder))


def save_results(results: Results) -> ResultsFormat:
    folder = ResultsFormat()
    storage.write_results(results, Path(str(folder)))
    return folder


def load_results(folder: ResultsFormat) -> Results:
    return storage.read_results(Path(str(folder)))


def results_frame(folder: ResultsFormat) -> pd.DataFrame:
    return load_results(folder).to_frame()


def results_metadata(folder: ResultsFormat) -> qiime2.Metadata:
    return views.as_metadata(views.one_row_per_feature(load_results(folder)))


def save_part(part: Part) -> PartFormat:
    folder = PartFormat()
    storage.write_part(part, Path(str(folder)))
    return folder


def load_part(folder: PartFormat) -> Part:
    return storage.read_part(Path(str(folder)))


TRANSFORMERS = (
    *(save_references, load_references, references_frame, references_metadata),
    *(save_results, load_results, results_frame, results_metadata),
    *(save_part, load_part),
)
