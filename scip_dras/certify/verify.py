"""Checks a result from its certificate, with numpy and the queue recursion alone.

No solver or oracle code runs here, so a fault in one of them cannot vouch for itself.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from scip_dras.certify.audit import Audit
from scip_dras.certify.bounds import most_saved, rooms_bound, witnessed_bound, workload_bound
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, positive, require
from scip_dras.model.allowed import allowed_by
from scip_dras.model.orders import Types
from scip_dras.model.problem import (
    Problem,
    check_problem,
    checked_order,
    conflict_problem,
    of_slots,
)
from scip_dras.model.result import Result
from scip_dras.model.room_result import RoomSchedule, RoomsResult
from scip_dras.model.rooms import RoomProblem, in_one_room
from scip_dras.model.units import units_of

SEARCHED = "optimal", "feasible", "time_limit", "interrupted"
"""The statuses that a solve can have if it found a schedule."""

UNDECIDED = "unknown", "time_limit", "interrupted"
"""The statuses of a solve that found no schedule, and no proof that there is none."""


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true if there is no failure.

    Attributes:
        failures: each claim of the result that its evidence does not bear out.
        bound: the lower bound that is proven without trusting a solver.
        rests_on_scip: how far the result's bound is above that. It is 0 unless SCIP branched on a
            grid or was stopped early, or the order or rooms were chosen.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> from dataclasses import replace
        >>> check = dras.verify(problem, replace(dras.solve(problem), allowances=[30, 20]))
        >>> bool(check), check.failures
        (False, ('the allowances do not fill the horizon',))
    """

    failures: tuple[str, ...]
    bound: float = 0.0
    rests_on_scip: float = 0.0

    def __bool__(self) -> bool:
        return not self.failures


def verify(
    problem: Problem | RoomProblem, result: Result | RoomsResult, tolerance: float = 1e-6
) -> Verification:
    """Check the schedule, its value from both sides and its parts, each limit, and the bound.

    The size of the gap is not judged, as the caller of `solve` chose it.

    Args:
        problem: the problem that was solved or evaluated.
        result: its result, with the evidence.
        tolerance: the relative error allowed in each claim.

    Returns:
        A true value if every claim holds, or else a false one that lists the `failures`.

    Raises:
        InputError: for an argument of the wrong kind, or a tolerance that is not above 0.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> check = dras.verify(problem, dras.solve(problem))
        >>> bool(check), round(check.bound, 3)
        (True, 10.0)
    """
    tolerance = positive("tolerance", tolerance)
    if isinstance(problem, RoomProblem):
        require("result", result, RoomsResult, "the result of solve_rooms")
        return _verify_rooms(problem, cast(RoomsResult, result), tolerance)
    check_problem(problem)
    require("result", result, Result, "the Result of solve or evaluate")
    return _verify_session(problem, cast(Result, result), tolerance)


def _verify_rooms(problem: RoomProblem, day: RoomsResult, tolerance: float) -> Verification:
    """Check that the rooms hold everyone once, then each room's result, then the totals."""
    placed = sorted(a for room in day.rooms for a in np.ravel(room.order).tolist())
    if len(day.rooms) != len(problem.rooms) or placed != list(range(in_one_room(problem).n)):
        return Verification(("the rooms do not hold each appointment once",))
    failures: list[str] = []
    total = 0.0
    for r, (room, schedule) in enumerate(zip(problem.rooms, day.rooms, strict=True)):
        faults = _room_faults(problem, r, schedule, tolerance)
        cost = (
            room.opening_cost + schedule.result.objective
            if len(schedule.order) and schedule.result
            else 0.0
        )
        if not (math.isfinite(cost) and math.isclose(schedule.cost, cost, rel_tol=tolerance)):
            faults.append(f"it costs {cost:.9g}, not {schedule.cost:.9g}")
        failures, total = failures + [f"room {r + 1}: {fault}" for fault in faults], total + cost
    if not math.isclose(day.objective, total, rel_tol=tolerance):
        failures.append(f"the rooms cost {total:.9g}, not {day.objective:.9g}")
    if not day.bound <= total * (1 + tolerance):
        failures.append(f"the bound {day.bound:.9g} is above the value {total:.9g}")
    rounding = units_of(in_one_room(problem))[0].rounding * len(problem.rooms)
    failures += _status_faults(day, SEARCHED, rounding)
    trusted = day.bound - (bound := rooms_bound(problem))
    return Verification(tuple(failures), bound, trusted if trusted > tolerance * total else 0.0)


