"""A clinic's rules together, and what they bring on each day."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, native, require, store
from scip_dras.simulation.clinic import late_start, lateness, servers, walk_ins
from scip_dras.simulation.clinic.samples import Sample
from scip_dras.simulation.clinic.walk_ins import WalkIns

MOST_WALK_IN_DRAWS = 10_000_000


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

    Raises:
        InputError: for no servers, a negative rate or late start, or an empty sample.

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

    def __post_init__(self) -> None:
        require("walk_ins_first", native(self.walk_ins_first), bool, "True or False")
        store(
            self,
            servers=servers.checked(self.servers),
            late_start=late_start.checked(self.late_start),
            lateness=lateness.checked(self.lateness),
            walk_ins=walk_ins.checked_rate(self.walk_ins),
            walk_in_durations=walk_ins.checked_durations(self.walk_in_durations),
            walk_ins_first=bool(self.walk_ins_first),
        )


PUNCTUAL = Clinic()


class Conditions(NamedTuple):
    """What each day brings besides its booked work. None stands for nothing of the kind."""

    servers: int = 1
    opening: Floats | None = None
    lateness: Floats | None = None
    walk_ins: WalkIns | None = None
    walk_ins_first: bool = False


def checked_clinic(clinic: Clinic | None) -> Clinic:
    require("clinic", clinic := PUNCTUAL if clinic is None else clinic, Clinic, "a Clinic")
    return clinic


def causes_in(clinic: Clinic) -> list[str]:
    """The fields by which it differs from one punctual queue."""
    active = [name for name in ("late_start", "lateness", "walk_ins") if np.any(vars(clinic)[name])]
    return ["servers", *active] if clinic.servers > 1 else active


def conditions_of(clinic: Clinic, work: Floats, horizon: float, seed: int) -> Conditions:
    """Each rule has a stream of its own, so that switching one off leaves the others' draws."""
    if not (causes := causes_in(clinic)):
        return Conditions()
    days, slots = work.shape
    streams = [np.random.default_rng([seed, rule, 7]) for rule in range(1, 4)]
    opening = late_start.openings(clinic.late_start, days, streams[0])
    unbooked = None
    if "walk_ins" in causes:
        if days * clinic.walk_ins > MOST_WALK_IN_DRAWS:
            raise InputError(
                f"{days} days with {clinic.walk_ins:g} walk-ins each are too many; give at most "
                f"{int(MOST_WALK_IN_DRAWS / clinic.walk_ins)} days"
            )
        durations = work[work > 0] if clinic.walk_in_durations is None else clinic.walk_in_durations
        if not np.size(durations):
            raise InputError("no booked visit takes place on these days; give walk_in_durations")
        unbooked = walk_ins.arrivals(clinic.walk_ins, durations, days, horizon, streams[2])
    offsets = lateness.offsets(clinic.lateness, days, slots, streams[1])
    return Conditions(clinic.servers, opening, offsets, unbooked, clinic.walk_ins_first)
