"""The times that a grid, rules and breaks leave open, for timetables made without the solver."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from scip_dras.ambiguity.moments import Moments
from scip_dras.engine.allowed import nearest_allowed
from scip_dras.engine.stopping import Stopped
from scip_dras.inputs.values import Floats
from scip_dras.model.breaks import Break
from scip_dras.model.costs import Costs
from scip_dras.model.problem import last_grid_point
from scip_dras.model.rule_checks import broken
from scip_dras.model.session import Session
from scip_dras.reductions import breaks
from scip_dras.reductions.break_places import Placements
from scip_dras.simulation.timetable import Timetable


class WorkingTime:
    """Converts between the clock and the time that is worked.

    On a grid, a break takes whole steps, since nobody can be booked sooner after it.
    """

    def __init__(self, breaks: Sequence[Break], step: float | None) -> None:
        lengths = [math.ceil(b.length / step - 1e-9) * step if step else b.length for b in breaks]
        self._starts, self._lengths = np.array([b.start for b in breaks]), np.array(lengths)
        self._cuts = self._starts - (np.cumsum(self._lengths) - self._lengths)

    def of(self, times: Floats | float) -> Floats:
        """The time worked by these times. One within a break counts as its end."""
        passed = np.subtract.outer(times, self._starts).clip(0, self._lengths)
        return times - passed.sum(axis=-1)

    def on_the_clock(self, times: Floats) -> Floats:
        if not len(self._cuts):
            return times
        return times + (np.subtract.outer(times, self._cuts) >= -1e-9) @ self._lengths


class OpenTimes:
    """Checks and mends a session's arrival times.

    Its `times` are in working time, which has the breaks cut out and lasts `length` minutes.
    """

    def __init__(self, session: Session) -> None:
        self._session, self.step = session, session.problem.step
        self._time = WorkingTime(session.breaks, self.step)
        self.length = max(float(self._time.of(session.problem.horizon)), 0.0)
        self._last_tick = last_grid_point(self.length, self.step) if self.step else 0
        self._is_ruled = bool(session.problem.rules or session.breaks)

    @cached_property
    def _placements(self) -> Placements:
        """The source of the rules for each place of the breaks.

        Only the rules matter here, so a stand-in for the costs and the set keeps it quick.
        """
        problem = self._session.problem
        bare = {"costs": Costs(wait=1), "ambiguity": Moments(1, 1, 1), "limits": ()}
        return Placements(replace(problem, slots=problem.n, **bare), self._session.breaks)  # type: ignore[arg-type]

    def worked(self, clock: Floats) -> Floats:
        """Turn minutes from the session's start into working time."""
        return self._time.of(clock)

    def clock(self, times: Floats) -> Floats:
        """Turn working time into minutes from the session's start."""
        return np.minimum(self._time.on_the_clock(times), self._session.problem.horizon)

    def timetable(self, times: Floats) -> Timetable:
        """The timetable that books the patients at these times, in the order given."""
        return Timetable(self._session, self.clock(times), np.arange(len(times)))

    def snapped(self, times: Floats) -> Floats:
        """The nearest times on the grid, whatever the rules say."""
        times = np.maximum.accumulate(times - times[0])
        if not self.step:
            return np.minimum(times, self.length)
        return self.step * np.minimum((times / self.step).round(), self._last_tick)

    def nearest(self, times: Floats) -> Floats:
        """Times near these that keep the grid, and the rules too unless they conflict."""
        if self.allows(snapped := self.snapped(times)):
            return snapped
        session, placements, places = self._session, self._placements, None
        with suppress(Stopped):
            around = placements.around(self.timetable(snapped).break_places.tolist())
            places = placements.first_feasible(around)
        if places is None:
            return snapped
        # The rules are fitted to the times before rounding, which show the tied lengths better.
        wanted = self.clock(np.maximum.accumulate(times - times[0]))
        starts = [pause.start for pause in session.breaks]
        booked = np.maximum.accumulate(np.insert(wanted, np.array(places, dtype=int), starts))
        placed = placements.problem_at(places)
        allowances = nearest_allowed(placed, np.diff([0, *booked[1:], placed.horizon]))
        if allowances is None:
            return snapped
        return self.worked(breaks.invert(session, placed, allowances).arrivals)

    def allows(self, times: Floats) -> bool:
        """Whether times that are on the grid keep their order, the rules and the breaks."""
        if np.diff(times, append=self.length).min() < -1e-9:
            return False
        if not self._is_ruled:
            return True
        timetable = self.timetable(times)
        placed = self._placements.problem_at(tuple(timetable.break_places.tolist()))
        return not broken(placed, timetable.allowances)

    def keeps(self, timetable: Timetable) -> bool:
        """Whether any timetable, in clock times, is on the grid and keeps the rules."""
        times = self.worked(timetable.arrivals)
        off_grid = np.abs(self.clock(self.snapped(times)) - timetable.arrivals)
        return off_grid.max() <= 1e-6 * self.length and self.allows(self.snapped(times))
