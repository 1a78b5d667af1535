"""Reading lineages, whichever tool and database wrote them.

A level is a position in the lineage. Only a prefix such as `g__` says which rank that is: the
sixth name is a genus in SILVA, an order in PR2, and anything at all in NCBI's taxonomy,
whose lineages have no levels until their ranks are named.
"""

from __future__ import annotations

import functools
import re
from collections import Counter
from typing import Any, Iterable, Mapping, NamedTuple

import pandas as pd

from ..base.messages import InputError

RANKS = ("domain", "phylum", "class", "order", "family", "genus", "species", "strain")
_LETTERS = {"d": 0, "k": 0, "sk": 0, "p": 1, "c": 2, "o": 3, "f": 4, "g": 5, "s": 6, "t": 7}
_POSITIONS = {**_LETTERS, "kingdom": 0, "superkingdom": 0, **{r: i for i, r in enumerate(RANKS)}}
_STATED = "|".join(_POSITIONS)
_MINOR = r"(?:sub|super|infra)[a-z]+|rootrank|no rank|clade|tribe"
_PREFIX = re.compile(rf"(?i)({_STATED}|{_MINOR}|[a-z]{{1,2}}\d?|D_\d+)?__")
_LOOSE_PREFIX = re.compile(rf"({_STATED})(?::|_(?!_))")  # SINTAX's d:Bacteria, or k_Bacteria.
# The first of these that a lineage has is its separator. Names can contain the later ones.
_SEPARATORS = [
    re.compile(pattern)
    for pattern in (
        r"[;|\t]",
        rf"[,./> ]+(?=(?:{_STATED})(?:__|:))",
        r"\s*>\s*",
        r",\s*(?=[A-Z\"])",
    )
]
_CONFIDENCE = re.compile(r"\s*[(\[](?:100|\d\d?)(?:\.\d+)?%?[)\]]$")
_SCORE = re.compile(r"[01]\.\d+|\d+(\.\d+)?%")
# Words that stand where a name is missing. Features that share one are not a clade.
_PLACEHOLDER = re.compile(
    r"(?i:(uncultured|unidentified|unclassified|unassigned|unknown|undetermined|unresolved"
    r"|ambiguous[ _]taxa|incertae[ _]sedis|no[ _]?rank|not[ _]assigned)([ _].*)?"
    r"|(.*[ _])?metagenome|.*[ _](unclassified|unidentified|uncultured|norank)"
    r"|.*_(phy|cls|ord|fam|gen)_incertae_sedis|environmental[ _]samples?|no[ _](blast[ _])?hits?"
    r"|na|n/a|<na>|nan|none|null|others?|[-?*._]+)"
    r"|.*_(ph|cl|or|fa|ge)|(.*[ _])?spp?\.?"  # mothur's SILVA; a genus's unnamed species.
)
_TOP = re.compile(r"(?i)bacteria|archaea|eukaryota|viruses|fungi|root|cellular[ _]organisms")
# The endings that the codes of nomenclature give to a rank, and that rank's usual level.
_ENDINGS = {"ota": 2, "ales": 4, "aceae": 5}
_EVERY_NODE = re.compile(r"(?i)cellular[ _]organisms|(Terrabacteria|FCB|PVC)[ _]group|Bacillati\b")
_STRAYS = 0.05  # The share of lineages that may have a rank out of place, as most databases do.


class _Field(NamedTuple):
    text: str  # With its prefix, and without a confidence.
    name: str = ""  # Empty for a placeholder.
    position: int | None = None  # In RANKS, if the prefix states it.


