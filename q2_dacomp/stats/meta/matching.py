"""Whether studies can be combined: the same question, other samples, and shared features."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from typing import Any, Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from ..base.messages import InputError, Note, joined, listing, plural
from ..design.comparison import Kind
from ..inputs.renaming import likely_change
from ..inputs.study import ANALYSED
from ..inputs.variables import labels
from ..records.results import Results
from .options import FEWEST_IN_GROUP

# Two studies share next to nothing below this share of the smaller one's features, by prevalence.
LEAST_OVERLAP = 0.1


def _zero(settings: dict[str, Any]) -> str | None:
    """Results from before there was a `change` were all measured against the typical feature."""
    if "load" in settings["columns"]:
        return None
    return settings.get("relative_to") or (None if "change" in settings else "typical")


# What changes the meaning of a result, and how to read it from the settings of one.
_MEANINGS: dict[str, Callable[[dict[str, Any]], Any]] = {
    "`change`": lambda settings: settings.get("change", "abundance"),
    "`load`": lambda settings: "measured" if "load" in settings["columns"] else "none",
    "`relative_to`": _zero,
    "`min_fold_change`": lambda settings: f"{settings.get('min_fold_change', 1):g}",
}


def name_of(study: Results) -> str:
    return str(study.settings["study"])


def comparisons_of(study: Results) -> list[str]:
    return list(study.features["comparison"].unique())


def require_same_settings(studies: Sequence[Results]) -> Iterator[Note]:
    described = [study for study in studies if "designs" in study.settings]
    _require_same("what was tested", studies, lambda settings: f"{settings['unit']}s")
    _require_same("`level`", studies, lambda settings: settings.get("level"))
    for what, read in _MEANINGS.items():
        _require_same(what, described, read)
    _require_same(
        "`change`", studies, lambda s: "presence" if s.get("change") == "presence" else "another"
    )
    if any(study.settings.get("change") == "either" for study in studies):
        raise InputError(EITHER)
    if bare := [name_of(study) for study in studies if "designs" not in study.settings]:
        if any(study.settings.get("min_fold_change", 1) > 1 for study in described):
            raise InputError(
                f"Some studies were run with `min_fold_change`, and the bare tables of "
                f"{listing(bare)} don't say whether they were. Give their settings too."
            )
        yield Note(
            "unchecked-settings",
            f"The results of {listing(bare)} came as bare tables, so their settings and their "
            "samples could not be checked.",
            "Make sure that no sample is in two studies, and that all were run with the same "
            f"{joined(list(_MEANINGS))}.",
        )


EITHER = (
    "A change in either presence or amount has no one direction or size to combine. Combine the "
    "studies twice, with `change='presence'` and with `change='amount'`."
)


def _require_same(what: str, studies: Sequence[Results], read: Callable[[Any], Any]) -> None:
    having: dict[Any, list[str]] = {}
    for study in studies:
        having.setdefault(read(study.settings), []).append(name_of(study))
    having.pop(None, None)  # These don't say.
    if len(having) > 1:
        found = "; ".join(f"{value} in {listing(names, 3)}" for value, names in having.items())
        raise InputError(
            f"The studies differ in {what}: {found}. Their results then mean different things. "
            "Run them all in the same way."
        )


def require_same_comparisons(studies: Sequence[Results]) -> None:
    """A study may lack a group that others have, but must share some comparison."""
    for study in studies:
        _require_direction(study)
    made = {name_of(study): comparisons_of(study) for study in studies}
    for (name, own), (other, theirs) in combinations(made.items(), 2):
        for comparison in own:
            turned = " vs ".join(comparison.split(" vs ")[::-1])
            if turned != comparison and turned in theirs:
                raise InputError(
                    f"The studies differ in their baseline: '{name}' compares '{comparison}', and "
                    f"'{other}' compares '{turned}'. Run them with the same `baseline`."
                )
    for name, own in made.items():
        others = dict.fromkeys(c for other in made if other != name for c in made[other])
        if not set(own) & set(others):
            raise InputError(
                f"The studies differ in their comparisons: '{name}' has {listing(own)}, and the "
                f"rest have {listing(others)}. Give the groups, or a numeric column, the same "
                "names in every study, and run them with the same `baseline`."
            )
    for comparison in dict.fromkeys(c for own in made.values() for c in own):

        def question(settings: dict[str, Any], name: str = comparison) -> str:
            design = next(design for design in settings["designs"] if design["name"] == name)
            return f"{design['trait']} ({', '.join(design['levels'])})".replace(" ()", "")

        asking = [s for s in studies if "designs" in s.settings and comparison in s.comparisons]
        _require_same(f"the comparison '{comparison}'", asking, question)


def _require_direction(study: Results) -> None:
    rising = study.features[study.features["statistic"].to_numpy() > 0]
    if "designs" in study.settings:
        directed = all(Kind(design["trait"]).directed for design in study.settings["designs"])
    else:
        directed = (rising.groupby("comparison")["enriched_in"].nunique() <= 1).all()
    if not directed:
        raise InputError(
            f"Study '{name_of(study)}' was one test of several groups, which has no direction to "
            "replicate. Run it with a `baseline`."
        )


def large_enough(study: Results) -> tuple[Results | None, list[Note]]:
    """The study without the comparisons that have too few samples, and a note on each."""
    if "designs" not in study.settings:
        return study, []
    samples, reasons = study.samples[study.samples["status"] == ANALYSED], {}
    for design in study.settings["designs"]:
        if design["trait"] == Kind.TWO_GROUPS.value and len(samples):
            sizes = labels(samples["trait_1"]).value_counts()
            reasons[design["name"]] = too_few({g: sizes.get(g, 0) for g in design["levels"]})
        elif design["samples"] < 2 * FEWEST_IN_GROUP:
            reasons[design["name"]] = f"It has only {plural(design['samples'], 'sample')}."
    reasons = {comparison: reason for comparison, reason in reasons.items() if reason}
    if len(reasons) == len(study.comparisons):
        return None, [set_aside(name_of(study), next(iter(reasons.values())))]
    rows = study.features[~study.features["comparison"].isin(list(reasons))]
    notes = [set_aside(name_of(study), reason, c) for c, reason in reasons.items()]
    return replace(study, features=rows), notes


def too_few(sizes: dict[str, int]) -> str:
    """Why these groups can't be compared, or nothing."""
    group = min(sizes, key=sizes.__getitem__)
    if sizes[group] >= FEWEST_IN_GROUP:
        return ""
    if not sizes[group]:
        return f"It has no samples of '{group}'."
    return (
        f"It has only {plural(sizes[group], 'sample')} of '{group}', and a group needs "
        f"{FEWEST_IN_GROUP}."
    )


