"""Saving references, results and partitions as folders of TSV files. See docs/formats.md."""

from .folder import FormatError
from .records import (
    read_part,
    read_references,
    read_results,
    write_part,
    write_references,
    write_results,
)

__all__ = [
    "FormatError",
    "read_part",
    "read_references",
    "read_results",
    "write_part",
    "write_references",
    "write_results",
]
