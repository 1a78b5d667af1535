"""Reading tables, metadata and taxonomies as people have them. It imports nothing of QIIME 2.

A file gives the right result or an `InputError`. Whatever was inferred or skipped is in a note.
See docs/formats.md.
"""

from .api import StudyFiles, read_biom, read_metadata, read_study, read_table, read_taxonomy
from .files import MAX_BYTES
from .selection import find_column, require_rows, rows_where
from .taxonomy import lineages_in

__all__ = [
    "MAX_BYTES",
    "StudyFiles",
    "find_column",
    "lineages_in",
    "read_biom",
    "read_metadata",
    "read_study",
    "read_table",
    "read_taxonomy",
    "require_rows",
    "rows_where",
]
