"""The procedure that was run, which decides the options that advice can name."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Procedure:
    extension: str  # Its name where it goes beyond the paper.
    clades: str  # How to test whole taxa.
    testing_references: str  # How to have the references tested too.
    tests_validity: bool  # Whether a missing validity test is worth the reader's notice.


PUBLISHED = Procedure(
    extension="smoothed test",
    clades="`differential_clades()`",
    testing_references="Test them too with `include_references=True`, or run with `discover()`.",
    tests_validity=True,
)
