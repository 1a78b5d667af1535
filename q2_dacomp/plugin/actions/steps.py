"""Running other actions from a pipeline, each with the arguments that it takes."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from typing import Any, Callable, Mapping

from ...stats.core import InputError, Results, clades_at
from .. import pages
from ..arguments import arguments
from ..compat import INTERFACE, for_workers, is_promised, resolved
from .outputs import summarize
from .partitions import merge_tests, test_partition
from .testing import differential_abundance, differential_clades


@dataclass(frozen=True)
class Steps:
    ctx: Any
    offered: Mapping[str, Any]  # The pipeline's own arguments.

    def with_checked_table(self) -> Steps:
        """Refuse now what a later step would. IDs that are lineages serve as the taxonomy."""
        with arguments(self.offered) as given:
            if not given.options.fractions and "Relative" in str(given.table.type):
                raise InputError(
                    "The table holds relative frequencies, which can't be rarefied. Give the raw "
                    "counts, or set `fractions=True` if there are none."
                )
            viewed = given.viewed()
            own = viewed.own_taxonomy()
            if own is None or given.level is None:
                viewed.clades()
                return self
            clades_at(own, given.level)
        made = self.ctx.make_artifact("FeatureData[Taxonomy]", own)
        return Steps(self.ctx, {**self.offered, "taxonomy": made})

    def run(self, action: Callable[..., Any], **more: Any) -> Any:
        step = for_workers(self.ctx).get_action("dacomp", action.__name__)
        offered, names = {**self.offered, **more}, inspect.signature(action).parameters
        made = step(**{key: offered[key] for key in names if offered.get(key) is not None})[0]
        if action is summarize and is_promised(made):  # Nobody hears what a worker says.
            (results,) = resolved([offered["results"]])
            with arguments(offered) as given:
                INTERFACE.post(*pages.outcome(results.view(Results), given.viewed().lineages()))
        return made

    def split(self, work: Callable[..., Any], merge: Callable[..., Any], **more: Any) -> Any:
        numbers = range(1, self.offered["partitions"] + 1)
        submitted = [self.run(work, partition=i, **more) for i in numbers]
        return self.run(merge, parts=resolved(submitted), **more)

    def test_and_report(self, references: Any) -> tuple[Any, Any, Any]:
        if self.offered["partitions"] > 1:
            results = self.split(test_partition, merge_tests, references=references)
        elif self.offered["level"] is None:
            results = self.run(differential_abundance, references=references)
        else:
            results = self.run(differential_clades, references=references)
        return references, results, self.run(summarize, results=results)
