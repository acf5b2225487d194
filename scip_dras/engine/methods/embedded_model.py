"""The SCIP model in which the engine's own branch-and-cut runs."""

from __future__ import annotations

from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from scip_dras.engine.linear.scip import ROW_SCALE, ManagedModel, ScipProgram
from scip_dras.engine.master.schedule import add_stated_schedule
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


class EmbeddedModel:
    """A schedule in internal units, with terms that are added just as a user adds them."""

    def __init__(self, scip: ManagedModel, instance: Instance, branches: bool = False) -> None:
        self._scip, self._instance = scip, instance
        scip.model.setParams(PARAMETERS)
        fast = branches or instance.step is not None
        scip.model.setHeuristics(SCIP_PARAMSETTING.FAST if fast else SCIP_PARAMSETTING.OFF)
        self.program = ScipProgram(scip.model, "schedule", row_scale=1.0)
        self.allowances, self._expressions = add_stated_schedule(self.program, instance)
        self.costs: list[WorstCaseCost] = []

    def add_terms(self, problem: Problem, **options: Any) -> None:
        """Add the objective and the limits. Each `value` is `ROW_SCALE` times the internal one."""
        model, terms = self._scip.model, self._instance.terms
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
        """Look for a value below `cutoff`, and say why SCIP was stopped, if it was.

        `known` holds a bound and a value from before, as for `ManagedModel.minimise`.
        """
        handler = handler_of(self._scip.model)
        handler.quiet = True
        self._scip.set_objective(self.costs[0].value / ROW_SCALE, cutoff)
        stopped = until_stopped(lambda: self._scip.minimise(monitor, known))
        if handler.error:
            raise handler.error
        return stopped and (handler.stopped or stopped)

    def best_point(self) -> Floats:
        return self.program.point(self._scip.model.getBestSol())
