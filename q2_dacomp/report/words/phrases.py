"""Lists and numbers as a sentence has them."""

from __future__ import annotations

from ...stats.core import joined

__all__ = ["joined", "percent"]


def percent(share: float, digits: int = 3) -> str:
    return f"{float(f'{100 * share:.{digits}g}'):g}%"
