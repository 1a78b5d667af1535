"""What tools call their columns, and how sample IDs get changed on the way."""

from __future__ import annotations

import os
import re
import unicodedata
from typing import Callable, Collection, Iterable, Sequence

from ..stats.core import listing


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# All in the form that `key` gives.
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


def key(name: str) -> str:
    """A column's name without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def is_rank(name: str) -> bool:
    return key(name) in RANK_HEADERS or bool(re.fullmatch(r"(rank|level|ta)\d\d?", key(name)))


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


def _as_number(i: str) -> str:
    return f"{float(i):.15g}" if re.fullmatch(r"[0-9]+(\.[0-9]*)?([eE]\+?[0-9]+)?", i) else i


_IN_R = "if the table went through R, read it there with check.names = FALSE"
_CHANGES: dict[str, Callable[[str], str]] = {
    "They differ in case": str.casefold,
    "One program seems to have read them as numbers, and dropped zeros (store them as text)": (
        _as_number
    ),
    "Their accents are stored differently": lambda i: unicodedata.normalize("NFC", i),
    f"They differ in punctuation or spacing ({_IN_R} to keep it from writing dots)": key,
    f"One side has an X in front ({_IN_R} to keep it from adding one)": (
        lambda i: key(re.sub("^X", "", i))
    ),
    "They differ in leading zeros": lambda i: re.sub(r"(?<!\d)0+(?=\d)", "", key(i)),
}


def likely_change(ids: Iterable[str], others: Iterable[str]) -> str:
    """Why IDs that are meant to be the same differ, with an example, or "" if none are."""
    ids, others = list(ids), list(others)
    best: tuple[int, str] = (0, "")
    for cause, undo in _CHANGES.items():
        originals = {undo(other): other for other in others}
        twins = [(i, originals[undo(i)]) for i in ids if undo(i) in originals]
        if len(twins) > best[0]:
            best = len(twins), f"{cause}: '{twins[0][0]}' against '{twins[0][1]}'. "
    return best[1]


def mismatch(ids: Sequence[str], known: Sequence[str]) -> str:
    """The message for samples of the table that the metadata has under other IDs."""
    return (
        f"The sample IDs don't match: the table has {listing(ids, 3)}, and the metadata has "
        f"{listing(known, 3)}. {likely_change(ids, known)}Spell the IDs alike in both files."
    )
