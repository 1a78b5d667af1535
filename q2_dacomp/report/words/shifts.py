"""How far the references could have shifted before each finding is lost."""

from __future__ import annotations

from typing import NamedTuple

from ...stats.core import Results
from . import order

SHIFTS = (1.5, 2.0, 4.0)


class Survivors(NamedTuple):
    findings: str
    threat: str  # What the references would have to have done.
    found: int
    left: list[int]  # For each of SHIFTS.


def survivors(results: Results) -> list[Survivors]:
    """A row for each direction of each comparison whose findings were put to that test."""
    rows, least = results.features, results.settings.get("min_fold_change", 1)
    if "survives_shift" not in rows:
        return []
    rows, table = rows[rows["survives_shift"].notna()], []
    designs = order.designs(results.settings)
    for design in designs:
        own = rows[rows["comparison"] == design["name"]]
        for way, found in own.groupby("enriched_in"):
            margins = found["survives_shift"].clip(lower=least)
            name = f"{design['name']}: higher" if len(designs) > 1 else "Higher"
            left = [int((margins >= shift).sum()) for shift in SHIFTS]
            table.append(Survivors(f"{name} in {way}", f"lower in {way}", len(found), left))
    return table


def least_change(results: Results) -> str:
    """What `min_fold_change` does for the findings, or would."""
    least = results.settings.get("min_fold_change", 1)
    if least == 1:
        return (
            "These counts are a rough guide. To control the false discovery rate even if the "
            "references changed, run again with `min_fold_change`."
        )
    return (
        f"Every finding was tested for a change of more than {least:g}-fold, so the false "
        f"discovery rate holds if the references shifted by up to {least:g}-fold either way. The "
        "changes in this table include that margin: they do not come on top of it."
    )
