"""Metadata among the features: rows above them, as for LEfSe, or columns beside them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Collection, Iterable, Mapping, Sequence

from ...stats.core import Note, bare, listing
from .. import names
from .numbers import NOT_AVAILABLE, is_number, parse

# Taken for metadata only beside other metadata.
_USUAL = names.words(
    "age bmi weight height sex gender ph temperature salinity depth reads readcount readdepth "
    "totalreads librarysize day days week weeks month year time timepoint visit dose batch run "
    "plate cage site subject subjectid patient patientid class subclass group"
)


@dataclass(frozen=True)
class Known:
    """What the metadata tells of a table."""

    samples: Collection[str] = ()  # Whatever may be a sample ID.
    variables: Mapping[str, Collection[str]] = field(default_factory=dict)  # Each one's cells.

    @cached_property
    def _by_name(self) -> dict[str, Collection[str]]:
        return {bare(name): cells for name, cells in self.variables.items() if bare(name)}

    def repeats(self, name: str, cells: Iterable[str]) -> bool:
        """Whether a row or column has a variable's name and values. A taxon may share its name."""
        if (variable := self._by_name.get(bare(name))) is None:
            return False
        values = _values(cells)
        return bool(values) and len(values & _values(variable)) >= 0.8 * len(values)


def _values(cells: Iterable[str]) -> set[object]:
    stated = {cell.strip() for cell in cells} - {""}
    stated = {cell for cell in stated if cell.lower() not in NOT_AVAILABLE}
    return {round(parse(cell)[0], 3) if is_number(cell) else cell for cell in stated}


def with_their_block(ids: Sequence[str], shown: Collection[int]) -> set[int]:
    """The places of the `shown` variables, and of those that stand with them at one end.

    The block runs on through names that are usual for metadata. If the features have a form, such
    as lineages, it runs up to the first of them.
    """
    found = set(shown)
    for order in (list(range(len(ids))), list(range(len(ids)))[::-1]):
        formed = [names.looks_like_feature(ids[k]) for k in order]
        end = formed.index(True) if any(formed) else 0
        rest = [form or k in shown for k, form in zip(order[end:], formed[end:])]
        # The ancestors of a lineage that has no prefixes have no form, and are features.
        block = [k for k in order[:end] if not _is_ancestor(ids[k], ids)]
        if end and 2 * sum(rest) > len(rest) and found.intersection(block):
            found.update(block)
        block = []
        for k in order:
            if k not in shown and bare(ids[k]) not in _USUAL:
                break
            block.append(k)
        if found.intersection(block):
            found.update(block)
    return found


def _is_ancestor(name: str, ids: Sequence[str]) -> bool:
    return any(i.startswith((f"{name}|", f"{name};")) for i in ids)


def skipped_variables(found: Sequence[str], kind: str, sure: bool) -> list[Note]:
    """`sure` says whether the metadata file has them all."""
    text = f"Skipped {kind} that are metadata, not features: {listing(found, 30)}."
    advice = (
        "" if sure else "If one is a feature, rename it, or remove the metadata from the table."
    )
    return [Note(f"skipped-{kind}", text, advice, not sure)] if found else []
