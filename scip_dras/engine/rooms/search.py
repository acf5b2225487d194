"""What the searches for rooms share: solving single days, and keeping the best."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, replace
from typing import TypeAlias

import numpy as np

from scip_dras.certify.bounds import rooms_bound
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.solving import SMALLEST_GAP, Settings, solve_fixed
from scip_dras.engine.tracker import Tracker
from scip_dras.inputs.errors import InputError
from scip_dras.model.orders import Order, Types
from scip_dras.model.problem import Problem, of_slots
from scip_dras.model.result import Result
from scip_dras.model.room_result import RoomSchedule
from scip_dras.model.rooms import RoomProblem, in_one_room
from scip_dras.model.units import units_of

Allocation: TypeAlias = list[Order]
"""Per room, the types in its positions from first to last."""


class RoomSearch(Tracker[tuple[RoomSchedule, ...]]):
    """The state that the searches for rooms share: the best day, and the bound.

    Values are in the user's units, and `best` holds a certified result per room.

    Attributes:
        together: all appointments in one session, from which each room's problem is taken.
        classes: rooms with the same horizon and opening cost are of one class.
        rooms: a room of each class.
        rival: another search, which is offered a turn at each `pulse` of the running one.
    """

    def __init__(self, problem: RoomProblem, settings: Settings, monitor: Monitor) -> None:
        self.problem, self.settings, self.together = problem, settings, in_one_room(problem)
        rounding = units_of(self.together)[0].rounding * len(problem.rooms)
        super().__init__(monitor, rooms_bound(problem), max(settings.gap, SMALLEST_GAP), rounding)
        self.types = Types.in_problem(self.together)
        self.classes = Types(map(astuple, problem.rooms))
        self.rooms = [problem.rooms[r] for r in self.classes.firsts]
        self.rival: Callable[[], None] | None = None
        self._solved: dict[tuple[int, Order], Result | None] = {}

    @property
    def best_allocation(self) -> Allocation:
        return [tuple(self.types.of[a] for a in room.order) for room in self.best or ()]

    def pulse(self) -> None:
        super().pulse()
        with self._alone() as rival:
            if rival:
                rival()

    def session(self, room_class: int, kinds: Order) -> Problem | None:
        """The problem of these types in a room of this class, in this order.

        None if `max_consecutive_no_shows` rules the sequence out.
        """
        within = replace(self.together, horizon=self.rooms[room_class].horizon)
        try:
            return of_slots(within, self.types.filled(kinds))
        except InputError:
            return None

    def allocation(self, columns: Iterable[tuple[int, Order]]) -> Allocation:
        """Put each of these sequences into the next vacant room of its class."""
        allocation: Allocation = [()] * len(self.problem.rooms)
        vacant = [iter(members) for members in self.classes.members]
        for room_class, kinds in columns:
            allocation[next(vacant[room_class])] = kinds
        return allocation

    def enter(self, allocation: Allocation) -> None:
        """Solve each room's session, and keep the day if it is the best."""
        pairs = zip(self.classes.of, allocation, strict=True)
        allocation = self.allocation((room_class, kinds) for room_class, kinds in pairs if kinds)
        appointments = iter(self.types.filled(kind for kinds in allocation for kind in kinds))
        rooms = []
        for room_class, kinds in zip(self.classes.of, allocation, strict=True):
            if not kinds:
                rooms.append(RoomSchedule())
                continue
            if (result := self._solve(room_class, kinds)) is None:
                return
            order = np.array([next(appointments) for _ in kinds])
            cost = self.rooms[room_class].opening_cost + result.objective
            rooms.append(RoomSchedule(order, cost, result))
        self.offer(tuple(rooms), sum(room.cost for room in rooms))

    def _solve(self, room_class: int, kinds: Order) -> Result | None:
        """The certified result of one room's `session`, which is solved only once."""
        if (key := (room_class, kinds)) not in self._solved:
            session, settings = self.session(*key), replace(self.settings, gap=self.gap / 2)
            with self._alone():
                monitor = self.aside(self.patient)
                self._solved[key] = solve_fixed(session, settings, monitor) if session else None
        return self._solved[key]

    @contextmanager
    def _alone(self) -> Iterator[Callable[[], None] | None]:
        """Keep the rival from taking turns meanwhile, and yield it."""
        rival, self.rival = self.rival, None
        try:
            yield rival
        finally:
            self.rival = rival
