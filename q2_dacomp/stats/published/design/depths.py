"""Depth blocks: the samples that are thinned to one level, so that the poorest limits only its own.

They follow *total* reads. Reference reads depend on the ratio under test, and blocks by them give
false discoveries in large studies. A subject whose visits are compared is a block already.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.options import Options
from ...base.resources import serial_blas
from ...design.blocks import crossed
from ...inputs.study import Study
from ..design import planning
from .design import Design

EXCHANGED_BLOCK = 8  # About this many units, where labels are exchanged within depth blocks.


def matched_designs(study: Study, options: Options) -> list[Design]:
    """The designs of a study, in the depth blocks that its options call for."""
    with serial_blas():
        designs = planning.plan(study.variables, options)
        if not options.depth_matching:
            return designs
        depths = study.depths()
        return [matched_for_draws(design, depths[design.samples]) for design in designs]


def matched_for_draws(design: Design, depths: np.ndarray) -> Design:
    """Blocks within which labels are exchanged too, or none where that would not be safe."""
    if design.scheme.within_subjects:
        # A covariate's effect on a count grows with the depth, which would differ by subject.
        return design if len(design.nuisance) else replace(design, depth_blocks=design.blocks)
    # Runs of the pooled depths never look at the labels, so they keep the test exact. Where depth
    # differs with the trait they would lose the contrast, and runs within each cell take over.
    cells = design.cells[design.first_samples]
    related = design.association(design.collapse(depths[None])[0]) < 0.05
    for by in [cells] if related else [0 * cells, cells]:
        if matched := design.refined(_runs(design, depths, by, EXCHANGED_BLOCK)):
            return replace(matched, depth_blocks=matched.blocks[design.units])
    return replace(design, depth_blocks=design.blocks[design.units])


def _runs(design: Design, depths: np.ndarray, cells: np.ndarray, size: int) -> np.ndarray:
    """Within each block, cut every cell into as many runs of depth, and join the k-th runs."""
    poorest = np.full(design.size, np.inf)
    np.minimum.at(poorest, design.units, depths)
    cells = crossed(design.blocks, cells)
    cell_sizes, runs = np.bincount(cells), np.maximum(design.block_sizes // size, 1)
    np.minimum.at(runs, design.blocks, cell_sizes[cells])
    order = np.lexsort((poorest, cells))
    place = np.empty(design.size, dtype=np.int64)
    place[order] = np.arange(design.size) - (np.cumsum(cell_sizes) - cell_sizes)[cells[order]]
    return crossed(design.blocks, place * runs[design.blocks] // cell_sizes[cells])
