"""All that differs between the generations of the framework."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import Any

import qiime2.plugin
from qiime2.core import exceptions

from ..stats import DacompWarning
from ..stats.core import QIIME2

# 2022.11 has no Threads, the type that lets Galaxy and clusters supply the number of cores.
Threads = getattr(qiime2.plugin, "Threads", qiime2.plugin.Int % qiime2.plugin.Range(0, None))

try:
    from q2_composition import DifferentialAbundance
except ImportError:  # Some distributions lack it.
    DifferentialAbundance = None

# What the plugin issues its warnings through.
INTERFACE = QIIME2
if hasattr(exceptions, "RachisWarning"):

    class VisibleDacompWarning(DacompWarning, exceptions.RachisWarning):
        """The command line shows this kind even without --verbose."""

    INTERFACE = replace(QIIME2, category=VisibleDacompWarning)


def for_workers(ctx: Any) -> Any:
    """A pipeline's context that is safe to send to Parsl's worker processes.

    2024.5 sends each worker the pipeline's scope. The worker then takes itself for the owner of
    the pipeline's provenance folder, and deletes it.
    """
    if getattr(ctx, "parallel", False) and hasattr(ctx, "_scope"):
        ctx = copy.copy(ctx)
        ctx._scope = ctx._parent = None
    return ctx


def resolved(results: list[Any]) -> list[Any]:
    """Wait for results that Parsl's workers are still making.

    2024.10 overlooks unfinished results inside a list. It then waits for them while it holds the
    cache's lock, which the workers need in order to finish.
    """
    return [result.result() if hasattr(result, "result") else result for result in results]
