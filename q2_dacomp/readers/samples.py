"""Tools name a sample after its file, and after what they measured. This finds the sample."""

from __future__ import annotations

import os
import re
from typing import Collection, Mapping

from .names import hits

_FOLDER = re.compile(r".*[/\\]")
_EXTENSION = r"(\.(f(ast)?[aq]|[bs]am|cram))?(\.gz)?$"
# The sequencer's sample number, lane and mate. Without a file's ending, _1 may be a replicate.
_OF_A_FILE = re.compile(rf"(_S\d+)?(_L\d{{3}})?([-_.]R?[12])?(_001)?{_EXTENSION}")
_OF_A_RUN = re.compile(rf"(_S\d+)?(_L\d{{3}})?(_R[12]_001)?{_EXTENSION}")
# What may be measured of a feature, the nearest to raw reads first.
_MEASURES = [
    re.compile(rf"(?i)(?:(.+?)[-_. ])?(?:{words.replace(' ', '[-_. ]?')})")
    for words in (
        "new est reads|estimated counts?",
        "(?:(?:read|raw) )?counts?|(?:num )?reads",
        r"(?:rel(?:ative)? )?abundance(?: \(%\)|\.+)?",
        "n|value|freq(?:uency)?|tpm|cpm",
        "rpkm",
        "trimmed mean",
        "mean",
    )
]


def as_known(ids: list[str], known: Collection[str]) -> list[str]:
    """The IDs without a folder or an ending that they share, if most of them then match."""
    if not known or len(ids) < 2 or hits(ids, known):
        return ids
    shared = os.path.commonprefix([i[::-1] for i in ids])[::-1]
    cuts = [len(shared) - at.start() for at in re.finditer(r"[-_. ](?=[A-Za-z])", shared)]
    attempts = [(cut, tail) for tail in (None, _OF_A_RUN, _OF_A_FILE) for cut in [0, *cuts[::-1]]]
    for cut, tail in attempts:
        if tail is _OF_A_FILE and not cut:
            continue
        shorter = [i[: len(i) - cut] for i in ids]
        shorter = [tail.sub("", i, count=1) for i in shorter] if tail else shorter
        for stems in (shorter, [_FOLDER.sub("", i) for i in shorter]):
            distinct = len(set(stems)) == len(set(ids))
            if distinct and 2 * hits(stems, known) > min(len(ids), len(known)):
                return stems
    return ids


def measure_rank(name: str) -> int | None:
    """0 if a column's name says that it holds reads, more for lesser measures, or None."""
    return next((k for k, measure in enumerate(_MEASURES) if measure.fullmatch(name)), None)


def one_measure(columns: Mapping[int, str], known: Collection[str]) -> dict[int, str]:
    """Where each sample has a column for each of several measures, the columns of the best."""
    if hits(columns.values(), known):
        return dict(columns)
    for measure in _MEASURES:
        found = {j: measure.fullmatch(name) for j, name in columns.items()}
        stems = {j: match[1] for j, match in found.items() if match and match[1]}
        if len(stems) < 2 or len(stems) == len(columns):
            continue
        longest = max(stems.values(), key=len)
        endings = [name[len(longest) :] for name in columns.values() if name.startswith(longest)]
        expected = {stem + ending for stem in stems.values() for ending in endings}
        if expected == set(columns.values()):
            return {j: columns[j] for j in stems}
    return dict(columns)