def _room_faults(problem: RoomProblem, r: int, room: RoomSchedule, tolerance: float) -> list[str]:
    """The faults of room r's schedule, as a session of its own."""
    if not len(room.order):
        return ["it is closed, but has a schedule"] if room.result else []
    if room.result is None:
        return ["it has no schedule"]
    if np.asarray(room.result.order).tolist() != list(range(len(room.order))):
        return ["its result is that of another order"]
    try:
        return [*_verify_session(problem.session(r, room.order), room.result, tolerance).failures]
    except InputError as error:
        return [str(error)]


def _status_faults(
    result: Result | RoomsResult, possible: tuple[str, ...], rounding: float
) -> list[str]:
    """Faults of the status of a result that has a schedule."""
    if result.status not in possible:
        return [f"a result with a schedule cannot have the status {result.status!r}"]
    if result.status == "optimal" and result.bound <= 0 < result.objective - rounding:
        return ["the result is called optimal, but its bound says nothing"]
    return []


def _verify_session(problem: Problem, result: Result, tolerance: float) -> Verification:
    """Check a result without rooms: first its order, then its schedule in that order."""
    order_is_free = problem.order == "free" and result.status != "evaluated"
    if order_is_free and not result.free_order:
        return Verification(("the result is that of a fixed order, but the order is free",))
    if result.allowances is None or result.status == "infeasible":
        return _verify_no_schedule(problem, result, tolerance)
    if result.certificate is None:
        return Verification(("the result holds no certified schedule",))
    try:
        order = checked_order(result.order, problem.n)
        moved = order != sorted(order)
        fixed = of_slots(problem, order) if moved or problem.order == "free" else problem
    except InputError as error:
        if np.size(result.allowances) != problem.n:
            return Verification(("the allowances do not fill the horizon",))
        return Verification((str(error),))
    if moved and not order_is_free and result.status != "evaluated":
        return Verification(("the result changes an order that is fixed",))
    if result.free_order and not order_is_free:
        return Verification(("the result claims a bound on every order, but the order is given",))
    searched = order_is_free and Types.in_problem(problem).order_count() > 1
    check = _verify_fixed(fixed, result, tolerance, searched)
    if searched:
        check = replace(check, bound=workload_bound(problem))
    trusted = result.bound - check.bound
    noise = tolerance * abs(result.objective) + units_of(problem)[0].rounding
    on_trust = trusted > noise and result.status != "evaluated"
    return replace(check, rests_on_scip=trusted if on_trust else 0.0)


def _verify_fixed(
    problem: Problem, result: Result, tolerance: float, searched: bool
) -> Verification:
    """Check a schedule, its values and its bound, for a problem in the result's order.

    If other orders were `searched`, the bound need not be the one that the witnesses prove.
    """
    assert result.certificate is not None
    audit = Audit(problem, tolerance)
    failures = [*audit.schedule(result)] or [*audit.values(result)]
    witnesses = result.certificate.witnesses
    bound_faults = [f"bound: {fault}" for witness in witnesses for fault in audit.witness(witness)]
    if witnesses and sum(w.term == 0 for w in witnesses) != 1:
        bound_faults.append("bound: the objective needs exactly one witness")
    if (prices := result.certificate.rule_prices) is not None and not _are_rule_prices(
        problem, prices
    ):
        bound_faults.append("bound: the prices of the rules are not feasible")
    bound = 0.0 if bound_faults else witnessed_bound(problem, witnesses, rule_prices=prices)
    provable = result.objective
    witnesses_must_prove_it = problem.step is None and not (searched and witnesses)
    if result.status == "optimal" and witnesses_must_prove_it:
        provable = min(provable, bound)
    if not result.bound <= provable + audit.slack(0, result.objective):
        bound_faults.append(f"the bound {result.bound:.9g} is above the proven {provable:.9g}")
    bound_faults += _status_faults(result, (*SEARCHED, "evaluated"), audit.units[0].rounding)
    if result.conflict or result.closest:
        bound_faults.append("the result has a schedule, but names limits that conflict")
    return Verification((*failures, *bound_faults), bound)


