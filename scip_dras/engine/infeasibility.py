"""Proves limits impossible, by finding how low each of them can go."""

from __future__ import annotations

import math
from collections.abc import Callable

from scip_dras.engine.scaling import EASING
from scip_dras.model.problem import Problem, conflict_problem
from scip_dras.model.result import LimitResult, Result
from scip_dras.model.units import units_of


def explain(problem: Problem, solve: Callable[[Problem], Result]) -> Result | None:
    """The proof, or None if the limits are not shown to be impossible."""
    count, units = len(problem.limits), units_of(problem)
    alone = [solve(conflict_problem(problem, (k,))) for k in range(1, count + 1)]
    limits = tuple(
        LimitResult(limit.at_most, least=result.objective if result.status == "optimal" else None)
        for limit, result in zip(problem.limits, alone, strict=True)
    )
    conflicts: list[tuple[int, ...]] = [(k,) for k in range(1, count + 1)]
    conflicts += [tuple(range(1, k + 1)) for k in range(2, count + 1)]
    for conflict in conflicts:
        *others, k = conflict
        result = solve(conflict_problem(problem, conflict)) if others else alone[k - 1]
        if result.status in ("time_limit", "interrupted"):
            message = "stopped while confirming that a limit is impossible"
            untried = tuple(LimitResult(limit.at_most) for limit in problem.limits)
            return Result(result.status, math.inf, 0.0, limits=untried, message=message)
        at_most = problem.limits[k - 1].at_most
        least = result.objective if result.status == "optimal" else result.bound
        if at_most * (1 + EASING / 2) + units[k].rounding / 3 < least < math.inf:
            given = f" while keeping limit {' and '.join(map(str, others))}" if others else ""
            amount = f"{least:.9g}" if result.status == "optimal" else f"{least:.9g} or more"
            message = (
                f"limit {k} asks for at most {at_most:.9g}, but the least that any schedule "
                f"reaches{given} is {amount}"
            )
            return Result(
                "infeasible", math.inf, math.inf,
                limits=limits, message=message, conflict=conflict, closest=result,
            )  # fmt: skip
    return None
