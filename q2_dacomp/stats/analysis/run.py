"""Running an analysis: tested in partitions, and corrected as a whole."""

from __future__ import annotations

from functools import partial
from typing import Any, Sequence

import numpy as np
import pandas as pd

from ..base.resources import in_parallel, share, spans, stream
from ..design.design import Design
from ..effects.columns import estimate_effects
from ..normalization.rarefaction import levels, rarefy, rarefy_jointly
from ..normalization.ratio import ratio
from ..normalization.smoothing import smooth
from ..permutation import fdr, weighting
from ..permutation.parts import Part, in_order
from .plan import Plan, level_shares
from .results import Results
from .tabulation import tabulate


class Analysis(Plan):
    """A plan that can be run."""

    def _reads(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The counts of some targets, and the part of each that is in the pool."""
        own, shared = self.targets.counts.matrix[rows], self.targets.shared[rows]
        order = "F" if self.smoothed else "C"  # Smoothing works sample by sample.
        return own.toarray(order), shared.toarray(order)

    def _normalized(self, rows: np.ndarray, design: Design, support: np.ndarray) -> Any:
        """The values to test: a row, or a members × samples array, for each target and draw.

        Smoothing also fills in these targets' `support`.
        """
        options, targets, jointly = self.options, self.targets, self.options.test == "permanova"
        counts, shared = self._reads(rows)
        if self.smoothed:
            smoothed = smooth(self.pool.detection(counts, shared, design), design)
            support[rows] = smoothed.support
            return smoothed._replace(missed=smoothed.missed + self.pool_noise * smoothed.variance)
        counts, pool = counts[:, design.samples], self.pool.outside(shared)[:, design.samples]
        own: Any = counts
        if jointly:
            assert targets.members is not None
            matrix = self.study.counts.matrix
            own = [matrix[targets.members[r].indices].toarray()[:, design.samples] for r in rows]
        if options.normalization == "ratio":
            return list(map(ratio, own, counts + pool)) if jointly else ratio(own, counts + pool)
        draw = rarefy_jointly if jointly else rarefy
        streams = (stream(options.random_seed, "rarefy", i) for i in targets.counts.features[rows])
        blocks = design.depth_blocks
        depths = [None] * len(rows) if blocks is None else levels(counts + pool, blocks)
        drawn = [
            draw(x, rest, options.draws, rng, depth)
            for x, rest, rng, depth in zip(own, pool, streams, depths)
        ]
        return [members for draws in drawn for members in draws] if jointly else np.vstack(drawn)

    def test(self, partition: int = 1, partitions: int = 1, job: str = "") -> Part:
        """Test one share of the targets. Shares are whole batches, so their number can't matter."""
        options, frames, nulls = self.options, [], []
        for index, (design, engine) in enumerate(zip(self.designs, self.engines)):
            step = max(1, engine.batch_rows // options.draws)
            mine = share(spans(len(self.tested), engine.batch_rows), partition, partitions)
            if not mine:
                continue
            groups = [self.tested[span] for span in mine]
            batches = [rows[span] for rows in groups for span in spans(len(rows), step)]
            support = np.zeros(len(self.targets.status))
            values = partial(self._normalized, design=design, support=support)
            outcome = engine.run(values, batches, options.n_threads)
            effects = in_parallel(
                partial(self._effects, design=design),
                groups,
                options.n_threads,
                "Estimating effects",
            )
            per_draw = (-1, options.draws)
            columns = {
                "comparison": index,
                "row": np.concatenate(groups),
                "statistic": outcome.statistic.reshape(per_draw).mean(axis=1),
                "permutations": outcome.permutations.reshape(per_draw).max(axis=1),
                "level_share": level_shares(support[np.concatenate(groups)], design),
            }
            if outcome.own_side is not None:
                columns["own_side"] = outcome.own_side
            p_values = pd.DataFrame(outcome.p_value.reshape(per_draw)).add_prefix("draw_")
            described = pd.concat(list(effects), ignore_index=True)
            frames.append(pd.concat([pd.DataFrame(columns), described, p_values], axis=1))
            if outcome.null:
                nulls.append(outcome.null)
        rows = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
        return Part(rows, job, partition, partitions, nulls)

    def _effects(self, rows: np.ndarray, design: Design) -> pd.DataFrame:
        counts, shared = self._reads(rows)
        effects = estimate_effects(counts, shared, self.pool, design, self.smoothed)
        own, pool = design.own(counts), design.own(self.pool.outside(shared))
        depth: Any = np.nan
        kept: Any = 1.0
        if self.smoothed:  # Every read counts, unless a sample of its block has none to compare.
            kept = design.depth_runs.spread(design.depth_runs.least(own + pool > 0))
        elif self.options.normalization == "rarefaction":
            drawn = levels(own + pool, design.depth_blocks)
            depth = drawn[:, 0] if design.depth_blocks is None else np.median(drawn, axis=1)
            kept = drawn / np.maximum(own + pool, 1)
        return effects.assign(
            rarefaction_depth=depth,
            reads=own.sum(axis=1),
            reads_used=(own * kept).sum(axis=1),
            seen_in=(design.collapse(own)[:, design.contributing] > 0).sum(axis=1),
        )

    def run(self) -> Results:
        return self.finish([self.test()])

    def finish(self, parts: Sequence[Part], job: str = "") -> Results:
        """Merge the draws, and correct over all partitions and comparisons at once."""
        options, parts = self.options, in_order(parts, job)
        rows = pd.concat([part.rows for part in parts if len(part.rows)], ignore_index=True)
        per_draw = rows[[f"draw_{draw}" for draw in range(options.draws)]].to_numpy()
        p_values = fdr.merge_draws(np.ascontiguousarray(per_draw), options.merge)
        nulls = [null for part in parts for null in part.nulls]
        discrete = nulls if options.fdr_method == "dsfdr" else None
        ranked = p_values
        if options.fdr_method == "weighted":
            shares = rows["level_share"].to_numpy()
            ranked = weighting.weighted(p_values, shares)
            for index, engine in enumerate(self.engines):
                own = rows["comparison"].to_numpy() == index
                if engine.statistic.signed:
                    signs, own_side = rows[["statistic", "own_side"]].to_numpy()[own].T
                    weak = weighting.weak_changes(p_values[own], shares[own], signs)
                    ranked[own] = weighting.by_direction(ranked[own], signs, own_side, weak)
        q_values = fdr.q_values(ranked, discrete)
        if options.fdr_method == "weighted":
            q_values = np.maximum(q_values, p_values)
        significant, by_feature = (
            fdr.discoveries(q_values, options.fdr_level),
            np.full(len(rows), np.nan),
        )
        if len(self.designs) > 1:
            grid = np.lexsort((rows["row"], rows["comparison"])).reshape(len(self.designs), -1)
            by_feature[grid], passed = fdr.by_feature(ranked[grid], discrete, options.fdr_level)
            significant[grid] &= passed
        found = np.full(len(rows), np.nan)
        if options.draws > 1:
            alone = [fdr.discoveries(fdr.q_values(p), options.fdr_level) for p in per_draw.T]
            found = np.mean(alone, axis=0)
        corrected = rows.assign(
            p_value=p_values,
            q_value=q_values,
            significant=significant,
            feature_q_value=by_feature,
            share_of_draws=found,
        )
        return tabulate(self, corrected)
