"""The best timetable if durations follow a named distribution, beside the robust one."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scip_dras.ambiguity import slot_fields
from scip_dras.ambiguity.wasserstein import MAX_SAMPLE_VALUES, sample_average
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, choice, spread, whole
from scip_dras.model.problem import Problem, check_problem, measures, of_slots
from scip_dras.model.result import Result
from scip_dras.model.rooms import RoomProblem
from scip_dras.model.stats import Progress
from scip_dras.model.units import units_of
from scip_dras.planning.rivals.comparison import worst_case_of
from scip_dras.scheduling.scheduler import finished
from scip_dras.simulation.days import Shaped
from scip_dras.simulation.statistics import risk_terms
from scip_dras.simulation.timetable import Timetable
from scip_dras.solver import solve

TOLERANCE = 0.005
"""The share of the cost that sampling may lose, or misjudge."""

FIRST_DAYS, FIRST_TAIL_DAYS = 5_000, 500
MAX_TEST_VALUES, MAX_TEST_DAYS = 100_000_000, 10_000_000
VALUES_AT_ONCE = 1_000_000
GAP = 1e-4

ASSUMED_SHAPES = ("lognormal", "gamma")


@dataclass(frozen=True, eq=False)
class Assumption:
    """Two timetables, each judged by the problem's risk under two views of the durations.

    The costs are keyed by "assumed" and "robust". A timetable that misses the limits has none.

    Attributes:
        shape: the assumed distribution.
        assumed: the solve on days drawn from it. Its own `objective` is that of those days.
        robust: the solve of the problem as it stands.
        cost_if_assumed: each timetable's cost on fresh days from the distribution.
        worst_case_cost: each timetable's cost in the problem's worst case.
        days: how many days `assumed` was solved on.
        sampling_error: the estimated share of the cost that sampling loses in the assumed
            timetable, or three standard errors of `cost_if_assumed` if that is more.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], sd=10)
        >>> both = dras.assume(dras.Problem(60, dras.Costs(wait=1, overtime=1), visits), "gamma")
        >>> both.worst_case_cost["robust"] <= both.worst_case_cost["assumed"]
        True
    """

    shape: str
    assumed: Result
    robust: Result
    cost_if_assumed: dict[str, float]
    worst_case_cost: dict[str, float]
    days: int
    sampling_error: float


def assume(
    problem: Problem,
    shape: str = "lognormal",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Assumption:
    """The best timetable if durations have this shape, and what robustness costs and buys.

    Durations and shows are drawn as by `sample_days`, with the stated `mean`, `sd` and `show`. The
    range and `deviation` bear only on the worst case. Days are drawn until sampling costs under
    0.5%; a warning tells if the most that fit are too few for that.

    Args:
        problem: a session whose ambiguity set has an `sd`. Its risk, limits and grid all apply.
            If its order is free, each timetable has an order of its own.
        shape: "lognormal" or "gamma".
        seed: of the random draws.
        time_limit: seconds for each of the solves.
        progress: called during each of them, as by `solve`.

    Returns:
        Both timetables, with their costs under both views.

    Raises:
        InputError: for a problem without `sd`, one with rooms, or a bad argument.
        SolverError: if a solve ends without a proof.

    Examples:
        >>> import scip_dras as dras
        >>> problem = dras.Problem(30, dras.Costs(overtime=1), dras.Moments(mean=30, sd=10))
        >>> both = dras.assume(problem, "lognormal")
        >>> round(both.cost_if_assumed["assumed"], 1), round(both.worst_case_cost["assumed"], 1)
        (3.9, 5.0)
    """
    if isinstance(problem, RoomProblem):
        raise InputError(
            "a distribution can be assumed for one session only, not for rooms; solve the rooms "
            "without it, and then each room's appointments as a session of their own"
        )
    check_problem(problem)
    source = assumed_days(problem, choice("shape", shape, ASSUMED_SHAPES))
    draw = partial(source.draw, rng=np.random.default_rng(whole("seed", seed)))

    def solved(session: Problem, gap: float) -> Result:
        return finished(solve(session, gap=gap, time_limit=time_limit, progress=progress))

    robust = solved(problem, 1e-6)
    assumed, days, loss = _fit(problem, draw, solved)
    results = {"assumed": assumed, "robust": robust}
    schedules = {
        name: timetable for name, r in results.items() if (timetable := Timetable.of(problem, r))
    }
    costs, error = _test(problem, draw, schedules)
    if (error := max(error, loss)) > TOLERANCE:
        warnings.warn(
            f"sampling may cost {error:.1%} here, since rare days decide the cost", stacklevel=2
        )
    worst = {name: _worst_case(timetable) for name, timetable in schedules.items()}
    return Assumption(shape, assumed, robust, costs, worst, days, error)


def _worst_case(timetable: Timetable) -> float:
    try:
        return worst_case_of(timetable)
    except InputError as error:
        raise InputError(f"in the order that is best for the assumed days, {error}") from None


def assumed_days(problem: Problem, shape: str) -> Shaped:
    """The source of days with the assumed distribution.

    It takes `sd` as stated, even where the range would allow only less.
    """
    if (sd := slot_fields(problem.ambiguity).get("sd")) is None:
        raise InputError(
            f"a {shape} distribution needs standard deviations; give sd, as a column of the table "
            "or in Moments"
        )
    source = Shaped.of(problem, shape)
    return replace(source, profile=source.profile._replace(sd=spread(np.asarray(sd), problem.n)))


def _fit(
    problem: Problem, draw: Callable[[int], Floats], solved: Callable[[Problem, float], Result]
) -> tuple[Result, int, float]:
    """The solve on enough days, their number, and the share of the cost that sampling loses.

    The best timetable for some days is tried on as many new ones, against the best for those. On
    average that overstates its loss, and the timetable for all these days loses less still. An
    order without a proof is kept for that trial, since the luck of its search is not sampling's.
    """

    def best_for(days: Floats, order: list[int] | None = None) -> Result:
        on_days = replace(problem, ambiguity=sample_average(days))
        return solved(on_days if order is None else of_slots(on_days, order), GAP)

    most = MAX_SAMPLE_VALUES // problem.n // 2
    tail = min(risk.tail for risk, _ in measures(problem))
    days = draw(min(max(FIRST_DAYS, math.ceil(FIRST_TAIL_DAYS / tail)), most))
    result = best_for(days)
    while True:
        new, loss = draw(len(days)), 0.0
        if schedule := Timetable.of(problem, result):
            rival = best_for(new, schedule.order.tolist() if result.status == "feasible" else None)
            if rival.allowances is not None:
                cost, _ = _risk(problem, schedule.run(new).cost)
                loss = _share(problem, abs(cost - rival.objective), cost)
        result = best_for(days := np.vstack([days, new]))
        if (
            loss <= TOLERANCE / 2
            or len(days) > most
            or result.status not in ("optimal", "feasible")
        ):
            return result, len(days), loss


def _test(
    problem: Problem, draw: Callable[[int], Floats], schedules: dict[str, Timetable]
) -> tuple[dict[str, float], float]:
    """Each schedule's risk on the same new days, and three standard errors as a share of it."""
    daily_costs = dict.fromkeys(schedules, np.zeros(0))
    at_once = min(VALUES_AT_ONCE // problem.n, 100_000)
    batches, most = 0, min(MAX_TEST_VALUES // problem.n, MAX_TEST_DAYS) // at_once
    while True:
        more = min(max(batches, 1), most - batches)
        parts = {name: [costs] for name, costs in daily_costs.items()}
        for days in map(draw, [at_once] * more):
            for name, schedule in schedules.items():
                parts[name].append(schedule.run(days).cost)
        daily_costs, batches = (
            {name: np.concatenate(batch_costs) for name, batch_costs in parts.items()},
            batches + more,
        )
        risks = {name: _risk(problem, costs) for name, costs in daily_costs.items()}
        error = max((_share(problem, 3 * e, value) for value, e in risks.values()), default=0.0)
        if error <= TOLERANCE or batches == most:
            return {name: value for name, (value, _) in risks.items()}, error


def _risk(problem: Problem, costs: Floats) -> tuple[float, float]:
    """The problem's risk over equally likely days, and its standard error."""
    terms = risk_terms(costs, problem.risk.tail)
    return float(terms.mean()), float(terms.std() / math.sqrt(len(costs)))


def _share(problem: Problem, error: float, cost: float) -> float:
    """An error as a share of the cost; 0 if it is only rounding."""
    return 0.0 if error <= units_of(problem)[0].rounding else error / max(cost, error)
