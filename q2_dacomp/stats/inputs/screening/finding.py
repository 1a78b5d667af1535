"""What each screen returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.messages import Note


@dataclass(frozen=True)
class Finding:
    """The features or samples that were found. A note says what they are, not what was done."""

    mask: np.ndarray
    notes: tuple[Note, ...] = ()
    complete: bool = True  # False if there may be more than the mask shows.
