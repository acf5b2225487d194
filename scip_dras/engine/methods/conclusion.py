"""Turns a method's answer into a result, trusting the method as little as possible.

The schedule's value is recomputed exactly. Without a grid, so is the lower bound. The status is
"optimal" only if those two figures are within the gap.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from scip_dras.engine.master.search import ArcSearch
from scip_dras.engine.methods.task import Job
from scip_dras.engine.monitor import StopReason, Watch, until_stopped
from scip_dras.engine.scaling import snap
from scip_dras.engine.worst_case import PRECISION, Assessor
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Witness, witnessed_bound
from scip_dras.model.queue import arrival_times
from scip_dras.model.result import LimitResult, Result

GRACE = 15.0
"""Seconds past the time limit that may go into the exact value of the schedule."""


def certify(job: Job, gap: float, stopped: StopReason | None) -> Result:
    problem, objective = job.problem, job.instance.terms[0]
    watch = job.watch.overtime(GRACE)
    bound = job.bound * objective.unit
    assessor = Assessor(problem, job.instance, allowances := _user_schedule(job))
    witnesses: tuple[Witness, ...] = ()

    def gather() -> None:
        nonlocal witnesses
        witnesses = _witnesses(job, assessor, watch, finished=stopped is None)
        assessor.complete(min(job.gap, PRECISION), watch)

    if cut_short := until_stopped(gather):
        return _unassessed(job, assessor, stopped or cut_short)
    result = assessor.result()
    assert result.certificate is not None
    noise = 10 * objective.noise * objective.unit
    if not all(limit.met for limit in result.limits):
        if stopped:
            return unscheduled(job, stopped, "stopped before a schedule met the limits")
        raise _unproven(job, "the schedule breaks a limit")
    if bound > result.objective * (1 + 1e-5) + 100 * noise:
        raise _unproven(job, f"the bound {bound:.9g} is above the value {result.objective:.9g}")

    proven = witnessed_bound(
        witnesses, problem.horizon, [limit.at_most for limit in problem.limits]
    )
    bound = proven if problem.step is None and not stopped else max(bound, proven)
    bound = min(bound, result.objective)
    closed = result.objective - bound <= gap * result.objective + noise
    if not closed and not stopped:
        raise _unproven(job, f"the schedule costs {result.objective:.9g}, the bound is {bound:.9g}")
    rests_on_scip = problem.step is None and bound > proven + noise
    status = stopped if stopped and (rests_on_scip or not closed) else "optimal"
    certificate = replace(result.certificate, witnesses=witnesses)
    arrivals = arrival_times(allowances)
    if problem.step is not None:
        arrivals = problem.step * np.round(arrivals / problem.step)
    return replace(result, status=status, bound=bound, arrivals=arrivals, certificate=certificate)


def unscheduled(job: Job, status: StopReason, message: str) -> Result:
    """The result of a solve that stopped with no schedule to show."""
    limits = tuple(LimitResult(limit.at_most) for limit in job.problem.limits)
    bound = job.bound * job.instance.terms[0].unit
    return Result(status, math.inf, bound, limits=limits, message=message)


def _unassessed(job: Job, assessor: Assessor, status: StopReason) -> Result:
    """The result of a solve that was stopped again before its schedule's worst case was known."""
    if job.problem.limits and job.allowances is None:
        return unscheduled(job, status, "stopped before a schedule met the limits")
    ceilings = [assessor.ceiling, *(point.objective for point in job.watch.stats.history[-1:])]
    ceilings += [assessor.found[0].value] if 0 in assessor.found else []
    result = unscheduled(job, status, "the objective is only an upper bound on the worst case")
    x = assessor.allowances
    return replace(result, objective=min(ceilings), allowances=x, arrivals=arrival_times(x))


def _user_schedule(job: Job) -> Floats:
    internal = job.instance.guess if job.allowances is None else job.allowances
    return snap(internal * job.instance.terms[0].time_unit, job.problem.horizon, job.problem.step)


def _witnesses(job: Job, assessor: Assessor, watch: Watch, finished: bool) -> tuple[Witness, ...]:
    """Evidence for the lower bound. It also settles any worst case that it happens to attain."""
    search = job.search
    if search is None and finished:
        search = ArcSearch(job.instance)
        search.run(job.gap, watch)
    if search is None:
        return ()
    witnesses = assessor.sound_witnesses(search)
    best = search.master.best
    x = assessor.allowances / job.instance.terms[0].time_unit
    if best is not None and np.abs(best.allowances - x).max() <= 1e-11 * (1 + job.instance.horizon):
        for witness in witnesses:
            assessor.adopt(witness.term, search, witness.term, witness, min(job.gap, PRECISION))
    return witnesses


def _unproven(job: Job, finding: str) -> SolverError:
    return SolverError(
        f"method {job.watch.stats.method!r} ended without a proof: {finding}. If you passed your "
        "own oracle, test it with scip_dras.testing.check_oracle; otherwise try a larger gap or "
        "another method"
    )
