"""The published test, step by step: normalize, relabel, estimate, and correct.

The references come first, from `references/`. Tests can be run in partitions, and are corrected as
a whole.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, Sequence

import numpy as np
import pandas as pd

from ..base import fdr
from ..base.resources import in_parallel, share, spans
from ..records.parts import Part, in_order, joined
from ..records.results import Results
from ..records.scope import Scope
from ..records.tabulation import tabulate
from .design.design import Design
from .effects.columns import estimate_effects
from .normalization import NORMALIZATIONS
from .notes import review
from .plan import Plan


class Analysis:
    """Making one checks all the input, so that no long run ends in a refusal."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.plan = scope, Plan(scope)
        self._normalization = NORMALIZATIONS[scope.options.normalization](scope, self.plan.pool)

    def run(self) -> Results:
        return self.finish([self.test()])

    def test(self, partition: int = 1, partitions: int = 1, job: str = "") -> Part:
        """Test one share of the targets. Shares are whole batches, so their number can't matter."""
        tested, options, frames, nulls = self.scope.tested, self.scope.options, [], []
        for index, (design, engine) in enumerate(zip(self.plan.designs, self.plan.engines)):
            mine = share(spans(len(tested), engine.batch_rows), partition, partitions)
            if not mine:
                continue
            groups, step = [tested[span] for span in mine], engine.batch_rows // options.draws
            batches = [rows[span] for rows in groups for span in spans(len(rows), max(step, 1))]
            normalized = partial(self._normalization.values, design=design)
            outcome = engine.run(normalized, batches, options.n_threads)
            estimate = partial(self._effects, design=design)
            effects = list(in_parallel(estimate, groups, options.n_threads, "Estimating effects"))
            per_draw = (-1, options.draws)
            columns = {
                "comparison": index,
                "row": np.concatenate(groups),
                "statistic": outcome.statistic.reshape(per_draw).mean(axis=1),
                "permutations": outcome.permutations.reshape(per_draw).max(axis=1),
                **{name: np.concatenate([each[name] for each in effects]) for name in effects[0]},
                **{f"draw_{i}": p for i, p in enumerate(outcome.p_value.reshape(per_draw).T)},
            }
            frames.append(pd.DataFrame(columns))
            nulls += [outcome.null] if outcome.null else []
        return Part.of(frames, job, partition, partitions, nulls)

    def finish(self, parts: Sequence[Part], job: str = "") -> Results:
        """Merge the draws, and correct over all partitions and comparisons at once."""
        options, parts = self.scope.options, in_order(parts, job)
        rows, level = joined(parts), options.fdr_level
        per_draw = np.column_stack([rows[f"draw_{draw}"] for draw in range(options.draws)])
        p_values = fdr.merge_draws(per_draw, options.merge)
        nulls = [null for part in parts for null in part.nulls] or None
        q_values = fdr.q_values(p_values, nulls)
        columns = fdr.decided(p_values, q_values, len(self.plan.designs), level, nulls)
        if options.draws > 1:
            alone = [fdr.discoveries(fdr.q_values(p), level) for p in per_draw.T]
            columns["share_of_draws"] = np.mean(alone, axis=0)
        results = tabulate(
            self.scope, self.plan.account(), {**rows, "p_value": p_values, **columns}
        )
        return replace(results, notes=[*results.notes, *review(results)])

    def _effects(self, rows: np.ndarray, design: Design) -> dict[str, Any]:
        pool, (counts, shared) = self.plan.pool, self.scope.targets.reads(rows)
        own = design.own(counts)
        depth, kept = self._normalization.kept(own + design.own(pool.outside(shared)), design)
        return {
            **estimate_effects(counts, shared, pool, design),
            "rarefaction_depth": depth,
            "reads": own.sum(axis=1),
            "reads_used": (own * kept).sum(axis=1),
            "seen_in": (design.collapse(own)[:, design.contributing] > 0).sum(axis=1),
        }
