"""A pool of local processes that works under every start method."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager, nullcontext
from importlib.machinery import ModuleSpec
from typing import Any, TypeVar

from scip_dras.compiled.threads import end_threads

Reply = TypeVar("Reply")

MOST_ON_WINDOWS = 61


def usable_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return getattr(os, "process_cpu_count", os.cpu_count)() or 1


class LocalPool:
    """Up to `jobs` processes, which start by the application's start method.

    A fork beside other threads can deadlock, so such a fork becomes a spawn. Its workers do not
    import the user's script, which was not written for that. Only tasks that `need_script`, because
    they hold one of its classes, are forked all the same.
    """

    def __init__(self, jobs: int, need_script: bool) -> None:
        context: Any = multiprocessing.get_context()
        self._hides_script = False
        if context.get_start_method() == "fork":
            end_threads()
            if threading.active_count() > 1 and not need_script:
                context, self._hides_script = multiprocessing.get_context("spawn"), True
        self._context = _RecordingContext(context)
        pool_of: Any = futures.ProcessPoolExecutor
        try:
            self._pool = pool_of(jobs, self._context, _start_worker)
        except ValueError:  # Windows allows no more.
            self._pool = pool_of(MOST_ON_WINDOWS, self._context, _start_worker)

    def submit(self, function: Callable[..., Reply], *arguments: Any) -> futures.Future[Reply]:
        with _script_hidden() if self._hides_script else nullcontext():
            return self._pool.submit(function, *arguments)

    def close(self, abort: bool) -> None:
        """End the processes. With `abort`, do not wait for their tasks."""
        for process in self._context.processes if abort else ():
            if process.is_alive():
                process.terminate()
        self._pool.shutdown(cancel_futures=True)


def check_workers_start(need_script: bool) -> None:
    """Raise if a worker dies before any task, as it then would for every one."""
    pool = LocalPool(1, need_script)
    try:
        error = pool.submit(int).exception()
    finally:
        pool.close(abort=False)
    if error:
        raise RuntimeError(
            "the worker processes could not start. They import your script, so put its work "
            "under `if __name__ == '__main__':`"
        ) from error


class _RecordingContext:
    """A multiprocessing context that keeps the processes it starts, so that they can be ended.

    Before Python 3.14, a pool cannot stop a task that has started.
    """

    def __init__(self, context: Any) -> None:
        self._context = context
        self.processes: list[Any] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def Process(self, **arguments: Any) -> Any:
        self.processes.append(self._context.Process(**arguments))
        return self.processes[-1]


@contextmanager
def _script_hidden() -> Iterator[None]:
    """Pass the script off as a package's `__main__`, which a spawned process does not import."""
    script = sys.modules["__main__"]
    spec, script.__spec__ = getattr(script, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        script.__spec__ = spec


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
