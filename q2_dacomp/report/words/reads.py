"""How much of the data the test saw."""

from __future__ import annotations

import numpy as np

from ...stats.core import ANALYSED, Results


def reads_used(results: Results) -> float | None:
    """The share of the tested features' reads that entered the test, if that can be known.

    Rarefying T reads of a feature and the references to depth λ keeps λ / T of the feature's.
    """
    settings, rows, samples = results.settings, results.features, results.samples
    if settings.get("reads_used") is not None:
        return float(settings["reads_used"])
    cells = results.counts.tocoo()
    totals = cells.data + samples["reference_reads"].to_numpy(float)[cells.col]
    if results.shared.nnz and cells.nnz:
        totals -= np.asarray(results.shared[cells.row, cells.col]).ravel()
    used = given = 0.0
    for design in settings["designs"]:
        compared = samples["status"] == ANALYSED
        if design["levels"]:
            compared &= samples["trait_1"].isin(design["levels"])
        depths = rows["rarefaction_depth"][rows["comparison"] == design["name"]].to_numpy(float)
        kept = compared.to_numpy()[cells.col] & np.isfinite(depths[cells.row]) & (cells.data > 0)
        used += (cells.data[kept] * np.minimum(depths[cells.row[kept]] / totals[kept], 1)).sum()
        given += cells.data[kept].sum()
    return used / given if given else None