def set_aside(name: str, reason: str, comparison: str = "") -> Note:
    where = f" for '{comparison}'" if comparison else ""
    return Note("study-set-aside", f"Study '{name}' was set aside{where}. {reason}")


def require_independent(studies: Sequence[Results]) -> Iterator[Note]:
    """Samples that stand in two studies would replicate themselves.

    IDs such as S1 recur by chance, so a sample counts as the same only with the same reads too.
    """
    analysed = [study.samples[study.samples["status"] == ANALYSED] for study in studies]
    samples = [set(zip(s.index, s["total_reads"].to_numpy())) for s in analysed]
    subjects = [set(s["subject"]) if "subject" in s else set() for s in analysed]
    depths = [{reads for _, reads in own} for own in samples]
    recurring: dict[Any, None] = {}
    for i, j in combinations(range(len(studies)), 2):
        pair = f"Studies '{name_of(studies[i])}' and '{name_of(studies[j])}'"
        if studies[i].features.equals(studies[j].features):
            raise InputError(f"{pair} have the very same results. Give each study once.")
        # Rarefied tables have the same reads in every sample.
        if len(same := samples[i] & samples[j]) > 1 and len(depths[i] | depths[j]) > 2:
            raise InputError(
                f"{pair} share {plural(len(same), 'sample')}, with the same IDs and reads: "
                f"{listing(sorted(str(name) for name, _ in same), 3)}. They would confirm "
                "themselves. Keep each sample in one study."
            )
        recurring.update(dict.fromkeys(sorted(subjects[i] & subjects[j])))
    if recurring:
        yield Note(
            "shared-subjects",
            f"Some subject IDs occur in more than one study: {listing(recurring, 3)}. They were "
            "taken for different subjects.",
            "If they are the same, the studies are not independent, and too much will replicate. "
            "Then keep each subject in one study.",
        )


def require_shared_features(studies: Sequence[Results]) -> Iterator[Note]:
    def tested(study: Results) -> pd.Series:
        rows = study.features[study.features["p_value"].notna().to_numpy()]
        return rows["prevalence"][~rows.index.duplicated()]

    each = [tested(study) for study in studies]
    prevalence = pd.concat(each, axis=1, ignore_index=True, sort=False).fillna(0).to_numpy()
    overlap = prevalence.T @ (prevalence > 0) / prevalence.sum(axis=0)[:, None]
    count, family = connected_components(overlap >= LEAST_OVERLAP, directed=False)
    if count == 1:
        return
    names = np.array([name_of(study) for study in studies], dtype=object)
    first, other = each[0].index, each[int(np.argmax(family != family[0]))].index
    example = f"One has IDs such as {listing(first, 1)}, and another {listing(other, 1)}."
    remedy = likely_change(first, other) + (
        "Studies that used other primers, read lengths or pipelines have other features. Match "
        "them by taxonomy, with `clades`: genera suit most 16S studies."
        if studies[0].settings["unit"] == "feature"
        else "Classify all studies against the same database, and test them at the same level."
    )
    if count == len(studies):
        raise InputError(f"The studies share next to no features. {example} {remedy}")
    sets = "; ".join(listing(names[family == number], 5) for number in range(count))
    text = f"The studies fall into sets that share next to no features: {sets}. {example}"
    yield Note("few-shared-features", f"{text} One set can't confirm another's findings.", remedy)
