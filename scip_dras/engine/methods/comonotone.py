"""Means given a show on a grid, where one distribution is the worst for every schedule."""

from __future__ import annotations

from scip_dras.ambiguity import sized
from scip_dras.engine.master.day_search import DaySearch
from scip_dras.engine.methods.grid import HeadStart
from scip_dras.engine.methods.lazy import branch_and_cut
from scip_dras.engine.methods.task import Evidence, Finding, Method, Task
from scip_dras.engine.newsvendors import Session, marginal_obstacle
from scip_dras.engine.oracles.query import abilities_of
from scip_dras.engine.stopping import Stopped, until_stopped
from scip_dras.inputs.errors import InputError
from scip_dras.model.allowed import allowed_by
from scip_dras.model.problem import Problem


def solve_on_known_days(task: Task) -> Finding:
    problem, units = task.problem, task.instance.terms[0].units
    if fault := _obstacle(problem):
        raise InputError(f"method 'comonotone' does not handle {fault}; use method 'auto'")
    marginals = sized(problem.ambiguity, problem.n).marginals()
    assert marginals is not None
    start = Session(problem, units).allowances / units.time
    search = DaySearch(task.instance, marginals.comonotone(), start, task.gap, task.monitor)
    stopped, evidence = until_stopped(search.run), Evidence(())
    try:
        evidence = Evidence(search.witnesses(search.patient))
    except Stopped as stop:
        stopped = stop.reason
    finding = Finding(search.best, search.bound, stopped, witnessed=True, evidence=evidence)
    return branch_and_cut(task, HeadStart(finding, search.value), "lazy")


def _obstacle(problem: Problem) -> str | None:
    if problem.step is None:
        return "a problem without a step"
    if fault := marginal_obstacle(problem):
        return fault
    marginals, allowed = sized(problem.ambiguity, problem.n).marginals(), allowed_by(problem)
    assert marginals is not None
    if not marginals.given_show:
        return "no-shows without mean_given_show"
    if (marginals.sd < float("inf")).any():
        return "sd"
    return "same_length" if allowed and allowed.ties else None


COMONOTONE = Method(
    solve_on_known_days,
    lambda task: abilities_of(task.oracle).search is not None and not _obstacle(task.problem),
)
