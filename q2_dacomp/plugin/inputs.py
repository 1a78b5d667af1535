"""From the arguments of an action to the inputs of the library."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ..stats import InputError, clades_at
from ..stats.messages import flag, listing
from ..stats.variables import Variables
from ..storage.taxonomy import read_taxonomy
from .parameters import Arguments


def variables(given: Arguments) -> Variables:
    roles = (
        [given.column, *(given.extra_columns or ())],
        [given.subjects],
        given.strata or (),
        given.covariates or (),
    )
    names = [list(dict.fromkeys(filter(None, role))) for role in roles]
    if not any(names):
        return Variables()
    if given.metadata is None:
        raise InputError("Columns are named, but there is no metadata. Add --m-metadata-file.")
    frame = given.metadata.to_dataframe()
    unknown = [name for role in names for name in role if name not in frame]
    if unknown:
        raise InputError(
            f"The metadata has no column {listing(unknown)}. Choose from its columns: "
            f"{listing(frame.columns, 100) or 'it has none'}."
        )
    return Variables.of(*(frame[role] for role in names))


def feature_ids(given: Arguments, name: str) -> list[str] | None:
    """The IDs that a feature metadata parameter and its WHERE clause pick."""
    metadata, where = getattr(given, name), getattr(given, f"{name}_where")
    if metadata is None and where:
        raise InputError(
            f"{flag(f'{name}_where')} has no metadata to choose from. Add "
            f"--m-{name.replace('_', '-')}-file."
        )
    return None if metadata is None else sorted(metadata.get_ids(where or None))


def lineages(given: Arguments) -> pd.Series | None:
    return None if given.taxonomy is None else read_taxonomy(Path(str(given.taxonomy)))


def clades(given: Arguments) -> pd.Series | None:
    if given.level is None:
        return None
    if given.taxonomy is None:
        raise InputError(f"{flag('level')} needs a taxonomy. Add --i-taxonomy, or leave it out.")
    return clades_at(lineages(given), given.level)
