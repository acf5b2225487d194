"""The closed form of a fixed order, with its certificate. It needs no LP."""

from __future__ import annotations

from scip_dras.engine.methods.task import Evidence, Finding, Method, Task
from scip_dras.engine.newsvendors import ClosedForm, obstacle
from scip_dras.engine.oracles.query import abilities_of
from scip_dras.inputs.errors import InputError


def solve_in_closed_form(task: Task) -> Finding:
    if fault := _obstacle(task):
        raise InputError(f"method 'newsvendors' does not handle {fault}; use method 'auto'")
    task.monitor.deadline.check()
    term = task.instance.terms[0]
    session = ClosedForm(task.problem, term.units)
    x, (value, prices) = session.allowances, session.proof(term.original)
    task.monitor.report(session.bound / term.units.value, value / term.units.value)
    evidence = Evidence((session.witness(),), (value, prices))
    return Finding(x / term.units.time, session.bound / term.units.value, evidence=evidence)


def _obstacle(task: Task) -> str | None:
    return "a step" if task.problem.step is not None else obstacle(task.problem)


NEWSVENDORS = Method(
    solve_in_closed_form,
    lambda task: abilities_of(task.oracle).search is not None and not _obstacle(task),
)
