"""Rows that gather the reads which belong to no feature."""

from __future__ import annotations

import re

import numpy as np

from ...base.messages import Note, listing, plural
from ..counts import Counts
from .finding import Finding

_WORD = (
    r"un(mapped|integrated|grouped|known|classified|assigned|aligned|annotated|binned|identified"
    r"|matched|determined)|not?[ _]?(features?|(blast[ _])?hits?|assigned|aligned|match)"
    r"|others?|remainder|root|cellular[ _]organisms|multimapping|ambiguous|mapped_filtered"
)
_LEFTOVER = re.compile(
    # The word alone, with at most a tool's prefix and ranks that are empty or say the same.
    rf"([a-z]?__|N_|reads_|mapped_|UniRef\d+_)?({_WORD})([ _](reads|taxa|sequences))?"
    r"( \(line \d+\))?"
    rf"([;|] ?([a-z]?__)?({_WORD}|NA)?)*"
    r"|(UNMAPPED|UNINTEGRATED|UNGROUPED|UniRef\d+_unknown)[|:].*"  # HUMAnN's strata of them.
    r"|__(too_low_aQual|alignment_not_unique)"  # HTSeq
    r"|Unassigned_(Unmapped|NoFeatures|Ambiguity|MultiMapping|MappingQuality)"  # featureCounts
    r"|(cannot be assigned|belong) to a (\(non-viral\) )?[a-z]+"  # Kaiju
    r"( (having|with) less than .*)?;?"
    r"|mOTUv[\d.]+_unassigned"
    r"|\*|-1",  # samtools idxstats and mOTUs
    re.IGNORECASE,
)
_NO_TAXON = ("0", "1", "131567")  # In NCBI's numbers: unclassified, root and cellular organisms.
_SCATTERED = 30


def is_leftover(counts: Counts) -> np.ndarray:
    ids = counts.feature_ids.tolist()
    mask = np.array([_LEFTOVER.fullmatch(i.strip()) is not None for i in ids], dtype=bool)
    if counts.taxon_ids or _are_taxon_numbers([i for i, named in zip(ids, mask) if not named]):
        mask |= counts.mask(_NO_TAXON)
    return mask


def _are_taxon_numbers(ids: list[str]) -> bool:
    """Whether a 0 stands among scattered numbers. At the start of a numbering it is a feature."""
    if "0" not in ids or len(ids) < 3 or not all(re.fullmatch(r"\d{1,9}", i) for i in ids):
        return False
    numbers = np.sort(np.array(ids, dtype=np.int64))
    if np.isin([3, 4, 5], numbers).any():  # No taxon has these.
        return False
    apart = numbers[1] >= _SCATTERED * np.median(np.diff(numbers))
    return bool(apart or numbers[-1] >= _SCATTERED * len(numbers))


def non_features(counts: Counts) -> Finding:
    """Rows such as UNMAPPED, by their names. 'unclassified Bacteroidales' is a feature."""
    mask = is_leftover(counts) & (np.diff(counts.matrix.indptr) > 0)
    if not mask.any():
        return Finding(mask)
    share = counts.matrix[mask].sum() / counts.matrix.data.sum()
    text = (
        f"The table has {plural(int(mask.sum()), 'row')} for leftover reads that belong to no "
        f"feature, with {f'{share:.0%}' if share >= 0.01 else 'under 1%'} of the counts: "
        f"{listing(counts.features[mask], 5)}."
    )
    advice = (
        "Such a row rises and falls with a sample's quality, and with how much of it the database "
        "knows. Features that are measured against it all seem to change. Remove it from the table."
    )
    return Finding(mask, (Note("non-features", text, advice),))