def _split(lineage: str) -> list[str]:
    """Each field as `prefix__name` or `name`."""
    lineage = re.sub(r"^(.*;)?tax=", "", lineage.strip().rstrip(";"))
    if re.fullmatch(r"\[u?'.*'\]", lineage):  # A Python list, as some BIOM exports write.
        lineage = ";".join(re.findall(r"'([^']*)'", lineage))
    separator = next((s for s in _SEPARATORS if s.search(lineage)), None)
    if separator is None and lineage.count("/") > 1:
        separator = re.compile("/")
    texts = [text.strip() for text in (separator.split(lineage) if separator else [lineage])]
    while texts and not texts[-1]:
        del texts[-1]
    scored = [bool(_CONFIDENCE.search(text)) for text in texts]
    if any(scored[:1]) or 2 * sum(scored) > len(scored):
        texts = [_CONFIDENCE.sub("", text) for text in texts]
    texts = [text.replace('"', "") for text in texts]
    if len(texts) > 2 and all(map(_SCORE.fullmatch, texts[2::3])):  # RDP: name, rank, confidence.
        texts = [f"{rank}__{name}" for name, rank in zip(texts[::3], texts[1::3])]
    elif len(texts) > 1 and all(map(_SCORE.fullmatch, texts[1::2])):
        texts = texts[::2]
    if all(map(_LOOSE_PREFIX.match, texts)):
        texts = [_LOOSE_PREFIX.sub(r"\1__", text, count=1) for text in texts]
    if _is_reversed(texts):
        texts.reverse()
    while texts and re.fullmatch(r"(?i)(\w*__)?(root|cellular[ _]organisms)", texts[0]):
        del texts[0]
    return texts


def _is_reversed(texts: list[str]) -> bool:
    """Whether a lineage runs from the species up."""
    prefixes = [(prefix[1] or "").lower() for prefix in map(_PREFIX.match, texts) if prefix]
    if positions := [_POSITIONS[prefix] for prefix in prefixes if prefix in _POSITIONS]:
        return positions[0] > positions[-1] and positions == sorted(positions, reverse=True)
    tops = [bool(_TOP.fullmatch(text)) for text in texts]
    return len(tops) > 2 and tops[-1] and not (tops[0] or all(tops[1:]))


@functools.lru_cache(maxsize=2**14)
def _parsed(lineage: str) -> tuple[_Field, ...]:
    fields: list[_Field] = []
    above = ""
    for text in _split(lineage):
        prefix = _PREFIX.match(text)
        name = text[prefix.end() :].strip() if prefix else text
        position = _POSITIONS.get((prefix[1] or "").lower()) if prefix else None
        # PR2 fills a rank with the name above it and one more X.
        filler = bool(above) and name in (f"{above}_X", f"{above}X" if above[-1] == "X" else None)
        above = name
        if position == 0 and any(field.position == 0 for field in fields):
            continue  # A kingdom between the domain and the phylum.
        if position is not None:
            # Ranks in between give way, and skipped ones are filled, to put this one in its place.
            minor = [k for k, field in enumerate(fields) if field.position is None]
            for k in minor[::-1][: max(len(fields) - position, 0)]:
                del fields[k]
            fields += [_Field("__")] * (position - len(fields))
        elif prefix and prefix[1] and _is_ranked(fields) and len(fields) < 7:
            continue  # A subclass, say, must not stand at the level of an order.
        fields.append(
            _Field(text, "" if filler or _PLACEHOLDER.fullmatch(name) else name, position)
        )
    return tuple(fields)


def _is_ranked(fields: list[_Field]) -> bool:
    return any(field.position is not None for field in fields)


def _fields(lineage: object) -> tuple[_Field, ...]:
    """The fields of a lineage, each at its rank's position where a prefix states the rank."""
    return _parsed(lineage) if isinstance(lineage, str) else ()


