"""Seconds that count towards time limits. Those spent on loading and compiling kernels do not."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class _Pauses(NamedTuple):
    """The seconds that past pauses took, and when the present one began, if there is one."""

    total: float = 0.0
    since: float | None = None


_pauses = _Pauses()
_lock = threading.RLock()


def now() -> float:
    """The time in seconds, on a clock that stands still while kernels are being prepared."""
    total, since = _pauses
    return (time.perf_counter() if since is None else since) - total


@contextmanager
def preparing() -> Iterator[None]:
    """Stop the clock while numba is imported, or a kernel is loaded or compiled.

    Only one thread at a time can do so.
    """
    global _pauses
    with _lock:
        if _pauses.since is not None:  # One kernel's preparation includes those that it calls.
            yield
            return
        _pauses = _Pauses(_pauses.total, since := time.perf_counter())
        try:
            yield
        finally:
            _pauses = _Pauses(_pauses.total + time.perf_counter() - since)


if hasattr(os, "register_at_fork"):
    # A child has no other threads, and would wait forever for the locks of one that was preparing.
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )
