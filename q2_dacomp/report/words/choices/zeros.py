"""What a change is measured against: references, or a measured load."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Iterator, Mapping

from ....stats.core import Note, Results
from ..check import Check, Limit
from .normalizations import Normalization
from .procedures import Procedure


@dataclass
class Zero(ABC):
    results: Results
    procedure: Procedure
    normalization: Normalization

    key: ClassVar[str] = ""  # Its `relative_to`, if it is one of discover's three.
    noun: ClassVar[str]
    scale: ClassVar[str]  # Follows "a change".
    absolute: ClassVar[bool]
    pooled: ClassVar[str]  # Follows the depth that a feature was rarefied to.
    codes: ClassVar[tuple[str, ...]]  # The notes that its checks speak for.

    @abstractmethod
    def amount(self) -> str:
        """The title of an axis of amounts."""

    @abstractmethod
    def sample(self) -> str:
        """A feature in a sample. The page fills in {reads}, {pool} and {amount}."""

    def definition(self) -> str:
        """What a newcomer must know of it, after the headline."""
        return ""

    def scale_in(self, design: Mapping[str, Any]) -> str:
        """The scale of one comparison."""
        return self.scale

    def exceptions(self) -> list[str]:
        """The comparisons that have another scale than `scale`."""
        designs = self.results.settings["designs"]
        return [design["name"] for design in designs if self.scale_in(design) != self.scale]

    def scales(self) -> str:
        """As `scale`, but true of every comparison."""
        return self.scale

    def exception(self) -> str:
        """What follows the definition, if that does not hold in every comparison."""
        return ""

    def assumption(self) -> str:
        """When a change against it is one in absolute abundance."""
        return ""

    def role(self) -> str:
        """What it means that a tested feature is a reference."""
        return ""

    @abstractmethod
    def methods(self) -> Iterator[str]:
        """The sentences on where it comes from."""

    def self_test(self) -> Iterator[str]:
        """The sentences on how its own features were tested."""
        yield from ()

    @abstractmethod
    def checks(self, notes: Mapping[str, Note]) -> Iterator[Check]:
        """Those of its depth and its validity. `notes` are by their codes."""

    def limits(self) -> Iterator[Limit]:
        """How it limited the power, and what to do about that."""
        yield from ()

    def about_depth(self, text: str) -> str:
        """The note on unequal depths, as far as it holds here."""
        return text


class Load(Zero):
    noun = "load"
    scale = "in absolute abundance"
    absolute = True
    pooled = ""
    codes = ("load",)

    @property
    def column(self) -> str:
        return str(self.results.settings["columns"]["load"][0])

    def amount(self) -> str:
        return "Absolute amount, in units of load"

    def sample(self) -> str:
        counted = self.normalization.has_reads
        return "{reads} reads, amount {amount}" if counted else "{amount} by the load"

    def methods(self) -> Iterator[str]:
        yield f"Changes were tested against the measured load ({self.column})."

    def checks(self, notes: Mapping[str, Note]) -> Iterator[Check]:
        text = (
            f"Changes are in absolute abundance, by the load in '{self.column}'. If that is "
            "measured with a bias that differs with the trait, every feature will seem to change. "
            "These data can't show such a bias."
        )
        yield Check("The measured load", "note", text)

    def about_depth(self, text: str) -> str:
        return text.replace(", and so does the choice of references", "")
