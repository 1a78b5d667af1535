"""All that differs between the generations of the framework."""

from __future__ import annotations

import copy
from typing import Any

import qiime2.plugin
import qiime2.sdk
from qiime2.core import exceptions

from ..stats import DacompWarning
from .front_end import Galaxy, running

# 2022.11 has no Threads, the type that lets Galaxy and clusters supply the number of cores.
Threads = getattr(qiime2.plugin, "Threads", qiime2.plugin.Int % qiime2.plugin.Range(0, None))

try:
    from q2_composition import DifferentialAbundance
except ImportError:  # Some distributions lack it.
    DifferentialAbundance = None

_category: type[DacompWarning] = DacompWarning
if hasattr(exceptions, "RachisWarning"):

    class VisibleDacompWarning(DacompWarning, exceptions.RachisWarning):
        """The kind that the framework means its users to see."""

    _category = VisibleDacompWarning

# What the plugin words its messages with, and issues them through.
INTERFACE = running(_category)
ON_GALAXY = isinstance(INTERFACE, Galaxy)


def for_workers(ctx: Any) -> Any:
    """A pipeline's context that is safe to send to Parsl's worker processes.

    2024.5 sends each worker the pipeline's scope. The worker then takes itself for the owner of
    the pipeline's provenance folder, and deletes it.
    """
    if getattr(ctx, "parallel", False) and hasattr(ctx, "_scope"):
        ctx = copy.copy(ctx)
        ctx._scope = ctx._parent = None
    return ctx


def is_promised(result: Any) -> bool:
    """Whether this stands for a result that one of Parsl's workers makes."""
    return not isinstance(result, qiime2.sdk.Result)


def resolved(results: list[Any]) -> list[Any]:
    """Wait for results that Parsl's workers are still making.

    2024.10 overlooks unfinished results inside a list. It then waits for them while it holds the
    cache's lock, which the workers need in order to finish.
    """
    return [result.result() if is_promised(result) else result for result in results]
