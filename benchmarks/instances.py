"""The families of instances, and their variants."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import Model, quicksum

import scip_dras as dras
from benchmarks.cases import Case
from benchmarks.study.family import draw

OVERTIME = dras.Costs(overtime=1)
SD, DEVIATION = 0.15, 0.12
"""As shares of the mean. They are in the ratio of a normal distribution's."""


def problem_of(case: Case) -> dras.Problem:
    """The problem of a case.

    The words of its variant pick the family, such as "N=500 r=5", and then change it.
    """
    words = case.variant.split()
    numbers = {word.split("=")[0]: int(word.split("=")[1]) for word in words if "=" in word}
    if case.variant.startswith("paper"):
        drawn = draw(case.n, 0.6, case.seed)
        robust, horizon = case.variant == "paper", drawn.horizon(0)
        return drawn.robust(case.window, horizon) if robust else drawn.sample_average(horizon)
    if "N" in numbers:
        problem = sampled(case.n, numbers["N"], numbers["r"], case.seed)
    elif "types" in numbers:
        problem = mixed(case.n, numbers["types"], case.seed)
    else:
        problem = standard(case.n, case.window, case.seed)
    return reduce(variant, [word for word in words if "=" not in word], problem)


def standard(n: int, window: int | None = 3, seed: int = 0) -> dras.Problem:
    """Means from U[36, 44], ranges from 0.6 to 1.33 of them, and show rates from U[0.7, 0.9]."""
    rng = np.random.default_rng(seed)
    mean, show = rng.uniform(36, 44, n), rng.uniform(0.7, 0.9, n)
    ambiguity = dras.Moments(mean, 0.6 * mean, 1.33 * mean, show, window - 1 if window else None)
    return dras.Problem(mean.sum(), dras.Costs(wait=1, idle=0.5, overtime=10), ambiguity)


def sampled(n: int, count: int, radius: float, seed: int = 0) -> dras.Problem:
    """Days of lognormal(2.5, 0.45) visits within [2, 60], of which 85% take place."""
    rng = np.random.default_rng(seed)
    days = rng.lognormal(2.5, 0.45, (count, n)).clip(2, 60) * (rng.random((count, n)) < 0.85)
    costs = dras.Costs(wait=1, idle=0.5, overtime=1.5)
    return dras.Problem(5 * round(13 * n / 5), costs, dras.Wasserstein(days, radius, 2, 60))


def mixed(n: int, types: int, seed: int = 0) -> dras.Problem:
    """Types of very different lengths, spreads and show rates, in a free order."""
    rng, kind = np.random.default_rng(seed), np.arange(n) % types
    mean = rng.uniform(10, 45, types)
    low, high = mean * rng.uniform(0.3, 0.85, types), mean * rng.uniform(1.2, 2.8, types)
    visits = dras.Moments(mean[kind], low[kind], high[kind], rng.uniform(0.55, 1, types)[kind])
    costs = dras.Costs(wait=1, idle=0.5, overtime=3)
    return dras.Problem(mean[kind].sum(), costs, visits, order="free")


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
    """The problem with the change that one word of a variant names."""
    if name == "limit":
        return _with_binding_limit(problem)
    changes: dict[str, dict[str, Any]] = {
        "plain": {},
        "cvar": {"risk": dras.CVaR(0.9)},
        "patient_wait": {"costs": replace(problem.costs, wait=0, patient_wait=1)},
        "grid": {"step": 5},
        "fixed": {"order": "fixed"},
    }
    if name in changes:
        return replace(problem, **changes[name])
    assert isinstance(problem.ambiguity, dras.Moments)
    mean = np.array(problem.ambiguity.mean)
    changes = {
        "sd": {"sd": SD * mean},
        "deviation": {"deviation": DEVIATION * mean},
        "unbounded": {"low": None, "high": None},
        "given_show": {"mean_given_show": True},
        "all_come": {"show": 1},
    }
    return replace(problem, ambiguity=replace(problem.ambiguity, **changes[name]))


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
