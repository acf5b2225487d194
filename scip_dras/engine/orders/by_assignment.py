"""The order and the schedule in one MILP, with lazy cuts, iterative cuts or all rows at once."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, quicksum

from scip_dras.ambiguity import sized
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import FEASTOL, ROW_SCALE, IntegerProgram, OwnModel
from scip_dras.engine.master.assignment import MAX_ARC_ROWS, AssignmentDual, arc_rows, obstacle
from scip_dras.engine.methods.conclusion import conclude
from scip_dras.engine.methods.lazy import PARAMETERS, schedule_in, unit_costs
from scip_dras.engine.methods.masters import add_ticks
from scip_dras.engine.methods.task import Finding, Task
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.query import abilities_of
from scip_dras.engine.orders.search import OrderSearch
from scip_dras.engine.plugin.embed import add_worst_case_cost
from scip_dras.engine.plugin.install import handler_of
from scip_dras.engine.scaling import Instance, scale
from scip_dras.engine.stopping import Stopped, StopReason, until_stopped
from scip_dras.inputs.values import Floats
from scip_dras.model.costs import costs_of
from scip_dras.model.problem import Problem, measures, of_slots

METHODS = ("auto", "lazy", "compact", "iterative")


class _Found(NamedTuple):
    """In internal units. Without a solution, `assignment` and `allowances` are None."""

    bound: float
    stopped: StopReason | None
    assignment: Floats | None = None
    allowances: Floats | None = None


def takes_assignment(search: OrderSearch) -> bool:
    """Whether the formulation is exact for the problem, and the method and oracle can use it."""
    problem, settings = search.problem, search.settings
    if obstacle(problem, problem.n) or settings.method not in METHODS:
        return False
    term = scale(of_slots(problem, search.types.firsts)).terms[0]
    fits = arc_rows(term, problem.n, settings.method == "compact") <= MAX_ARC_ROWS
    return fits and abilities_of(settings.oracle).search is not None


def search_by_assignment(search: OrderSearch) -> None:
    problem, types = search.problem, search.types
    instance, kinds = scale(problem, search.settings.eased), of_slots(problem, types.firsts)
    units = instance.terms[0].units
    monitor = Monitor(
        search.monitor.deadline, lambda point: search.prove(min(point.bound, search.cutoff))
    )
    monitor.unit, cutoff = units.value, search.cutoff / units.value
    run = _iterate if search.settings.method == "iterative" else _embed
    with OwnModel(search.gap / 4) as own:
        found = run(own, search, instance, kinds, cutoff, monitor)
    search.monitor.count(monitor.stats)
    if found.assignment is not None and found.allowances is not None:
        order = types.filled(found.assignment.argmax(axis=1).tolist())
        if problem.step is None:
            search.enter(order, patiently=True)
        else:  # Solving again would repeat the branching.
            fixed = of_slots(problem, order)
            task = Task(fixed, scale(fixed), search.settings.oracle, search.gap / 4, search.aside())
            unproven = Finding(found.allowances, stopped="time_limit")
            search.keep(order, conclude(task, unproven, search.gap))
    search.prove(min(found.bound, cutoff) * units.value)
    if found.stopped:
        raise Stopped(found.stopped)


def _embed(
    own: OwnModel,
    search: OrderSearch,
    instance: Instance,
    kinds: Problem,
    cutoff: float,
    monitor: Monitor,
) -> _Found:
    model, settings = own.model, search.settings
    model.setParams(PARAMETERS)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    x, counts = schedule_in(model, instance), search.types.counts.tolist()
    z = [[model.addVar(vtype="B") for _ in counts] for _ in x]
    model.addConss([quicksum(row) == 1 for row in z])
    model.addConss([quicksum(row[a] for row in z) == count for a, count in enumerate(counts)])
    in_user_units = [instance.terms[0].units.time * entry for entry in x]
    costs = [
        add_worst_case_cost(
            model, in_user_units, kinds.ambiguity, costs_of(unit_costs(term), search.types.firsts),
            risk, method=settings.method, oracle=settings.oracle, assignment=z,
        )
        for term, (risk, _) in zip(instance.terms, measures(kinds), strict=True)
    ]  # fmt: skip
    for cost, term in zip(costs[1:], instance.terms[1:], strict=True):
        model.addCons(cost.value <= ROW_SCALE * term.at_most)
    handler = handler_of(model)
    handler.quiet = True
    own.set_objective(costs[0].value / ROW_SCALE, cutoff)
    stopped = until_stopped(lambda: own.minimise(monitor, (0.0, math.inf)))
    for cost in costs:
        search.monitor.count(cost.stats)
    if handler.error:
        raise handler.error
    (bound, value), stopped = own.bounds(), stopped and (handler.stopped or stopped)
    if value >= cutoff:
        return _Found(bound, stopped)
    best = model.getBestSol()
    chosen = np.array([[best[entry] for entry in row] for row in z])
    return _Found(bound, stopped, chosen, np.array([best[entry] for entry in x]))


def _iterate(
    own: OwnModel,
    search: OrderSearch,
    instance: Instance,
    kinds: Problem,
    cutoff: float,
    monitor: Monitor,
) -> _Found:
    """Algorithm 1 on the same rows: a whole MILP between one round of cuts and the next."""
    program, counts, n = IntegerProgram(own), search.types.counts, instance.n
    x = program.add_columns(n, lower=0.0)
    program.add_rows(Rows.of((x[None], 1), lower=instance.horizon, upper=instance.horizon))
    add_ticks(program, instance, x)
    z = program.add_columns(n * len(counts), 0, 1, "B").reshape(n, -1)
    program.add_rows(
        Rows.stack(
            [Rows.of((z, 1), lower=1, upper=1), Rows.of((z.T, 1), lower=counts, upper=counts)]
        )
    )
    duals = []
    time = instance.terms[0].units.time
    support = sized(kinds.ambiguity, kinds.n).support().converted(lambda times: times / time)
    for term in instance.terms:
        duals.append(dual := AssignmentDual(program, replace(term, support=support), x, z))
        monitor.stats.cuts += dual.add_arcs(complete=False)
        if term.at_most < math.inf:
            program.add_rows(
                Rows.of((dual.value_columns[None], -dual.value_weights), lower=-term.at_most)
            )
    program.minimise(duals[0].value_columns, duals[0].value_weights)
    found = _Found(0.0, None)

    def work() -> None:
        nonlocal found
        while (solved := program.solve(monitor)) is not None:
            bound, point = solved
            found = _Found(bound, None, point[z], point[x])
            monitor.stats.rounds += 1
            monitor.report(bound, math.inf)
            cuts = Rows.stack(dual.cuts(point, 10 * FEASTOL / ROW_SCALE) for dual in duals)
            if bound >= cutoff or not len(cuts):
                return
            monitor.stats.cuts += len(program.add_rows(cuts))
        found = _Found(math.inf, None)

    stopped = until_stopped(work)
    return found._replace(stopped=stopped)
