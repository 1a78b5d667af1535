"""Threads, memory, progress and random streams."""

from __future__ import annotations

import functools
import hashlib
import logging
import os
import time
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, Callable, Iterator, Sequence, TypeVar

import numpy as np

from .messages import InputError

T = TypeVar("T")
R = TypeVar("R")

logger = logging.getLogger("q2_dacomp")
PROGRESS_SECONDS = 5.0
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class _Digest(np.random.bit_generator.ISeedSequence):
    """Seeds a generator straight from a hash, several times faster than a SeedSequence."""

    def __init__(self, key: bytes) -> None:
        self._digest = hashlib.sha256(key).digest()

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> np.ndarray:
        return np.frombuffer(self._digest, dtype, n_words)


def stream(seed: int, *names: object) -> np.random.Generator:
    """A generator of its own for each purpose and ID, so that order of work can't matter."""
    key = "\0".join(map(str, (seed, *names))).encode(errors="surrogatepass")
    return np.random.Generator(np.random.PCG64(_Digest(key)))  # type: ignore[arg-type]


def thread_count(n_threads: int) -> int:
    if n_threads:
        return n_threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.lru_cache(maxsize=None)
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def serial_blas() -> Any:
    """Hold BLAS to one thread. Our own threads divide the work, always in the same pieces."""
    return _thread_pools().limit(limits=1)


def spans(total: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def share(items: Sequence[T], partition: int, partitions: int) -> Sequence[T]:
    """One of `partitions` consecutive shares of the items, counted from 1."""
    if not 1 <= partition <= partitions:
        raise InputError(f"There is no partition {partition}. Choose from 1 to {partitions}.")
    return items[len(items) * (partition - 1) // partitions : len(items) * partition // partitions]


def in_parallel(
    work: Callable[[T], R], items: Sequence[T], n_threads: int, label: str
) -> Iterator[R]:
    """Yield `work(item)` in order, with few results in memory, and log a long run's progress."""
    reported = time.monotonic()
    with serial_blas():
        for done, result in enumerate(_ordered_map(work, items, thread_count(n_threads)), 1):
            yield result
            if time.monotonic() - reported >= PROGRESS_SECONDS:
                logger.info("%s: %d%%", label, 100 * done // len(items))
                reported = time.monotonic()


def _ordered_map(work: Callable[[T], R], items: Sequence[T], threads: int) -> Iterator[R]:
    if threads == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        running: deque[Future[R]] = deque()
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def available_memory() -> int:
    import psutil

    limits = [Path(path).read_text().strip() for path in _CGROUP_LIMITS if os.access(path, os.R_OK)]
    return min([psutil.virtual_memory().available, *(int(x) for x in limits if x.isdigit())])


def require_memory(needed: float, job: str, remedy: str) -> None:
    available = available_memory()
    if needed > available:
        raise InputError(
            f"{job} needs about {needed / 1e9:,.2f} GB of memory, and {available / 1e9:,.2f} GB "
            f"is available. {remedy}, or use a machine with more memory."
        )
