"""Independent samples, exchanged within their strata."""

from __future__ import annotations

import numpy as np

from ..design import Scheme


class Independent(Scheme):
    name = "independent"

    def suits(self, trait: np.ndarray, subjects: np.ndarray) -> bool:
        return True

    def arrange(self, subjects: np.ndarray, strata: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(len(strata)), strata