def clades_at(taxonomy: Mapping[Any, Any] | pd.Series | Iterable[str], level: int) -> pd.Series:
    """Map each feature to its lineage down to a level, or to None if it has no name there.

    Parameters
    ----------
    taxonomy : Series, dict or list
        Feature ID → lineage, or IDs that are lineages themselves, such as a table's columns.
        Confidences such as mothur's `(100)` are ignored.
    level : int
        With prefixes such as `g__`: 1 for the domain, 2 for the phylum, and so on to 6 for the
        genus and 7 for the species. Without them, the position in the lineage.

    Examples
    --------
    >>> clades_at({"a": "k__Bacteria; p__Firmicutes; c__", "b": "Unassigned"}, 2).tolist()
    ['k__Bacteria;p__Firmicutes', None]
    >>> clades_at({"a": "Bacteria(100);Firmicutes(98);Firmicutes_unclassified(98);"}, 2).tolist()
    ['Bacteria;Firmicutes']
    """
    if level < 1:
        raise InputError(
            f"There is no level {level}. Count from 1, the first name in a lineage: in most "
            "databases 6 is the genus."
        )
    named_by = taxonomy.items() if hasattr(taxonomy, "items") else ((i, i) for i in taxonomy)
    lineages = dict(named_by)
    _require_even(lineages.values(), level)
    clades = {}
    for feature, lineage in lineages.items():
        fields = _fields(lineage)[:level]
        named = len(fields) == level and fields[-1].name
        clades[feature] = ";".join(field.text for field in fields) if named else None
    return pd.Series(clades, dtype=object)


def _require_even(lineages: Iterable[object], level: int) -> None:
    """Refuse a level that is one rank in some lineages and another in others.

    Short lineages are no sign of that, but orders or families at different levels are.
    """
    texts = dict.fromkeys(lineage for lineage in lineages if isinstance(lineage, str))
    unranked = [text for text in texts if not _is_ranked(list(_fields(text)))]
    every_node = any(map(_EVERY_NODE.search, unranked))
    sound = 1 if every_node else 2  # The deepest level that is known to be one rank.
    for ending, usual in _ENDINGS.items():
        places = [place for text in unranked if (place := _place_of(ending, text))]
        if not places:
            continue
        commonest = Counter(at for at, _ in places).most_common(1)[0][0]
        expected = usual if every_node else commonest
        strays = [place for place in places if place[0] != expected]
        if len(strays) <= _STRAYS * len(places):
            sound = max(sound, expected)
        elif level > sound:
            shown = [strays[0], *[place for place in places if place[0] != strays[0][0]][:1]]
            found = ", and ".join(f"'{name}' is at level {at}" for at, name in shown)
            raise InputError(
                f"The ranks in the lineages can't be told, so level {level} would not be the rank "
                "that you mean. They don't name their ranks, and some have more steps than others: "
                f"the {RANKS[usual - 1]} {found}. Give lineages with prefixes such as 'g__', or a "
                "column for each rank. 'taxonkit reformat' and taxpasta's --add-rank-lineage can "
                "write those. Or test single features."
            )


def _place_of(ending: str, lineage: str) -> tuple[int, str] | None:
    """The level and the name of the first taxon below the domain that has this ending."""
    named = enumerate((field.name for field in _fields(lineage)[1:]), 2)
    return next(
        ((at, name) for at, name in named if name.endswith(ending) and name.isalpha()), None
    )


def short_name(lineage: object) -> str:
    """The most specific name in a lineage, with its rank if that is stated and above the genus."""
    fields = list(_fields(lineage))
    while fields and not fields[-1].name:
        del fields[-1]
    return _full_name(fields)


def _full_name(fields: list[_Field]) -> str:
    if not fields or not fields[-1].name:
        return ""
    _, name, position = fields[-1]
    rank = "" if position is None else RANKS[position]
    if rank in ("species", "strain"):
        name = name.replace("_", " ")
    if rank == "strain" or _is_epithet(fields):
        above = _full_name(fields[:-1])
        return name if name.startswith(above) else f"{above} {name}"
    return name if rank in ("", "genus", "species") else f"{name} ({rank})"


def _is_epithet(fields: list[_Field]) -> bool:
    """Whether the last name, like 'subtilis', means nothing without the one above it."""
    return len(fields) > 6 and fields[-1].name[:1].islower()


def ranked_names(lineage: object) -> list[str]:
    """The names below the first and above the species, such as 'family Lachnospiraceae'.

    A name whose rank is not stated goes by its level, as in 'level 5 Lachnospiraceae'.
    """
    fields = list(_fields(lineage))
    return [
        f"level {level} {name}" if position is None else f"{RANKS[position]} {name}"
        for level, (_, name, position) in enumerate(fields, 1)
        if name and level > 1 and (position or 0) < 6 and not _is_epithet(fields[:level])
    ]
