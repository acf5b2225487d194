"""Solves many problems side by side, and saves each result as it comes."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from scip_dras.batch.dispatch import Dispatcher, worker_count
from scip_dras.batch.store import Store, fingerprint
from scip_dras.compiled.threads import one_thread
from scip_dras.engine.oracles.query import Oracle
from scip_dras.engine.solving import Settings
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import plain
from scip_dras.inputs.values import shown
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.model.room_result import RoomsResult
from scip_dras.model.rooms import RoomProblem, any_problem
from scip_dras.readers.json_files import read_json
from scip_dras.solver import solve_with

AnyResult: TypeAlias = Result | RoomsResult
ProblemSource: TypeAlias = Problem | RoomProblem | Mapping[str, Any] | str | os.PathLike[str]


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of a problem that was refused, or whose solve broke down.

    Attributes:
        status: "bad_input" if it was refused, or else "failed".
        message: what went wrong.

    Examples:
        >>> import scip_dras as dras
        >>> dras.solve_many([{"horizon": 60}])
        [Failure(status='bad_input', message="the problem lacks the key 'costs'; add it")]
    """

    status: Literal["bad_input", "failed"]
    message: str


class Finished(NamedTuple):
    position: int
    result: AnyResult | Failure
    resumed: bool = False


class _BatchTask(NamedTuple):
    position: int
    problem: Problem | RoomProblem
    settings: Settings


def solve_many(
    problems: Iterable[ProblemSource],
    executor: Executor | None = None,
    *,
    method: str = "auto",
    oracle: str | Oracle = "auto",
    gap: float = 1e-6,
    time_limit: float | None = None,
    jobs: int | None = None,
    output: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> list[AnyResult | Failure]:
    """Solve each problem, and return the results in the same order.

    A problem that is refused, or that kills its worker, gives a `Failure` and costs no other.

    Args:
        problems: `Problem`s or `RoomProblem`s, their dictionaries, or paths of their JSON files.
        executor: any `concurrent.futures.Executor`, which is left running. By default, local
            processes.
        method, oracle, gap, time_limit: as for `solve`, per problem.
        jobs: the number of local processes; by default one per core that this process may use.
            Windows allows at most 61.
        output: a folder in which each result is saved as it finishes, under its file's name or
            its position. A later call skips the problems whose results there are still valid.
        progress: called with the number of problems finished and their total.

    Returns:
        A `Result`, a `RoomsResult` or a `Failure` for each problem.

    Raises:
        InputError: for a bad argument other than a problem, an `output` that cannot be written,
            or two files whose results would have the same name there.
        RuntimeError: if no worker can start, as when a script lacks the guard on `__main__`.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> costs = dras.Costs(wait=1, overtime=1)
        >>> sweep = [dras.Problem(horizon, costs, visits) for horizon in (60, 70, 80)]
        >>> [round(result.objective, 3) for result in dras.solve_many(sweep, jobs=1)]
        [10.0, 5.0, 0.0]
    """
    if isinstance(problems, str | Mapping) or not isinstance(problems, Iterable):
        raise InputError(f"problems is {shown(problems)}; give a list of problems")
    sources = list(problems)
    settings = Settings.of(method, oracle, gap, time_limit)
    results: dict[int, AnyResult | Failure] = {}
    for position, result, _ in run_batch(sources, settings, executor, jobs, output):
        results[position] = result
        if progress:
            progress(len(results), len(sources))
    return [results[position] for position in range(len(sources))]


def run_batch(
    sources: list[ProblemSource],
    settings: Settings,
    executor: Executor | None,
    jobs: int | None,
    output: str | os.PathLike[str] | None,
) -> Iterator[Finished]:
    """The results as they finish, each after it has been saved."""
    workers = worker_count(executor, jobs)
    names = _names(sources) if output is not None else []
    store = None if output is None else Store(Path(output))
    tasks: list[_BatchTask] = []
    stamps: dict[int, str] = {}

    def finish(position: int, result: AnyResult | Failure) -> Finished:
        if store and isinstance(result, Failure):
            store.save_failure(names[position], plain(result))
        elif store and not isinstance(result, Failure) and result.status != "interrupted":
            store.save(names[position], result.to_dict(), stamps[position])
        return Finished(position, result)

    for position, source in enumerate(sources):
        problem = _read(source)
        stamps[position] = (
            fingerprint(problem, settings) if store and not isinstance(problem, Failure) else ""
        )
        try:
            saved = store.load(names[position], stamps[position]) if store else None
        except InputError as error:
            yield Finished(position, Failure("bad_input", str(error)))
            continue
        if saved:
            yield Finished(position, saved, resumed=True)
        elif isinstance(problem, Failure):
            yield finish(position, problem)
        else:
            tasks.append(_BatchTask(position, problem, settings))

    with Dispatcher(_work, executor, min(workers, len(tasks))) as dispatcher:
        for task, answer in dispatcher.run(tasks):
            if isinstance(answer, BaseException):
                answer = Failure("failed", f"the worker was lost: {answer!r}")
            yield finish(task.position, answer)


def _work(task: _BatchTask) -> AnyResult | Failure:
    """Solve one problem in a worker, with any error as a `Failure`."""
    try:
        with one_thread():
            return solve_with(task.problem, task.settings)
    except InputError as error:
        return Failure("bad_input", str(error))
    except Exception as error:
        return Failure("failed", f"{type(error).__name__}: {error}")


def _read(source: ProblemSource) -> Problem | RoomProblem | Failure:
    try:
        if isinstance(source, str | os.PathLike):
            return any_problem(read_json(Path(source)))
        return source if isinstance(source, Problem | RoomProblem) else any_problem(source)
    except InputError as error:
        return Failure("bad_input", str(error))


def _names(sources: list[ProblemSource]) -> list[str]:
    """The name of each problem's result: that of its file, or else its position."""
    names = [
        Path(source).stem if isinstance(source, str | os.PathLike) else f"{position:06d}"
        for position, source in enumerate(sources)
    ]
    seen: set[str] = set()
    for name in names:
        if name.casefold() in seen:
            raise InputError(f"two problems are called {name!r}, so their results would collide")
        seen.add(name.casefold())
    return names
