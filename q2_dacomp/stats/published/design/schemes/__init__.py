"""The schemes of exchange. A new one is a file here, and a place in `SCHEMES`."""

from __future__ import annotations

import numpy as np

from ..design import Scheme
from .between_subjects import BetweenSubjects
from .independent import Independent
from .subject_contrasts import SubjectContrasts
from .within_subjects import WithinSubjects

# The first that suits a study is taken.
SCHEMES: tuple[Scheme, ...] = (
    SubjectContrasts(),
    WithinSubjects(),
    BetweenSubjects(),
    Independent(),
)


def scheme_for(trait: np.ndarray, subjects: np.ndarray) -> Scheme:
    return next(scheme for scheme in SCHEMES if scheme.suits(trait, subjects))
