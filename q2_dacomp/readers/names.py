"""What tools call their columns and their samples."""

from __future__ import annotations

import os
import re
from typing import Collection, Iterable, Sequence

from ..stats.core import bare


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# All in the form that `bare` gives.
SAMPLE_HEADERS = _words("sampleid sample samples samplename samplenames sampleids sampleidentifier")
FEATURE_HEADERS = _words(
    "otuid otu otus otuname featureid feature features asv asvid asvs zotu zotuid cladename "
    "genefamily pathway function gene geneid ko representativesequence"
)
ID_HEADERS = SAMPLE_HEADERS | FEATURE_HEADERS | {"id", "name", "index", "rownames"}
LINEAGE_HEADERS = _words(
    "taxonomy taxon taxa lineage consensuslineage consensustaxonomy classification"
)
RANK_HEADERS = _words(
    "domain superkingdom kingdom supergroup division subdivision phylum subphylum class subclass "
    "order suborder family subfamily genus species strain"
)
TOTALS = _words("total totals sum grandtotal totalreads totalcount")
# Columns that describe a feature, some of them in numbers.
TOOL_COLUMNS = TOTALS | _words(
    "taxid taxonomyid ncbitaxid cladetaxid taxonomylvl lvltype description confidence sequence"
)
ANNOTATIONS = TOOL_COLUMNS | {"rank", "length", "size"}
_FEATURE_LIKE = re.compile(
    r"[ACGTN]{30,}$|[0-9a-f]{32}$|(?i:z?otu|asv)[-_ .]?\d|[a-z]__|UniRef\d|K\d{5}$|EC:\d|.*;.*;"
)


def is_rank(name: str) -> bool:
    return bare(name) in RANK_HEADERS or bool(re.fullmatch(r"(rank|level|ta)\d\d?", bare(name)))


def look_like_features(ids: Sequence[str]) -> bool:
    return 2 * sum(bool(_FEATURE_LIKE.match(i)) for i in ids[:200]) > len(ids[:200])


def look_like_lineages(ids: Sequence[str]) -> bool:
    return 2 * sum(bool(re.match(r"(?:[a-z]|sk|D_0)__|.*;.*;", i)) for i in ids) > len(ids)


def hits(ids: Iterable[str], known: Collection[str]) -> int:
    return len({i for i in ids if i in known})


def without_suffix(ids: list[str], known: Collection[str]) -> list[str]:
    """Tools name samples after files. Cut a shared ending such as `_profile` if they then match."""
    if not known or len(ids) < 2 or hits(ids, known):
        return ids
    shared = os.path.commonprefix([i[::-1] for i in ids])[::-1]
    for cut in reversed(list(re.finditer(r"[-_. ](?=[A-Za-z])", shared))):
        shorter = [i[: cut.start() - len(shared)] for i in ids]
        if 2 * hits(shorter, known) > min(len(ids), len(known)):
            return shorter
    return ids
