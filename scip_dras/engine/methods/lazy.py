"""Branch-and-cut: one SCIP model, built with `add_worst_case_cost` and optimised once."""

from __future__ import annotations

import time
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from scip_dras.engine.linear.scip import ROW_SCALE, OwnModel
from scip_dras.engine.master.groups import uses_groups
from scip_dras.engine.methods.grid import HeadStart, head_start, sample_head_start
from scip_dras.engine.methods.task import Finding, Method, Task
from scip_dras.engine.oracles import check_oracle_fits
from scip_dras.engine.plugin.embed import add_worst_case_cost
from scip_dras.engine.plugin.install import handler_of
from scip_dras.engine.scaling import Instance, Term
from scip_dras.engine.stopping import until_stopped
from scip_dras.model.costs import Costs
from scip_dras.model.problem import measures

PARAMETERS = {
    # The rows are a network on unbounded potentials, in which these find nothing.
    "presolving/maxrounds": 0,
    "propagating/maxrounds": 0,
    "propagating/maxroundsroot": 0,
    "conflict/enable": False,
    "separating/aggregation/freq": -1,
    "misc/usesymmetry": 0,
    "lp/presolving": False,
    # Many of the pivots would go into strong branching.
    "branching/relpscost/maxreliable": 1.0,
}


def solve_lazily(task: Task) -> Finding:
    for term in task.instance.terms:
        check_oracle_fits(task.oracle, term)
    if task.instance.step is None:
        return branch_and_cut(task, HeadStart(), "lazy")
    grouped = uses_groups(task.instance.terms[0].support, task.oracle)
    return branch_and_cut(task, (sample_head_start if grouped else head_start)(task), "lazy")


def branch_and_cut(task: Task, start: HeadStart, method: str) -> Finding:
    """Close what gap the head start leaves, with terms that are embedded by `method`."""
    known, stats = start.finding, task.monitor.stats
    cutoff = start.value * (1 - task.gap) - task.instance.terms[0].units.noise
    if known.stopped or known.bound >= cutoff:
        return known
    with OwnModel(task.gap) as own:
        model = own.model
        x, value_column = _build(model, task, start, method)
        own.set_objective(value_column / ROW_SCALE, cutoff)
        started, in_oracle = time.perf_counter(), stats.oracle_time
        stopped = until_stopped(lambda: own.minimise(task.monitor, (known.bound, start.value)))
        stats.master_time += time.perf_counter() - started - (stats.oracle_time - in_oracle)
        handler = handler_of(model)
        if handler.error:
            raise handler.error
        (bound, value), allowances = own.bounds(), known.allowances
        if value < start.value:
            allowances = np.array([model.getBestSol()[entry] for entry in x])
    bound = max(known.bound, min(bound, cutoff))
    return Finding(allowances, bound, stopped and (handler.stopped or stopped), known.search)


LAZY = Method(solve_lazily, suits=lambda task: True)


def _build(model: Model, task: Task, start: HeadStart, method: str) -> tuple[list[Any], Any]:
    """Add the schedule and the terms; return the internal allowances and the objective's value."""
    instance = task.instance
    model.setParams(PARAMETERS)
    model.setHeuristics(SCIP_PARAMSETTING.FAST if instance.step else SCIP_PARAMSETTING.OFF)
    x = schedule_in(model, instance)
    in_user_units = [instance.terms[0].units.time * entry for entry in x]
    values = []
    for k, (term, (risk, _)) in enumerate(zip(instance.terms, measures(task.problem), strict=True)):
        ambiguity, costs = task.problem.ambiguity, unit_costs(term)
        cost = add_worst_case_cost(
            model, in_user_units, ambiguity, costs, risk, method=method, oracle=task.oracle
        )
        values.append(cost.value)
        if k > 0:
            model.addCons(cost.value <= ROW_SCALE * term.at_most)
    handler = handler_of(model)
    handler.quiet = True
    for k, lazy in enumerate(handler.terms):
        task.monitor.stats.cuts += lazy.monitor.stats.cuts
        lazy.monitor = task.monitor
        if start.seeds:
            lazy.seed(start.seeds[k])
    return x, values[0]


def schedule_in(model: Model, instance: Instance) -> list[Any]:
    """Add a schedule to the model, and return its allowances."""
    if instance.step is None:
        x = [model.addVar(f"x{i}") for i in range(instance.n)]
        model.addCons(quicksum(x) == instance.horizon)
        return x
    ticks = [model.addVar(f"arrival{i}", "I", ub=instance.points) for i in range(1, instance.n)]
    for earlier, later in pairwise(ticks):
        model.addCons(earlier <= later)
    times: list[Any] = [0.0, *(instance.step * tick for tick in ticks), instance.horizon]
    return [quicksum([end, -begin]) for begin, end in pairwise(times)]


def unit_costs(term: Term) -> Costs:
    """Costs under which the user's value of a schedule is ROW_SCALE times its internal value."""
    return Costs(
        **{name: ROW_SCALE * rate / term.units.time for name, rate in vars(term.rates).items()}
    )
