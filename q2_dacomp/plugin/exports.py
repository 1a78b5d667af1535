"""Results in the forms that other plugins take."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Any

import biom
import numpy as np
import pandas as pd

from ..report.words.choices import change_of
from ..stats.core import (
    ANALYSED,
    EFFECT,
    TESTED,
    InputError,
    Kind,
    Results,
    normalized,
    with_terms_in_names,
)
from .views import as_metadata, metadata_ids

STANDARD_ERROR = "log2_fold_change_se"


def _tested(results: Results) -> pd.DataFrame:
    return results.features[results.features["status"] == TESTED]


def _signed(results: Results) -> pd.DataFrame:
    """The tested rows, if their fold changes have a sign."""
    for design in results.settings["designs"]:
        if Kind(kind := design["trait"]).directed:
            continue
        if term := design.get("term"):
            raise InputError(
                f"The term '{term}' was one test of {kind}, which has no signed fold change to "
                f"export. Run it again with `baselines`, as in {term}::{design['levels'][0]}."
            )
        raise InputError(
            f"A test of {kind} at once has no signed fold change to export. Run it again with "
            "`baseline` or `comparisons` for groups, or on one column at a time."
        )
    return _tested(results)


def differentials(results: Results) -> pd.DataFrame:
    """A column of effects for each comparison, and for each part if two were tested."""
    comparisons = _signed(with_terms_in_names(results)).groupby("comparison", sort=False)
    wide = pd.DataFrame(
        {
            f"{part.measure()}, {name}": rows[part.effect]
            for name, rows in comparisons
            for part in change_of(results.settings).drawn
        }
    )
    return as_metadata(wide.fillna(0)).to_dataframe()


def _require_counts(results: Results) -> None:
    if results.studies:
        raise InputError(
            "The results of a meta-analysis hold no counts. Use your own table, or export from "
            "one study's results of discover."
        )


def tested_counts(results: Results) -> biom.Table:
    """The counts of the analysed samples, in rows that are named as in `differentials`."""
    _require_counts(results)
    rows = np.flatnonzero(results.ids.isin(_tested(results).index))
    columns = np.flatnonzero(results.samples["status"] == ANALYSED)
    return biom.Table(
        results.counts[rows][:, columns],
        metadata_ids(results.ids[rows]),
        list(results.samples.index[columns]),
    )


def normalized_counts(results: Results, term: str | None) -> biom.Table:
    _require_counts(results)
    matrix, features, samples = normalized(results, term)
    return biom.Table(matrix, metadata_ids(features), list(samples))


def write_data_package(results: Results, folder: Path) -> None:
    """q2-composition's layout: a CSV file for each quantity, with a column for each comparison."""
    if any(part.name == "presence" for part in change_of(results.settings).drawn):
        raise InputError(
            "A change in presence is an odds ratio, which ANCOM-BC's layout would show as a fold "
            "change. Export it with export-differentials, or run again without `change`."
        )
    results = with_terms_in_names(results)
    rows, designs = _signed(results), results.settings["designs"]
    estimate, lower, upper = (rows[name] for name in EFFECT)
    # Results of format version 1 may have only the 95% interval.
    error = rows[STANDARD_ERROR] if STANDARD_ERROR in rows else (upper - lower) / 2 / 1.96
    quantities = {
        "lfc": estimate * math.log(2),
        "se": error * math.log(2),
        "w": estimate / error,  # The newer da-barplot needs it, and refuses any further table.
        "p_val": rows["p_value"],
        "q_val": rows["q_value"],
    }
    masks = {_heading(d): (rows["comparison"] == d["name"]).to_numpy() for d in designs}
    fields = [{"name": "id", "type": "string"}, *({"name": h, "type": "number"} for h in masks)]
    resources = []
    for quantity, values in quantities.items():
        name, finite = f"{quantity}_slice", values.where(np.isfinite(values))
        wide = pd.DataFrame({heading: finite[mask] for heading, mask in masks.items()})
        wide.to_csv(folder / f"{name}.csv", index_label="id")
        resources.append({"name": name, "path": f"{name}.csv", "schema": {"fields": fields}})
    baselines = dict.fromkeys(d["levels"][0] if d["levels"] else "none" for d in designs)
    package = {"resources": resources, "metadata": {"intercept_groups": list(baselines)}}
    (folder / "datapackage.json").write_text(json.dumps(package, indent=2))


def _heading(design: dict[str, Any]) -> str:
    """da-barplot makes a file's name of it, and skips any that is a part of '(Intercept)'."""
    suffix = {Kind.NUMBER: ", per unit", Kind.TREND: ", trend"}.get(Kind(design["trait"]), "")
    return f"{design['name']}{suffix}".replace("/", "\N{DIVISION SLASH}")
