"""Each comparison of a meta-analysis, with its features in order and its studies side by side."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...stats.core import Kind, Results, effect_name
from ..page import numbers

MOST_CELLS = 150_000  # Features × studies in the page. Every finding is kept, whatever this says.
FEWEST_SHARED = 10  # Features that two studies must share, for their agreement to be given.
_POOLED = {
    "statistic": "statistic",
    "p": "p_value",
    "q": "q_value",
    "replicationQ": "replication_q_value",
    "from": "prediction_lower",
    "to": "prediction_upper",
    "studies": "studies",
    "agreeing": "studies_agreeing",
    "iSquared": "i_squared",
}
_EFFECT = ("effect", "lower", "upper")


@dataclass(frozen=True, eq=False)
class Compared:
    """One comparison. In all its tables, the effect's columns are `effect`, `lower` and `upper`."""

    results: Results
    design: dict[str, Any]

    @property
    def name(self) -> str:
        return str(self.design["name"])

    def _own(self, rows: pd.DataFrame) -> pd.DataFrame:
        effect = effect_name(self.results.settings)
        names = dict(zip((effect, f"{effect}_lower", f"{effect}_upper"), _EFFECT))
        tested = (rows["comparison"] == self.name) & rows["p_value"].notna()
        return rows[tested.to_numpy()].rename(columns={**names, f"{effect}_se": "error"})

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The tested features, strongest first."""
        return strongest_first(self._own(self.results.features))

    @cached_property
    def studies(self) -> dict[str, pd.DataFrame]:
        """Each study's own results for those features, blank where it lacks one."""
        return {
            name: self._own(study.features).reindex(self.rows.index)
            for study in self.results.studies
            if (name := study.settings["study"]) in self.design["studies"]
        }

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Features × studies: each effect over its error."""
        return pd.DataFrame({name: s["effect"] / s["error"] for name, s in self.studies.items()})

    @property
    def agreement(self) -> pd.DataFrame:
        """For each two studies, the correlation of their scores over the features of both."""
        return self.scores.corr(min_periods=FEWEST_SHARED)

    @property
    def measure(self) -> str:
        presence = self.results.settings.get("change") == "presence"
        measure = "log odds ratio" if presence else "log2 fold change"
        endings = {Kind.NUMBER: " per unit", Kind.TREND: " per step"}
        if (kind := Kind(self.design["trait"])) is Kind.INTERACTION:
            return f"difference in {measure}"
        return measure + endings.get(kind, "")

    @property
    def ends(self) -> tuple[str, str]:
        """What a negative and a positive effect mean."""
        kind, levels = Kind(self.design["trait"]), self.design["levels"]
        if kind is Kind.TWO_GROUPS:
            presence = self.results.settings.get("change") == "presence"
            more = "More often present in" if presence else "More in"
            return f"{more} {levels[0]}", f"{more} {levels[1]}"
        if kind is Kind.INTERACTION:
            return "Negative interaction", "Positive interaction"
        along = f"from {levels[0]} to {levels[-1]}" if levels else f"with {self.name}"
        return f"Falling {along}", f"Rising {along}"


def strongest_first(rows: pd.DataFrame) -> pd.DataFrame:
    """What replicates, by its evidence for that, and then the rest by their pooled evidence."""
    replication = rows["replication_p_value"].where(rows["replicated"], 2).to_numpy()
    keys = (-rows["statistic"].abs().to_numpy(), ~rows["significant"].to_numpy(), replication)
    return rows.iloc[np.lexsort(keys)]


def comparisons_of(results: Results) -> list[Compared]:
    return [Compared(results, design) for design in results.settings["designs"]]


def page_data(each: list[Compared], labels: pd.Series, lineages: pd.Series) -> dict[str, Any]:
    settings = each[0].results.settings
    room = MOST_CELLS // sum(len(compared.studies) for compared in each)
    return {
        "unit": settings["unit"],
        "level": settings["fdr_level"],
        "needed": settings["min_studies"],
        "comparisons": [_comparison(compared, labels, lineages, room) for compared in each],
    }


def _comparison(
    compared: Compared, labels: pd.Series, lineages: pd.Series, room: int
) -> dict[str, Any]:
    rows = compared.rows.iloc[: max(room, int(compared.rows["significant"].sum()))]

    def columns(frame: pd.DataFrame, names: dict[str, str]) -> dict[str, Any]:
        names = {**names, **{name: name for name in _EFFECT}}
        return {key: numbers(frame[name].iloc[: len(rows)]) for key, name in names.items()}

    return {
        "name": compared.name,
        "measure": compared.measure,
        "ends": compared.ends,
        "tested": len(compared.rows),
        "ids": list(map(str, rows.index)),
        "labels": labels[rows.index].tolist(),
        "lineages": [lineage or "" for lineage in lineages[rows.index]],
        **{name: rows[name].astype(int).tolist() for name in ("significant", "replicated")},
        **columns(rows, _POOLED),
        "each": [
            {"name": name, **columns(own, {"p": "p_value", "q": "q_value"})}
            for name, own in compared.studies.items()
        ],
        "agreement": [numbers(row) for _, row in compared.agreement.items()],
    }
