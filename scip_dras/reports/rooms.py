"""A day with several rooms: its timetables, and what to expect of each room."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import checked_allowances
from scip_dras.model.room_result import RoomsResult
from scip_dras.model.rooms import RoomProblem, in_one_room
from scip_dras.reports import robustness, tables
from scip_dras.reports.sections import Facts, Section, Span, Table, Text, Timeline
from scip_dras.reports.summary import caveat, describe_costs, status_of
from scip_dras.reports.timetable import entries_of
from scip_dras.reports.view import ReportView
from scip_dras.reports.wording import clock, figure, listed, percent
from scip_dras.simulation.days import days_of
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable

_SHOWN = {
    "Mean finish": tables.FINISH,
    "Overruns": tables.OVERRUN,
    "Overtime": tables.OVERTIME,
    "Idle time": tables.IDLE,
    "Mean wait": tables.WAIT,
}


class RoomsView(ReportView):
    """The report of a day with rooms. It has no rival, as equal slots do not say who goes where.

    Attributes:
        timetables: that of each open room, by the room's number.
    """

    result: RoomsResult
    reordered = ordered = True

    def __init__(self, problem: RoomProblem, result: RoomsResult, start: float) -> None:
        self.problem, self.result, self.start = problem, result, start
        self.title = f"Rooms from {clock(start)}"
        self._together = in_one_room(problem)
        placed = sorted(appointment for room in result.rooms for appointment in room.order)
        if len(result.rooms) != len(problem.rooms) or placed != list(range(self._together.n)):
            raise InputError(
                f"the result has {len(placed)} appointments for {len(result.rooms)} rooms, which "
                f"are not the problem's {self._together.n} for {len(problem.rooms)}; give the "
                "problem that was solved"
            )
        self.timetables, self.entries, opening = {}, [], 0.0
        for number, (room, booked) in enumerate(zip(problem.rooms, result.rooms, strict=True), 1):
            if len(booked.order):
                allowances = checked_allowances(
                    problem.session(number - 1, booked.order), booked.allowances
                )
                session = replace(self._together, horizon=room.horizon)
                self.timetables[number] = timetable = Timetable.by_allowances(
                    session, allowances, booked.order
                )
                self.entries += entries_of(timetable, start, number)
                opening += room.opening_cost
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
        return {
            f"room {number}": timetable.simulate(self.days)
            for number, timetable in self.timetables.items()
        }

    @cached_property
    def answer(self) -> list[str]:
        count, outcomes = len(self.problem.rooms), self.outcomes
        closed = [str(k) for k in range(1, count + 1) if k not in self.timetables]
        opened = "Open every room" if count > 1 else "Open the room"
        if closed:
            left = f"rooms {listed(closed)}" if len(closed) > 1 else f"room {closed[0]}"
            opened = f"Open {len(outcomes)} of the {count} rooms, and leave {left} closed"
        came = (self.days > 0).sum(axis=1).mean()
        wait = sum(outcome.waiting.mean for outcome in outcomes.values()) / (came or 1)
        overtime = sum(outcome.overtime.mean for outcome in outcomes.values())
        expected = (
            f"Patients wait {wait:.1f} minutes on average, and a day has {overtime:.1f} minutes of "
            "overtime in all."
        )
        worst = max(outcomes, key=lambda name: outcomes[name].runs_over.mean)
        if len(outcomes) > 1 and (chance := outcomes[worst].runs_over.mean):
            expected += f" {worst.capitalize()} overruns most often, on {percent(chance)} of days."
        return [f"{opened}. {expected}", *caveat(self.result)]

    def sections(self, detailed: bool) -> Iterator[Section]:
        legend = Text(
            "A block is the time booked for the appointment with that number, counted in the order "
            "given. The dot is the room's average finish, and its line ends at the finish on 19 "
            "days in 20."
        )
        tracks = {f"Room {k}": self._track(k) for k in range(1, len(self.problem.rooms) + 1)}
        said = [Text(sentence, "answer") for sentence in self.answer]
        yield Section("", [*said, Timeline(self.start, tracks), legend])
        rows = []
        for number, timetable in self.timetables.items():
            outcome, end = self.outcomes[f"room {number}"], self.start + timetable.problem.horizon
            entries = [entry for entry in self.entries if entry.room == number]
            columns = tables.slot_columns(entries, numbered=True)
            columns.append(tables.wait_column("Mean wait, minutes", outcome.waiting_per_slot))
            title = f"Room {number}, {clock(self.start)} to {clock(end)}"
            yield Section(title, [tables.slot_table(columns, end)], titled=True)
            shown = tables.measures(outcome, self.start)
            rows.append([str(number), clock(end), *(shown[name] for name in _SHOWN.values())])
        source = Text(
            f"From {len(self.days):,} simulated days, {robustness.source_of_days(self._together)}.",
            "plain",
        )
        yield Section("What to expect", [Table.of(("Room", "Ends", *_SHOWN), rows), source])
        if detailed:
            yield from self.what_was_read()
        yield Section("Method", [self._costs(), Facts(self.method)])

    def _track(self, number: int) -> list[Span]:
        """One room's row of the timeline: its bookings, and when it finishes."""
        if (outcome := self.outcomes.get(f"room {number}")) is None:
            return [Span("closed", 0, self.problem.rooms[number - 1].horizon, "closed")]
        visits = [
            Span("visit", entry.arrival, entry.allowance, str(entry.appointment), entry.name)
            for entry in self.entries
            if entry.room == number
        ]
        return [
            *visits,
            Span("finish", outcome.finish.mean, max(outcome.finish.p95 - outcome.finish.mean, 0)),
        ]

    def _costs(self) -> Table:
        """A row per room, with its share of the objective."""
        rows = [
            [
                str(number),
                f"{room.horizon:g}",
                figure(room.opening_cost),
                str(len(booked.order)),
                figure(booked.cost) if len(booked.order) else "closed",
            ]
            for number, (room, booked) in enumerate(
                zip(self.problem.rooms, self.result.rooms, strict=True), 1
            )
        ]
        return Table.of(
            ("Room", "Minutes", "Opening cost", "Appointments", "Worst-case total"), rows
        )
