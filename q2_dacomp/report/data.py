"""The results in the form that the report's scripts read."""

from __future__ import annotations

from typing import Any, Iterator

import numpy as np
import pandas as pd

from ..stats.core import ANALYSED, STATUSES, TESTED, Results, spans
from .page import numbers, script
from .tables import group_data
from .taxa import taxa_data
from .words import order
from .words.choices import Change, Choices, Zero
from .words.dependence import zeros_of
from .words.parts import rows_of

FEATURES_PER_FILE = 250
_EFFECTS = ("effect", "lower", "upper", "error")
_NUMBERS = {
    "statistic": "statistic",
    "p": "p_value",
    "q": "q_value",
    "featureQ": "feature_q_value",
    "depth": "rarefaction_depth",
    "prevalence": "prevalence",
    "share": "share_of_draws",
    "shift": "survives_shift",
}
# What a change depends on where one group lacks the feature, if not on depth.
_UNMEASURED = {"presence": "the number of samples"}
_MARKS = {"keeps": "keeps_direction", "meanUnchanged": "mean_unchanged"}
_TEXTS = {
    "enriched": "enriched_in",
    "depleted": "depleted_in",
    "absent": "absent_from",
    "caveat": "interval_caveat",
}


def statuses(results: Results) -> pd.Series:
    """One for each feature. A feature that any comparison tested counts as tested."""
    status = results.features["status"]
    first = status[~status.index.duplicated()]
    return first.mask(first.index.isin(status.index[status == TESTED]), TESTED)


def status_text(status: str) -> str:
    return STATUSES.get(status, f"marked '{status}'")


def summary_data(
    results: Results, chosen: Choices, lineages: pd.Series, labels: pd.Series
) -> dict[str, Any]:
    settings, rows = results.settings, results.features
    first = rows[~rows.index.duplicated()]
    return {
        "unit": settings["unit"],
        "words": _words(chosen),
        "cutoff": None if chosen.change.parts else _cutoff(rows),
        "traits": settings["columns"]["trait"],
        "groups": order.groups(settings),
        "statuses": {status: status_text(status) for status in rows["status"].unique()},
        "features": {
            "ids": list(map(str, results.ids)),
            "labels": [None if text == str(i) else text for i, text in labels.items()],
            "file": file_numbers(results),
            **taxa_data(lineages),
            "reference": _if_any(first, "is_reference"),
            "members": _if_any(first, "n_features"),
        },
        "comparisons": [
            _comparison(results, design, part, chosen.zero)
            for design in order.designs(settings)
            for part in chosen.change.drawn
        ],
        "samples": _samples(results),
        "byGroup": group_data(results),
    }


def _words(chosen: Choices) -> dict[str, str]:
    """What the captions say of the analysis's choices."""
    zero, normalization = chosen.zero, chosen.normalization
    return {
        "scale": zero.scale,
        "scales": zero.scales(),
        "amount": zero.amount(),
        "sample": zero.sample(),
        "role": zero.role(),
        "noun": zero.noun,
        "pooled": zero.pooled,
        "raw": ", before rarefaction" * normalization.has_reads,
        "uneven": chosen.correction.uneven(),
    }


def _if_any(rows: pd.DataFrame, column: str) -> list[int] | None:
    return rows[column].astype(int).tolist() if column in rows else None


def _cutoff(rows: pd.DataFrame) -> float | None:
    """A p-value between those that are significant and those that are not, if there is one."""
    if not rows["significant"].any():
        return None
    last = rows["p_value"][rows["significant"]].max()
    others = rows["p_value"][~rows["significant"]].dropna()
    if (others <= last).any():
        return None
    return float(np.sqrt(last * (others.min() if len(others) else 1)))


def _comparison(
    results: Results, design: dict[str, Any], change: Change, zero: Zero
) -> dict[str, Any]:
    """A column that is missing or blank is left out, and the page fills it in."""
    rows = rows_of(results.features[results.features["comparison"] == design["name"]], change)
    step = _step(results, design)
    values = {key: rows[n] * step for key, n in zip(_EFFECTS, change.estimates) if n in rows}
    values.update({key: rows[name] for key, name in _NUMBERS.items() if name in rows})
    if "shift" in values:
        values["shift"] = values["shift"].clip(lower=results.settings.get("min_fold_change", 1))
    texts = {key: _values(rows[name]) for key, name in _TEXTS.items() if name in rows}
    return {
        "step": step,
        "title": change.titled(design["name"]),
        "change": change.name,
        "unfound": _unfound(change),
        "words": {
            "scale": zero.scale_in(design),
            "unmeasured": _UNMEASURED.get(change.name, "how deeply the samples were sequenced"),
            "measure": change.measure(design["trait"] == "an interaction"),
            **{
                key: getattr(change, key)
                for key in ("ratio", "aspect", "more", "enriched", "highest")
            },
        },
        "zeros": zeros_of(design, zero.key, step),
        **{key: (rows[name].eq(True) * 1).tolist() for key, name in _MARKS.items() if name in rows},
        **{key: design[key] for key in ("name", "levels", "trait", "scheme", "test")},
        "within": design.get("within", []),
        "status": rows["status"].tolist(),
        "significant": rows["significant"].astype(int).tolist(),
        "floor": np.flatnonzero(_on_floor(rows, design)).tolist(),
        "side": None if change.prefix else _sides(results, rows, design),
        **{key: numbers(column) for key, column in values.items() if column.notna().any()},
        **{key: [text or "" for text in column] for key, column in texts.items() if any(column)},
    }


