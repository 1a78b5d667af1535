"""Models whose terms can't be told apart, refused before any of them is tested."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..base.messages import InputError, listing
from ..inputs.variables import Variables, is_numeric
from .formula import Product
from .model import Model

MANY_GROUPS = 10
# What discover's advice means to someone who wrote a formula.
_IN_A_FORMULA = {
    "as `subjects` instead": "as (1|column) in `formula` instead",
    "as `subjects`": "as (1|column) in `formula`",
    "in `strata`": "as strata(column) in `formula`",
    "as `strata`": "as strata(column) in `formula`",
    "in `covariates`": "as a term in `formula`",
    "check `subjects`": "check the random effect",
    "leave out `interaction`": "leave out the interaction",
    "rename it 'baseline' in the metadata": "name it in `baselines`, as column::group",
    "as the `baseline`": "in `baselines`, as column::group",
    "a `baseline`": "a baseline in `baselines`",
    "`baseline`": "`baselines`",
}
_WITH_A_COLUMN = {
    r"give '([^']+/[^']+)' as `subjects`": r"write (1|\1) as the random effect in `formula`",
    r"give '([^']+)' as `subjects`": r"add (1|\1) to `formula`",
    r"give '([^']+)' as `strata` instead": r"write strata(\1) in `formula` instead",
    r"give '([^']+)' as `strata`": r"add strata(\1) to `formula`",
    r"name '([^']+)' in `covariates`": r"add \1 to `formula`",
}


def in_formula_words(text: str) -> str:
    for theirs, ours in _WITH_A_COLUMN.items():
        text = re.sub(theirs, ours, text)
    for theirs, ours in _IN_A_FORMULA.items():
        text = text.replace(theirs, ours)
    return text


def require_separable(model: Model, term: Product, samples: pd.Index) -> None:
    """Among these samples, the other terms must not determine this one."""
    frames = {other: model.values(other) for other in (term, *model.adjusted_for(term))}
    known = np.all([frame.notna().to_numpy().all(axis=1) for frame in frames.values()], axis=0)
    known &= model.metadata.index.isin(samples)
    blocks = {other: _columns(frame[known]) for other, frame in frames.items()}
    own, size = blocks.pop(term), int(known.sum())
    spare = size - sum(block.shape[1] for block in blocks.values())
    if len(term) > 1 or spare < 3 or not own.any():  # `discover` has the words for these.
        return

    def determine(others: list[Product]) -> bool:
        matrix = np.hstack([np.ones((size, 1)), *(blocks[other] for other in others)])
        return bool(np.abs(own - matrix @ np.linalg.lstsq(matrix, own, rcond=1e-9)[0]).max() < 1e-7)

    if determine(needed := list(blocks)):
        for other in blocks:
            if determine(fewer := [kept for kept in needed if kept != other]):
                needed = fewer
        raise InputError(
            f"It is collinear with {listing(map(':'.join, needed))}: its values can be worked out "
            "from theirs, so their effects can't be told apart. Leave one of them out. If one says "
            "whose sample each is, write it as (1|column)."
        )


def _columns(frame: pd.DataFrame) -> np.ndarray:
    """Centred, and at most 1 in size."""
    parts = [np.zeros((len(frame), 0))]
    for name, column in frame.items() if len(frame) else ():
        if is_numeric(column):
            values = np.nan_to_num(column.to_numpy(float), posinf=0, neginf=0)[:, None]
            spread = np.ptp(values)
            parts.append((values - values.mean()) / spread if spread else 0 * values)
            continue
        numbers, groups = pd.factorize(column)
        if len(groups) > MANY_GROUPS and len(groups) >= len(column) / 2:
            Variables.of(covariates=column).typed()  # It names the sample with a bad number.
            raise InputError(
                f"Column '{name}' has {len(groups):,} groups in {len(column):,} samples, such as "
                f"{listing(groups[:3])}. If it says whose sample each is, write (1|{name}). If it "
                "holds amounts, make it numeric, with blanks for the unknown."
            )
        parts.append(np.eye(len(groups))[numbers, 1:])
    return np.hstack(parts)
