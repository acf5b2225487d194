"""Every past session as observed, as replayed, and as retimed by a plan fitted without it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.values import Floats
from scip_dras.planning.gains import Gain, gain_of
from scip_dras.planning.retiming import stretched
from scip_dras.planning.sessions import Sessions
from scip_dras.simulation.queue import Visits
from scip_dras.simulation.statistics import Daily, Simulation
from scip_dras.simulation.timetable import Timetable


@dataclass(frozen=True, eq=False)
class BackTest:
    """The log's sessions, each with its own bookings, arrivals and visits.

    Attributes:
        sessions: how many were replayed.
        observed: what the log's own clock shows; None if it has no start times.
        replayed: the simulation at the times that were booked, from each session's real start.
        retimed: the same at the times of a plan that was fitted without that session.
        gain, interval: the mean of replayed minus retimed cost, and its 95% interval, which is None
            with fewer than four sessions.
        check: a row per session, with its observed and replayed wait per patient, and then its
            observed and replayed finish; None without `observed`.

    Examples:
        >>> import scip_dras as dras
        >>> log = dras.VisitLog([10] * 8, sessions=[1, 1, 2, 2, 3, 3, 4, 4], booked=[0] * 8)
        >>> test = dras.plan(log, 2, 20).backtest
        >>> test.replayed.waiting_per_patient, round(test.retimed.waiting_per_patient, 3)
        (5.0, 0.0)
    """

    sessions: int
    observed: Simulation | None
    replayed: Simulation
    retimed: Simulation
    gain: float
    interval: tuple[float, float] | None
    check: Floats | None = field(default=None, repr=False)


class Cause(NamedTuple):
    """A field of `Clinic`, with the figures as they are and without it."""

    name: str
    now: Simulation
    without: Simulation
    replayed: bool


class Replays:
    """Scores runs of the sessions with the costs and the breaks of `like`."""

    def __init__(self, sessions: Sessions, like: Timetable, horizons: Floats) -> None:
        self.sessions, self.horizons, self._like = sessions, horizons, like
        self.replayed = self._scored(sessions.run(sessions.booked, like.breaks))
        self.observed = self._scored(seen) if (seen := sessions.observed()) else None

    def _scored(self, visits: Visits) -> Daily:
        return Daily(visits, stretched(self._like.problem, visits.pauses.shape[1]), self.horizons)

    def without_breaks(self) -> Daily:
        """As the sessions were, if the breaks are new."""
        return self._scored(self.sessions.run(self.sessions.booked))

    def backtest(self, booked: Floats) -> tuple[BackTest, Gain]:
        retimed = self._scored(self.sessions.run(booked, self._like.breaks))
        gain = gain_of([retimed], [self.replayed], np.arange(len(booked)))
        (mean, low, high), check = gain.cost, None
        if self.observed:
            runs = self.observed, self.replayed
            waits = [run.waits.sum(axis=1) / np.maximum(run.came.sum(axis=1), 1) for run in runs]
            check = np.column_stack([*waits, *(run.finish for run in runs)])
        seen = self.observed.summary() if self.observed else None
        interval = (low, high) if math.isfinite(low) else None
        replayed = self.replayed.summary()
        return BackTest(len(booked), seen, replayed, retimed.summary(), mean, interval, check), gain

    def cause(self, name: str) -> Cause:
        own = self.sessions.conditions
        if name == "late_start" and own.opening is not None:
            own = own._replace(opening=np.minimum(own.opening, 0))
        else:
            own = own._replace(lateness=None) if name == "lateness" else own._replace(walk_ins=None)
        run = self._scored(self.sessions.run(self.sessions.booked, self._like.breaks, own))
        return Cause(name, self.replayed.summary(), run.summary(), replayed=True)
