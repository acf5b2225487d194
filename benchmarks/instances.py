"""The standard family of instances, and its variants."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import Model, quicksum

import scip_dras as dras

OVERTIME = dras.Costs(overtime=1)


def standard(n: int, window: int | None = 3, seed: int = 0) -> dras.Problem:
    """Means from U[36, 44], ranges from 0.6 to 1.33 of them, and show rates from U[0.7, 0.9]."""
    rng = np.random.default_rng(seed)
    mean, show = rng.uniform(36, 44, n), rng.uniform(0.7, 0.9, n)
    ambiguity = dras.Moments(mean, 0.6 * mean, 1.33 * mean, show, window - 1 if window else None)
    return dras.Problem(mean.sum(), dras.Costs(wait=1, idle=0.5, overtime=10), ambiguity)


def sessions(count: int, n: int, seed: int, method: str, grid: bool, linked: bool) -> Model:
    """Standard sessions in one model. If `linked`, one row brings their middle arrivals forward."""
    model, values, middles = Model(), [], []
    model.hideOutput()
    for k in range(count):
        problem = standard(n, seed=count * seed + k)
        last = round(problem.horizon / 5)
        free = (model.addVar(vtype="I" if grid else "C", ub=last) for _ in range(n - 1))
        ticks: list[Any] = [0, *free, last]
        x = [5 * (later - earlier) for earlier, later in pairwise(ticks)]
        model.addConss([allowance >= 0 for allowance in x])
        cost = dras.add_worst_case_cost(model, x, problem.ambiguity, problem.costs, method=method)
        values.append(cost.value)
        middles.append(ticks[n // 2] / last)
    if linked:
        model.addCons(quicksum(middles) <= 0.4 * count)
    model.setObjective(quicksum(values))
    return model


def variant(problem: dras.Problem, name: str) -> dras.Problem:
    if name == "cvar":
        return replace(problem, risk=dras.CVaR(0.9))
    if name == "patient_wait":
        return replace(problem, costs=dras.Costs(patient_wait=1, idle=0.5, overtime=10))
    if name == "grid":
        return replace(problem, step=5)
    if name == "limit":
        return _with_binding_limit(problem)
    return problem


def _with_binding_limit(problem: dras.Problem) -> dras.Problem:
    """A limit halfway between the least overtime and the overtime of the unlimited optimum.

    The level is low because, from 0.5 up, the unlimited optimum already has the least overtime.
    """
    alone = replace(problem, risk=dras.CVaR(0.2), costs=OVERTIME)
    free = dras.evaluate(alone, np.asarray(dras.solve(problem).allowances)).objective
    least = dras.solve(alone).objective
    if free <= least * (1 + 1e-4):
        raise ValueError("no overtime limit binds on this instance")
    return replace(problem, limits=[dras.Limit(alone.risk, OVERTIME, (free + least) / 2)])
