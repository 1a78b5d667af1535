"""Running other actions from a pipeline, each with the arguments that it takes."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from typing import Any, Callable, Mapping

from ..compat import for_workers, resolved
from .outputs import summarize
from .partitions import merge_tests, test_partition
from .testing import differential_abundance, differential_clades


@dataclass(frozen=True)
class Steps:
    ctx: Any
    offered: Mapping[str, Any]  # The pipeline's own arguments.

    def run(self, action: Callable[..., Any], **more: Any) -> Any:
        step = for_workers(self.ctx).get_action("dacomp", action.__name__)
        offered, names = {**self.offered, **more}, inspect.signature(action).parameters
        return step(**{key: offered[key] for key in names if offered.get(key) is not None})[0]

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
