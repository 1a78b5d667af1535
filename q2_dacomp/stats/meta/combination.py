"""Combining studies' results, in the order of docs/studies.md.

1. Check that they can be combined (`matching`).
2. Test each feature on the whole, and for replication (`evidence`), beyond any shared `bias`.
3. Pool its effects (`effects`).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import special

from ..base import fdr
from ..base.messages import InputError, Note, listing
from ..base.repeats import said_once
from ..design.comparison import Kind
from ..inputs.study import ANALYSED
from ..inputs.variables import natural_order
from ..records.results import Results
from ..records.studies import SET_ASIDE, effect_name, without_counts
from ..records.targets import TESTED
from . import bias, effects, evidence, matching
from .matching import comparisons_of, name_of
from .options import require_replicable

_SHARED = ("unit", "level", "change", "relative_to", "min_fold_change")


def combine(
    given: Sequence[Results], fdr_level: float, min_studies: int, skipped: Sequence[Note] = ()
) -> Results:
    """`given` are the studies' summaries. `skipped` says why others have none."""
    by_name = {name_of(study): study for study in given}
    given = [by_name[name] for name in natural_order(by_name)]
    studies, notes = _usable(given, skipped)
    require_replicable(min_studies, len(studies))
    notes += [*matching.require_independent(studies), *matching.require_shared_features(studies)]
    made = pd.Series([name for study in studies for name in comparisons_of(study)], dtype=object)
    if lone := list(made[~made.duplicated(keep=False)]):
        text = f"These comparisons were left out, since only one study has each: {listing(lone)}."
        notes.append(Note("lone-comparison", text, "Check that the groups are named alike."))
    comparisons = list(made[made.duplicated(keep=False)].unique())
    shared = {key: s.settings[key] for s in studies for key in _SHARED if key in s.settings}
    settings = {
        "procedure": "meta-analyze",
        **shared,
        "fdr_level": fdr_level,
        "min_studies": int(min_studies),
        "load": any("load" in study.settings.get("columns", ()) for study in studies),
        "studies": [name_of(study) for study in studies],
        "designs": [_design(name, studies) for name in comparisons],
    }
    rows = _rows(Grid.of(studies, comparisons), settings)
    samples = _samples(given, settings["studies"])
    return without_counts(rows, samples, settings, [*notes, *_warnings(studies)], studies)


def _usable(given: Sequence[Results], skipped: Sequence[Note]) -> tuple[list[Results], list[Note]]:
    notes, studies = [*skipped, *matching.require_same_settings(given)], []
    if len(given) > 1:
        matching.require_same_comparisons(given)
    for study in given:
        kept, why = matching.large_enough(study)
        studies += [] if kept is None else [kept]
        notes += why
    made = [name for study in studies for name in comparisons_of(study)]
    if len(set(made)) == len(made):
        reasons = [f"{note.text} " for note in notes if note.code == "study-set-aside"]
        raise InputError(
            f"There are no two studies to combine. {''.join(reasons[:3])}For one study, run "
            "`discover()`."
        )
    return studies, notes


@dataclass(frozen=True)
class Grid:
    """The studies' rows side by side: a row for each comparison and feature."""

    studies: Sequence[Results]
    comparisons: Sequence[str]
    ids: pd.Index
    places: Sequence[np.ndarray]  # Where each study's rows go, or -1.

    @classmethod
    def of(cls, studies: Sequence[Results], comparisons: Sequence[str]) -> Grid:
        names = sorted({name for study in studies for name in study.features.index})
        ids, places = pd.Index(names, dtype=object, name="feature-id"), []
        for study in studies:
            block = pd.Index(comparisons).get_indexer(study.features["comparison"])
            within = ids.get_indexer(study.features.index)
            places.append(np.where(block < 0, -1, block * len(ids) + within))
        return cls(studies, comparisons, ids, places)

    def column(self, name: str, missing: Any = np.nan) -> np.ndarray:
        kind = object if isinstance(missing, str) else float
        values = np.full((len(self.comparisons) * len(self.ids), len(self.studies)), missing, kind)
        for number, (study, places) in enumerate(zip(self.studies, self.places)):
            values[places[places >= 0], number] = study.features[name].to_numpy()[places >= 0]
        return values

    def blocks(self) -> list[slice]:
        size = len(self.ids)
        return [slice(i * size, (i + 1) * size) for i in range(len(self.comparisons))]


