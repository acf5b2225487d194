"""What it costs to move arrivals by hand."""

from __future__ import annotations

import base64
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scip_dras.engine.evaluation import evaluate
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.clinic import PUNCTUAL, Clinic
from scip_dras.model.problem import Problem
from scip_dras.model.rule_checks import broken
from scip_dras.readers import cells
from scip_dras.reports import questions
from scip_dras.reports.renderers.page import as_grid
from scip_dras.reports.report import Report
from scip_dras.reports.tables import measures, side_by_side
from scip_dras.reports.wording import clock, figure
from scip_dras.requests.answer import Watcher
from scip_dras.simulation.timetable import pauses_of, simulate

_DAY = cells.DAY / 60


@dataclass(frozen=True, eq=False)
class MovableTimetable:
    """What the server keeps of an answer, to price moves of its arrivals.

    Attributes:
        problem: as it was given, before any change of order.
        days: those of the report, with a column per position.
        proven: whether the problem's worst case covers the clinic.
        by_cost: whether its costs are the user's. If not, a move is judged in minutes.
    """

    problem: Problem
    allowances: Floats
    order: Ints | None
    days: Floats
    start: float
    clinic: Clinic = PUNCTUAL
    proven: bool = True
    by_cost: bool = True


def cost_of_moves(
    planned: MovableTimetable, times: Sequence[str], watcher: Watcher
) -> dict[str, Any]:
    """The timetable with these clock times beside the planned one, on the same days."""
    problem, order = planned.problem, planned.order
    placed = problem if order is None else problem.in_order(order)
    moved = np.diff(_arrivals(planned, times), append=problem.horizon)
    schedules = {"as planned": planned.allowances, "as moved": moved}
    simulations = [
        simulate(placed, allowances, planned.days, clinic=planned.clinic)
        for allowances in schedules.values()
    ]
    results = [evaluate(problem, allowances, order) for allowances in schedules.values()]
    columns = [measures(simulation, planned.start) for simulation in simulations]
    if planned.by_cost:
        costs = {"on the simulated days": [simulation.cost.mean for simulation in simulations]}
        if planned.proven:
            costs["in the worst case"] = [result.objective for result in results]
        for where, pair in costs.items():
            for column, cost in zip(columns, pair, strict=True):
                column[f"Cost {where}"] = figure(cost)
        changes = ", and ".join(f"{_change(*pair)} {where}" for where, pair in costs.items())
        verdict = (
            f"Weighing waiting, idling and overtime together, the moved timetable costs {changes}."
        )
    else:
        changed = questions.changes(*simulations) or "change neither the wait nor overtime"
        verdict = f"The moved timetable would {changed}."
    if problem.rules and broken(placed, moved):
        verdict = f"These times are against a rule, or within a break. {verdict}"
    content = Report(results[1], problem, start=planned.start).render("csv")
    return {
        "verdict": verdict,
        "grid": as_grid(side_by_side(dict(zip(schedules, columns, strict=True)))),
        "csv": base64.b64encode(content).decode(),
    }


def _change(old: float, new: float) -> str:
    """How a cost has changed, such as "4.2% more"."""
    if abs(new - old) <= 5e-4 * old + 1e-9:
        return "the same"
    size = f"{abs(new / old - 1):.1%}" if old > 1e-9 else figure(new)
    return f"{size} {'more' if new > old else 'less'}"


def _arrivals(planned: MovableTimetable, times: Sequence[str]) -> list[float]:
    """The clock times as minutes from the start, once they are checked to be a timetable.

    A time that is as it was shown keeps its exact minutes, which may have a fraction.
    """
    start, horizon = planned.start, planned.problem.horizon
    exact = np.cumsum([0, *planned.allowances[:-1]]).tolist()
    if len(times) != len(exact):
        raise InputError(f"give a time for each of the {len(exact)} slots", field="arrival")
    arrivals: list[float] = []
    moved = [time != clock(start + old) for time, old in zip(times, exact, strict=True)]
    for row, (time, old) in enumerate(zip(times, exact, strict=True)):
        try:
            minutes = cells.moment(time) / 60 - start
        except ValueError:
            raise InputError("give a time of day such as 08:30", field="arrival", row=row) from None
        shift = math.remainder(minutes - old, _DAY)  # The short way round, if past midnight.
        arrival = old + shift if moved[row] else old
        if row == 0 and moved[0]:
            raise InputError("the first patient comes when the session starts", field="arrival")
        if not -0.5 <= arrival <= horizon + 0.5:
            span = f"{clock(start)} to {clock(start + horizon)}"
            raise InputError(f"{time} is outside the session, {span}", field="arrival", row=row)
        previous = arrivals[-1] if arrivals else 0.0
        if arrival < previous and time != times[row - 1]:
            raise InputError(
                f"slot {row + 1} at {time} would come before slot {row} at {times[row - 1]}; "
                "keep the times in order",
                field="arrival",
                row=row if moved[row] else row - 1,
            )
        arrivals.append(min(max(arrival, previous), horizon))
    for slot in pauses_of(planned.problem):
        if moved[slot]:
            raise InputError("move a break in step 3", field="arrival", row=slot)
    return arrivals
