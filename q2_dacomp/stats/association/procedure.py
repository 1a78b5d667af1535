"""Running `discover` for each term of a model, at once or in partitions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Mapping, Sequence

import pandas as pd

from ..base.messages import InputError, Note
from ..base.options import Options
from ..base.resources import in_parallel, share, thread_count
from ..inputs.counts import Counts
from ..inputs.variables import Variables
from ..job import Job
from ..records.context import Context
from ..records.parts import Part, digest, in_order
from ..records.results import Results
from ..records.terms import combined
from .formula import Product
from .model import Model
from .readings import guessed_batches, random_readings, reading
from .refusals import in_formula_words, require_separable

_ASKED = (
    *("fdr_level", "random_seed", "comparisons", "min_prevalence", "min_sample_depth"),
    *("fractions", "keep_weak_libraries", "min_fold_change", "relative_to", "change"),
)


@dataclass(frozen=True, eq=False)
class Association:
    """`job` has all that the terms share: the table, the options, and any load or subset."""

    job: Job
    model: Model

    def run(self) -> Results:
        return self._finish(*self._test(self.model.terms))

    def partition(self, partition: int, partitions: int) -> Part:
        found, skipped = self._test(share(self.model.terms, partition, partitions))
        record = combined(found, {}, []) if found else None
        return Part(pd.DataFrame(), self._digest(), partition, partitions, [], record, skipped)

    def merge(self, parts: Sequence[Part]) -> Results:
        parts = in_order(parts, self._digest())
        found = [term for part in parts if part.record for term in part.record.terms]
        return self._finish(found, [note for part in parts for note in part.skipped])

    @cached_property
    def _counts(self) -> Counts:
        """Terms with the same samples share what the screens find in the table."""
        return replace(Counts.of(self.job.table, self.job.options.fractions), memo={})

    @cached_property
    def _context(self) -> Context:
        """Screened columns are measurements, and not worth searching for unnamed units."""
        metadata = self.model.metadata.drop(columns=self.model.screened)
        return replace(self.job.context, metadata=metadata)

    @cached_property
    def _samples(self) -> pd.Index:
        ids, where = self._counts.sample_ids, self.job.variables.where
        return ids if where is None else ids[ids.isin(where.index[where.iloc[:, 0].isin([True])])]

    def _digest(self) -> str:
        model, job = self.model, self.job
        frames = [model.metadata[model.columns], *(frame for _, frame in job.variables)]
        clades = None if job.clades is None else list(job.clades.items())
        asked = model.written, model.baselines, model.screened, job.options.record(*_ASKED)
        return digest(self._counts, [frame.to_csv() for frame in frames], clades, asked)

    def _test(self, terms: Sequence[Product]) -> tuple[list[Results], list[Note]]:
        options = self.job.options
        if options.comparisons == "trend":
            raise InputError(
                "A trend needs the groups in order, and a formula can't give one. Code the groups "
                "as numbers, or test that column without a formula, and list its groups in `order`."
            )
        for term in () if self.model.screened else self.model.terms:
            try:
                require_separable(self.model, term, self._samples)
            except InputError as error:
                raise InputError(_refusal(term, error)) from None
        # Whole terms divide better among threads than one term's features do.
        whole = len(terms) >= 2 * thread_count(options.n_threads)
        work = partial(self._one, self._counts, replace(options, n_threads=1) if whole else options)
        found = list(in_parallel(work, terms, options.n_threads if whole else 1, "Testing terms"))
        return (
            [one for one in found if isinstance(one, Results)],
            [one for one in found if isinstance(one, Note)],
        )

    def _one(self, counts: Counts, options: Options, term: Product) -> Results | Note:
        """A screened variable that can't be tested must not cost the others their run."""
        model = self.model
        try:
            roles: Mapping[str, Any] = {**dict(self.job.variables), **dict(model.variables(term))}
            given = counts, Variables(**roles), model.options(term, options)
            results = Job(*given, clades=self.job.clades, context=self._context).discover()
        except InputError as error:
            if not model.screened:
                raise InputError(_refusal(term, error)) from None
            return Note("untested-term", _refusal(term, error))
        about = {"term": ":".join(term), "reading": reading(model, term, results)}
        notes = [*model.notes, *guessed_batches(model, term), *results.notes]
        notes = [replace(note, advice=in_formula_words(note.advice)) for note in notes]
        return replace(results, settings={**results.settings, **about}, notes=notes)

    def _finish(self, found: Sequence[Results], skipped: Sequence[Note]) -> Results:
        if not found:
            raise InputError(f"No variable of `screen` could be tested. {skipped[0].text}")
        model, context = self.model, self.job.context
        settings = {
            "formula": model.written,
            "baselines": model.baselines,
            "screen": model.screened,
            "random_effects": list(random_readings(model)),
            "where": context.where,
            "level": context.level,
            **self.job.options.record(*_ASKED),
        }
        return combined(found, settings, skipped)


def _refusal(term: Product, error: InputError) -> str:
    return f"The term '{':'.join(term)}' can't be tested. {in_formula_words(str(error))}"
