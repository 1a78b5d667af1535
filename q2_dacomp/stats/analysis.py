"""One differential abundance analysis: planned, tested in partitions, and corrected as a whole."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from . import comparisons, fdr
from .catalogue import choose
from .counts import as_text
from .design import Design
from .direction import estimate_effects
from .engine import Engine
from .messages import InputError, Note, flag
from .normalize import rarefy, rarefy_jointly, ratio
from .options import MAX_PERMUTATIONS, TESTING, Options
from .parts import Part, digest, in_order
from .references import References, locate, require_reference_reads, unpack
from .resources import in_parallel, require_memory, serial_blas, share, spans, stream, thread_count
from .results import Results
from .study import Study
from .tabulation import tabulate
from .targets import TESTED, clade_targets, feature_targets
from .variables import Variables

MIN_PERMUTATIONS = 10_000


class Analysis:
    """Making one checks all the input, so that no long run ends in a refusal."""

    def __init__(
        self,
        table: Any,
        variables: Variables,
        references: References | Iterable[Any],
        options: Options,
        features: Iterable[Any] | None = None,
        clades: Mapping[Any, Any] | pd.Series | None = None,
    ) -> None:
        ids, self.references = unpack(references)
        used = self.references.sample_ids() if self.references and self.references.split else []
        self.trait_chosen = bool(self.references and self.references.trait_chosen)
        self.options, self.notes = settle(options, self.trait_chosen, clades is None)
        options = self.options
        set_aside = dict.fromkeys(as_text(used), "selection-part")
        self.study = study = Study.of(table, variables, options, set_aside)
        with serial_blas():
            self.designs = comparisons.plan(study.variables, options)
            self.is_reference = locate(study.counts, ids)
            self.reference_reads = require_reference_reads(study.counts, self.is_reference)
            self.targets = (
                feature_targets(study, self.is_reference, features, options.include_references)
                if clades is None
                else clade_targets(study, self.is_reference, clades, options)
            )
            self.tested = np.flatnonzero(self.targets.status == TESTED)
            self.permutations = options.permutations or self._enough_permutations()
            chosen = [choose(options.test, design) for design in self.designs]
        self.tests = [name for name, _ in chosen]
        self.engines = [Engine(stat, self.permutations, options.draws) for _, stat in chosen]
        self._require_memory()

    @property
    def n_tests(self) -> int:
        return len(self.tested) * len(self.designs)

    def _enough_permutations(self) -> int:
        """So that the least p-value passes the correction alone, even if merging doubles it."""
        needed = self.n_tests / self.options.fdr_level * min(self.options.draws, 2)
        if needed > MAX_PERMUTATIONS:
            raise InputError(
                f"{self.n_tests:,} tests at this level need {needed:,.0f} permutations, and the "
                f"limit is {MAX_PERMUTATIONS:,}. Raise {flag('fdr_level')} or "
                f"{flag('min_prevalence')}, or set {flag('permutations')}."
            )
        return max(MIN_PERMUTATIONS, math.ceil(needed))

    def _require_memory(self) -> None:
        draws, threads = self.options.draws, thread_count(self.options.n_threads)
        working = max(e.memory(max(e.block_rows, draws), threads) for e in self.engines)
        require_memory(
            working + 64 * self.n_tests * draws,
            f"Running {self.n_tests:,} tests",
            f"Lower {flag('draws')} or {flag('n_threads')}, raise {flag('min_prevalence')}",
        )

    def job(self) -> str:
        variables = [frame.to_csv() for _, frame in self.study.variables]
        return digest(
            self.study.counts,
            *(self.targets.counts, self.tested.tolist(), self.reference_reads.tolist()),
            *(variables, self.options.record(*TESTING)),
        )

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
        """Test one share of the targets. Shares are whole blocks, so their number can't matter."""
        options, frames, nulls = self.options, [], []
        for index, (design, engine) in enumerate(zip(self.designs, self.engines)):
            step = max(1, engine.block_rows // options.draws)
            mine = share(spans(len(self.tested), engine.block_rows), partition, partitions)
            if not mine:
                continue
            groups = [self.tested[span] for span in mine]
            blocks = [rows[span] for rows in groups for span in spans(len(rows), step)]
            values = partial(self._normalized, design=design, jointly=options.test == "permanova")
            outcome = engine.run(values, blocks, options.n_threads, options.fdr_method == "dsfdr")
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


def settle(options: Options, trait_chosen: bool, features: bool) -> tuple[Options, list[Note]]:
    """Resolve the options that depend on one another, with a note for each change."""
    options, notes = replace(options, selection_fraction=None), []  # The references hold the split.
    if options.test == "permanova" and features:
        raise InputError(
            "PERMANOVA tests the members of a clade jointly, so it needs differential-clades, "
            f"or --p-level in analyze. For single features, set {flag('test')} to 'auto'."
        )
    if options.normalization == "ratio" and options.draws > 1:
        options = replace(options, draws=1)
        text = "The ratio involves no rarefaction, so there was one draw."
        notes.append(Note("one-draw", text, warning=False))
    if options.draws > 1 and options.fdr_method == "dsfdr":
        options = replace(options, fdr_method="bh")
        text = "Merged p-values have no permutation null, so Benjamini-Hochberg replaced DS-FDR."
        notes.append(Note("merged-bh", text, warning=False))
    if trait_chosen and features and not options.include_references:
        options = replace(options, include_references=True)
        text = (
            "The references were chosen with the help of the trait, so each was tested too, "
            "against the others. Leaving them out would inflate the false discovery rate."
        )
        notes.append(Note("references-tested", text, warning=False))
    return options, notes
