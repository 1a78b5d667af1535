"""The report of `summarize`."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Mapping

import numpy as np
import pandas as pd

from ..stats.core import (
    ANALYSED,
    EFFECT,
    PYTHON,
    STATUSES,
    TESTED,
    Interface,
    Results,
    as_results,
    ranked_names,
    short_name,
    spans,
)
from . import wording
from .methods import methods_text
from .page import numbers, write_page, write_script, write_spreadsheet
from .references import plot_data, poorest, samples_left_out

FEATURES_PER_FILE = 250
_NUMBERS = {
    "statistic": "statistic",
    "p": "p_value",
    "q": "q_value",
    "effect": "log2_fold_change",
    "lower": "log2_fold_change_lower",
    "upper": "log2_fold_change_upper",
    "depth": "rarefaction_depth",
    "prevalence": "prevalence",
    "share": "share_of_draws",
}


def write_summary(
    folder: Path,
    results: Results | pd.DataFrame,
    taxonomy: pd.Series | None,
    citations: Mapping[str, Any],
    interface: Interface = PYTHON,
) -> None:
    results = as_results(results)
    rows, settings, ids = results.features, results.settings, results.ids
    lineages = _lineages(results, taxonomy)
    methods = methods_text(results, citations)
    checks = wording.checks(results)
    unnamed = int((lineages == "").sum())
    if taxonomy is not None and unnamed:
        text = f"The taxonomy has no lineage for {unnamed:,} of the features, so they go by ID."
        checks.append(wording.Check("Taxonomy", "note", text))
    status = rows["status"][~rows.index.duplicated()]
    plots = plot_data(results.references)
    data = {
        "unit": settings["unit"],
        "cutoff": _cutoff(rows),
        "traits": settings["columns"]["trait"],
        "statuses": STATUSES,
        "featuresPerFile": FEATURES_PER_FILE,
        "features": _features(results, lineages, status),
        "comparisons": [_comparison(results, design) for design in settings["designs"]],
        "samples": _samples(results.samples),
        "references": plots,
    }
    write_page(
        folder,
        "summary.html",
        ["figures.js", "table.js", "summary.js"],
        data,
        interface,
        headline=wording.headline(results),
        directions=list(wording.directions(results)),
        checks=checks,
        power=[] if rows["significant"].any() else list(wording.power_limits(results)),
        unit=settings["unit"],
        plots=plots,
        account=[(key, STATUSES[key], n) for key, n in status.value_counts().items()],
        untested_references=int((status == "reference").sum()),
        n_features=len(ids),
        n_samples=len(results.samples),
        n_analysed=int((results.samples["status"] == ANALYSED).sum()),
        left_out=samples_left_out(results.samples),
        poorest=poorest(results.samples, 5),
        cladeless=_cladeless(results),
        methods=methods,
    )
    (folder / "methods.txt").write_text(methods + "\n", encoding="utf-8")
    named = rows if taxonomy is None else rows.assign(taxon=lineages[rows.index].to_numpy())
    write_spreadsheet(named, folder / "results.tsv")
    traits = {f"trait_{i}": f"trait: {name}" for i, name in enumerate(data["traits"], 1)}
    write_spreadsheet(results.samples.rename(columns=traits), folder / "samples.tsv")
    if results.clade_of is not None:
        write_spreadsheet(results.clade_of.to_frame("clade"), folder / "members.tsv")
    _write_counts(folder / "counts", results, np.flatnonzero(status == TESTED))


def _cladeless(results: Results) -> list[str]:
    """Why some features are in no clade."""
    counts = {} if results.clade_of is None else results.clade_of.value_counts()
    return [
        f"{counts[f'({status})']:,} features are {text}"
        for status, text in STATUSES.items()
        if f"({status})" in counts
    ]


def _cutoff(rows: pd.DataFrame) -> float | None:
    """A p-value between those that are significant and those that are not."""
    if not rows["significant"].any():
        return None
    last = rows["p_value"][rows["significant"]].max()
    return float(np.sqrt(last * np.fmin(rows["p_value"][~rows["significant"]].min(), 1)))


def _lineages(results: Results, taxonomy: pd.Series | None) -> pd.Series:
    """From the taxonomy, or from the ID where that is a lineage, as in a collapsed table."""
    known = {} if taxonomy is None else taxonomy.to_dict()
    clades = results.settings["unit"] == "clade"
    texts = [i if clades or ";" in i else known.get(i, "") for i in map(str, results.ids)]
    return pd.Series(texts, results.ids, dtype=object)


def _features(results: Results, lineages: pd.Series, status: pd.Series) -> dict[str, Any]:
    taxon, distinct = pd.factorize(lineages)
    first = results.features.iloc[: len(status)]
    names = pd.Series([short_name(lineage) for lineage in distinct], dtype=object)
    if results.settings["unit"] == "clade":  # One genus name can stand in several families.
        for i in names.index[names.duplicated(keep=False) & (names != "")]:
            names[i] += f" in {short_name(distinct[i].rpartition(';')[0])}"
    return {
        "ids": list(map(str, results.ids)),
        "status": status.tolist(),
        "taxon": taxon.tolist(),
        "taxa": [
            {"lineage": lineage, "name": name, "ranks": ranked_names(lineage)}
            for lineage, name in zip(distinct, names)
        ],
        "reference": first["is_reference"].astype(int).tolist()
        if "is_reference" in first
        else None,
        "members": first["n_features"].tolist() if "n_features" in first else None,
    }


def _comparison(results: Results, design: dict[str, Any]) -> dict[str, Any]:
    rows = results.features[results.features["comparison"] == design["name"]]
    step = 1.0
    if design["trait"] == "a number":  # Per cell of 10^11, every fold change would look like 0.
        step = 10.0 ** np.floor(np.log10(results.samples["trait_1"].std()))
        rows = rows.assign(**{name: rows[name] * step for name in EFFECT})
    return {
        "step": step,
        **{key: design[key] for key in ("name", "levels", "trait", "scheme", "test")},
        **{key: numbers(rows[column]) for key, column in _NUMBERS.items()},
        "significant": rows["significant"].astype(int).tolist(),
        "enriched": rows["enriched_in"].tolist(),
        "depleted": rows["depleted_in"].tolist(),
        "absent": rows["absent_from"].tolist(),
    }


def _samples(samples: pd.DataFrame) -> dict[str, Any]:
    def values(column: pd.Series) -> list[Any]:
        return [None if pd.isna(value) else value for value in column.tolist()]

    return {
        "ids": list(map(str, samples.index)),
        "analysed": np.flatnonzero(samples["status"] == ANALYSED).tolist(),
        "referenceReads": values(samples["reference_reads"]),
        "traits": [values(samples[name]) for name in samples if name.startswith("trait_")],
        "subjects": values(samples["subject"]) if "subject" in samples else None,
    }


def _write_counts(folder: Path, results: Results, tested: np.ndarray) -> None:
    """Each sample's reads, in small files that the page loads when a feature is selected."""
    folder.mkdir(exist_ok=True)

    def cells(matrix: Any, row: int) -> list[list[int]]:
        own = slice(matrix.indptr[row], matrix.indptr[row + 1])
        return [matrix.indices[own].tolist(), matrix.data[own].tolist()]

    for number, span in enumerate(spans(results.counts.shape[0], FEATURES_PER_FILE)):
        rows = tested[(tested >= span.start) & (tested < span.stop)].tolist()
        if rows:
            content = {
                row: [cells(results.counts, row), cells(results.shared, row)] for row in rows
            }
            write_script(folder / f"{number}.js", f"COUNTS_{number}", content)
