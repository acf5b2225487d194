"""Turns a method's answer into a result, trusting the method as little as possible.

The schedule's value is recomputed exactly. Unless SCIP branched, so is the lower bound. The status
is "optimal" only if those two figures are within the gap.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from scip_dras.certify.bounds import witnessed_bound, witnessed_savings
from scip_dras.engine.allowed import nearby, rule_prices
from scip_dras.engine.master.search import open_search
from scip_dras.engine.methods.task import Finding, Task
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.scaling import snap
from scip_dras.engine.stopping import StopReason, until_stopped
from scip_dras.engine.worst_case import PRECISION, WorstCases
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Floats
from scip_dras.model.allowed import allowed_by
from scip_dras.model.certificate import Witness
from scip_dras.model.queue import arrival_times
from scip_dras.model.result import LimitResult, Result
from scip_dras.model.rule_checks import broken

GRACE = 15.0
"""Seconds past the time limit that may go into the exact value of the schedule."""


def conclude(task: Task, finding: Finding, gap: float) -> Result:
    """The certified result of a finding. Raises `SolverError` if a finished search left a gap."""
    problem, objective = task.problem, task.instance.terms[0]
    monitor, stopped = Monitor(task.monitor.deadline.extended(GRACE)), finding.stopped
    bound = finding.bound * objective.units.value
    worst_cases = WorstCases(problem, task.instance, allowances := _user_schedule(task, finding))
    witnesses: tuple[Witness, ...] = ()

    def gather() -> None:
        nonlocal witnesses
        witnesses = _witnesses(task, finding, worst_cases, monitor)
        worst_cases.complete(min(task.gap, PRECISION), monitor)

    if cut_short := until_stopped(gather):
        return _unevaluated(task, finding, worst_cases, stopped or cut_short)
    result = worst_cases.result()
    assert result.certificate is not None
    noise = objective.units.rounding
    if not all(limit.met for limit in result.limits):
        if stopped:
            return unscheduled(
                task, finding.bound, stopped, "stopped before a schedule met the limits"
            )
        raise _unproven(task, "the schedule breaks a limit")
    if bound > result.objective * (1 + 1e-5) + 100 * noise:
        raise _unproven(task, f"the bound {bound:.9g} is above the value {result.objective:.9g}")

    witnessed = problem.step is None or finding.witnessed
    allowed = allowed_by(problem)
    prices = rule_prices(allowed, witnessed_savings(witnesses, problem.n)) if allowed else None
    proven = witnessed_bound(problem, witnesses, finding.witnessed, prices)
    bound = proven if witnessed and not stopped else max(bound, proven)
    bound = min(bound, result.objective)
    closed = result.objective - bound <= gap * result.objective + noise
    if not closed and not stopped:
        raise _unproven(
            task, f"the schedule costs {result.objective:.9g}, the bound is {bound:.9g}"
        )
    rests_on_scip = witnessed and bound > proven + noise
    status = stopped if stopped and (rests_on_scip or not closed) else "optimal"
    certificate = replace(result.certificate, witnesses=witnesses, rule_prices=prices)
    arrivals = arrival_times(allowances)
    if problem.step is not None:
        arrivals = problem.step * np.round(arrivals / problem.step)
    return replace(result, status=status, bound=bound, arrivals=arrivals, certificate=certificate)


def unscheduled(task: Task, bound: float, status: StopReason, message: str) -> Result:
    """The result of a solve that stopped with no schedule to show."""
    limits = tuple(LimitResult(limit.at_most) for limit in task.problem.limits)
    bound *= task.instance.terms[0].units.value
    return Result(status, math.inf, bound, limits=limits, message=message)


def _unevaluated(
    task: Task, finding: Finding, worst_cases: WorstCases, status: StopReason
) -> Result:
    """The result of a solve that was stopped again before its schedule's worst case was known."""
    if task.problem.limits and finding.allowances is None:
        return unscheduled(task, finding.bound, status, "stopped before a schedule met the limits")
    ceilings = [
        worst_cases.ceiling,
        *(point.objective for point in task.monitor.stats.history[-1:]),
    ]
    ceilings += [worst_cases.by_term[0].value] if 0 in worst_cases.by_term else []
    result = unscheduled(
        task, finding.bound, status, "the objective is only an upper bound on the worst case"
    )
    x = worst_cases.allowances
    return replace(result, objective=min(ceilings), allowances=x, arrivals=arrival_times(x))


def _user_schedule(task: Task, finding: Finding) -> Floats:
    """The finding's schedule in the user's units, exactly on the grid and within the rules."""
    internal = task.instance.guess if finding.allowances is None else finding.allowances
    problem, x = task.problem, internal * task.instance.terms[0].units.time
    if (allowed := allowed_by(problem)) is None:
        return snap(x, problem.horizon, problem.step)
    schedules = nearby(allowed, x)
    if not len(schedules) or broken(problem, schedules[0]):
        raise _unproven(task, "the schedule breaks a rule")
    return schedules[0]


def _witnesses(
    task: Task, finding: Finding, worst_cases: WorstCases, monitor: Monitor
) -> tuple[Witness, ...]:
    """The witnesses for the lower bound, from the method or else from a new search.

    One that attains the schedule's value is also handed to `worst_cases`, which saves a search.
    """
    if direct_proof := finding.direct_proof:
        witnesses = worst_cases.sound(direct_proof.witnesses)
        if witnesses and direct_proof.ceiling:
            worst_cases.accept(0, *direct_proof.ceiling, witnesses[0].days, PRECISION)
        return witnesses
    search = finding.search
    if search is None and not finding.stopped:
        search = open_search(task.instance)
        search.run(task.gap, monitor)
    if search is None:
        return ()
    witnesses = worst_cases.sound(search.witnesses())
    best = search.best
    x = worst_cases.allowances / task.instance.terms[0].units.time
    rounding = 1e-11 * (1 + task.instance.horizon)
    ended_at_this_schedule = best is not None and np.abs(best.allowances - x).max() <= rounding
    if ended_at_this_schedule:
        for witness in witnesses:
            worst_cases.adopt(witness.term, search, witness.term, witness, min(task.gap, PRECISION))
    return witnesses


def _unproven(task: Task, fault: str) -> SolverError:
    """The error for a method whose answer cannot be certified."""
    return SolverError(
        f"method {task.monitor.stats.method!r} ended without a proof: {fault}. If you passed "
        "your own oracle, test it with scip_dras.testing.check_oracle; otherwise try a larger gap "
        "or another method"
    )
