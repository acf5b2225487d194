"""Shares a kernel's samples among the cores.

Each sample's answer goes into its own row of the output, so the number of threads cannot change
it. numba's own thread pools are not used: which one it finds depends on the machine, and some end
the process when they are forked or called from two threads.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from itertools import pairwise
from typing import Any

from scip_dras.compiled.clock import preparing

STEPS_PER_THREAD = 150_000
"""Fewer steps of an inner loop than this take less time than waking a thread."""

_alone = ContextVar("alone", default=False)


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep kernels on the calling thread, for where the cores are already shared out."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


def thread_count() -> int:
    """The cores that this process may use, or NUMBA_NUM_THREADS if that is set."""
    return 1 if _alone.get() else int(_config().NUMBA_NUM_THREADS)


def across(count: int, steps_each: int, work: Callable[[int, int], object]) -> None:
    """Call `work(start, end)` on ranges that together cover `count` items, in parallel.

    `steps_each` estimates the work per item, and so decides how many threads are worth waking.
    """
    threads = max(min(thread_count(), count, count * steps_each // STEPS_PER_THREAD), 1)
    spans, futures = list(pairwise(count * k // threads for k in range(threads + 1))), []
    with suppress(RuntimeError):  # The pool was shut down, or the main thread has ended.
        while len(spans) > 1:
            futures.append(_pool().submit(work, *spans[-1]))
            spans.pop()
    try:
        for span in spans:
            work(*span)
    finally:
        if futures:
            wait(futures)
    for future in futures:
        future.result()


def end_threads() -> None:
    """Let the kernels' threads end, as before a fork. The next kernel starts new ones."""
    if _pool.cache_info().currsize:
        pool = _pool()
        _pool.cache_clear()
        pool.shutdown()


@cache
def _config() -> Any:
    """numba's settings. Importing them is slow, so it is done late and off the clock."""
    with preparing():
        from numba import config

    return config


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_count(), "scip-dras")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # Threads do not survive a fork.
