"""The order and the schedule in one MILP, with lazy cuts, iterative cuts or all rows at once."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from scip_dras.ambiguity import sized
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import (
    FEASTOL,
    ROW_SCALE,
    IntegerProgram,
    ManagedModel,
    ScipProgram,
)
from scip_dras.engine.master.assignment import MAX_ARC_ROWS, AssignmentDual, arc_rows, obstacle
from scip_dras.engine.master.master import Master
from scip_dras.engine.master.schedule import add_schedule
from scip_dras.engine.methods.conclusion import conclude
from scip_dras.engine.methods.embedded_model import EmbeddedModel
from scip_dras.engine.methods.task import Finding, Task
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.query import abilities_of
from scip_dras.engine.orders.search import OrderSearch
from scip_dras.engine.plugin.embeddings import EMBEDDINGS
from scip_dras.engine.scaling import Instance, scale
from scip_dras.engine.stopping import Stopped, StopReason, until_stopped
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.problem import of_slots


class _MilpAnswer(NamedTuple):
    """What the MILP gave, in internal units. Without a solution, the last two are None."""

    bound: float
    stopped: StopReason | None
    assignment: Floats | None = None
    allowances: Floats | None = None


def takes_assignment(search: OrderSearch) -> bool:
    """Whether the formulation is exact for the problem, and the method and oracle can use it."""
    problem, settings = search.problem, search.settings
    if obstacle(problem, problem.n) or settings.method not in _SOLVERS:
        return False
    term = scale(of_slots(problem, search.types.firsts)).terms[0]
    complete = settings.method in EMBEDDINGS and EMBEDDINGS[settings.method].explicit
    fits = arc_rows(term, problem.n, complete) <= MAX_ARC_ROWS
    return fits and abilities_of(settings.oracle).search is not None


def search_by_assignment(search: OrderSearch) -> None:
    """Solve the MILP for an order that beats the best so far, and take its bound."""
    problem, settings = search.problem, search.settings
    instance = scale(problem, settings.eased)
    monitor = Monitor(
        search.monitor.deadline, lambda point: search.prove(min(point.bound, search.cutoff))
    )
    monitor.unit = instance.terms[0].units.value
    cutoff = search.cutoff / monitor.unit
    with ManagedModel(search.gap / 4) as scip:
        answer = _SOLVERS[settings.method](scip, search, instance, cutoff, monitor)
    search.monitor.count(monitor.stats)
    if answer.assignment is not None and answer.allowances is not None:
        order = search.types.filled(answer.assignment.argmax(axis=1).tolist())
        if problem.step is None:
            search.enter(order, patiently=True)
        else:  # Solving again would repeat the branching.
            fixed = of_slots(problem, order)
            task = Task(fixed, scale(fixed), settings.oracle, search.gap / 4, search.aside())
            unproven = Finding(answer.allowances, stopped="time_limit")
            search.keep(order, conclude(task, unproven, search.gap))
    search.prove(min(answer.bound, cutoff) * monitor.unit)
    if answer.stopped:
        raise Stopped(answer.stopped)


def add_assignment(program: ScipProgram, counts: Ints) -> Ints:
    """Add binaries (positions, types) that give each position one type, `counts` of each."""
    z = program.add_columns(counts.sum() * len(counts), 0, 1, "B").reshape(-1, len(counts))
    program.add_rows(Rows.of((z, 1), lower=1, upper=1))
    program.add_rows(Rows.of((z.T, 1), lower=counts, upper=counts))
    return z


def _embed(
    scip: ManagedModel, search: OrderSearch, instance: Instance, cutoff: float, monitor: Monitor
) -> _MilpAnswer:
    """Solve the MILP by branch-and-cut, with terms from `add_worst_case_cost`."""
    model, settings = EmbeddedModel(scip, instance, branches=True), search.settings
    z = add_assignment(model.program, search.types.counts)
    model.add_terms(
        of_slots(search.problem, search.types.firsts),
        method=settings.method,
        oracle=settings.oracle,
        assignment=[[model.program.variables[column] for column in row] for row in z],
    )
    stopped = model.minimise(monitor, cutoff, (0.0, math.inf))
    for cost in model.costs:
        monitor.count(cost.stats)
    bound, value = scip.bounds()
    if value >= cutoff:
        return _MilpAnswer(bound, stopped)
    best = model.best_point()
    return _MilpAnswer(bound, stopped, best[z], best[model.allowances])


def _iterate(
    scip: ManagedModel, search: OrderSearch, instance: Instance, cutoff: float, monitor: Monitor
) -> _MilpAnswer:
    """Solve the MILP by Algorithm 1: to its end, between one round of cuts and the next."""
    program, kinds = IntegerProgram(scip), of_slots(search.problem, search.types.firsts)
    x = add_schedule(program, instance, on_grid=True)
    z, time = add_assignment(program, search.types.counts), instance.terms[0].units.time
    support = sized(kinds.ambiguity, kinds.n).support().converted(lambda times: times / time)
    master = Master(
        program, instance, x, lambda t: AssignmentDual(program, replace(t, support=support), x, z)
    )
    monitor.stats.cuts += sum(dual.add_arcs(complete=False) for dual in master.duals)

    def cut(point: Floats) -> int:
        cuts = Rows.stack(dual.cuts(point, 10 * FEASTOL / ROW_SCALE) for dual in master.duals)
        return len(program.add_rows(cuts)) if len(cuts) and master.bound < cutoff else 0

    stopped = until_stopped(lambda: master.search(search.gap, monitor, cut))
    if (last := master.last) is None:
        return _MilpAnswer(master.bound, stopped)
    return _MilpAnswer(master.bound, stopped, last[z], last[x])


_SOLVERS = {name: _embed for name, way in EMBEDDINGS.items() if way.assigns} | {
    "iterative": _iterate
}
"""How each method solves the MILP."""
