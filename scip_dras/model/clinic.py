"""How a clinic differs from one punctual queue."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from scip_dras.inputs.values import (
    LARGEST,
    Floats,
    as_list,
    first,
    floats,
    native,
    number,
    refusal,
    require,
    store,
    whole,
)

Sample: TypeAlias = float | Sequence[float] | Floats
"""One number, or numbers to draw from."""

MAX_SERVERS, MAX_WALK_INS = 50, 200

MOST_HURRYING = 4
"""The most waiting patients that count towards a speed-up."""


@dataclass(frozen=True)
class Clinic:
    """How sessions run. `Clinic()` is one server who starts on time, with punctual patients.

    A free server takes the earliest-booked patient who is present, even before the booked time. A
    wait counts from the later of booking and arrival. Overtime is summed over the servers.

    Attributes:
        servers: how many share the queue; at most 50.
        late_start: when they start, after the first booking. This, `lateness` and
            `walk_in_durations` are each one number, or a sample to draw from.
        lateness: how long after the booked time a patient arrives; negative if early.
        walk_ins: the mean number of patients per session who have no booking; at most 200.
        walk_in_durations: how long they take; by default as long as the booked visits.
        walk_ins_first: whether they go ahead of booked patients, or wait until none is present.
        walk_ins_until: when they stop coming; by default at the session's end.
        speed_up: the share by which a visit shrinks for each patient who is present and not yet
            seen as it starts, counting at most four. It is below 0.25.
        turnover_included: how much of each duration is the turnover after the visit. That part
            never shrinks, and does not follow a server's last visit. `plan` sets it.

    Raises:
        InputError: for no servers, a negative figure, one past its limit, or an empty sample.

    Examples:
        >>> import scip_dras as dras
        >>> problem = dras.Problem(60, dras.Costs(wait=1), dras.Moments([30, 30], 20, 40))
        >>> late = dras.Clinic(late_start=10)
        >>> dras.simulate(problem, [30, 30], [[25, 30]], clinic=late).waiting_per_patient
        7.5
    """

    servers: int = 1
    late_start: Sample = 0.0
    lateness: Sample = 0.0
    walk_ins: float = 0.0
    walk_in_durations: Sample | None = None
    walk_ins_first: bool = False
    walk_ins_until: float | None = None
    speed_up: float = 0.0
    turnover_included: float = 0.0

    def __post_init__(self) -> None:
        require("walk_ins_first", native(self.walk_ins_first), bool, "True or False")
        store(
            self,
            servers=whole("servers", self.servers, least=1),
            late_start=_checked_sample("late_start", self.late_start),
            lateness=_checked_sample("lateness", self.lateness, signed=True),
            walk_ins=number("walk_ins", self.walk_ins),
            walk_ins_first=bool(self.walk_ins_first),
            speed_up=number("speed_up", self.speed_up),
            turnover_included=number("turnover_included", self.turnover_included),
        )
        if self.servers > MAX_SERVERS:
            raise refusal("servers", f"is {self.servers}, past the limit of {MAX_SERVERS}")
        if self.walk_ins > MAX_WALK_INS:
            raise refusal(
                "walk_ins", f"is {self.walk_ins:g}, past the limit of {MAX_WALK_INS} per session"
            )
        if self.speed_up * MOST_HURRYING >= 1:
            raise refusal(
                "speed_up",
                f"is {self.speed_up:g}, so visits would take no time while {MOST_HURRYING} "
                f"patients wait; give less than {1 / MOST_HURRYING:g}",
            )
        if self.walk_ins_until is not None:
            store(self, walk_ins_until=number("walk_ins_until", self.walk_ins_until))
        if self.walk_in_durations is not None:
            durations = _checked_sample("walk_in_durations", self.walk_in_durations)
            if not np.all(durations):
                raise refusal("walk_in_durations", "holds 0; give how long walk-ins take")
            store(self, walk_in_durations=durations)


def _checked_sample(name: str, value: object, signed: bool = False) -> Sample:
    """One number, or a tuple of numbers to draw from. If `signed`, they may be negative."""
    if (items := as_list(value)) is None:
        value = native(value)
        if signed and isinstance(value, int | float) and value < 0:
            return -number(name, -value)
        return number(name, value)
    values = floats(name, items)
    if values.ndim != 1 or not len(values):
        raise refusal(name, "is empty or nested; give one number, or a list to draw from")
    if (i := first(~(np.abs(values) <= LARGEST))) is not None:
        raise refusal(name, f"holds {values[i]:g}; give finite numbers")
    if not signed and values.min() < 0:
        raise refusal(name, f"holds {values.min():g}, which is negative; give 0 or more")
    return tuple(values.tolist())


PUNCTUAL = Clinic()


def checked_clinic(clinic: Clinic | None) -> Clinic:
    """A user's `clinic` argument, with None as the punctual one."""
    require("clinic", clinic := PUNCTUAL if clinic is None else clinic, Clinic, "a Clinic")
    return clinic


def causes_in(clinic: Clinic) -> list[str]:
    """The names of the fields by which a clinic differs from one punctual queue."""
    names = "late_start", "lateness", "walk_ins", "speed_up"
    active = [name for name in names if np.any(vars(clinic)[name])]
    return ["servers", *active] if clinic.servers > 1 else active
