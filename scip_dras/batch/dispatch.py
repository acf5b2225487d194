"""Runs tasks on an executor so that a worker's death costs at most the task that caused it."""

from __future__ import annotations

import logging
import pickle
import threading
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

from scip_dras.batch.processes import LocalPool, check_workers_start, usable_cores
from scip_dras.inputs.values import require, whole

logger = logging.getLogger("scip_dras")

Item = TypeVar("Item")
Reply = TypeVar("Reply")

FOREIGN_WINDOW = 1024
"""Tasks in flight on an executor whose number of workers we cannot know."""

FIRST_PROBE, LONGEST_PROBE = 1.0, 30.0
"""Seconds of silence before an executor is asked whether it still takes tasks. They double."""


class _Gone(Exception):
    """The user's executor will do no more for us."""


def worker_count(executor: Executor | None, jobs: int | None) -> int:
    """How many local processes to use, after checking both of the user's arguments."""
    if executor is not None:
        require("executor", executor, Executor, "a concurrent.futures.Executor, or None")
    return usable_cores() if jobs is None else whole("jobs", jobs, least=1)


class Dispatcher(Generic[Item, Reply]):
    """Applies `function`, which must not raise, on `executor` or on `jobs` local processes.

    If `executor` refuses or cancels a task, or breaks, local processes take over from it.
    """

    def __init__(
        self, function: Callable[[Item], Reply], executor: Executor | None, jobs: int
    ) -> None:
        self._function, self._foreign, self._jobs = function, executor, jobs
        self._pool: LocalPool | None = None
        self._workers_start = False
        self._flying: dict[Future[Reply], Item] = {}
        # `wait` would never wake for a future that `shutdown` cancels; its callbacks do run.
        self._done: SimpleQueue[Future[Reply]] = SimpleQueue()

    def __enter__(self) -> Dispatcher[Item, Reply]:
        return self

    def __exit__(self, *exception: object) -> None:
        for future in self._flying:
            future.cancel()
        self._close_pool()

    def run(self, tasks: Iterable[Item]) -> Iterator[tuple[Item, Reply | BaseException]]:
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
        self, waiting: deque[Item]
    ) -> Generator[tuple[Item, Reply], None, list[tuple[Item, BaseException]]]:
        """Yield answers, and return the tasks that were lost, with nothing left in flight.

        The tasks of an executor that is gone are not to blame, and go back into `waiting`.
        """
        lost: list[tuple[Item, BaseException]] = []
        window = FOREIGN_WINDOW if self._foreign else 2 * self._jobs
        try:
            while self._flying or (waiting and not lost):
                while waiting and not lost and len(self._flying) < window:
                    self._submit(waiting[0])
                    waiting.popleft()
                future = self._next_done()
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
        if self._pool and any(isinstance(error, BrokenExecutor) for _, error in lost):
            self._close_pool()
            if not self._workers_start:
                check_workers_start(_needs_script(lost[0][0]))
                self._workers_start = True
        return lost

    def _abandon(self, waiting: deque[Item], broken: bool) -> Iterator[tuple[Item, Reply]]:
        """Give up the foreign executor: yield the answers that it has, and take back the rest."""
        # Dask's futures may never finish now, and even cancelling them needs the scheduler.
        finishes = _is_standard(self._foreign)
        flying, self._flying, self._done, self._foreign = self._flying, {}, SimpleQueue(), None
        # A broken pool is busy failing its futures, and trips over cancelled ones.
        for future in flying if finishes and not broken else ():
            future.cancel()
        for future, task in flying.items():
            if (finishes or future.done()) and not _error(future):
                yield task, future.result()
            else:
                waiting.append(task)

    def _submit(self, task: Item) -> None:
        attempt = uuid.uuid4().hex
        if self._foreign:
            future = _offer(self._foreign, _call, self._function, task, attempt)
        else:
            future = self._submit_locally(task, attempt)
        self._flying[future] = task
        future.add_done_callback(self._done.put)

    def _submit_locally(self, task: Item, attempt: str) -> Future[Reply]:
        """Give a task to the local pool, or run it here if no process can start any more."""
        future: Future[Reply] = Future()
        try:
            self._pool = self._pool or LocalPool(self._jobs, _needs_script(task))
            return self._pool.submit(_call, self._function, task, attempt)
        except BrokenExecutor as error:
            future.set_exception(error)
        except RuntimeError:
            if threading.main_thread().is_alive():  # Such as Python's advice on `__main__`.
                raise
            # Python starts no processes once the main thread has ended.
            future.set_result(self._function(task))
        return future

    def _next_done(self) -> Future[Reply]:
        """Wait for a future to finish, and check now and then that the user's executor lives."""
        patience = FIRST_PROBE
        while True:
            try:
                return self._done.get(timeout=patience)
            except Empty:
                # A Dask client that closes can leave futures pending, but refuses new tasks.
                if self._foreign and not _is_standard(self._foreign):
                    _offer(self._foreign, int)
                    patience = min(2 * patience, LONGEST_PROBE)

    def _close_pool(self) -> None:
        if self._pool:
            self._pool.close(abort=bool(self._flying))
            self._pool = None


def _needs_script(task: object) -> bool:
    """Whether the task holds a class or function of the user's script, such as an oracle."""
    try:
        return b"__main__" in pickle.dumps(task)
    except Exception:  # No process can take it, which its future will report.
        return False


def _is_standard(executor: Executor | None) -> bool:
    """Whether it is one of Python's own executors, which finish every future whatever happens."""
    kinds = set(type(executor).__mro__) - {Executor}
    return any(kind.__module__.startswith("concurrent.futures.") for kind in kinds)


def _offer(executor: Executor, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Submit to the user's executor, and raise `_Gone` if it refuses."""
    try:
        return executor.submit(function, *arguments)
    except Exception as error:  # Each kind of executor has its own for being closed.
        raise _Gone from error


def _call(function: Callable[[Item], Reply], task: Item, attempt: str) -> Reply:
    """Run a task in a worker.

    `attempt` makes each call unique, since Dask would answer a repeated one from its cache.
    """
    return function(task)


def _error(future: Future[Reply]) -> BaseException | None:
    try:
        return future.exception()
    except CancelledError as error:
        return error
