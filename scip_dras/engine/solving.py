"""Solves a problem in the order given: chooses a method, runs it, and certifies what it finds."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from scip_dras.engine.infeasibility import explain, rule_conflict
from scip_dras.engine.methods import METHODS, automatic_method
from scip_dras.engine.methods.conclusion import conclude
from scip_dras.engine.methods.task import Finding, Method, Task
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles import check_oracle_fits, refuse_oracle, resolve_oracle
from scip_dras.engine.oracles.path import PathOracle
from scip_dras.engine.oracles.query import Oracle
from scip_dras.engine.scaling import scale
from scip_dras.engine.stopping import until_stopped
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.inputs.values import choice, number
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.model.stats import Progress

SMALLEST_GAP = 1e-7
"""A gap of this size always counts as closed."""


@dataclass(frozen=True)
class Settings:
    """The checked arguments of `solve`. `eased` marks a second try at limits that barely hold."""

    method: str
    oracle: Oracle
    gap: float
    time_limit: float | None
    eased: bool = False

    @classmethod
    def of(
        cls,
        method: str = "auto",
        oracle: str | Oracle = "auto",
        gap: float = 1e-6,
        time_limit: float | None = None,
    ) -> Settings:
        if number("gap", gap) >= 1:
            raise InputError(
                f"gap is {gap}; give a fraction below 1, such as 0.01 for 1%", field="gap"
            )
        unlimited = time_limit is None or time_limit == math.inf
        return cls(
            choice("method", method, ("auto", *METHODS)),
            resolve_oracle(oracle),
            float(gap),
            None if unlimited else number("time_limit", time_limit),
        )


PROVING = Settings("auto", PathOracle(), SMALLEST_GAP * 4, None)
"""The settings of the solves that find how low a limit can go."""


def solve_fixed(
    problem: Problem,
    settings: Settings,
    monitor: Monitor,
    proving: bool = True,
) -> Result:
    """Solve a problem in the order given, and return the certified result.

    Without `proving`, impossible limits come with no proof.
    """
    # The search aims lower, to allow for the rounding in its certificate.
    task = Task(problem, scale(problem, settings.eased), settings.oracle, settings.gap / 4, monitor)
    method = automatic_method(task) if settings.method == "auto" else settings.method
    if not METHODS[method].takes_oracle:
        refuse_oracle(method, task.oracle, "'lazy' or 'iterative'")
    for term in task.instance.terms:
        check_oracle_fits(task.oracle, term)
    monitor.stats.method, monitor.unit = method, task.instance.terms[0].units.value
    try:
        result = rule_conflict(problem) or _certified_answer(
            METHODS[method], task, max(settings.gap, SMALLEST_GAP)
        )
    except SolverError:  # Solvers stumble most where the limits can only just be met.
        if settings.eased or not problem.limits:
            raise
        result, proving = None, True
    if result is None and not proving:
        result = Result("infeasible", math.inf, math.inf)
    if result is None and settings.eased:
        raise SolverError(
            f"method {method!r} found no schedule, though there is one; try another method"
        )
    result = result or _explain(task)
    if result is None:  # The limits are neither met nor shown to conflict, so they barely hold.
        result = solve_fixed(problem, replace(settings, eased=True), monitor)
    monitor.stats.total_time = monitor.elapsed()
    return replace(result, stats=monitor.stats)


def _certified_answer(method: Method, task: Task, gap: float) -> Result | None:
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
    """The proof that the limits conflict, or None if they are not shown to."""
    return explain(
        task.problem, lambda part: solve_fixed(part, PROVING, task.monitor.aside(), False)
    )
