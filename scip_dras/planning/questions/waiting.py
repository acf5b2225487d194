"""The least waiting with no more overtime than a rival timetable has."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from scip_dras.inputs.values import Floats
from scip_dras.model.session import Session
from scip_dras.model.units import minute_in
from scip_dras.planning.questions.trade_off import OVERTIME, WAITING, TradeOff, limited
from scip_dras.scheduling.open_times import OpenTimes
from scip_dras.scheduling.scheduler import Scheduler, Solved
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable

A_LITTLE, MUCH_LESS = 3, 0.2
"""So many more minutes of overtime are offered if they cut the wait by this share, and a minute."""

_WEIGHTS = (0.1, 0.5, 2.0, 8.0, 30.0, 120.0, 1000.0)


@dataclass(frozen=True)
class Frontier:
    """How waiting falls as overtime rises.

    Attributes:
        points: other timetables by the weight of overtime that sketched them, and the plan's at 0.
        allowed: the mean overtime that the question allows.
        offer: the extra overtime that would buy much less waiting, and how that plan does.
    """

    points: dict[float, Simulation]
    rival_name: str
    rival: Simulation
    allowed: float = 0.0
    offer: tuple[float, Simulation] | None = None


class LeastWaiting:
    """Finds one session's least waiting within a rival's overtime, on `days`.

    `advance` is called before each solve.
    """

    def __init__(
        self,
        session: Session,
        days: Floats,
        rival: Timetable,
        scheduler: Scheduler,
        advance: Callable[[], object],
    ) -> None:
        self._session, self._days, self._rival = session, days, rival
        self._scheduler, self._advance = scheduler, advance
        self._rivals_outcome = rival.simulate(days)
        trade_off, open_times = TradeOff(session, days), OpenTimes(session)
        self._sketches: dict[float, tuple[Timetable, Simulation]] = {}
        for weight in _WEIGHTS:
            timetable, run = trade_off.at(weight)
            if open_times.keeps(timetable) and not timetable.missed_limits(run):
                self._sketches[weight] = timetable, timetable.summary(run)

    def solved(self, extra: float) -> Solved:
        """The least waiting with at most `extra` minutes more overtime than the rival.

        If no timetable has so little overtime, the least that is possible becomes the limit.
        """
        solved = self._within(self._rivals_outcome.overtime.mean + extra)
        if solved.result.status not in ("infeasible", "unknown"):
            return solved
        self._advance()
        with_limit = limited(self._session, self._days, OVERTIME, OVERTIME, 0)
        unlimited = with_limit.changed(limits=self._session.problem.limits)
        least = self._scheduler.solve(unlimited, self._days, self._starts())
        if least.timetable is None:
            return least
        overtime = least.timetable.simulate(self._days).overtime.mean
        return self._within(overtime, least.timetable.arrivals)

    def frontier(self, solved: Solved, rival_name: str, extra: float) -> Frontier:
        """The plan, beside the sketches that no other timetable beats in both measures."""
        assert solved.timetable
        planned = replace(solved.timetable, session=self._session).simulate(self._days)
        offer = self._offer(planned, extra) if solved.result.status != "interrupted" else None
        allowed, wait = self._rivals_outcome.overtime.mean + extra, planned.waiting_per_patient
        # Within the limit, a sketch spares booked patients only at the walk-ins' expense.
        outcomes = {0.0: planned} | {
            weight: outcome
            for weight, (_, outcome) in self._sketches.items()
            if outcome.waiting_per_patient >= wait or outcome.overtime.mean > allowed
        }
        others = [*outcomes.values(), *(offer[1:] if offer else ())]

        def minutes(outcome: Simulation) -> tuple[float, float]:
            tenth = minute_in(self._session.problem.horizon) / 10
            return round(outcome.overtime.mean / tenth), round(outcome.waiting_per_patient / tenth)

        def is_beaten(outcome: Simulation) -> bool:
            overtime, wait = minutes(outcome)
            rivals = {minutes(other) for other in others} - {(overtime, wait)}
            return any(less <= overtime and shorter <= wait for less, shorter in rivals)

        distinct = {minutes(outcome): weight for weight, outcome in reversed(outcomes.items())}
        weights = (distinct[key] for key in sorted(distinct, reverse=True))
        points = {w: outcomes[w] for w in weights if w == 0 or not is_beaten(outcomes[w])}
        return Frontier(points, rival_name, self._rivals_outcome, allowed, offer)

    def _offer(self, planned: Simulation, extra: float) -> tuple[float, Simulation] | None:
        """A little more overtime and how its timetable does, if that waits much less."""
        minute, wait = minute_in(self._session.problem.horizon), planned.waiting_per_patient
        wanted, more = min(wait * (1 - MUCH_LESS), wait - minute), extra + A_LITTLE * minute
        allowed = self._rivals_outcome.overtime.mean + more
        if planned.overtime.mean > allowed or not self._sketches:
            return None
        # The sketches show whether a solve is worth its time.
        outcomes = [planned, *(outcome for _, outcome in self._sketches.values())]
        overtimes, waits = zip(
            *sorted((each.overtime.mean, each.waiting_per_patient) for each in outcomes),
            strict=True,
        )
        if np.interp(allowed, overtimes, np.minimum.accumulate(waits)) > 1.15 * wanted:
            return None
        if (timetable := self._within(allowed).timetable) is None:
            return None
        outcome = replace(timetable, session=self._session).simulate(self._days)
        return (more, outcome) if outcome.waiting_per_patient <= wanted else None

    def _within(self, overtime: float, *starts: Floats) -> Solved:
        """The least waiting within this mean overtime."""
        self._advance()
        asked = limited(self._session, self._days, WAITING, OVERTIME, overtime * (1 + 1e-9))
        return self._scheduler.solve(asked, self._days, [*self._starts(), *starts])

    def _starts(self) -> list[Floats]:
        return [self._rival.arrivals, *(sketch.arrivals for sketch, _ in self._sketches.values())]
