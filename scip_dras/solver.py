"""`solve`: chooses a method, runs it, and certifies what it finds."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from scip_dras.engine.methods import METHODS, automatic_method
from scip_dras.engine.methods.conclusion import conclude, unscheduled
from scip_dras.engine.methods.task import Finding, Method, Task
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles import resolve_oracle
from scip_dras.engine.oracles.path import PathOracle
from scip_dras.engine.oracles.query import Oracle
from scip_dras.engine.scaling import scale
from scip_dras.engine.stopping import Deadline, until_stopped
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.inputs.values import choice, number
from scip_dras.model.problem import Problem, check_problem, conflict_problem
from scip_dras.model.result import LimitResult, Result
from scip_dras.model.stats import Progress

SMALLEST_GAP = 1e-7


@dataclass(frozen=True)
class Settings:
    """The checked arguments of `solve`."""

    method: str
    oracle: Oracle
    gap: float
    time_limit: float | None

    @classmethod
    def of(
        cls, method: str, oracle: str | Oracle, gap: float, time_limit: float | None
    ) -> Settings:
        if number("gap", gap) >= 1:
            raise InputError(f"gap is {gap}; give a fraction below 1, such as 0.01 for 1%")
        unlimited = time_limit is None or time_limit == math.inf
        return cls(
            choice("method", method, ("auto", *METHODS)),
            resolve_oracle(oracle),
            float(gap),
            None if unlimited else number("time_limit", time_limit),
        )


def solve(
    problem: Problem,
    method: str = "auto",
    oracle: str | Oracle = "auto",
    gap: float = 1e-6,
    time_limit: float | None = None,
    *,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """The schedule with the least worst-case cost, and the proof of it.

    Args:
        problem: the session to schedule.
        method: "auto", "arcs", "lazy", "iterative", "compact" or "hull".
        oracle: for "lazy" and "iterative": "auto", "path", "milp", "enumerate", or an `Oracle`.
        gap: the relative distance between objective and bound that counts as optimal. The search
            aims for any gap, but one of 1e-7 is always accepted.
        time_limit: seconds for the search. When they are up, or on Ctrl-C, the best schedule so
            far is evaluated exactly and returned.
        progress: called with the current bounds as the search goes on.

    Returns:
        The schedule, its worst case and a certificate. Impossible limits and early stops are
        told by its `status`.

    Raises:
        InputError: for bad arguments, or a method or oracle that cannot handle the problem.
        SolverError: if the search ends without a proof, rather than call its answer optimal.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> result = dras.solve(problem)
        >>> result.status, round(result.objective, 3), result.arrivals.round(3).tolist()
        ('optimal', 10.0, [0.0, 40.0])
    """
    check_problem(problem)
    return solve_with(problem, Settings.of(method, oracle, gap, time_limit), progress)


def solve_with(
    problem: Problem, settings: Settings, progress: Callable[[Progress], object] | None = None
) -> Result:
    monitor = Monitor(Deadline(settings.time_limit), progress)
    with monitor.deadline.catching_ctrl_c():
        return _solve(problem, settings, monitor)


def _solve(problem: Problem, settings: Settings, monitor: Monitor, explain: bool = True) -> Result:
    # The search aims lower, to leave room for the rounding in its certificate.
    task = Task(problem, scale(problem), settings.oracle, settings.gap / 4, monitor)
    method = automatic_method(task) if settings.method == "auto" else settings.method
    monitor.stats.method, monitor.unit = method, task.instance.terms[0].units.value
    try:
        result = _run(METHODS[method], task, max(settings.gap, SMALLEST_GAP))
    except SolverError:
        # Solvers stumble most where the limits are barely impossible.
        if not (problem.limits and explain) or (result := _explain(task)) is None:
            raise
    if result is None:
        result = _explain(task) if explain else Result("infeasible", math.inf, math.inf)
    if result is None:
        raise SolverError(
            f"method {method!r} found no schedule, though there is one; try another method"
        )
    monitor.stats.total_time = monitor.elapsed()
    return replace(result, stats=monitor.stats)


def _run(method: Method, task: Task, gap: float) -> Result | None:
    """The certified answer of the method, or None if that finds the limits impossible."""
    stats, finding = task.monitor.stats, Finding()

    def run() -> None:
        nonlocal finding
        finding = method.run(task)

    if stopped := until_stopped(run):  # Between searches, where the method does not look for it.
        finding = Finding(stopped=stopped)
    if finding.bound == math.inf:
        return None
    searched = task.monitor.elapsed()
    result = conclude(task, finding, gap)
    stats.history.append(Progress(task.monitor.elapsed(), result.bound, result.objective))
    stats.certificate_time = task.monitor.elapsed() - searched
    return result


def _explain(task: Task) -> Result | None:
    """Prove the limits impossible, by finding how low each of them can go; None if they are not."""
    problem, count = task.problem, len(task.problem.limits)
    settings = Settings("auto", PathOracle(), SMALLEST_GAP * 4, None)

    def closest(conflict: tuple[int, ...]) -> Result:
        return _solve(conflict_problem(problem, conflict), settings, task.monitor.aside(), False)

    alone = [closest((k,)) for k in range(1, count + 1)]
    limits = tuple(
        LimitResult(limit.at_most, least=result.objective if result.status == "optimal" else None)
        for limit, result in zip(problem.limits, alone, strict=True)
    )
    conflicts: list[tuple[int, ...]] = [(k,) for k in range(1, count + 1)]
    conflicts += [tuple(range(1, k + 1)) for k in range(2, count + 1)]
    for conflict in conflicts:
        *others, k = conflict
        result = closest(conflict) if others else alone[k - 1]
        if result.status in ("time_limit", "interrupted"):
            return unscheduled(
                task, 0.0, result.status, "stopped while confirming that a limit is impossible"
            )
        at_most = problem.limits[k - 1].at_most
        if result.status == "optimal" and result.objective > at_most:
            given = f" while keeping limit {' and '.join(map(str, others))}" if others else ""
            message = (
                f"limit {k} asks for at most {at_most:.9g}, but the least that any schedule "
                f"reaches{given} is {result.objective:.9g}"
            )
            return Result(
                "infeasible", math.inf, math.inf,
                limits=limits, message=message, conflict=conflict, closest=result,
            )  # fmt: skip
    return None
