"""Runs tasks on an executor so that a worker's death costs at most the task that caused it."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import threading
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

logger = logging.getLogger("scip_dras")

Task = TypeVar("Task")
Answer = TypeVar("Answer")

FOREIGN_WINDOW = 1024
"""Tasks in flight on an executor whose number of workers we cannot know."""

FIRST_PROBE, LONGEST_PROBE = 1.0, 30.0
"""Seconds of silence before an executor is asked whether it still takes tasks. They double."""

_STANDARD = (ProcessPoolExecutor, ThreadPoolExecutor)
"""These settle every future, whatever happens to them."""


class _Gone(Exception):
    """The user's executor will do no more for us."""


class Dispatcher(Generic[Task, Answer]):
    """Applies `function`, which must not raise, on `executor` or on `jobs` local processes.

    If `executor` refuses or cancels a task, or breaks, local processes take over from it.
    """

    def __init__(
        self, function: Callable[[Task], Answer], executor: Executor | None, jobs: int
    ) -> None:
        self._function, self._foreign, self._jobs = function, executor, jobs
        self._pool: ProcessPoolExecutor | None = None
        self._flying: dict[Future[Answer], Task] = {}
        # `wait` would never wake for a future that `shutdown` cancels; its callbacks do run.
        self._settled: SimpleQueue[Future[Answer]] = SimpleQueue()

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
            lost = yield from self._run_until_loss(waiting)
            # A death fails every task in flight. Alone, only the guilty one fails again.
            for task, _ in lost:
                alone = deque([task])
                while alone:
                    yield from (yield from self._run_until_loss(alone))

    def _run_until_loss(
        self, waiting: deque[Task]
    ) -> Generator[tuple[Task, Answer], None, list[tuple[Task, BaseException]]]:
        """Yield answers, and return the tasks that were lost, with nothing left in flight.

        The tasks of an executor that is gone are not to blame, and go back into `waiting`.
        """
        lost: list[tuple[Task, BaseException]] = []
        window = FOREIGN_WINDOW if self._foreign else 2 * self._jobs
        try:
            while self._flying or (waiting and not lost):
                while waiting and not lost and len(self._flying) < window:
                    self._submit(waiting[0])
                    waiting.popleft()
                future = self._next_settled()
                error = _error(future)
                if self._foreign and isinstance(error, BrokenExecutor | CancelledError | OSError):
                    raise _Gone from error
                task = self._flying.pop(future)
                if error:
                    lost.append((task, error))
                else:
                    yield task, future.result()
        except _Gone as gone:
            cause = gone.__cause__
            logger.warning("the executor is gone (%r); going on with local processes", cause)
            waiting.extendleft(task for task, _ in lost)
            yield from self._abandon(waiting, broken=isinstance(cause, BrokenExecutor))
            return []
        if any(isinstance(error, BrokenExecutor) for _, error in lost):
            self._close_pool()
        return lost

    def _abandon(self, waiting: deque[Task], broken: bool) -> Iterator[tuple[Task, Answer]]:
        """Give up the foreign executor: yield the answers that it has, and take back the rest."""
        # Dask's futures may never settle now, and even cancelling them needs the scheduler.
        settles = isinstance(self._foreign, _STANDARD)
        flying, self._flying, self._settled, self._foreign = self._flying, {}, SimpleQueue(), None
        # A broken pool is busy failing its futures, and trips over cancelled ones.
        for future in flying if settles and not broken else ():
            future.cancel()
        for future, task in flying.items():
            if (settles or future.done()) and not _error(future):
                yield task, future.result()
            else:
                waiting.append(task)

    def _submit(self, task: Task) -> None:
        attempt = uuid.uuid4().hex
        if self._foreign:
            future = _offer(self._foreign, _call, self._function, task, attempt)
        else:
            self._pool = self._pool or ProcessPoolExecutor(self._jobs, initializer=_start_worker)
            try:
                future = self._pool.submit(_call, self._function, task, attempt)
            except BrokenExecutor as error:
                future = Future()
                future.set_exception(error)
        self._flying[future] = task
        future.add_done_callback(self._settled.put)

    def _next_settled(self) -> Future[Answer]:
        patience = FIRST_PROBE
        while True:
            try:
                return self._settled.get(timeout=patience)
            except Empty:
                # A Dask client that closes can leave futures pending, but refuses new tasks.
                if self._foreign and not isinstance(self._foreign, _STANDARD):
                    _offer(self._foreign, int)
                    patience = min(2 * patience, LONGEST_PROBE)

    def _close_pool(self) -> None:
        if self._pool:
            # Before Python 3.14 there is no public way to stop a task that has started.
            for process in list(self._pool._processes.values()) if self._flying else ():
                process.terminate()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


def _offer(executor: Executor, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    try:
        return executor.submit(function, *arguments)
    except Exception as error:  # Each kind of executor has its own for being closed.
        raise _Gone from error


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
