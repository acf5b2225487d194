"""The times that a grid, rules and breaks leave open, for timetables made without the solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scip_dras.ambiguity.moments import Moments
from scip_dras.engine.allowed import nearest_allowed
from scip_dras.engine.scaling import snap
from scip_dras.inputs.values import Floats, PerSlot
from scip_dras.model.breaks import MARGIN, Break
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Problem, last_grid_point
from scip_dras.model.queue import arrival_times
from scip_dras.model.rules import broken
from scip_dras.model.template import Rules
from scip_dras.simulation.working_time import WorkingTime

_ANY = Costs(wait=1), Moments(1, 1, 1)


class Template:
    """Times are working time, of which there is `length`, unless a name says "clock"."""

    def __init__(
        self,
        horizon: float,
        step: float | None,
        breaks: Sequence[Break],
        rules: Rules | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        """With `rules`, it needs a name for each slot."""
        self.step, self._horizon, self._time = step, horizon, WorkingTime(breaks, step)
        self.length, self._ruled = max(float(self._time.of(horizon)), 0.0), None
        self._last_tick = last_grid_point(self.length, step) if step else 0
        if rules:
            earliest, latest = self._bound(rules.earliest, False), self._bound(rules.latest, True)
            own = replace(rules, earliest=earliest, latest=latest)
            self._ruled = Problem(self.length, *_ANY, step=step, names=names, rules=own)

    @classmethod
    def of(cls, problem: Problem, breaks: Sequence[Break]) -> Template:
        names = problem.names or [""] * problem.n
        return cls(problem.horizon, problem.step, breaks, problem.rules, names)

    def _bound(self, clock: PerSlot | None, upper: bool) -> PerSlot | None:
        if clock is None:
            return None
        times = self.worked(np.array(clock))
        in_a_break = upper & (self._time.on_the_clock(times) > np.add(clock, 1e-9))
        return np.maximum(times - (self.step or MARGIN) * in_a_break, 0).tolist()

    def worked(self, clock: Floats) -> Floats:
        return self._time.of(clock)

    def clock(self, times: Floats) -> Floats:
        return np.minimum(self._time.on_the_clock(times), self._horizon)

    def snapped(self, times: Floats) -> Floats:
        """On the grid, whatever the rules say."""
        times = np.maximum.accumulate(times - times[0])
        if not self.step:
            return np.minimum(times, self.length)
        return self.step * np.minimum((times / self.step).round(), self._last_tick)

    def nearest(self, times: Floats) -> Floats:
        """Rules that conflict are left out."""
        if self._ruled:
            x = snap(np.diff(times, append=0), self.length, None)
            if (allowed := nearest_allowed(self._ruled, x)) is not None:
                return arrival_times(allowed)
        return self.snapped(times)

    def allows(self, times: Floats) -> bool:
        """For times that are on the grid."""
        x = np.diff(times, append=self.length)
        return x.min() >= -1e-9 and not (self._ruled and broken(self._ruled, x))
