"""A day with several rooms: its timetables, and what to expect of each room."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import checked_allowances
from scip_dras.model.room_result import RoomsResult
from scip_dras.model.rooms import RoomProblem, in_one_room
from scip_dras.planning.simulation import Simulation, run_days
from scip_dras.reports.answer import Grid, percent
from scip_dras.reports.session import days_of
from scip_dras.reports.summary import caveat, describe_costs, figure, status_of
from scip_dras.reports.timetable import clock, timetable


class Rooms:
    """What a report says about a `RoomsResult`.

    Attributes:
        sessions: the problem of each open room, by its index.
    """

    reordered = True

    def __init__(self, problem: RoomProblem, result: RoomsResult, start: float) -> None:
        self.problem, self.result, self.start = problem, result, start
        self._together = in_one_room(problem)
        placed = sorted(appointment for room in result.rooms for appointment in room.order)
        if len(result.rooms) != len(problem.rooms) or placed != list(range(self._together.n)):
            raise InputError(
                f"the result has {len(placed)} appointments for {len(result.rooms)} rooms, which "
                f"are not the problem's {self._together.n} for {len(problem.rooms)}; give the "
                "problem that was solved"
            )
        self.sessions = {
            r: problem.session(r, room.order)
            for r, room in enumerate(result.rooms)
            if len(room.order)
        }
        self.entries = []
        for r, session in self.sessions.items():
            room = result.rooms[r]
            checked_allowances(session, room.allowances)
            self.entries += timetable(session, room, start, room.order, r + 1)
        opening = sum(problem.rooms[r].opening_cost for r in self.sessions)
        running = figure(max(result.objective - opening, 0))
        parts = f"opening {figure(opening)} + waiting, idling and overtime {running}"
        self.method = [
            ("Status", status_of(result)),
            (f"Worst-case {problem.risk}", f"{figure(result.objective)} = {parts}"),
            ("Costs per minute", describe_costs(problem.costs)),
        ]

    @cached_property
    def days(self) -> Floats:
        return days_of(self._together)

    @cached_property
    def outcomes(self) -> dict[str, Simulation]:
        rooms = self.result.rooms
        return {
            room_name(r): run_days(session, rooms[r].allowances, self.days[:, rooms[r].order])
            for r, session in self.sessions.items()
        }

    @property
    def answer(self) -> list[str]:
        count, runs = len(self.problem.rooms), self.outcomes
        closed = [str(r + 1) for r in range(count) if r not in self.sessions]
        opened = "Open every room" if count > 1 else "Open the room"
        if closed:
            left = f"room{'s' * (len(closed) > 1)} {_listed(closed)}"
            opened = f"Open {len(runs)} of the {count} rooms, and leave {left} closed"
        came = (self.days > 0).sum(axis=1).mean()
        wait = sum(run.waiting.mean for run in runs.values()) / (came or 1)
        overtime = sum(run.overtime.mean for run in runs.values())
        expected = (
            f"Patients wait {wait:.1f} minutes on average, and a day has {overtime:.1f} minutes of "
            "overtime in all."
        )
        worst = max(runs, key=lambda name: runs[name].runs_over.mean)
        if len(runs) > 1 and (chance := runs[worst].runs_over.mean):
            expected += f" {worst.capitalize()} overruns most often, on {percent(chance)} of days."
        return [f"{opened}. {expected}", *caveat(self.result)]


def room_name(index: int) -> str:
    return f"room {index + 1}"


def room_grid(problem: RoomProblem, outcomes: Mapping[str, Simulation], start: float) -> Grid:
    """A row per open room, from its simulation."""
    rows = [
        [
            str(r + 1),
            clock(start + room.horizon),
            clock(start + run.finish.mean),
            percent(run.runs_over.mean),
            f"{run.overtime.mean:.1f} min",
            f"{run.idling.mean:.1f} min",
            f"{run.waiting_per_patient:.1f} min",
        ]
        for r, room in enumerate(problem.rooms)
        if (run := outcomes.get(room_name(r)))
    ]
    header = "Room", "Ends", "Mean finish", "Overruns", "Overtime", "Idle time", "Mean wait"
    return Grid(header, rows)


def cost_grid(problem: RoomProblem, result: RoomsResult) -> Grid:
    """A row per room, with its share of the objective."""
    rows = [
        [
            str(r + 1),
            f"{room.horizon:g}",
            figure(room.opening_cost),
            str(len(own.order)),
            figure(own.cost) if len(own.order) else "closed",
        ]
        for r, (room, own) in enumerate(zip(problem.rooms, result.rooms, strict=True))
    ]
    return Grid(("Room", "Minutes", "Opening cost", "Appointments", "Worst-case total"), rows)


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
