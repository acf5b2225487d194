"""The options for rooms, and those that rooms rule out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from scip_dras.ambiguity import sized
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import counted
from scip_dras.model.problem import Problem
from scip_dras.model.rooms import Room, RoomProblem, in_one_room
from scip_dras.requests.kinds import per_room
from scip_dras.requests.options import Topic, option

_ONE_SESSION = "leave it out, and then solve each room's appointments as a session of their own"
_RULED_OUT = {
    **dict.fromkeys(("horizon", "overrun"), "each room has a length of its own, so leave it out"),
    **dict.fromkeys(
        ("step", "cvar", "max_overtime", "max_waiting", "max_idle", "limit_level"), _ONE_SESSION
    ),
}
_ROOMS, _COST = setting("rooms"), setting("opening_cost")


@dataclass(frozen=True)
class RoomOptions:
    rooms: list[float] | None = option(
        Topic.SESSION,
        per_room(
            "MINUTES*COUNT,...", "MINUTES or MINUTES*COUNT for each kind of room, such as 480*3,240"
        ),
        "In place of --horizon: rooms that may be opened, such as '480*3,240'.",
    )
    opening_cost: list[float] | None = option(
        Topic.COSTS,
        per_room("COST,...", "one cost such as 1200, or one per room such as 1200*3,800"),
        "Of every room, or of each, such as '300*3,200'. By default 0.",
    )

    @property
    def longest(self) -> float | None:
        return max(self.rooms) if self.rooms else None

    def refuse_costs(self) -> None:
        """Refuse an opening cost, in a request that has no rooms."""
        if self.opening_cost:
            raise InputError(f"{_COST} is the cost of a room; add {_ROOMS}, or leave it out")

    def day(
        self, problem: Problem | RoomProblem, asked: Mapping[str, object], file: str
    ) -> tuple[RoomProblem, list[str]]:
        """The problem with these rooms, or else with those of its file, and notes on them.

        `asked` holds the request's other options, of which rooms refuse some.
        """
        _refuse_the_rest(problem, asked, file)
        in_file = problem.rooms if isinstance(problem, RoomProblem) else ()
        lengths = self.rooms or [room.horizon for room in in_file]
        costs, notes = self.opening_cost, []
        if not costs and not self.rooms:
            costs = [room.opening_cost for room in in_file]
        elif not costs:
            if any(room.opening_cost for room in in_file):
                raise InputError(f"{_ROOMS} replaces the rooms of {file}; add their {_COST}")
            costs, notes = [0.0], [f"no {_COST}, so opening a room costs nothing"]
        if len(costs) not in (1, len(lengths)):
            raise InputError(
                f"{_COST} has {len(costs)} costs for {counted(len(lengths), 'room')}; give one "
                "cost, or one per room"
            )
        rooms = list(map(Room, lengths, costs * (len(lengths) // len(costs))))
        day = RoomProblem(
            problem.ambiguity, problem.costs, rooms, risk=problem.risk, names=problem.names
        )
        means = sized(day.ambiguity, in_one_room(day).n).profile().mean
        if self.rooms and max(lengths) < means.min():
            notes.append(
                f"the longest room has {max(lengths):g} minutes, less than any appointment's mean; "
                f"{_ROOMS} takes MINUTES*COUNT, such as 480*3"
            )
        return day, notes


def _refuse_the_rest(
    problem: Problem | RoomProblem, asked: Mapping[str, object], file: str
) -> None:
    """Refuse the options and the parts of a problem that do not go with rooms."""
    for name, remedy in _RULED_OUT.items():
        if asked.get(name) is not None:
            raise InputError(f"{setting(name)} does not apply to rooms; {remedy}")
    for name, only in {"order": "free", "method": "auto", "oracle": "auto"}.items():
        if asked.get(name) not in (None, only):
            raise InputError(
                f"{setting(name, asked[name])} does not apply to rooms, which a search of their "
                "own fills and puts in order; leave it out"
            )
    if isinstance(problem, Problem):
        for key in ("limits", "step"):
            if getattr(problem, key):
                raise InputError(f"{key!r} in {file} does not apply to rooms; {_ONE_SESSION}")
