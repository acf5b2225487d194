"""What `solve_rooms` returns, and its JSON form."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import FORMAT_VERSION, build, plain, unversioned
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.result import Result, Status, read_stats
from scip_dras.model.stats import Stats


@dataclass(frozen=True, eq=False)
class RoomSchedule:
    """One room's day. Its arrays are empty if the room stays closed.

    Attributes:
        order: the appointment in each position, counted from 0.
        cost: the opening cost plus the worst-case cost; 0 if closed.
        result: the certified result of `RoomProblem.session` for this room; None if closed.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> rooms = [dras.Room(80, opening_cost=5), dras.Room(40, opening_cost=50)]
        >>> day = dras.solve_rooms(visits, dras.Costs(wait=1, overtime=1), rooms)
        >>> [room.arrivals.round(3).tolist() for room in day.rooms]
        [[0.0, 40.0], []]
    """

    order: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    cost: float = 0.0
    result: Result | None = field(default=None, repr=False)

    @property
    def allowances(self) -> Floats:
        """The time from each arrival to the next, and from the last to the room's horizon."""
        allowances = self.result.allowances if self.result else None
        return np.zeros(0) if allowances is None else allowances

    @property
    def arrivals(self) -> Floats:
        """When each position's patient is asked to come."""
        arrivals = self.result.arrivals if self.result else None
        return np.zeros(0) if arrivals is None else arrivals


@dataclass(frozen=True, eq=False)
class RoomsResult:
    """Which rooms open, who goes where, in what order and when.

    Attributes:
        status: "optimal"; "feasible" if the search ended without a proof; "time_limit" or
            "interrupted". There is always a timetable.
        objective: the sum of the rooms' costs.
        bound: no choice of rooms, orders and times does better.
        rooms: one entry per room of the problem.
        stats: the work that the solve took.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> day = dras.solve_rooms(visits, dras.Costs(overtime=1), [dras.Room(40, 5)] * 2)
        >>> day.status, round(day.objective, 3), round(day.gap, 5)
        ('optimal', 10.0, 0.0)
    """

    status: Status
    objective: float
    bound: float
    rooms: tuple[RoomSchedule, ...]
    stats: Stats = field(default_factory=Stats, repr=False)

    @property
    def gap(self) -> float:
        """(objective - bound) / objective."""
        return max(self.objective - self.bound, 0.0) / self.objective if self.objective else 0.0

    def to_dict(self, evidence: bool = True) -> dict[str, Any]:
        """The result as JSON-ready data.

        Args:
            evidence: keep the worst cases, the certificates and the history of the bounds.

        Returns:
            Dictionaries, lists and scalars. Each room also has its `allowances` and `arrivals`.
        """
        stats = self.stats if evidence else replace(self.stats, history=[])
        rooms = [
            {
                **{key: plain(getattr(room, key)) for key in ("order", *_DERIVED, "cost")},
                "result": room.result and room.result.to_dict(evidence),
            }
            for room in self.rooms
        ]
        return {
            "version": FORMAT_VERSION,
            **plain(replace(self, rooms=(), stats=stats)),
            "rooms": rooms,
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> RoomsResult:
        """The result that `to_dict` wrote.

        Args:
            data: what `to_dict` returns, or a parsed result file of a batch.

        Returns:
            The result. Only `verify` checks its claims.

        Raises:
            InputError: if `data` is no such result, or has a newer format.
        """
        stated = unversioned("the result", data)
        stated.pop("fingerprint", None)
        try:
            readers = {
                "objective": float,
                "bound": float,
                "stats": read_stats,
                "rooms": _read_rooms,
            }
            return build(cls, "the result", stated, **readers)
        except (TypeError, ValueError) as error:
            raise InputError(f"this is not a result of scip-dras: {error}") from None


_DERIVED = "allowances", "arrivals"
"""Keys that are written for the reader's convenience, and ignored when read back."""


def _read_rooms(data: list[Any]) -> tuple[RoomSchedule, ...]:
    return tuple(map(_read_room, data))


def _read_room(data: Mapping[str, Any]) -> RoomSchedule:
    return build(
        RoomSchedule,
        "a room",
        {key: value for key, value in dict(data).items() if key not in _DERIVED},
        order=lambda order: np.array(order, dtype=np.int64),
        cost=float,
        result=lambda result: None if result is None else Result.from_dict(result),
    )


def any_result(data: Mapping[str, Any]) -> Result | RoomsResult:
    """The result that `data` describes, with rooms or without."""
    return RoomsResult.from_dict(data) if "rooms" in data else Result.from_dict(data)
