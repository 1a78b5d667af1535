"""The plan of an analysis: its samples, targets, designs and statistics, all checked."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, Iterable, Mapping, NamedTuple

import numpy as np
import pandas as pd

from ..base.messages import InputError
from ..base.options import MAX_PERMUTATIONS, TESTING, Options
from ..base.resources import require_memory, serial_blas, thread_count
from ..design.depths import matched_designs
from ..design.design import Design
from ..inputs.counts import Counts, as_text
from ..inputs.study import NO_FEATURE, SUMMED, Study
from ..inputs.variables import Variables
from ..normalization.pool import Pool
from ..permutation.catalogue import choose
from ..permutation.crossed import Crossed
from ..permutation.engine import Engine
from ..permutation.parts import digest
from ..permutation.smoothed import SmoothedLinear
from ..permutation.statistic import Statistic
from ..references.balancing import FAR, centre_noise
from ..references.record import References, locate, require_reference_reads, unpack
from .settling import settle
from .targets import TESTED, clade_targets, feature_targets

MIN_PERMUTATIONS = 10_000
# With smoothed scores, permutations are the only reason that seeds differ. So where they are cheap,
# there are enough to put at least this many beyond the correction's cut-off for a few discoveries.
AT_CUTOFF, FEW_DISCOVERIES, CHEAP_PERMUTATIONS = 120, 20, 200_000
AMPLE_SUPPORT = 15  # A feature that this many units have gets a full share of the level.


class LaidOut(NamedTuple):
    """What a plan would work out first, where choosing the references just did."""

    study: Study
    designs: list[Design]


class Plan:
    """Making one checks all the input, so that no long run ends in a refusal."""

    def __init__(
        self,
        table: Any,
        variables: Variables,
        references: References | Iterable[Any],
        options: Options,
        features: Iterable[Any] | None = None,
        clades: Mapping[Any, Any] | pd.Series | None = None,
        laid_out: LaidOut | None = None,
    ) -> None:
        ids, self.references = unpack(references)
        self.trait_chosen = bool(self.references and self.references.trait_chosen)
        if self.references and self.references.settings.get("fractions"):
            options = replace(options, fractions=True)
        self.options, self.notes = settle(options, variables, self.trait_chosen, clades is None)
        options = self.options
        self.study = study = (
            laid_out.study if laid_out else _study(table, variables, self.references, options)
        )
        self.designs = laid_out.designs if laid_out else matched_designs(study, options)
        with serial_blas():
            self.weights, self.pool = self._pool(ids)
            self.pool = replace(self.pool, grain=study.grain(options.fractions))
            self.is_reference = self.weights > 0
            self.targets = (
                feature_targets(study, self.weights, features, options.include_references)
                if clades is None
                else clade_targets(study, self.weights, clades, options)
            )
            self.tested = np.flatnonzero(self.targets.status == TESTED)
            self.permutations = options.permutations or self._enough_permutations()
            chosen = [choose(options, design) for design in self.designs]
            self.engines = [self._engine(statistic) for _, statistic in chosen]
        self.tests = [name for name, _ in chosen]
        self._require_memory()

    @property
    def smoothed(self) -> bool:
        return self.options.normalization == "smoothed"

    @property
    def pool_noise(self) -> float:
        """The share of a contrast's variance that the choice of the references adds."""
        balanced = self.references and self.references.settings["method"] == "balanced"
        return centre_noise(int(self.is_reference.sum())) if balanced else 0.0

    @property
    def n_tests(self) -> int:
        return len(self.tested) * len(self.designs)

    def _pool(self, ids: Iterable[Any]) -> tuple[np.ndarray, Pool]:
        """Each feature's weight among the references, and what the targets are measured against."""
        counts, load, depths = self.study.counts, self.study.variables.load, self.study.depths()
        if load is not None:
            self.references = self.references if _screened(self.references) else None
            nothing = np.zeros(len(counts.features), dtype=np.int64)
            return nothing, Pool.of_load(load.iloc[:, 0].to_numpy(), depths)
        chosen = locate(counts, ids)
        if not self.smoothed:
            return chosen.astype(np.int64), Pool(require_reference_reads(counts, chosen), depths)
        weights = chosen.astype(float)
        if self.references and "weight" in self.references.features:
            known = self.references.features["weight"]
            weights *= (
                known.set_axis(as_text(known.index))
                .reindex(as_text(counts.features), fill_value=0)
                .to_numpy()
            )
        return weights, Pool(counts.reads(weights), depths)

    def _enough_permutations(self) -> int:
        """So that the least p-value passes the correction alone, even if merging doubles it."""
        tests: float = self.n_tests * min(self.options.draws, 2)
        if self.options.fdr_method == "weighted":  # Rare features take little of the level.
            present = np.diff(self.targets.counts.matrix.indptr)[self.tested]
            tests = 2 * sum(level_shares(present, design).sum() for design in self.designs)
        needed = tests / self.options.fdr_level
        if needed > MAX_PERMUTATIONS:
            raise InputError(
                f"{self.n_tests:,} tests at this level need {needed:,.0f} permutations, and the "
                f"limit is {MAX_PERMUTATIONS:,}. Raise `fdr_level` or `min_prevalence`."
            )
        if not self.smoothed:
            return max(MIN_PERMUTATIONS, math.ceil(needed))
        steady = AT_CUTOFF * needed / max(self._far_from_the_cluster(), FEW_DISCOVERIES)
        return math.ceil(max(MIN_PERMUTATIONS, needed, min(steady, CHEAP_PERMUTATIONS)))

    def _far_from_the_cluster(self) -> int:
        """A guess at the discoveries. The more there are, the larger the p-values that decide."""
        features = self.references.features if self.references else pd.DataFrame()
        if self.targets.members is not None or "deviation" not in features:
            return 0
        return int((features["deviation"].to_numpy() > FAR).sum())

    def _engine(self, statistic: Statistic) -> Engine | Crossed:
        keep_null = self.options.fdr_method == "dsfdr"
        if isinstance(statistic, SmoothedLinear) and not keep_null:
            return Crossed(statistic, self.permutations)
        return Engine(statistic, self.permutations, self.options.draws, keep_null)

    def _require_memory(self) -> None:
        draws, threads = self.options.draws, thread_count(self.options.n_threads)
        working = max(e.memory(max(e.batch_rows, draws), threads) for e in self.engines)
        require_memory(
            working + 64 * self.n_tests * draws,
            f"Running {self.n_tests:,} tests",
            "Raise `min_prevalence`"
            + ", lower `draws`" * (draws > 1)
            + ", lower `n_threads`" * (threads > 1),
        )

    def job(self) -> str:
        variables = [frame.to_csv() for _, frame in self.study.variables]
        return digest(
            self.study.counts,
            *(self.targets.counts, self.tested.tolist(), self.pool.reads.tolist()),
            *(variables, self.options.record(*TESTING)),
        )


def level_shares(support: np.ndarray, design: Design) -> np.ndarray:
    """A feature's share of the level, by the number of units that have it, whatever their label."""
    ample = min(AMPLE_SUPPORT, design.size / 2)
    return np.asarray(np.minimum(support / ample, 1) ** 2 + 1e-3)


def _screened(references: References | None) -> bool:
    return bool(references and references.settings["method"] in ("balanced", "load"))


def _study(
    table: Any, variables: Variables, references: References | None, options: Options
) -> Study:
    """The study, without the samples and rows that choosing the references used up or set aside."""
    set_aside: dict[str, str] = {}
    if references:
        used = references.sample_ids() if references.split else []
        set_aside.update(dict.fromkeys(as_text(used), "selection-part"))
        set_aside.update(
            dict.fromkeys(as_text(references.sample_ids("weak-library")), "weak-library")
        )
    study = Study.of(Counts.of(table, options.fractions), variables, options, set_aside)
    if not references or not _screened(references):
        return study
    status = references.features["status"]
    return study.without(
        {key: study.counts.mask(status.index[status == key]) for key in (SUMMED, NO_FEATURE)}
    )
