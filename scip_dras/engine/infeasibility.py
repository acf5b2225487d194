"""Proves that the rules, or the limits, cannot be kept."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from scip_dras.engine.allowed import conflict_prices, has_schedule
from scip_dras.engine.scaling import EASING
from scip_dras.engine.stopping import Stopped
from scip_dras.inputs.naming import Worded, phrase
from scip_dras.inputs.values import first
from scip_dras.model.allowed import Allowed, allowed_by
from scip_dras.model.certificate import Certificate
from scip_dras.model.problem import Problem, conflict_problem
from scip_dras.model.result import LimitResult, Result
from scip_dras.model.rules import Rules, rule_in_words
from scip_dras.model.units import units_of


def rule_conflict(problem: Problem) -> Result | None:
    """The proof that no timetable keeps the rules, or None if one does.

    If the search is stopped before it can tell, the result says that instead.
    """
    unmet = tuple(LimitResult(limit.at_most) for limit in problem.limits)
    try:
        if (allowed := allowed_by(problem)) is None or has_schedule(allowed):
            return None
    except Stopped as stop:
        message = "stopped before any timetable kept the rules"
        return Result(stop.reason, math.inf, 0.0, limits=unmet, message=message)
    prices = conflict_prices(allowed) if allowed.squeezed is None else None
    return Result(
        "infeasible", math.inf, math.inf, limits=unmet,
        message=Worded(_rules_at_fault(problem)), certificate=Certificate((), (), prices),
    )  # fmt: skip


def _rules_at_fault(problem: Problem) -> str:
    """A message that names a set of conflicting rules, of which none can be left out."""
    assert problem.rules is not None
    rules, step = problem.rules, problem.step
    faulty: list[str] = []

    def under(rules: Rules, step: float | None) -> Allowed:
        return Allowed.of(rules, problem.names, problem.n, problem.horizon, step)

    def may_hold(rules: Rules, step: float | None) -> bool:
        try:
            return has_schedule(under(rules, step))
        except Stopped:  # The conflict is proven already, so the message just names more.
            return True

    for name in ("same_length", "most_at_once", "latest", "earliest"):
        fewer = replace(rules, **{name: getattr(Rules(), name)})
        if may_hold(fewer, step):
            faulty.insert(0, rule_in_words(rules, name))
        else:
            rules = fewer
    if rules.most_at_once is None and not may_hold(rules, None):
        step = None
    message = f"no timetable keeps {' and '.join(faulty)}"
    message += "" if step is None else f" with a step of {step:.9g}"
    allowed = under(rules, step)
    if (i := allowed.squeezed) is None:
        return message
    # Crowding narrows the windows of earlier slots to before the start, which says little.
    empty = allowed.earliest > allowed.latest + allowed.noise
    i = first(empty & (allowed.latest >= 0)) or i
    earliest, latest = (
        phrase(f"{times[i]:.9g}", "{}", times[i]) for times in (allowed.earliest, allowed.latest)
    )
    return f"{message}: slot {i + 1} cannot be booked before {earliest}, nor after {latest}"


def explain(problem: Problem, solve: Callable[[Problem], Result]) -> Result | None:
    """Prove that limits conflict, by minimising each alone and then under those before it.

    Returns the infeasible result, or None if the limits are not shown to be impossible.
    """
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
        clearly_above = at_most * (1 + EASING / 2) + units[k].rounding / 3
        if clearly_above < least < math.inf:
            condition = f" while keeping limit {' and '.join(map(str, others))}" if others else ""
            amount = f"{least:.9g}" if result.status == "optimal" else f"{least:.9g} or more"
            message = (
                f"limit {k} asks for at most {at_most:.9g}, but the least that any schedule "
                f"reaches{condition} is {amount}"
            )
            return Result(
                "infeasible", math.inf, math.inf,
                limits=limits, message=message, conflict=conflict, closest=result,
            )  # fmt: skip
    return None
