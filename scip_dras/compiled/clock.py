"""Seconds that count towards time limits. Those spent on loading and compiling kernels do not."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class _Pauses(NamedTuple):
    total: float = 0.0
    since: float | None = None


_pauses = _Pauses()


def now() -> float:
    total, since = _pauses
    return (time.perf_counter() if since is None else since) - total


@contextmanager
def paused() -> Iterator[None]:
    """Stop the clock. Pauses may nest, and a lock of the caller keeps other threads' apart."""
    global _pauses
    if _pauses.since is not None:
        yield
        return
    _pauses = _Pauses(_pauses.total, since := time.perf_counter())
    try:
        yield
    finally:
        _pauses = _Pauses(_pauses.total + time.perf_counter() - since)
