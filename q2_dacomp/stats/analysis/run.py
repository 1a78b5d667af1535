"""Running an analysis: tested in partitions, and corrected as a whole."""

from __future__ import annotations

from functools import partial
from typing import Any, Sequence

import numpy as np
import pandas as pd

from ..base.resources import in_parallel, share, spans, stream
from ..design.design import Design
from ..effects.columns import estimate_effects
from ..normalization.rarefaction import rarefy, rarefy_jointly
from ..normalization.ratio import ratio
from ..permutation import fdr
from ..permutation.parts import Part, in_order
from .plan import Plan
from .results import Results
from .tabulation import tabulate


class Analysis(Plan):
    """A plan that can be run."""

    def _reads(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The counts of some targets, and the reference reads outside each."""
        counts = self.targets.counts.matrix[rows].toarray()
        pool = self.reference_reads - self.targets.shared[rows].toarray()
        return counts, pool

    def _normalized(self, rows: np.ndarray, design: Design, jointly: bool = False) -> Any:
        """The values to test: a row, or a members × samples array, for each target and draw."""
        options, targets = self.options, self.targets
        counts, pool = (reads[:, design.samples] for reads in self._reads(rows))
        own: Any = counts
        if jointly:
            assert targets.members is not None
            matrix = self.study.counts.matrix
            own = [matrix[targets.members[r].indices].toarray()[:, design.samples] for r in rows]
        if options.normalization == "ratio":
            return list(map(ratio, own, counts + pool)) if jointly else ratio(own, counts + pool)
        draw = rarefy_jointly if jointly else rarefy
        streams = (stream(options.random_seed, "rarefy", i) for i in targets.counts.features[rows])
        drawn = [draw(x, rest, options.draws, rng) for x, rest, rng in zip(own, pool, streams)]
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
            values = partial(self._normalized, design=design, jointly=options.test == "permanova")
            outcome = engine.run(values, batches, options.n_threads, options.fdr_method == "dsfdr")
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
            }
            p_values = pd.DataFrame(outcome.p_value.reshape(per_draw)).add_prefix("draw_")
            described = pd.concat(list(effects), ignore_index=True)
            frames.append(pd.concat([pd.DataFrame(columns), described, p_values], axis=1))
            if outcome.null:
                nulls.append(outcome.null)
        rows = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
        return Part(rows, job, partition, partitions, nulls)

    def _effects(self, rows: np.ndarray, design: Design) -> pd.DataFrame:
        counts, pool = self._reads(rows)
        depth = (counts + pool)[:, design.samples].min(axis=1)
        rarefied = self.options.normalization == "rarefaction"
        effects = estimate_effects(counts, pool, design)
        return effects.assign(rarefaction_depth=depth if rarefied else np.nan)

    def run(self) -> Results:
        return self.finish([self.test()])

    def finish(self, parts: Sequence[Part], job: str = "") -> Results:
        """Merge the draws, and correct over all partitions and comparisons at once."""
        options, parts = self.options, in_order(parts, job)
        rows = pd.concat([part.rows for part in parts if len(part.rows)], ignore_index=True)
        per_draw = rows[[f"draw_{draw}" for draw in range(options.draws)]].to_numpy()
        p_values = fdr.merge_draws(np.ascontiguousarray(per_draw), options.merge)
        nulls = [null for part in parts for null in part.nulls]
        q_values = fdr.q_values(p_values, nulls if options.fdr_method == "dsfdr" else None)
        found = np.full(len(rows), np.nan)
        if options.draws > 1:
            alone = [fdr.discoveries(fdr.q_values(p), options.fdr_level) for p in per_draw.T]
            found = np.mean(alone, axis=0)
        return tabulate(self, rows.assign(p_value=p_values, q_value=q_values, share_of_draws=found))
