"""Means given a show on a grid, where one distribution is the worst for every schedule."""

from __future__ import annotations

from dataclasses import replace

from scip_dras.engine.allowed import roundings
from scip_dras.engine.known_days import comonotone_days, comonotone_obstacle, on_days
from scip_dras.engine.master.group_search import GroupSearch
from scip_dras.engine.methods.head_start import head_start
from scip_dras.engine.methods.lazy import branch_and_cut
from scip_dras.engine.methods.task import DirectProof, Finding, Method, Task
from scip_dras.engine.newsvendors import NewsvendorOptimum
from scip_dras.engine.oracles.query import abilities_of
from scip_dras.inputs.errors import InputError
from scip_dras.model.allowed import allowed_by
from scip_dras.model.problem import Problem


def solve_on_known_days(task: Task) -> Finding:
    """Solve the weighted days as samples, from the best schedule without the grid."""
    problem, units = task.problem, task.instance.terms[0].units
    if fault := _obstacle(problem):
        raise InputError(f"method 'comonotone' does not handle {fault}; use method 'auto'")
    days, unrounded = (
        comonotone_days(problem),
        NewsvendorOptimum(problem, units).allowances / units.time,
    )
    [rounded] = roundings(unrounded, task.instance, 1)
    search = GroupSearch(on_days(task.instance, days), start=rounded)
    start = head_start(search, task)
    # The search's days are these, but it cannot tell a visit of length 0 from a no-show.
    witnesses = tuple(replace(witness, days=days) for witness in search.witnesses())
    finding = replace(start.finding, search=None, direct_proof=DirectProof(witnesses))
    return branch_and_cut(task, replace(start, finding=finding), "lazy")


def _obstacle(problem: Problem) -> str | None:
    """What keeps this method from the problem, if anything does."""
    if problem.step is None:
        return "a problem without a step"
    allowed = allowed_by(problem)
    return comonotone_obstacle(problem) or ("same_length" if allowed and allowed.ties else None)


COMONOTONE = Method(
    solve_on_known_days,
    lambda task: abilities_of(task.oracle).search is not None and not _obstacle(task.problem),
)
