"""`solve` and `solve_rooms`, which hand a problem to the part of the engine that suits it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import overload

from scip_dras.ambiguity.base import Ambiguity
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.query import Oracle
from scip_dras.engine.solving import Settings, solve_fixed
from scip_dras.engine.stopping import Deadline
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Problem, check_problem
from scip_dras.model.result import Result
from scip_dras.model.risks import Expectation, Risk
from scip_dras.model.room_result import RoomsResult
from scip_dras.model.rooms import Room, RoomProblem
from scip_dras.model.stats import Progress

__all__ = ["Settings", "solve", "solve_rooms", "solve_with"]


@overload
def solve(
    problem: Problem, method: str = ..., oracle: str | Oracle = ..., gap: float = ...,
    time_limit: float | None = ..., *, progress: Callable[[Progress], object] | None = ...,
) -> Result: ...  # fmt: skip
@overload
def solve(
    problem: RoomProblem, method: str = ..., oracle: str | Oracle = ..., gap: float = ...,
    time_limit: float | None = ..., *, progress: Callable[[Progress], object] | None = ...,
) -> RoomsResult: ...  # fmt: skip
def solve(
    problem: Problem | RoomProblem,
    method: str = "auto",
    oracle: str | Oracle = "auto",
    gap: float = 1e-6,
    time_limit: float | None = None,
    *,
    progress: Callable[[Progress], object] | None = None,
) -> Result | RoomsResult:
    """The schedule with the least worst-case cost, and the proof of it.

    Args:
        problem: the session to schedule, or a day with rooms as for `solve_rooms`.
        method: "auto", "newsvendors", "comonotone", "arcs", "samples", "lazy", "iterative",
            "compact" or "hull".
        oracle: for "lazy" and "iterative": "auto", "path", "milp", "enumerate", or an `Oracle`.
        gap: the relative distance between objective and bound that counts as optimal. The search
            aims for any gap, but one of 1e-7 is always accepted.
        time_limit: seconds for the search. When they are up, or on Ctrl-C, the best schedule so
            far is evaluated exactly and returned.
        progress: called with the current bounds as the search goes on.

    Returns:
        The schedule, its worst case and a certificate. Impossible limits and early stops are
        told by its `status`. With a free order that is "feasible" if no proof was found.

    Raises:
        InputError: for bad arguments, or a method or oracle that cannot handle the problem.
        SolverError: if the search ends without a proof, rather than call its answer optimal.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> result = dras.solve(problem)
        >>> result.status, round(result.objective, 3), result.arrivals.round(3).tolist()
        ('optimal', 10.0, [0.0, 40.0])
    """
    if not isinstance(problem, RoomProblem):
        check_problem(problem)
    return solve_with(problem, Settings.of(method, oracle, gap, time_limit), progress)


def solve_rooms(
    ambiguity: Ambiguity,
    costs: Costs,
    rooms: Sequence[Room],
    time_limit: float | None = None,
    *,
    risk: Risk = Expectation(),
    names: Sequence[str] | None = None,
    gap: float = 1e-6,
    progress: Callable[[Progress], object] | None = None,
) -> RoomsResult:
    """Which rooms to open, who goes where, in what order and when.

    An open room holds at least one appointment, and costs its `opening_cost` plus its worst-case
    cost. For `Moments` the search goes on to a proof. For samples, and for costs of waiting or
    rules on no-shows that tie appointments together, it does so only if they are few.

    Args:
        ambiguity: what is known about each appointment.
        costs: `wait` and `patient_wait` follow the appointment, and `idle` must be one number.
        rooms: those that may be opened.
        time_limit, gap, progress: as for `solve`.
        risk: only the expectation, since other risks of a day are not sums over its rooms.
        names: a label per appointment.

    Returns:
        A timetable for each room, with the total cost and a bound on it.

    Raises:
        InputError: for bad arguments, or a risk other than the expectation.
        SolverError: if a room's cost cannot be proven.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30, 60], low=[20, 20, 50], high=[40, 40, 70])
        >>> rooms = [dras.Room(80, opening_cost=10), dras.Room(70, opening_cost=10)]
        >>> day = dras.solve_rooms(visits, dras.Costs(wait=1, overtime=2), rooms)
        >>> day.status, round(day.objective, 3), [room.order.tolist() for room in day.rooms]
        ('optimal', 20.0, [[0, 1], [2]])
    """
    problem = RoomProblem(ambiguity, costs, rooms, risk=risk, names=names)
    return solve(problem, gap=gap, time_limit=time_limit, progress=progress)


def solve_with(
    problem: Problem | RoomProblem,
    settings: Settings,
    progress: Callable[[Progress], object] | None = None,
) -> Result | RoomsResult:
    """Solve with checked `settings`, under their time limit and with Ctrl-C as a stop."""
    monitor = Monitor(Deadline(settings.time_limit), progress)
    with monitor.deadline.catching_ctrl_c(), monitor.deadline.in_force():
        # The searches are imported late, so that a plain solve starts sooner.
        if isinstance(problem, RoomProblem):
            from scip_dras.engine.rooms.solving import solve_day

            return solve_day(problem, settings, monitor)
        if problem.order == "free":
            from scip_dras.engine.orders.solving import solve_free

            return solve_free(problem, settings, monitor)
        return solve_fixed(problem, settings, monitor)
