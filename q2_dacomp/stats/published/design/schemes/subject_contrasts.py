"""Subjects with more than two visits: each gives one contrast, whose sign may be reversed.

Neighbouring visits are alike, so shuffling them would make a subject's drift look like an effect.
Reversing whole subjects assumes only that they are independent, and that each one's contrast is
as likely to be positive as negative. `relabel.Flips` says what is done where it is not.
"""

from __future__ import annotations

import numpy as np

from ....design.blocks import varies_within
from .within_subjects import WithinSubjects


class SubjectContrasts(WithinSubjects):
    name = "subject-contrasts"
    mirrors = True

    def suits(self, trait: np.ndarray, subjects: np.ndarray) -> bool:
        return bool((varies_within(subjects, trait) & (np.bincount(subjects) > 2)).any())
