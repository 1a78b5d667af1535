"""Reading Greengenes, SILVA and GTDB lineages."""

from __future__ import annotations

import re
from typing import Any, Mapping

import pandas as pd

from ..base.messages import InputError

RANKS = ("domain", "phylum", "class", "order", "family", "genus", "species")
_POSITIONS = {"d": 0, "k": 0, "sk": 0, "p": 1, "c": 2, "o": 3, "f": 4, "g": 5, "s": 6}
_PREFIX = re.compile(r"^(?:([a-z]{1,2}|D_\d+)?__)")
# Words that stand where a name is missing. Features that share one are not a clade.
_PLACEHOLDER = re.compile(
    r"(?i)^(uncultured|unidentified|unclassified|unassigned|unknown|ambiguous[ _]taxa"
    r"|incertae[ _]sedis)([ _].*)?$|^(.*[ _])?metagenome$|^.*_unclassified$|^(na|none)$"
)


def _fields(lineage: object) -> list[str]:
    """The fields of a lineage, each at its rank's position even where a rank is skipped."""
    fields: list[str] = []
    for text in re.split("[;|]", lineage) if isinstance(lineage, str) else ():
        prefix = _PREFIX.match(text.strip())
        position = _POSITIONS.get(prefix[1], 0) if prefix else 0
        fields += ["__"] * (position - len(fields)) + [text.strip()]
    # Some releases of SILVA and UNITE have a kingdom between the domain and the phylum.
    if len(fields) > 1 and fields[1].startswith("k__"):
        del fields[1]
    return fields


def _name(field: str) -> str:
    name = _PREFIX.sub("", field).strip()
    return "" if _PLACEHOLDER.match(name) else name


def clades_at(taxonomy: Mapping[Any, Any] | pd.Series, level: int) -> pd.Series:
    """Map each feature to its lineage down to a level, or to None if it has no name there.

    Parameters
    ----------
    taxonomy : Series or dict
        Feature ID → lineage, with ranks separated by semicolons.
    level : int
        1 for the domain, 2 for the phylum, and so on to 6 for the genus and 7 for the species.

    Examples
    --------
    >>> clades_at({"a": "k__Bacteria; p__Firmicutes; c__", "b": "Unassigned"}, 2).tolist()
    ['k__Bacteria;p__Firmicutes', None]
    """
    if level < 1:
        raise InputError(f"There is no level {level}. Use 1 for the domain, up to 7 for species.")
    clades = {}
    for feature, lineage in taxonomy.items():
        fields = _fields(lineage)[:level]
        clades[feature] = ";".join(fields) if len(fields) == level and _name(fields[-1]) else None
    return pd.Series(clades, dtype=object)


def short_name(lineage: object) -> str:
    """The most specific name in a lineage, with its rank if that is above the genus."""
    names = [_name(field) for field in _fields(lineage)][: len(RANKS)]
    named = [position for position, name in enumerate(names) if name]
    if not named:
        return ""
    name, rank = names[named[-1]], RANKS[named[-1]]
    if rank == "species":
        name = name.replace("_", " ")
        return f"{names[-2]} {name}".strip() if name[0].islower() else name
    return name if rank == "genus" else f"{name} ({rank})"


def ranked_names(lineage: object) -> list[str]:
    """The names from the phylum to the genus, such as 'family Lachnospiraceae'."""
    names = zip(RANKS[1:6], map(_name, _fields(lineage)[1:]))
    return [f"{rank} {name}" for rank, name in names if name]
