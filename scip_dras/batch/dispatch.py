"""Runs tasks on an executor so that a worker's death costs at most the task that caused it."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from typing import Generic, TypeVar

logger = logging.getLogger("scip_dras")

Task = TypeVar("Task")
Answer = TypeVar("Answer")

FOREIGN_WINDOW = 1024
"""Tasks in flight on an executor whose number of workers we cannot know."""


class Dispatcher(Generic[Task, Answer]):
    """Applies `function`, which must not raise, on `executor` or on `jobs` local processes."""

    def __init__(
        self, function: Callable[[Task], Answer], executor: Executor | None, jobs: int
    ) -> None:
        self._function, self._foreign, self._jobs = function, executor, jobs
        self._pool: ProcessPoolExecutor | None = None
        self._flying: dict[Future[Answer], Task] = {}

    def __enter__(self) -> Dispatcher[Task, Answer]:
        return self

    def __exit__(self, *exception: object) -> None:
        for future in self._flying:
            future.cancel()
        self._close_pool()

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Answer | BaseException]]:
        """Each task with its answer, as they finish, or with the reason that it has none."""
        waiting = deque(tasks)
        while waiting:
            foreign = self._foreign
            lost: list[tuple[Task, BaseException]] = []
            window = FOREIGN_WINDOW if foreign else 2 * self._jobs
            while self._flying or (waiting and not lost):
                while waiting and not lost and len(self._flying) < window:
                    task = waiting.popleft()
                    self._flying[self._submit(task)] = task
                for future in wait(self._flying, return_when=FIRST_COMPLETED).done:
                    task = self._flying.pop(future)
                    if error := _error(future):
                        lost.append((task, error))
                    else:
                        yield task, future.result()
            for _, error in lost[-1:]:
                self._recover(error)
            if foreign and not self._foreign:
                waiting.extendleft(task for task, _ in lost)
                continue
            # A death fails every task in flight. Alone, only the guilty one fails again.
            for task, _ in lost:
                yield task, self._run_alone(task)

    def _run_alone(self, task: Task) -> Answer | BaseException:
        future = self._submit(task)
        self._flying[future] = task
        error = _error(future)
        del self._flying[future]
        if error:
            self._recover(error)
        return error or future.result()

    def _submit(self, task: Task) -> Future[Answer]:
        if self._foreign is None and self._pool is None:
            self._pool = ProcessPoolExecutor(self._jobs, initializer=_start_worker)
        executor = self._foreign or self._pool
        assert executor is not None
        try:
            return executor.submit(_call, self._function, task, uuid.uuid4().hex)
        except BrokenExecutor as error:
            failed: Future[Answer] = Future()
            failed.set_exception(error)
            return failed

    def _recover(self, error: BaseException) -> None:
        if isinstance(error, BrokenExecutor):
            if self._foreign:
                logger.warning("the executor broke (%s); going on with local processes", error)
            self._foreign = None
            self._close_pool()

    def _close_pool(self) -> None:
        if self._pool:
            # Before Python 3.14 there is no public way to stop a task that has started.
            for process in list(self._pool._processes.values()) if self._flying else ():
                process.terminate()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


def _call(function: Callable[[Task], Answer], task: Task, attempt: str) -> Answer:
    """Dask answers a repeated call from its cache, failures included; `attempt` prevents that."""
    return function(task)


def _error(future: Future[Answer]) -> BaseException | None:
    try:
        return future.exception()
    except CancelledError as error:
        return error


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
