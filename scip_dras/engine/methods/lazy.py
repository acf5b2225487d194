"""Branch-and-cut: one SCIP model, built with `add_worst_case_cost` and optimised once."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from scip_dras.engine.linear.scip import ROW_SCALE, OwnModel, ScipProgram
from scip_dras.engine.master.schedule import add_stated_schedule
from scip_dras.engine.master.search import search_for
from scip_dras.engine.methods.grid import HeadStart, head_start
from scip_dras.engine.methods.task import Finding, Method, Task
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.plugin.cost import WorstCaseCost
from scip_dras.engine.plugin.embed import add_worst_case_cost
from scip_dras.engine.plugin.install import handler_of
from scip_dras.engine.scaling import Instance
from scip_dras.engine.stopping import StopReason, until_stopped
from scip_dras.inputs.values import Floats
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Problem, measures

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
    if task.instance.step is None:
        return branch_and_cut(task, HeadStart(), "lazy")
    search = search_for(task.instance.terms[0].support, task.oracle)(task.instance)
    return branch_and_cut(task, head_start(search, task), "lazy")


def branch_and_cut(task: Task, start: HeadStart, method: str) -> Finding:
    """Close what gap the head start leaves, with terms that are embedded by `method`."""
    known, stats = start.finding, task.monitor.stats
    cutoff = start.value * (1 - task.gap) - task.instance.terms[0].units.noise
    if known.stopped or known.bound >= cutoff:
        return known
    with OwnModel(task.gap) as own:
        model = EmbeddedModel(own, task.instance)
        model.add_terms(task.problem, method=method, oracle=task.oracle)
        for k, term in enumerate(handler_of(own.model).terms):
            stats.cuts += term.monitor.stats.cuts
            term.monitor = task.monitor
            if start.seeds:
                term.seed(start.seeds[k])
        started, in_oracle = time.perf_counter(), stats.oracle_time
        stopped = model.minimise(task.monitor, cutoff, (known.bound, start.value))
        stats.master_time += time.perf_counter() - started - (stats.oracle_time - in_oracle)
        (bound, value), allowances = own.bounds(), known.allowances
        if value < start.value:
            allowances = model.best_point()[model.allowances]
    return Finding(allowances, max(known.bound, min(bound, cutoff)), stopped, known.search)


LAZY = Method(solve_lazily, suits=lambda task: True, takes_oracle=True)


class EmbeddedModel:
    """One of our own models, with a schedule in internal units and terms as a user adds them."""

    def __init__(self, own: OwnModel, instance: Instance, branches: bool = False) -> None:
        self._own, self._instance = own, instance
        own.model.setParams(PARAMETERS)
        fast = branches or instance.step is not None
        own.model.setHeuristics(SCIP_PARAMSETTING.FAST if fast else SCIP_PARAMSETTING.OFF)
        self.program = ScipProgram(own.model, "schedule", row_scale=1.0)
        self.allowances, self._expressions = add_stated_schedule(self.program, instance)
        self.costs: list[WorstCaseCost] = []

    def add_terms(self, problem: Problem, **options: Any) -> None:
        """Each term's value is ROW_SCALE times its internal one."""
        model, terms = self._own.model, self._instance.terms
        x = [terms[0].units.time * allowance for allowance in self._expressions]
        for term, (risk, costs) in zip(terms, measures(problem), strict=True):
            factor = ROW_SCALE / term.units.value
            scaled = Costs(**{name: factor * np.array(rate) for name, rate in vars(costs).items()})
            cost = add_worst_case_cost(model, x, problem.ambiguity, scaled, risk, **options)
            self.costs.append(cost)
            if term.at_most < np.inf:
                model.addCons(cost.value <= ROW_SCALE * term.at_most)

    def minimise(
        self, monitor: Monitor, cutoff: float, known: tuple[float, float]
    ) -> StopReason | None:
        handler = handler_of(self._own.model)
        handler.quiet = True
        self._own.set_objective(self.costs[0].value / ROW_SCALE, cutoff)
        stopped = until_stopped(lambda: self._own.minimise(monitor, known))
        if handler.error:
            raise handler.error
        return stopped and (handler.stopped or stopped)

    def best_point(self) -> Floats:
        return self.program.point(self._own.model.getBestSol())
