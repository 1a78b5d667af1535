"""`power`, step by step.

1. Clean the pilot (`pilot`), and see which studies it can fill (`layout`).
2. Simulate each kind of study until its power is known well enough (`trials`, `estimates`).
3. Correct for the pilot's size (`bias`), and read the sizes off the curves.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import asdict
from typing import Any, Dict, Iterator, List

import numpy as np
import pandas as pd

from ..base.messages import InputError
from ..base.options import Options
from ..base.planning import Planning
from ..base.resources import in_parallel, logger, require_memory, thread_count
from ..inputs.variables import Variables
from . import bias
from .estimates import false_share, found_share, size_for
from .implants import COMMON
from .layout import Layout
from .outlook import Outlook
from .pilot import Pilot
from .trials import Cell, Outcome, Trials

FIRST_STUDIES = 3
BANDS = (COMMON, 0.5, 0.75, 1.0)  # Of prevalence.
BYTES_PER_COUNT = 100  # What `discover` needs at its peak, for each count above 0.

Outcomes = Dict[Cell, List[Outcome]]


def forecast(
    table: Any, variables: Variables, options: Options, planning: Planning, where: str | None = None
) -> Outlook:
    """`where` is the clause that picked the samples, for the record."""
    pilot = Pilot.of(table, variables, options)
    layout = Layout.of(pilot, planning)
    trials, depths = (
        Trials(pilot, layout, planning.changed_share, options),
        pilot.depths(planning.reads),
    )
    cells = [
        Cell(*kind) for kind in itertools.product(depths, planning.fold_changes, planning.sizes)
    ]
    _require_memory(trials, planning.sizes[-1])
    outcomes = _simulate(trials, cells, planning.max_error)
    curves = pd.DataFrame([_row(trials, cell, outcomes[cell]) for cell in cells])
    # Each kind of study counts once, however many of it the power took. Depths share their draws.
    errors = curves.groupby(["size", "fold_change"])["fdr_error"].mean()
    fdr, fdr_error = curves["fdr"].mean(), math.hypot(*errors) / len(errors)
    settings = {
        **asdict(planning),
        **options.record("fdr_level", "random_seed", "min_sample_depth", "keep_weak_libraries"),
        **options.record("change", "fractions"),
        "read_totals": variables.names().get("read_totals", [None])[0],
        "design": "paired" if layout.paired else "groups",
        "reads": depths,
        "where": where,
        "unit": layout.noun,
        "pilot_units": len(layout.units),
        "pilot_samples": sum(map(len, layout.units)),
        "pilot_reads": pilot.depth,
        "pilot_features": len(pilot.prevalence),
        "common_features": len(pilot.common),
        "highest_prevalence": pilot.highest,
        "changed_features": trials.changes,
        "checked_multiple": bias.CHECKED,
        "studies": int(curves["studies"].sum()),
        "fdr": float(fdr),
        "fdr_error": fdr_error,
    }
    return Outlook(
        curves,
        pd.DataFrame(_by_prevalence(trials, outcomes)),
        pd.DataFrame(_needed(layout, curves, planning.target_power)),
        layout.account(pilot),
        pilot.features,
        settings,
        [*pilot.notes, *layout.notes(pilot)],
    )


def _require_memory(trials: Trials, size: int) -> None:
    counts, samples = trials.pilot.counts, trials.layout.total(size) * trials.layout.each
    each = BYTES_PER_COUNT * samples * counts.matrix.nnz / len(counts.samples)
    job = f"Simulating studies of {samples:,} samples"
    require_memory(
        each * thread_count(trials.options.n_threads), job, "Lower `sizes` or `n_threads`"
    )


def _simulate(trials: Trials, cells: list[Cell], max_error: float) -> Outcomes:
    """In rounds, each decided by those before it, so that the number of threads can't matter."""
    outcomes: Outcomes = {cell: [] for cell in cells}
    wanted = dict.fromkeys(cells, FIRST_STUDIES)
    while todo := [(c, len(outcomes[c]) + i) for c, more in wanted.items() for i in range(more)]:
        done = f"{len(cells) - np.count_nonzero(list(wanted.values()))} of {len(cells)}"
        logger.info(
            "%s points are done. Simulating %s",
            done,
            "1 study" if len(todo) == 1 else f"{len(todo):,} studies",
        )
        threads = trials.options.n_threads
        found = list(
            in_parallel(lambda task: _run(trials, *task), todo, threads, "Simulating this round")
        )
        for (cell, _), outcome in zip(todo, found):
            outcomes[cell].append(outcome)
        for cell, own in outcomes.items():
            lacking = len(own) * ((_power(trials, cell, own)[1] / max_error) ** 2 - 1)
            wanted[cell] = max(math.ceil(lacking / 2), 0)  # By halves, since it is only a guess.
    return outcomes