def _unfound(change: Change) -> str:
    """What the grey points are. Where both parts were tested, the other may carry a finding."""
    if not change.prefix:
        return "Not significant"
    other = "amount" if change.name == "presence" else "presence"
    return f"Not significant, or mainly a change in {other}"


def _on_floor(rows: pd.DataFrame, design: dict[str, Any]) -> np.ndarray:
    """Whether a p-value is the least that its relabellings can give. A smaller one is fitted."""
    p_values = rows["p_value"].to_numpy(float)
    counted = 1 / (np.asarray(rows.get("permutations", design["permutations"]), float) + 1)
    floors = [counted, design["smallest_p"]] if design["exact"] else [counted]
    at = np.any([np.isclose(p_values, floor, rtol=1e-5, atol=0) for floor in floors], axis=0)
    return np.asarray(at & (p_values < 1))


def _sides(results: Results, rows: pd.DataFrame, design: dict[str, Any]) -> list[int] | None:
    """Among ordered groups, -1 where a feature's highest group comes before its lowest."""
    if design["trait"] != "several groups" or not order.is_ordered(results.settings):
        return None
    place = {name: k for k, name in enumerate(order.groups(results.settings))}
    ends = zip(rows["enriched_in"], rows["depleted_in"])
    return [-1 if place.get(high, 0) < place.get(low, 0) else 1 for high, low in ends]


def _step(results: Results, design: dict[str, Any]) -> float:
    """A round number of the trait's units. Per cell of 10^11, every change would look like 0."""
    if design["trait"] != "a number":
        return 1.0
    return float(10.0 ** np.floor(np.log10(results.samples["trait_1"].std())))


def _values(column: pd.Series) -> list[Any]:
    return column.astype(object).where(column.notna(), None).tolist()


def _samples(results: Results) -> dict[str, Any]:
    samples, settings = results.samples, results.settings
    within = settings["designs"][0].get("within") or []

    def variable(column: str, name: Any, levels: Any = (), first: Any = None) -> Any:
        """With its `levels` in order, or none if it is a number."""
        if column not in samples:
            return None
        values = _values(samples[column])
        known = [value for value in values if value is not None]
        numeric = all(type(value) in (int, float) for value in known)
        if numeric and not (levels and column == "interaction"):
            return {"name": _name(name, column), "values": values, "levels": []}
        values = [None if value is None else _label(value) for value in values]
        shown = order.visits(filter(None, values), levels, first)
        return {"name": _name(name, column), "values": values, "levels": shown}

    named = settings["columns"]
    traits = [
        variable(f"trait_{k}", name, order.groups(settings))
        for k, name in enumerate(named["trait"], 1)
    ]
    # Two visits are in the order of the comparison. Among more, it places only the first.
    paired = "interaction" in samples and samples["interaction"].nunique() == 2
    return {
        "ids": list(map(str, samples.index)),
        "analysed": np.flatnonzero(samples["status"] == ANALYSED).tolist(),
        "referenceReads": _values(samples["reference_reads"]),
        "traits": traits,
        "subjects": _values(samples["subject"]) if "subject" in samples else None,
        "interaction": variable(
            "interaction", named.get("interaction"), within if paired else (), *within[:1]
        ),
        "visit": variable("visit", settings.get("visit")),
    }


def _name(name: Any, fallback: str) -> str:
    return str((name[0] if isinstance(name, list) and name else name) or fallback)


def _label(value: Any) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _batches(results: Results) -> list[np.ndarray]:
    """The tested features' positions, file by file. The discoveries share the first few files."""
    rows = results.features
    found = results.ids.isin(rows.index[rows["significant"]])
    tested = np.flatnonzero(statuses(results) == TESTED)
    tested = tested[np.argsort(~found[tested], kind="stable")]
    return [tested[span] for span in spans(len(tested), FEATURES_PER_FILE)]


def file_numbers(results: Results) -> list[int]:
    """Which of the count files has each feature."""
    file = np.full(len(results.ids), -1)
    for number, features in enumerate(_batches(results)):
        file[features] = number
    return list(file.tolist())


def count_files(results: Results, prefix: str = "") -> Iterator[tuple[str, bytes]]:
    """Each sample's reads, in small files that the page loads when it draws a feature."""

    def cells(matrix: Any, row: int) -> list[list[float]]:
        if not matrix.nnz:
            return [[], []]
        own = slice(matrix.indptr[row], matrix.indptr[row + 1])
        return [matrix.indices[own].tolist(), matrix.data[own].tolist()]

    for number, rows in enumerate(_batches(results)):
        content = {
            row: [cells(results.counts, row), cells(results.shared, row)] for row in rows.tolist()
        }
        yield f"counts/{prefix}{number}.js", script(f"COUNTS_{prefix}{number}", content).encode()
