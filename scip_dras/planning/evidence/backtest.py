"""Past sessions as observed, as replayed, and as retimed to the printed timetable."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.costs import rates_of
from scip_dras.model.queue import Rates
from scip_dras.model.session import Session
from scip_dras.planning.evidence.gains import Contest, Gain
from scip_dras.planning.history.sessions import PastSessions
from scip_dras.simulation.queue import Visits
from scip_dras.simulation.statistics import Daily, Simulation, risk_terms
from scip_dras.simulation.timetable import Timetable


@dataclass(frozen=True, eq=False)
class BackTest:
    """The log's sessions, each with its own bookings, arrivals and visits.

    Attributes:
        sessions: how many were replayed.
        observed: what the log's own clock shows; None if it has no start times.
        replayed: the simulation at the times that were booked, from each session's real start.
        retimed: the same at the times of the plan's timetable.
        gain, interval: the mean of replayed minus retimed cost, less `flattery`, and its 95%
            interval, which is None with fewer than four sessions.
        check: a row per session, with its observed and replayed wait per patient, and then its
            observed and replayed finish; None without `observed`.
        flattery: how much of the saved cost comes from fitting to these very sessions.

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
    flattery: float = 0.0


class Cause(NamedTuple):
    """What one trouble of a clinic costs, such as its late start.

    `name` is its field of `Clinic`, and `replayed` says that the figures are of past sessions.
    """

    name: str
    now: Simulation
    without: Simulation
    replayed: bool


class Replays:
    """Runs past sessions with the costs and the breaks of a plan's `session`.

    Attributes:
        replayed, observed: the model's run at the booked times, and the log's own if it has one.
    """

    def __init__(self, sessions: PastSessions, session: Session, horizons: Floats) -> None:
        self.sessions, self._session, self._horizons = sessions, session, horizons
        self.replayed = self._scored(sessions.run(sessions.booked, session.breaks))
        self.observed = self._scored(seen) if (seen := sessions.observed()) else None

    def _scored(self, visits: Visits) -> Daily:
        """The totals of these visits. Bookings past the plan's last slot cost as that slot does."""
        problem, width = self._session.problem, visits.pauses.shape[1]
        rates, at = rates_of(problem.costs, problem.n), np.minimum(np.arange(width), problem.n - 1)
        idle = np.full(width, rates.idle.mean())
        wider = Rates(rates.wait[at], rates.patient_wait[at], idle, rates.overtime)
        return Daily(visits, wider, self._horizons)

    def without_breaks(self) -> Daily:
        """The replay without the plan's breaks, which past sessions may not have had."""
        return self._scored(self.sessions.run(self.sessions.booked))

    def backtest(
        self, printed: Timetable, places: Ints, fitted: Sequence[Timetable], folds: Ints | None
    ) -> tuple[BackTest, Gain]:
        """Run the past sessions at the printed times, and measure the gain.

        `places` has the template's place of each slot.
        """
        sessions, as_booked = self.sessions, Timetable.blank(printed.session)

        def run(timetable: Timetable) -> Daily:
            if timetable is as_booked:
                return self.replayed
            times = timetable.times_by_slot[np.argsort(places)]
            return self._scored(sessions.run(sessions.rebooked(times), printed.breaks))

        gain = Contest(run, np.arange(len(sessions)), folds).gain(printed, as_booked, fitted)
        (mean, low, high), retimed, check = gain.cost, run(printed), None
        if self.observed:
            runs = self.observed, self.replayed
            waits = [run.waits.sum(axis=1) / np.maximum(run.came.sum(axis=1), 1) for run in runs]
            check = np.column_stack([*waits, *(run.finish for run in runs)])
        tail = printed.problem.risk.tail
        before, after = (risk_terms(run.cost, tail).mean() for run in (self.replayed, retimed))
        test = BackTest(
            len(sessions),
            self.observed.summary() if self.observed else None,
            self.replayed.summary(),
            retimed.summary(),
            mean,
            (low, high) if math.isfinite(low) else None,
            check,
            max(round(float(before - after) - mean, 9), 0.0),
        )
        return test, gain

    def cause(self, name: str) -> Cause:
        """What the sessions would have been without a late start, lateness or walk-ins."""
        conditions = self.sessions.conditions
        if name == "late_start" and conditions.opening is not None:
            conditions = conditions._replace(opening=np.minimum(conditions.opening, 0))
        elif name == "lateness":
            conditions = conditions._replace(lateness=None)
        else:
            conditions = conditions._replace(walk_ins=None)
        visits = self.sessions.run(self.sessions.booked, self._session.breaks, conditions)
        return Cause(name, self.replayed.summary(), self._scored(visits).summary(), replayed=True)
