"""What a metadata column is likely to hold, going by its name."""

from __future__ import annotations

import re

from .renaming import bare

_ENDING = r"(id|no|nr|num|number|code|name|label|accession)?\d?"
_SUBJECTS = re.compile(
    "(host)?(subject|patient|participant|individual|person|donor|volunteer|infant|animal|mouse|rat)"
    + _ENDING
)
_HOUSINGS = "cage|litter|tank|pond|pen|plot|hive|nest|reactor"
_PLACES = "site|station|farm|village"
_CLUSTERS = re.compile(f"({_HOUSINGS}|{_PLACES}|dam|mother|family|household|herd|colony){_ENDING}")
_BATCHES = re.compile(
    "(.*(batch|plate|flowcell)|(seq|sequencing|miseq|hiseq|novaseq|illumina|pcr)?(run|lane|pool)"
    "|(dna)?(extraction)?kit(lot)?|extraction|sequencer|instrument|platform|study|dataset|cohort"
    "|(bio)?project|trial|experiment|(study|clinical|recruitment|seq|sequencing)?cent(er|re)"
    "|(study|clinical|recruitment)site|hospital|clinic|lab|laboratory|country"
    "|(run|seq|sequencing|extraction|pcr)date)" + _ENDING
)
_TIMES = re.compile(r"time|day|week|month|year|visit|hour|date")
_TRAITS = re.compile(r"(host)?(age|bmi|sex|gender)(in)?(years?|yrs?|months?|days?|at[a-z]+)?")
_OUTCOMES = re.compile(
    r"(^|[\W_])(ph|crp|cst)($|[\W_])|score|index|severity|activity|calprotectin|dysbios|enterotype"
    r"|diversity|shannon|simpson|richness|chao"
)

# A load's name has one of the first words, and no words but those and the second.
_MEASURES = "loads?|cells?|[qd]+pcr|copies|copy|cfus?|biomass|facs|flow[ _.-]?cytometry"
_QUALIFIERS = (
    "total|absolute|microbial|bacterial?|prokaryotic|fungal|16s|its|r?[rd]na|genes?|counts?"
    "|numbers?|concentration|conc|density|mean|average|measured|log|per|wet|dry|frozen|weight"
    r"|stool|fa?eces|fa?ecal|soil|sample|grams?|of|in|[mnuµ]?[gl]|\d|[\W_]"
)


def names_subjects(name: object) -> bool:
    return bool(_SUBJECTS.fullmatch(bare(str(name))))


def names_units(name: object) -> bool:
    """Subjects, or places that several of them share, such as cages and households."""
    return names_subjects(name) or bool(_CLUSTERS.fullmatch(bare(str(name))))


def may_be_batches(name: object) -> bool:
    """Anything but subjects, cages and the like. A site or a farm may be either."""
    return not names_units(name) or bool(re.fullmatch(f"({_PLACES}){_ENDING}", bare(str(name))))


def names_housings(name: object) -> bool:
    """Cages and the like, which are commonly treated as a whole."""
    return bool(re.fullmatch(f"({_HOUSINGS}){_ENDING}", bare(str(name))))


def names_batches(name: object) -> bool:
    """Runs, studies and centres: each has many samples, which are unrelated otherwise."""
    return bool(_BATCHES.fullmatch(bare(str(name))))


def names_time(name: object) -> bool:
    return bool(_TIMES.search(bare(str(name))))


def names_host_trait(name: object) -> bool:
    return bool(_TRAITS.fullmatch(bare(str(name))))


def names_outcome(name: object) -> bool:
    """Something measured on the sample or its host, which the community itself may have changed."""
    return names_load(name) or bool(_OUTCOMES.search(str(name).casefold()))


def names_load(name: object) -> bool:
    """The whole community's load. A viral or glycaemic load is none, and nor is one species'.

    >>> [names_load(name) for name in ("cells-per-gram", "qPCR_16S_copies", "viral load")]
    [True, True, False]
    """
    rest, measures = re.subn(_MEASURES, " ", str(name).casefold())
    return measures > 0 and not re.sub(_QUALIFIERS, "", rest)
