"""A day with several rooms, and its JSON form."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from numpy.typing import ArrayLike

from scip_dras.ambiguity import AMBIGUITY_SETS, sized
from scip_dras.ambiguity.base import Ambiguity
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import FORMAT_VERSION, build, build_kind, plain, unversioned
from scip_dras.inputs.values import as_list, number, require, shown, store, whole
from scip_dras.model.costs import Costs
from scip_dras.model.problem import MEASURE_READERS, Problem, of_slots
from scip_dras.model.risks import Expectation, Risk

MAX_ROOMS, MAX_APPOINTMENTS = 200, 300


@dataclass(frozen=True)
class Room:
    """A room that may be opened for one session.

    Attributes:
        horizon: the length of its session.
        opening_cost: what it costs to open, in the units of the other costs.

    Raises:
        InputError: for a value that is not a number of 0 or more.

    Examples:
        >>> import scip_dras as dras
        >>> dras.Room(480, opening_cost=300)
        Room(horizon=480.0, opening_cost=300.0)
    """

    horizon: float
    opening_cost: float = 0.0

    def __post_init__(self) -> None:
        store(self, horizon=number("horizon of a room", self.horizon))
        store(self, opening_cost=number("opening_cost", self.opening_cost))


@dataclass(frozen=True)
class RoomProblem:
    """The arguments of `solve_rooms` as one object, for files, `solve`, `solve_many` and `verify`.

    Attributes:
        ambiguity, costs, rooms, risk, names: as for `solve_rooms`.

    Raises:
        InputError: for a bad value, a size past a limit, or a risk other than the expectation.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.RoomProblem(visits, dras.Costs(overtime=1), [dras.Room(40)] * 2)
        >>> dras.solve(problem).objective
        0.0
    """

    ambiguity: Ambiguity
    costs: Costs
    rooms: Sequence[Room]
    _: KW_ONLY
    risk: Risk = field(default_factory=Expectation)
    names: Sequence[str] | None = None

    def __post_init__(self) -> None:
        rooms = as_list(self.rooms)
        if not rooms or len(rooms) > MAX_ROOMS:
            raise InputError(f"rooms is {shown(self.rooms)}; give a list of 1 to {MAX_ROOMS} rooms")
        for r, room in enumerate(rooms, 1):
            require(f"room {r}", room, Room, "Room(horizon, opening_cost)")
        store(self, rooms=tuple(rooms))
        together = in_one_room(self)
        store(self, names=together.names)
        if together.n > MAX_APPOINTMENTS:
            raise InputError(
                f"there are {together.n} appointments for the rooms, past the limit of "
                f"{MAX_APPOINTMENTS}; split the day"
            )
        caps_no_shows = sized(self.ambiguity, together.n).patterns.cap < together.n
        if caps_no_shows and len(rooms) > 1:
            raise InputError(
                "rooms cannot be chosen with max_no_shows, which ties the rooms of a day together; "
                "leave it out, or give it to each room's session as a Problem of its own"
            )
        if self.risk.tail < 1:
            raise _unsupported(str(self.risk))

    def session(self, room: int, order: ArrayLike) -> Problem:
        """One room's session as a problem of its own, for `evaluate`, `simulate` or `solve`.

        Args:
            room: its position in `rooms`.
            order: the appointments that it holds, in their order and counted from 0.

        Returns:
            The problem with a slot for each of them.

        Raises:
            InputError: for a room or appointment that does not exist, one that is given twice, or
                an order that `max_consecutive_no_shows` rules out.

        Examples:
            >>> import scip_dras as dras
            >>> visits = dras.Moments(mean=[25, 30, 35], low=20, high=40)
            >>> problem = dras.RoomProblem(visits, dras.Costs(wait=1), [dras.Room(60)])
            >>> problem.session(0, [2, 0]).ambiguity.mean
            (35.0, 25.0)
        """
        together = in_one_room(self)
        chosen = [whole("each entry of order", a) for a in as_list(order) or ()]
        if whole("room", room) >= len(self.rooms):
            raise InputError(f"room is {room}; give a number from 0 to {len(self.rooms) - 1}")
        distinct_and_known = set(chosen) & set(range(together.n))
        if not chosen or len(distinct_and_known) < len(chosen):
            raise InputError(
                f"order is {shown(order)}; give different numbers from 0 to {together.n - 1}"
            )
        return of_slots(replace(together, horizon=self.rooms[int(room)].horizon), chosen)

    def to_dict(self) -> dict[str, Any]:
        """The problem as JSON-ready data.

        Returns:
            Dictionaries, lists and scalars, with the format's `version`.
        """
        data = {"version": FORMAT_VERSION, **plain(self)}
        if self.names is None:
            del data["names"]
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> RoomProblem:
        """The problem that `data` describes. Unknown keys are refused.

        Args:
            data: what `to_dict` returns, or a parsed JSON file.

        Returns:
            The checked problem.

        Raises:
            InputError: for a missing or unknown key, a bad value, or a newer format.
        """
        stated = unversioned("the problem", data)
        if "horizon" in stated:
            raise InputError("a problem with rooms has no horizon of its own; remove that key")
        if stated.pop("order", "free") != "free":
            raise _unsupported("a fixed order")
        for key in ("limits", "step", "rules"):
            if stated.pop(key, None):
                raise _unsupported(repr(key))
        return build(
            cls,
            "the problem",
            stated,
            ambiguity=lambda value: build_kind(AMBIGUITY_SETS, "ambiguity", value),
            rooms=lambda value: [build(Room, "a room", v) for v in as_list(value) or ()] or value,
            **MEASURE_READERS,
        )


def in_one_room(problem: RoomProblem) -> Problem:
    """The problem of putting all appointments into the longest room, in any order."""
    horizon = max(room.horizon for room in problem.rooms)
    return Problem(
        horizon, problem.costs, problem.ambiguity, problem.risk, names=problem.names, order="free"
    )


def any_problem(data: Mapping[str, Any]) -> Problem | RoomProblem:
    """The problem that `data` describes, with rooms or without."""
    has_rooms = isinstance(data, Mapping) and "rooms" in data
    return RoomProblem.from_dict(data) if has_rooms else Problem.from_dict(data)


def _unsupported(what: str) -> InputError:
    """The error for a feature that cannot be combined with rooms."""
    return InputError(
        f"rooms cannot be chosen with {what}; choose them for the expectation, and then solve each "
        "room's session on its own"
    )