def _run(trials: Trials, cell: Cell, number: int) -> Outcome:
    try:
        return trials.run(cell, number)
    except InputError as error:
        raise InputError(
            f"A simulated study of size {cell.size:,} with {cell.reads:,} reads could not be "
            f"analysed, so raise `sizes` or `reads`. The analysis said: {error}"
        ) from None


def _power(
    trials: Trials, cell: Cell, outcomes: list[Outcome], among: np.ndarray | None = None
) -> tuple[float, float, float]:
    """The corrected power, its error, and the power as it was simulated."""
    power, error = found_share(outcomes, trials.pilot.prevalence > 0 if among is None else among)
    layout = trials.layout
    factor = bias.odds_factor(len(layout.units), layout.total(cell.size), trials.options.change)
    return (*bias.corrected(power, error, factor), power)


def _row(trials: Trials, cell: Cell, outcomes: list[Outcome]) -> dict[str, Any]:
    layout, (power, error, simulated) = trials.layout, _power(trials, cell, outcomes)
    fdr, fdr_error = false_share(outcomes, trials.options.fdr_level)
    return {
        "size": cell.size,
        "fold_change": cell.fold_change,
        "power": power,
        "power_error": error,
        "fdr": fdr,
        "fdr_error": fdr_error,
        "reads": cell.reads,
        "other_size": layout.other_size(cell.size),
        "samples": layout.total(cell.size) * layout.each,
        "extrapolated": layout.total(cell.size) > len(layout.units),
        "pilot_multiple": layout.total(cell.size) / len(layout.units),
        "uncorrected_power": simulated,
        "studies": len(outcomes),
    }


def _by_prevalence(trials: Trials, outcomes: Outcomes) -> Iterator[dict[str, Any]]:
    prevalence, highest = trials.pilot.prevalence, trials.pilot.highest
    bands = np.where(prevalence > highest, -1, np.digitize(prevalence, BANDS[:-1]) - 1)
    for (cell, own), band in itertools.product(outcomes.items(), np.unique(bands[bands >= 0])):
        power, error, _ = _power(trials, cell, own, bands == band)
        yield {
            "size": cell.size,
            "fold_change": cell.fold_change,
            "reads": cell.reads,
            "prevalence_from": BANDS[band],
            "prevalence_to": min(BANDS[band + 1], highest),
            "features": int((bands == band).sum()),
            "power": power,
            "power_error": error,
            "extrapolated": trials.layout.total(cell.size) > len(trials.layout.units),
        }


def _needed(layout: Layout, curves: pd.DataFrame, target: float) -> Iterator[dict[str, Any]]:
    """Where the target lies outside the sizes that were tried, `size` is the nearest of those."""
    for (reads, fold), curve in curves.groupby(["reads", "fold_change"]):
        sizes, powers = curve["size"].to_numpy(), curve["power"].to_numpy()
        found = size_for(target, sizes, powers)
        size = int(np.clip(found, sizes[0], sizes[-1]))
        yield {
            "fold_change": float(fold),
            "reads": int(reads),
            "bound": {0: "at most", math.inf: "more than"}.get(found, "about"),
            "size": size,
            "other_size": layout.other_size(size),
            "pilot_multiple": layout.total(size) / len(layout.units),
        }
