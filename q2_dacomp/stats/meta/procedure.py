"""Running `discover` in each study, at once or in partitions, and combining what they find."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Mapping, Sequence

import pandas as pd

from ..base.messages import InputError, Note
from ..base.options import RULES, Options
from ..base.resources import in_parallel, share, thread_count
from ..records.parts import Part, digest, in_order
from ..records.results import Results
from ..records.studies import without_counts
from .combination import combine
from .matching import EITHER, set_aside
from .options import require_replicable
from .splitting import Split
from .summaries import summary


def combine_given(
    given: Mapping[str, Results | pd.DataFrame], options: Options, min_studies: int
) -> Results:
    studies = [summary(name, results) for name, results in given.items()]
    return combine(studies, options.fdr_level, min_studies)


@dataclass(frozen=True, eq=False)
class MetaAnalysis:
    split: Split
    min_studies: int = 2

    def check(self) -> list[str]:
        """Refuse before the work what would be refused after it. Give the studies' names."""
        if self.split.job.options.change == "either":
            raise InputError(EITHER)
        self.split.check()
        require_replicable(self.min_studies, len(self.split.names))
        return self.split.names

    def run(self) -> Results:
        part = self._part(self.check(), "", 1, 1)
        return merge_parts([part], self.split.job.options, self.min_studies)

    def partition(self, partition: int, partitions: int) -> Part:
        names = share(self.check(), partition, partitions)
        return self._part(names, self._digest(), partition, partitions)

    def _part(self, names: Sequence[str], job: str, partition: int, partitions: int) -> Part:
        """Its record has these studies, and all that the merger needs to know of the table."""
        split, (found, skipped) = self.split, self._test(names)
        asked = {"studies_column": split.studies.columns[0], "where": split.job.context.where}
        rows = pd.DataFrame(index=split.counts.features[:0])
        record = without_counts(rows, split.samples(), asked, list(split.unplaced()), found)
        return Part(pd.DataFrame(), job, partition, partitions, [], record, skipped)

    def _digest(self) -> str:
        job = self.split.job
        frames = [self.split.studies, *(frame for _, frame in job.variables)]
        clades = None if job.clades is None else list(job.clades.items())
        texts = [frame.to_csv() for frame in frames]
        return digest(self.split.counts, texts, clades, job.options.record(*RULES))

    def _test(self, names: Sequence[str]) -> tuple[list[Results], list[Note]]:
        threads = thread_count(self.split.job.options.n_threads)
        whole = len(names) >= threads  # Then each thread takes whole studies.
        work = partial(self._one, 1 if whole else threads)
        done = list(in_parallel(work, names, threads if whole else 1, "Testing studies"))
        return [one for one, _ in done if one], [note for _, notes in done for note in notes]

    def _one(self, threads: int, name: str) -> tuple[Results | None, list[Note]]:
        """A study that can't be tested must not cost the others their run."""
        try:
            job, notes = self.split.job_of(name)
            results = replace(job, options=replace(job.options, n_threads=threads)).discover()
        except InputError as error:
            return None, [set_aside(name, str(error))]
        return summary(name, results), notes


def merge_parts(parts: Sequence[Part], options: Options, min_studies: int) -> Results:
    parts = in_order(parts, parts[0].job if parts else "")
    records = [part.record for part in parts if part.record]
    if not records or "studies_column" not in records[0].settings:
        raise InputError("These partitions are not of a meta-analysis. Give those of test-studies.")
    found, whole = [study for record in records for study in record.studies], records[0]
    notes = [*(note for part in parts for note in part.skipped), *whole.notes]
    results, samples = combine(found, options.fdr_level, min_studies, notes), whole.samples.copy()
    samples.loc[results.samples.index, "status"] = results.samples["status"]
    settings = {**results.settings, **whole.settings}
    return without_counts(results.features, samples, settings, results.notes, results.studies)
