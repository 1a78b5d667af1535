"""How IDs get changed on their way through other programs."""

from __future__ import annotations

import re
import unicodedata
from typing import Callable, Iterable, Sequence

from ..base.messages import listing

# What a column of NCBI's taxon numbers is called, in the form that `bare` gives.
TAXON_HEADERS = ("taxid", "taxonid", "taxonomyid", "ncbitaxid", "ncbitaxonid", "ncbitaxonomyid")


def bare(name: str) -> str:
    """A name without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def _as_number(i: str) -> str:
    return f"{float(i):.15g}" if re.fullmatch(r"[0-9]+(\.[0-9]*)?([eE]\+?[0-9]+)?", i) else i


_IN_R = "if the table went through R, read it there with check.names = FALSE"
_CHANGES: dict[str, Callable[[str], str]] = {
    "They differ in case": str.casefold,
    "One program seems to have read them as numbers, and dropped zeros (store them as text)": (
        _as_number
    ),
    "Their accents are stored differently": lambda i: unicodedata.normalize("NFC", i),
    f"They differ in punctuation or spacing ({_IN_R} to keep it from writing dots)": bare,
    f"One side has an X in front ({_IN_R} to keep it from adding one)": (
        lambda i: bare(re.sub("^X", "", i))
    ),
    "They differ in leading zeros": lambda i: re.sub(r"(?<!\d)0+(?=\d)", "", bare(i)),
}


def likely_change(ids: Iterable[str], others: Iterable[str]) -> str:
    """Why IDs that are meant to be the same differ, with an example, or "" if none are."""
    ids, others = list(ids), list(others)
    best: tuple[int, str] = (0, "")
    for cause, undo in _CHANGES.items():
        originals = {undo(other): other for other in others}
        twins = [(i, originals[undo(i)]) for i in ids if undo(i) in originals]
        if len(twins) > best[0]:
            best = len(twins), f"{cause}: '{twins[0][0]}' against '{twins[0][1]}'. "
    return best[1]


def mismatch(ids: Sequence[str], known: Sequence[str]) -> str:
    """The message for samples of the table that the metadata has under other IDs."""
    return (
        f"The sample IDs don't match: the table has {listing(ids, 3)}, and the metadata has "
        f"{listing(known, 3)}. {likely_change(ids, known)}Spell the IDs alike in both."
    )
