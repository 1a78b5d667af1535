"""Lists and numbers as a sentence has them."""

from __future__ import annotations

import re
from typing import Any, Mapping, Sequence

from ...stats.core import joined

__all__ = ["BARE", "first_few", "in_group", "joined", "percent"]

BARE = re.compile(r"(?i)yes|no|true|false|-?[0-9.]+")  # Names that say nothing alone.


def in_group(settings: Mapping[str, Any], name: str) -> str:
    """Such as "in crohn", but "where antibiotics is yes"."""
    bare = BARE.fullmatch(name)
    return f"where {settings['columns']['trait'][0]} is {name}" if bare else f"in {name}"


def first_few(names: Sequence[str], most: int) -> str:
    """Such as "a, b and 5 more". A single one that is left over is named too."""
    rest = len(names) - most
    return joined([*names[:most], f"{rest:,} more"] if rest > 1 else names)


def percent(share: float, digits: int = 3) -> str:
    return f"{float(f'{100 * share:.{digits}g}'):g}%"
