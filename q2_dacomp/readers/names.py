"""What tools call their columns and their samples."""

from __future__ import annotations

import re
from typing import Collection, Iterable, Sequence

from ..stats.core import bare
from ..stats.vocabulary import TAXON_HEADERS


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# All in the form that `bare` gives.
SAMPLE_HEADERS = words("sampleid sample samples samplename samplenames sampleids sampleidentifier")
FEATURE_HEADERS = words(
    "otuid otu otus otuname featureid feature features asv asvid asvs zotu zotuid cladename "
    "genefamily pathway function gene geneid ko representativesequence genome contig motu"
)
ID_HEADERS = SAMPLE_HEADERS | FEATURE_HEADERS | {"id", "name", "index", "rownames"}
LINEAGE_HEADERS = words(
    "taxonomy taxon taxa lineage consensuslineage consensustaxonomy classification"
)
# What stands beside an ID that is a number or a code, and says what it is.
NAME_HEADERS = words("name taxonname taxname scientificname organism organismname")
RANKS = (  # From the top down.
    *("domain", "superkingdom", "kingdom", "subkingdom", "supergroup", "division", "subdivision"),
    *("superphylum", "phylum", "subphylum", "superclass", "class", "subclass", "superorder"),
    *("order", "suborder", "superfamily", "family", "subfamily", "tribe", "genus", "subgenus"),
    *("species", "subspecies", "strain"),
)
TOTALS = words("total totals sum grandtotal totalreads totalcount")
# Columns that describe a feature, some of them in numbers.
TOOL_COLUMNS = (
    frozenset(TAXON_HEADERS)
    | TOTALS
    | words("cladetaxid taxonomylvl lvltype description confidence sequence idlineage")
)
ANNOTATIONS = TOOL_COLUMNS | {"rank", "length", "size"}
_FEATURE_LIKE = re.compile(
    r"[ACGTN]{30,}$|[0-9a-f]{32}$|(?i:z?otu|asv)[-_ .]?\d|[a-z]__|UniRef\d|K\d{5}$|EC:\d|.*;.*;"
)
_UNASSIGNED = re.compile(
    r"(?i)(mapped_)?un(assigned|classified|mapped|known)\b|(cannot be assigned|belong) to a "
)


def is_unassigned(name: str) -> bool:
    return bool(_UNASSIGNED.match(name))


def lineage_or_name(lineage: str, name: str) -> str:
    """A feature's name stands in for a lineage that is missing, or is all numbers as in Woltka."""
    return name if name and not re.search(r"[^\W\d]", lineage) else lineage


def looks_like_feature(name: str) -> bool:
    return bool(_FEATURE_LIKE.match(name)) or ";" in name or is_unassigned(name)


def is_rank(name: str) -> bool:
    return bare(name) in RANKS or bool(re.fullmatch(r"(rank|level|ta)\d\d?", bare(name)))


def look_like_features(ids: Sequence[str]) -> bool:
    return 2 * sum(bool(_FEATURE_LIKE.match(i)) for i in ids[:200]) > len(ids[:200])


def look_like_lineages(ids: Sequence[str]) -> bool:
    return 2 * sum(bool(re.match(r"(?:[a-z]|sk|D_0)__|.*;.*;", i)) for i in ids) > len(ids)


def hits(ids: Iterable[str], known: Collection[str]) -> int:
    return len({i for i in ids if i in known})
