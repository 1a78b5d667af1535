"""The corrections for testing many features."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Iterator

from ....stats.core import Results
from ..check import Check


@dataclass
class Correction(ABC):
    results: Results

    @abstractmethod
    def name(self) -> str:
        """As the methods paragraph cites it."""

    def uneven(self) -> str:
        """Why no single p-value may divide the discoveries from the rest."""
        return ""

    def checks(self) -> Iterator[Check]:
        yield from ()


class DiscreteFdr(Correction):
    def name(self) -> str:
        return "the discrete FDR procedure [@jiang2017]"


class BenjaminiHochberg(Correction):
    def name(self) -> str:
        return "the Benjamini-Hochberg procedure [@benjamini1995]"
