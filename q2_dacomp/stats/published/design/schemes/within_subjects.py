"""The trait varies within subjects, so a subject's samples are exchanged among themselves."""

from __future__ import annotations

import numpy as np

from ....design.blocks import crossed, varies_within
from ..design import Scheme


class WithinSubjects(Scheme):
    name = "within-subjects"
    within_subjects = True

    def suits(self, trait: np.ndarray, subjects: np.ndarray) -> bool:
        return bool(varies_within(subjects, trait).any())

    def arrange(self, subjects: np.ndarray, strata: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(len(subjects)), crossed(subjects, strata)
