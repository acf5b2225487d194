"""Branch-and-cut: one SCIP model, built with `add_worst_case_cost` and optimised once."""

from __future__ import annotations

import time
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from scip_dras.engine.linear.scip import ROW_SCALE, OwnModel
from scip_dras.engine.methods.grid import HeadStart, head_start
from scip_dras.engine.methods.task import Job
from scip_dras.engine.monitor import Stopped
from scip_dras.engine.oracles import check_oracle_fits
from scip_dras.engine.plugin.embed import add_worst_case_cost
from scip_dras.engine.plugin.install import handler_of
from scip_dras.engine.scaling import Instance, Term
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
}


def solve_lazily(job: Job) -> None:
    for term in job.instance.terms:
        check_oracle_fits(job.oracle, term)
    start = HeadStart() if job.instance.step is None else head_start(job)
    cutoff = start.value * (1 - job.gap) - job.instance.terms[0].noise
    if job.bound >= cutoff:
        return
    with OwnModel(job.gap) as own:
        model, stats = own.model, job.watch.stats
        x, value_column = _build(model, job, start)
        own.set_objective(value_column / ROW_SCALE, cutoff)
        started, in_oracle = time.perf_counter(), stats.oracle_time
        try:
            own.minimise(job.watch, known=(job.bound, start.value))
        except Stopped as stop:
            raise Stopped(handler_of(model).stopped or stop.reason) from None
        finally:
            stats.master_time += time.perf_counter() - started - (stats.oracle_time - in_oracle)
            if error := handler_of(model).error:
                raise error
            bound, value = own.bounds()
            job.bound = max(job.bound, min(bound, cutoff))
            if value < start.value:
                best = model.getBestSol()
                job.allowances = np.array([model.getSolVal(best, entry) for entry in x])


def _build(model: Model, job: Job, start: HeadStart) -> tuple[list[Any], Any]:
    """Add the schedule and the terms; return the internal allowances and the objective's value."""
    instance = job.instance
    model.setParams(PARAMETERS)
    model.setHeuristics(SCIP_PARAMSETTING.FAST if instance.step else SCIP_PARAMSETTING.OFF)
    x = _schedule(model, instance)
    in_user_units = [instance.terms[0].time_unit * entry for entry in x]
    values = []
    for k, (term, (risk, _)) in enumerate(zip(instance.terms, measures(job.problem), strict=True)):
        ambiguity, costs = job.problem.ambiguity, _unit_costs(term)
        cost = add_worst_case_cost(
            model, in_user_units, ambiguity, costs, risk, method="lazy", oracle=job.oracle
        )
        values.append(cost.value)
        if k > 0:
            model.addCons(cost.value <= ROW_SCALE * term.at_most)
    handler = handler_of(model)
    handler.quiet = True
    for k, lazy in enumerate(handler.terms):
        job.watch.stats.cuts += lazy.watch.stats.cuts
        lazy.watch = job.watch
        if start.arcs:
            lazy.seed(start.arcs[k])
    return x, values[0]


def _schedule(model: Model, instance: Instance) -> list[Any]:
    if instance.step is None:
        x = [model.addVar(f"x{i}") for i in range(instance.n)]
        model.addCons(quicksum(x) == instance.horizon)
        return x
    ticks = [model.addVar(f"arrival{i}", "I", ub=instance.points) for i in range(1, instance.n)]
    for earlier, later in pairwise(ticks):
        model.addCons(earlier <= later)
    times: list[Any] = [0.0, *(instance.step * tick for tick in ticks), instance.horizon]
    return [quicksum([end, -begin]) for begin, end in pairwise(times)]


def _unit_costs(term: Term) -> Costs:
    """Costs under which the user's value of a schedule is ROW_SCALE times its internal value."""
    return Costs(
        **{name: ROW_SCALE * rate / term.time_unit for name, rate in vars(term.rates).items()}
    )
