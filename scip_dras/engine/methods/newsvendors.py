"""The closed form of a fixed order, with its certificate. It needs no LP."""

from __future__ import annotations

from scip_dras.engine.methods.task import DirectProof, Finding, Method, Task
from scip_dras.engine.newsvendors import NewsvendorOptimum, obstacle
from scip_dras.engine.oracles.query import abilities_of
from scip_dras.inputs.errors import InputError


def solve_in_closed_form(task: Task) -> Finding:
    """Compute the optimum with both sides of its proof."""
    if fault := _obstacle(task):
        raise InputError(f"method 'newsvendors' does not handle {fault}; use method 'auto'")
    task.monitor.deadline.check()
    term = task.instance.terms[0]
    optimum = NewsvendorOptimum(task.problem, term.units)
    x, (value, prices) = optimum.allowances, optimum.proof(term.original)
    task.monitor.report(optimum.bound / term.units.value, value / term.units.value)
    proof = DirectProof((optimum.witness(),), (value, prices))
    return Finding(x / term.units.time, optimum.bound / term.units.value, direct_proof=proof)


def _obstacle(task: Task) -> str | None:
    """What keeps this method from the task, if anything does."""
    return "a step" if task.problem.step is not None else obstacle(task.problem)


NEWSVENDORS = Method(
    solve_in_closed_form,
    lambda task: abilities_of(task.oracle).search is not None and not _obstacle(task),
)
