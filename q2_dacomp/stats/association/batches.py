"""Whether a random effect is a batch of unrelated samples, or a subject with related ones.

Both are written (1|name). A subject's visits resemble their neighbours in time, so a subject must
count once, however many samples it has. A batch only shifts its samples, so they can be compared
within it one by one, as strata are. Three studies that counted once each could show nothing.
"""

from __future__ import annotations

import pandas as pd

from ..inputs.meanings import may_be_batches, names_batches, names_time
from .formula import Formula, Product

# A name that tells nothing is taken for batches if it has so few values, with so many samples each.
MOST_BATCHES, BATCH_SIZE = 10, 8


def batch_columns(formula: Formula, metadata: pd.DataFrame) -> list[str]:
    """Those of the random intercepts. A random slope asks for each one's own effect."""
    sloped = {name for effect in formula.random if effect.slopes for name in effect.levels[0]}
    outermost = dict.fromkeys(effect.levels[0] for effect in formula.random)
    names = [level[0] for level in outermost if len(level) == 1 and level[0] not in sloped]
    return [name for name in names if _is_batch(name, metadata)]


def _is_batch(name: str, metadata: pd.DataFrame) -> bool:
    if names_batches(name):
        return True
    if not may_be_batches(name):
        return False
    sizes = metadata[name].value_counts()
    sizes = sizes[sizes > 0]
    few = 0 < len(sizes) <= MOST_BATCHES and sizes.mean() >= BATCH_SIZE
    return few and not any(_has_visits(metadata, name, other) for other in metadata)


def _has_visits(metadata: pd.DataFrame, name: str, other: str) -> bool:
    return other != name and names_time(other) and varies_in(metadata, (other,), name)


def varies_in(metadata: pd.DataFrame, term: Product, batch: str) -> bool:
    """Whether some batch has several values of each column of a term."""
    groups = metadata.groupby(metadata[batch].astype(object))
    return all((groups[name].nunique() > 1).any() for name in term)
