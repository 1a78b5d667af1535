"""Which of the pilot's samples make up a study, and which of those are exposed.

A *unit* is what is assigned to a group: a subject with its visits, or else a sample. A study that
the pilot can fill takes no unit twice. A larger one takes each as often as any other, give or take
one, and deals them out at random, so that the groups differ by chance as real ones would.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.messages import InputError, Note, listing, plural
from ..base.planning import Planning
from .pilot import Pilot

FEWEST_UNITS = 10


class Drawn(NamedTuple):
    """Arrays over the samples of one study."""

    samples: np.ndarray  # Their positions in the pilot.
    exposed: np.ndarray
    subjects: np.ndarray | None


@dataclass(frozen=True, eq=False)
class Layout:
    units: list[np.ndarray]  # The samples of each unit that has enough of them.
    paired: bool
    visits: int
    ratio: float
    noun: str  # What a unit is called.
    short: np.ndarray  # The samples of the units that have too few.

    @classmethod
    def of(cls, pilot: Pilot, planning: Planning) -> Layout:
        named = pilot.subjects is not None
        codes = np.arange(len(pilot.counts.samples)) if pilot.subjects is None else pilot.subjects
        sizes = np.bincount(codes)
        paired = planning.design == "paired" or (planning.design == "auto" and sizes.max() > 1)
        needed = planning.visits * (2 if paired else 1)
        if needed > 1 and not named:
            raise InputError(
                "Pairs and visits need a pilot that has them, to show how much a subject varies. "
                "Name its `subjects`, or leave out `design` and `visits`."
            )
        if paired and planning.group_ratio != 1:
            raise InputError(
                "In a paired study every subject has both conditions, so they can't differ in "
                "size. Leave out `group_ratio`, or set `design='groups'`."
            )
        every = np.split(np.argsort(codes, kind="stable"), sizes.cumsum()[:-1])
        units = [own for own in every if len(own) >= needed]
        noun = "subject" if named else "sample"
        _require_units(len(units), len(every), needed, noun, planning.visits)
        short = np.flatnonzero(sizes[codes] < needed)
        return cls(units, bool(paired), planning.visits, planning.group_ratio, noun, short)

    @property
    def each(self) -> int:
        """The samples that a unit gives."""
        return self.visits * (2 if self.paired else 1)

    def other_size(self, size: int) -> int:
        return int(size * self.ratio + 0.5)

    def total(self, size: int) -> int:
        """The units of a study."""
        return size if self.paired else size + self.other_size(size)

    def draw(self, size: int, rng: np.random.Generator) -> Drawn:
        total = self.total(size)
        chosen = rng.permutation(np.resize(rng.permutation(len(self.units)), total))
        samples = np.concatenate([rng.permutation(self.units[i])[: self.each] for i in chosen])
        subjects = np.repeat(np.arange(total), self.each)
        exposed = np.arange(len(samples)) % 2 == 1 if self.paired else subjects < size
        return Drawn(samples, exposed, subjects if self.each > 1 else None)

    def account(self, pilot: Pilot) -> pd.DataFrame:
        """The status of every sample of the pilot."""
        short = pilot.samples.index.isin(pilot.counts.samples[self.short])
        return pilot.samples.assign(status=np.where(short, "few-visits", pilot.samples["status"]))

    def notes(self, pilot: Pilot) -> list[Note]:
        if not len(self.short):
            return []
        text = (
            f"Left out {plural(len(self.short), 'sample')} of subjects that have fewer than the "
            f"{self.each} that this design needs: {listing(pilot.counts.samples[self.short])}."
        )
        return [Note("few-visits", text, "Check that this is what you expect.")]


def _require_units(usable: int, count: int, needed: int, noun: str, visits: int) -> None:
    if count < FEWEST_UNITS:
        raise InputError(
            f"The pilot is too small: it has {plural(count, f'usable {noun}')}, and fewer than "
            f"{FEWEST_UNITS} can't show how much a habitat varies. Add {noun}s, such as those of "
            "the other groups, or give a public table from the same habitat."
        )
    if usable < FEWEST_UNITS:
        remedy = "Lower `visits`" if visits > 1 else "Set `design='groups'`"
        raise InputError(
            f"The pilot is too small for this design, which needs {FEWEST_UNITS} subjects with "
            f"{needed} samples each. Of its {count:,} subjects, {usable} have as many. {remedy}, "
            "or give a pilot with more samples of each subject."
        )