def _weights(grid: Grid, tested: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """About the root of the number of a study's samples that have the feature.

    A study's size is read from the errors of its commoner features. That needs nothing but its
    results, and allows for pairs, unequal groups and noise. No feature's own outcome has a say.
    """
    prevalence, weights = grid.column("prevalence"), np.zeros(tested.shape)
    for block in grid.blocks():
        for study in np.flatnonzero(tested[block].any(axis=0)):
            own, error = prevalence[block, study], errors[block, study]
            known = tested[block, study] & (error > 0) & np.isfinite(error)
            common = known & (own >= np.median(own[known])) if known.any() else known
            typical = np.median(error[common]) if common.any() else 1.0
            weights[block, study] = np.where(tested[block, study], np.sqrt(own) / typical, 0)
    return weights


def _rows(grid: Grid, settings: dict[str, Any]) -> pd.DataFrame:
    effect = effect_name(settings)
    p_values, y, errors = (grid.column(name) for name in ("p_value", effect, f"{effect}_se"))
    tested, statistics = ~np.isnan(p_values), np.nan_to_num(grid.column("statistic"))
    signs = np.sign(np.where(statistics == 0, np.nan_to_num(y), statistics))
    least = np.log2(settings.get("min_fold_change", 1))
    z = evidence.scores(np.nan_to_num(p_values, nan=1), signs, y, errors, least)
    weights = _weights(grid, tested, errors)
    if not settings["load"] and settings.get("relative_to") != "total":
        for block in grid.blocks():
            scores = evidence.Scores(z.rise[block], z.fall[block])
            z.rise[block], z.fall[block] = bias.allowed_for(scores, errors[block], weights[block])
    tests = _tests(z, weights, settings)
    direction = np.nan_to_num(tests.pop("direction"))
    pooled = effects.random_effects(y, errors)
    sound = (
        np.isfinite(y + errors) & (errors > 0) & (grid.column("interval_caveat", "") == "")
    ).sum(axis=1)
    margin, reach = effects.NORMAL_95 * pooled.error, effects.prediction_margin(y, errors, sound)
    count = tested.sum(axis=1)
    columns = {
        "comparison": np.repeat(np.array(grid.comparisons, dtype=object), len(grid.ids)),
        "status": _statuses(grid),
        **{name: tests[name] for name in ("statistic", "p_value", "q_value")},
        "significant": fdr.discoveries(tests["q_value"], settings["fdr_level"]),
        **{name: tests[name] for name in ("replication_p_value", "replication_q_value")},
        "replicated": fdr.discoveries(tests["replication_q_value"], settings["fdr_level"]),
        **_groups(grid, direction, statistics),
        effect: pooled.effect,
        f"{effect}_lower": pooled.effect - margin,
        f"{effect}_upper": pooled.effect + margin,
        f"{effect}_se": pooled.error,
        "prediction_lower": pooled.effect - reach,
        "prediction_upper": pooled.effect + reach,
        "studies": count,
        "studies_agreeing": (tested & (signs * direction[:, None] > 0)).sum(axis=1),
        "i_squared": pooled.i_squared,
        "tau": pooled.tau,
        "heterogeneity_p_value": pooled.heterogeneity_p_value,
        "prevalence": np.where(tested, grid.column("prevalence"), 0).sum(axis=1) / count.clip(1),
    }
    for number, name in enumerate(settings["studies"]):
        own = {effect: y, f"{effect}_se": errors, "p_value": p_values}
        columns.update({f"{name}: {key}": values[:, number] for key, values in own.items()})
    ids = np.tile(grid.ids.to_numpy(), len(grid.comparisons))
    return pd.DataFrame(columns, pd.Index(ids, dtype=object, name="feature-id"))


def _tests(z: evidence.Scores, weights: np.ndarray, settings: dict[str, Any]) -> dict[str, Any]:
    """Replication is tested in the pooled direction, and is never surer than the pooled test."""
    count, needed = (weights > 0).sum(axis=1), settings["min_studies"]
    names = ("direction", "statistic", "p_value", "q_value")
    columns = {
        name: np.full(len(count), np.nan)
        for name in (*names, "replication_p_value", "replication_q_value")
    }
    seen = count > 0
    rise, fall = (evidence.pooled(way[seen], weights[seen]) for way in z)
    direction, size = np.sign(rise - fall), np.maximum(np.maximum(rise, fall), 0)
    p_values = np.maximum(2 * special.ndtr(-size), evidence.LEAST_P)
    found = direction, direction * size + 0.0, p_values, evidence.q_values(p_values, weights[seen])
    for name, values in zip(names, found):
        columns[name][seen] = values
    if (enough := count >= needed).any():
        z, weights = evidence.Scores(z.rise[enough], z.fall[enough]), weights[enough]
        towards = np.where(columns["direction"][enough, None] > 0, z.rise, z.fall)
        p_values = evidence.partial_conjunction(towards, weights, needed)
        p_values = np.clip(p_values, columns["p_value"][enough], 1)
        q_values = evidence.replication_q_values(p_values, z, weights, needed)
        columns["replication_p_value"][enough] = p_values
        columns["replication_q_value"][enough] = np.maximum(q_values, columns["q_value"][enough])
    return columns


def _statuses(grid: Grid) -> np.ndarray:
    """Tested if any study tested it, or else the first reason other than its absence."""
    each = grid.column("status", "absent")
    telling = (2 * (each == TESTED) + (each != "absent")).argmax(axis=1)
    return np.asarray(each[np.arange(len(each)), telling])


def _groups(grid: Grid, direction: np.ndarray, statistics: np.ndarray) -> dict[str, np.ndarray]:
    """The pooled direction, in the words that the studies have for it."""
    high, low = grid.column("enriched_in", ""), grid.column("depleted_in", "")
    enriched, depleted = (np.full(len(direction), "", dtype=object) for _ in range(2))
    for block in grid.blocks():
        named = (statistics[block] != 0) & (high[block] != "")
        if named.any():
            ends = [high[block][named][0], low[block][named][0]]
            rising, falling = ends if statistics[block][named][0] > 0 else ends[::-1]
            ways = [direction[block] > 0, direction[block] < 0]
            enriched[block] = np.select(ways, [rising, falling], "")
            depleted[block] = np.select(ways, [falling, rising], "")
    return {"enriched_in": enriched, "depleted_in": depleted}


def _design(comparison: str, studies: Sequence[Results]) -> dict[str, Any]:
    making = [study for study in studies if comparison in comparisons_of(study)]
    designs = [d for s in making for d in s.settings.get("designs", ()) if d["name"] == comparison]
    groups = comparison.split(" vs ")[::-1]
    evident = {"levels": [], "within": [], "trait": Kind.NUMBER.value}
    if " × " in comparison:
        evident["trait"] = Kind.INTERACTION.value
    elif len(groups) == 2:
        evident.update(levels=groups, trait=Kind.TWO_GROUPS.value)
    return {
        "name": comparison,
        **{key: designs[0][key] if designs else evident[key] for key in evident},
        "studies": [name_of(study) for study in making],
        "samples": sum(d["samples"] for d in designs) if len(designs) == len(making) else None,
    }


def _samples(given: Sequence[Results], used: Sequence[str]) -> pd.DataFrame:
    """Studies that were run apart may use the same IDs. Then each starts with its study."""
    each = {name_of(study): study.samples[["status", "total_reads"]] for study in given}
    samples = pd.concat(
        [s.assign(study=name) for name, s in each.items() if len(s)] or [*each.values()]
    )
    if not len(samples):
        return samples.assign(study=pd.Series(dtype=object))
    unused = ~samples["study"].isin(used) & (samples["status"] == ANALYSED)
    samples["status"] = samples["status"].mask(unused, SET_ASIDE)
    if samples.index.has_duplicates:
        ids = [f"{study}: {name}" for name, study in samples["study"].items()]
        samples.index = pd.Index(ids, dtype=object, name="sample-id")
    return samples


def _warnings(studies: Sequence[Results]) -> Iterator[Note]:
    """Each kind once, in the words of the first study that has it. The report has them all."""
    kinds: dict[str, dict[str, Note]] = {}
    for study in studies:
        for note in said_once((n for n in study.notes if n.warning), comparisons_of(study)):
            kinds.setdefault(note.code, {})[name_of(study)] = note
    for having in kinds.values():
        (name, note), *rest = having.items()
        if len(having) == len(studies) and len(set(having.values())) == 1:
            yield note
            continue
        others = f" Likewise in {listing((other for other, _ in rest), 5)}." if rest else ""
        yield replace(note, text=f"In '{name}': {note.text}{others}")
