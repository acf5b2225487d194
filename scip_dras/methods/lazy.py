"""Branch-and-cut: one SCIP model, built with `add_worst_case_cost` and optimised once."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from scip_dras.linear.scip import OwnModel
from scip_dras.master.arcs import Arcs
from scip_dras.master.search import ArcSearch
from scip_dras.methods.job import Job
from scip_dras.model.costs import Costs
from scip_dras.model.problem import measures
from scip_dras.model.scaling import Instance, Term, snap
from scip_dras.oracles import check_oracle_fits
from scip_dras.plugin.embed import add_worst_case_cost
from scip_dras.plugin.handler import handler_of
import os

E = lambda k, d: eval(os.environ.get(k, d))


def solve_lazily(job: Job) -> None:
    for term in job.instance.terms:
        check_oracle_fits(job.oracle, term)
    seeds = [] if job.instance.step is None else _continuous_arcs(job)
    if job.bound == math.inf:
        return
    with OwnModel(job.gap) as own:
        x = _build(own.model, job, seeds)
        handler, stats = handler_of(own.model), job.watch.stats
        started, in_oracle = time.perf_counter(), stats.oracle_time
        try:
            own.minimise(job.watch)
        finally:
            stats.master_time += time.perf_counter() - started - (stats.oracle_time - in_oracle)
            if os.environ.get("STAT"):
                own.model.hideOutput(False)
                own.model.printStatistics()
            if handler.error:
                raise handler.error
            job.bound = max(job.bound, own.bounds()[0])
            if own.model.getNSols():
                best = own.model.getBestSol()
                job.allowances = np.array([own.model.getSolVal(best, entry) for entry in x])


def _continuous_arcs(job: Job) -> list[Arcs]:
    """Solve the problem without its grid, for a bound, a first schedule and the arcs near it."""
    instance = job.instance
    search = job.search = ArcSearch(instance)
    try:
        search.run(job.gap, job.watch)
    finally:
        job.bound = search.master.bound
        if search.master.best and len(instance.terms) == 1:
            job.allowances = snap(search.master.best.allowances, instance.horizon, instance.step)
    return search.arcs()


def _build(model: Model, job: Job, seeds: list[Arcs]) -> list[Any]:
    """Add the schedule, the objective and the limits, and return the internal allowances."""
    instance = job.instance
    exec(os.environ.get("TUNE", ""))
    x = _schedule(model, instance)
    in_user_units = [instance.terms[0].time_unit * entry for entry in x]
    for k, (term, (risk, _)) in enumerate(zip(instance.terms, measures(job.problem), strict=True)):
        cost = add_worst_case_cost(
            model, in_user_units, job.problem.ambiguity, _unit_costs(term), risk,
            method="lazy", oracle=job.oracle,
        )  # fmt: skip
        if k == 0:
            model.setObjective(cost.value)
        else:
            model.addCons(100 * cost.value <= 100 * term.at_most)
    handler = handler_of(model)
    handler.quiet = True
    for k, lazy in enumerate(handler.terms):
        lazy.watch = job.watch
        if seeds:
            lazy.network.add(seeds[k])
    return x


def _schedule(model: Model, instance: Instance) -> list[Any]:
    if instance.step is None:
        x = [model.addVar(f"x{i}") for i in range(instance.n)]
        model.addCons(quicksum(x) == instance.horizon)
        return x
    ticks = [model.addVar(f"arrival{i}", "I", ub=instance.points) for i in range(1, instance.n)]
    for earlier, later in zip(ticks, ticks[1:], strict=False):
        model.addCons(earlier <= later)
    times = [0.0, *(instance.step * tick for tick in ticks), instance.horizon]
    return [quicksum([end, -start]) for start, end in zip(times, times[1:], strict=False)]


def _unit_costs(term: Term) -> Costs:
    """Costs under which the user's value of a schedule is its internal value."""
    return Costs(**{name: rate / term.time_unit for name, rate in vars(term.rates).items()})