def _verify_no_schedule(problem: Problem, result: Result, tolerance: float) -> Verification:
    """Check a result that has no schedule.

    Either the limits or the rules conflict, or a search ended with nothing but a bound.
    """
    infeasible = result.status == "infeasible"
    by_rules = problem.rules is not None and result.closest is None and not result.conflict
    by_limits = result.closest is not None and bool(result.conflict)
    if infeasible and not (by_rules or by_limits):
        return Verification(("the result holds no proof of infeasibility",))
    may_be_undecided = result.status in UNDECIDED and bool(problem.limits or problem.rules)
    if not (infeasible or may_be_undecided):
        return Verification(("the result holds no certified schedule",))
    schedule_parts = (
        result.allowances,
        result.arrivals,
        result.order,
        result.split,
        result.worst_case,
    )
    failures = []
    if any(part is not None for part in schedule_parts) or result.objective != math.inf:
        failures.append("the result has no schedule, but reports on one")
    if (result.bound == math.inf) != infeasible or (result.conflict and not infeasible):
        failures.append(f"the bound or the conflict does not fit the status {result.status!r}")
    stated = [(limit.at_most, None, False) for limit in problem.limits]
    if [(limit.at_most, limit.value, limit.met) for limit in result.limits] != stated:
        return Verification((*failures, "the result does not cover the problem's limits"))
    if not infeasible:
        bound = workload_bound(problem)
        return Verification(tuple(failures), bound, max(result.bound - bound, 0.0))
    check = (
        _verify_rules(problem, result) if by_rules else _verify_conflict(problem, result, tolerance)
    )
    return replace(check, failures=(*failures, *check.failures))


def _are_rule_prices(problem: Problem, rule_prices: Floats) -> bool:
    """Whether there is one finite price of 0 or more for each row of the rules."""
    allowed = allowed_by(problem)
    shaped = allowed is not None and np.shape(rule_prices) == allowed.rows[1].shape
    return shaped and bool((np.isfinite(rule_prices) & (rule_prices >= 0)).all())


def _verify_rules(problem: Problem, result: Result) -> Verification:
    """Check the claim that no timetable keeps the rules.

    One cause has no short proof, and so rests on SCIP: that tied lengths cannot be whole numbers of
    steps.
    """
    allowed = allowed_by(problem)
    prices = result.certificate.rule_prices if result.certificate else None
    assert allowed is not None
    if allowed.squeezed is not None:
        return Verification((), math.inf)
    if prices is not None and _are_rule_prices(problem, prices):
        if most_saved(allowed, np.zeros(problem.n), prices) < -allowed.noise * prices.sum() / 100:
            return Verification((), math.inf)
        if allowed.ties and problem.step is not None and not len(allowed.near(allowed.even)):
            return Verification((), 0.0, math.inf)
    return Verification(("the rules are not shown to conflict",))


def _verify_conflict(problem: Problem, result: Result, tolerance: float) -> Verification:
    """Check the claim that limits conflict, by the result that comes closest to them."""
    closest, conflict = result.closest, result.conflict
    if closest is None or any(k not in range(1, len(problem.limits) + 1) for k in conflict):
        return Verification(("the result holds no proof of infeasibility",))
    check = verify(conflict_problem(problem, conflict), closest, tolerance)
    at_most = problem.limits[conflict[-1] - 1].at_most
    failures = [
        *check.failures,
        *([] if check.failures else _least_faults(problem, result, tolerance)),
    ]
    if closest.status not in ("optimal", "feasible") or closest.bound * (1 + tolerance) <= at_most:
        return Verification((*failures, "the limits are not shown to conflict"))
    if check.bound > at_most:
        return Verification(tuple(failures), math.inf)
    return Verification(tuple(failures), 0.0, math.inf)


def _least_faults(problem: Problem, result: Result, tolerance: float) -> Iterator[str]:
    """Faults of the least value that an infeasible result reports for each limit.

    Only a limit that fails alone has a proof of that value. The others are checked against bounds.
    """
    closest, units = result.closest, units_of(problem)
    assert closest is not None
    values = [*(limit.value or 0.0 for limit in closest.limits), closest.objective]
    reached = dict(zip(result.conflict, values, strict=True))
    for k, limit in enumerate(result.limits, 1):
        alone = result.conflict == (k,)
        low = closest.bound if alone else workload_bound(conflict_problem(problem, (k,)))
        if limit.least is not None:
            slack = tolerance * abs(limit.least) + units[k].rounding
            if not low - slack <= limit.least <= reached.get(k, math.inf) + slack:
                yield f"limit {k}: its least value is not {limit.least:.9g}"
