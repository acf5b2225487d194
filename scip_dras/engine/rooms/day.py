"""Keeps the best certified day so far and the bound on all days."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from scip_dras.certify.bounds import rooms_bound
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.orders.contest import BASELINE_GRACE
from scip_dras.engine.solving import SMALLEST_GAP, Settings, solve_fixed
from scip_dras.engine.stopping import Deadline, Lenient
from scip_dras.inputs.errors import InputError
from scip_dras.model.orders import Order, Types
from scip_dras.model.problem import Problem, of_slots
from scip_dras.model.room_result import RoomSchedule
from scip_dras.model.rooms import RoomProblem, in_one_room
from scip_dras.model.units import units_of

Layout: TypeAlias = list[Order]
"""Per room, the types in its positions from first to last."""


class Day:
    """Values are in the user's units.

    Attributes:
        together: all appointments in one session, from which each room's problem is taken.
        classes: rooms with the same horizon and opening cost are of one class.
        rooms: a room of each class.
    """

    def __init__(self, problem: RoomProblem, settings: Settings, monitor: Monitor) -> None:
        self.problem, self.settings, self.monitor = problem, settings, monitor
        self.together = in_one_room(problem)
        self.types, self.classes = Types.in_problem(self.together), Types(problem.rooms)
        self.rooms = [problem.rooms[r] for r in self.classes.firsts]
        self.gap = max(settings.gap, SMALLEST_GAP)
        self.rounding = units_of(self.together)[0].rounding * len(problem.rooms)
        self.best: tuple[RoomSchedule, ...] = ()
        self.value, self.bound = math.inf, rooms_bound(problem)
        self._expected = math.inf
        self._lenient = Lenient(monitor.deadline, BASELINE_GRACE)

    @property
    def closed(self) -> bool:
        return self.bound >= self.value * (1 - self.gap) - self.rounding

    def cutoff(self, value: float) -> float:
        """Beside a day of this value, one that cannot cost less than this is of no interest."""
        return value * (1 - self.gap / 2) - self.rounding / 2

    def session(self, room_class: int, kinds: Order) -> Problem | None:
        """None if `max_consecutive_no_shows` rules the sequence out."""
        within = replace(self.together, horizon=self.rooms[room_class].horizon)
        try:
            return of_slots(within, self.types.filled(kinds))
        except InputError:
            return None

    def layout(self, columns: Iterable[tuple[int, Order]]) -> Layout:
        """Puts each of these sequences into the next room of its class."""
        layout: Layout = [()] * len(self.problem.rooms)
        vacant = [iter(members) for members in self.classes.members]
        for room_class, kinds in columns:
            layout[next(vacant[room_class])] = kinds
        return layout

    def enter(self, layout: Layout) -> None:
        """Solve each room's session, and keep the day if it is the best."""
        pairs = zip(self.classes.of, layout, strict=True)
        layout = self.layout((room_class, kinds) for room_class, kinds in pairs if kinds)
        appointments = iter(self.types.filled(kind for kinds in layout for kind in kinds))
        settings, rooms = replace(self.settings, gap=self.gap / 2), []
        for room, room_class, kinds in zip(
            self.problem.rooms, self.classes.of, layout, strict=True
        ):
            if not kinds:
                rooms.append(RoomSchedule())
                continue
            if (session := self.session(room_class, kinds)) is None:
                return
            result = solve_fixed(session, settings, self.aside(self._lenient))
            order = np.array([next(appointments) for _ in kinds])
            rooms.append(RoomSchedule(order, room.opening_cost + result.objective, result))
        if (value := sum(room.cost for room in rooms)) < self.value:
            self.best, self.value = tuple(rooms), value
            self.report()

    def aside(self, deadline: Deadline | None = None) -> Monitor:
        """A monitor for a part of the work, which shows that the search goes on."""
        return Monitor(deadline or self.monitor.deadline, lambda _: self.monitor.pulse())

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.report()

    def report(self, expected: float = math.inf) -> None:
        """`expected` is the value of a day that has been found but not yet entered."""
        self._expected = min(self._expected, expected, self.value)
        self.monitor.report(min(self.bound, self._expected), self._expected)
